//! Dynamic impostors (section 4.5 of the paper): cells are added where the walk needs them.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex};

use farfield_db::{CellId, Database};
use glam::DVec3;

use super::directory::{Choice, Directory};
use super::pace::Pace;
use crate::Patience;
use crate::methods::Frame;
use crate::paging::{Errands, Warnings, lock};

/// The ticks ahead at which a missing cell is looked for.
const GUESSES: [f64; 4] = [0.0, 10.0, 25.0, 50.0];

/// Bakes cells, and appends them to the database that is being walked.
pub trait Grower: Send {
    /// Appends the cell that holds `point` or, if there is one, a finer sub-cell there. Returns
    /// whether it added anything: there is a limit to how fine cells get.
    ///
    /// It is called on a background thread, unless frames [wait](Patience::Wait). After an error
    /// it is not called again.
    fn grow(&mut self, point: DVec3) -> Result<bool, Box<dyn std::error::Error + Send + Sync>>;
}

/// A grower that outlives changes of method.
#[derive(Clone)]
pub(crate) struct SharedGrower(Arc<Shared>);

struct Shared {
    grower: Mutex<Box<dyn Grower>>,
    /// How often it has added something.
    additions: AtomicU32,
    has_failed: AtomicBool,
}

impl SharedGrower {
    pub fn new(grower: impl Grower + 'static) -> Self {
        let grower: Box<dyn Grower> = Box::new(grower);
        Self(Arc::new(Shared {
            grower: grower.into(),
            additions: 0.into(),
            has_failed: false.into(),
        }))
    }

    fn grow(&self, point: DVec3, database: &Database, warnings: &Warnings) {
        let grown = lock(&self.0.grower).grow(point);
        match grown.and_then(|grown| Ok(grown && database.refresh().map(|_| true)?)) {
            Ok(grown) => drop(self.0.additions.fetch_add(grown.into(), Ordering::AcqRel)),
            Err(error) => {
                self.0.has_failed.store(true, Ordering::Release);
                warnings.add(format_args!("no more cells will be added: {error}"));
            }
        }
    }
}

/// Decides what to grow next, and shows the directory what has been added.
pub(super) struct Growth {
    grower: SharedGrower,
    database: Database,
    warnings: Warnings,
    errands: Errands,
    additions_seen: u32,
    /// The cell at the point of the last request, stored or not. It is not asked about twice.
    last_asked: Option<CellId>,
}

impl Growth {
    pub fn new(grower: SharedGrower, database: &Database, warnings: &Warnings) -> Self {
        let (database, warnings) = (database.clone(), warnings.clone());
        Self {
            grower,
            database,
            warnings,
            errands: Errands::new(),
            additions_seen: 0,
            last_asked: None,
        }
    }

    /// Missing cells along the way come first. If there are none and the eye is `lingering`,
    /// its cell is refined.
    pub fn tend(
        &mut self,
        directory: &mut Directory,
        frame: &Frame<'_>,
        pace: &Pace,
        lingering: bool,
    ) {
        let is_free = self.errands.is_idle() && !self.grower.0.has_failed.load(Ordering::Acquire);
        // A directory that is out of date would have the same cell asked for again.
        if !self.take_in(directory, frame)
            && is_free
            && let Some(point) = self.next_point(directory, frame, pace, lingering)
        {
            let (grower, database, warnings) = (
                self.grower.clone(),
                self.database.clone(),
                self.warnings.clone(),
            );
            let grow = move || grower.grow(point, &database, &warnings);
            match frame.patience {
                Patience::Wait => grow(),
                Patience::BestAtHand => self.errands.send(move |_| grow()),
            }
            self.take_in(directory, frame);
        }
    }

    fn take_in(&mut self, directory: &mut Directory, frame: &Frame<'_>) -> bool {
        let additions = self.grower.0.additions.load(Ordering::Acquire);
        let is_news = std::mem::replace(&mut self.additions_seen, additions) != additions;
        if is_news {
            // What grows is a local file, whose index is quick to read.
            directory.reread(frame.view.eye, Patience::Wait);
        }
        is_news
    }

    fn next_point(
        &mut self,
        directory: &Directory,
        frame: &Frame<'_>,
        pace: &Pace,
        lingering: bool,
    ) -> Option<DVec3> {
        let lattice = self.database.lattice()?;
        // A frame that waits gains nothing by looking ahead.
        let guesses = if frame.patience == Patience::Wait {
            &GUESSES[..1]
        } else {
            &GUESSES
        };
        let views = guesses
            .iter()
            .map(|ticks| frame.motion.ahead(&frame.view, pace.frames(*ticks)));
        let own = |view| directory.choose(&view, &Choice::default()).own;
        let missing = views
            .filter(|view| directory.knows(view.eye))
            .find(|view| own(*view).is_none());
        let (point, level) = match missing {
            Some(view) => (view.eye, 0),
            None => (
                frame.view.eye,
                own(frame.view).filter(|_| lingering)?.level + 1,
            ),
        };
        let cell = lattice.cell_at(point, level)?;
        (self.last_asked.replace(cell) != Some(cell)).then_some(point)
    }

    pub fn is_busy(&self) -> bool {
        !self.errands.is_idle()
            || self.grower.0.additions.load(Ordering::Acquire) != self.additions_seen
    }

    pub fn status_line(&self) -> (&'static str, String) {
        let activity = if self.errands.is_idle() {
            ""
        } else {
            ", baking"
        };
        ("Grown", format!("{} cells{activity}", self.additions_seen))
    }
}
