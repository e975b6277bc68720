//! Dynamic impostors (section 4.5 of the paper): cells are added where the walk needs them.

use farfield_db::{CellId, Database};

use super::directory::{Choice, Directory};
use crate::Patience;
use crate::assets::{Assets, Key};
use crate::method::Forecast;

/// The ticks ahead at which a missing cell is looked for.
const GUESSES: [f64; 4] = [0.0, 10.0, 25.0, 50.0];

/// Decides what to grow next.
pub(super) struct Growth {
    database: Database,
    cells_at_first: u64,
    /// The cell being baked.
    pending: Option<CellId>,
}

impl Growth {
    pub fn new(database: &Database) -> Self {
        Self {
            database: database.clone(),
            cells_at_first: database.summary().cells,
            pending: None,
        }
    }

    /// The job to keep going. Missing cells along the way come first. If there are none and the
    /// eye `is_lingering`, its cell is refined. `directory` must be up to date.
    pub fn job(
        &mut self,
        directory: &Directory,
        assets: &Assets,
        forecast: &Forecast<'_>,
        is_lingering: bool,
    ) -> Option<Key> {
        let is_open = |cell: &CellId| !assets.is_settled(Key::Grow(*cell));
        let next = || {
            self.next_cell(directory, forecast, is_lingering)
                .filter(is_open)
        };
        self.pending = self.pending.filter(is_open).or_else(next);
        self.pending.map(Key::Grow)
    }

    fn next_cell(
        &self,
        directory: &Directory,
        forecast: &Forecast<'_>,
        is_lingering: bool,
    ) -> Option<CellId> {
        // A frame that waits gains nothing by looking ahead.
        let guesses = if forecast.patience == Patience::Wait {
            &GUESSES[..1]
        } else {
            &GUESSES
        };
        let own = |view| directory.choose(&view, &Choice::default()).own;
        let views = guesses.iter().map(|ticks| forecast.ahead(*ticks));
        let missing = views
            .filter(|view| directory.knows(view.eye))
            .find(|view| own(*view).is_none());
        let (point, level) = match missing {
            Some(view) => (view.eye, 0),
            None => (
                forecast.view.eye,
                own(forecast.view).filter(|_| is_lingering)?.level + 1,
            ),
        };
        self.database.lattice()?.cell_at(point, level)
    }

    pub fn status_line(&self) -> (&'static str, String) {
        let added = self.database.summary().cells - self.cells_at_first;
        let activity = self.pending.map_or("", |_| ", baking");
        ("Grown", format!("{added} cells{activity}"))
    }
}
