//! What later frames will want, in the order in which they are likely to.

use farfield_db::CellId;

use super::FarField;
use crate::assets::{Key, Set};
use crate::method::Forecast;
use crate::motion::widened;

/// The [ticks](crate::pace::Pace) ahead at which the view is guessed, for impostors to be decoded
/// and meshed.
const GUESSES: [f64; 9] = [1.0, 2.0, 4.0, 6.0, 9.0, 12.0, 16.0, 20.0, 26.0];
/// Background work slows a frame. So beside the slowest, which blend two cells or have a heavy
/// view, it goes only so far ahead.
const BLENDING_HORIZON: f64 = 6.0;
const HEAVY_HORIZON: f64 = 12.0;
/// Further ahead, for bytes to be fetched and geometry read, which a network makes slow.
const FAR_GUESSES: [f64; 5] = [34.0, 42.0, 50.0, 60.0, 70.0];

impl FarField {
    pub(super) fn request_ahead(&mut self, forecast: &Forecast<'_>, keys: &mut Vec<Key>) {
        let mut guesses = vec![(0.0, self.choice.clone(), forecast.view)];
        for ticks in GUESSES.into_iter().chain(FAR_GUESSES) {
            let view = widened(&forecast.ahead(ticks), 1.05);
            let choice = self.directory.choose(&view, &guesses[guesses.len() - 1].1);
            guesses.push((ticks, choice, view));
        }
        let is_changing = guesses[..2]
            .iter()
            .any(|(_, next, _)| next.own != self.shown);
        let horizon = if is_changing && self.shown.is_some() {
            BLENDING_HORIZON
        } else if forecast.pace.is_heavy() {
            HEAVY_HORIZON
        } else {
            GUESSES[GUESSES.len() - 1]
        };

        let (cells, is_remote) = (&self.cells, self.cells.database.is_remote());
        let (mut visited, mut leaves_cells) = (Vec::<CellId>::new(), false);
        for (ticks, choice, view) in &guesses {
            if let Some(own) = choice.own {
                let is_new = !visited.contains(&own);
                visited.extend(is_new.then_some(own));
                // Whole chunks are too many to test against every guess.
                match cells.set(own).as_deref() {
                    Some(Set::Chunks(_)) if is_new => cells.request_geometry(own, None, keys),
                    Some(Set::Chunks(_)) => {}
                    _ => cells.request_geometry(own, Some(view), keys),
                }
            }
            if *ticks <= horizon {
                choice
                    .cells()
                    .for_each(|cell| cells.request_pictures(cell, Some(view), keys));
                leaves_cells |= choice.own.is_none() && self.directory.knows(view.eye);
            } else {
                keys.extend(choice.cells().map(Key::Record));
                keys.extend(choice.cells().filter(|_| is_remote).map(Key::Download));
            }
        }
        // The eye can turn faster than anything is loaded.
        for cell in visited {
            cells.request_geometry(cell, None, keys);
        }
        if self.is_lingering {
            (self.choice.cells()).for_each(|cell| cells.request_pictures(cell, None, keys));
        }
        if let Some(geometry) = self.cells.geometry.as_mut().filter(|_| leaves_cells) {
            geometry.request_ahead(forecast, self.lod_error, keys);
        }
        keys.extend(self.mapped.iter().copied().map(Key::Record));
    }
}
