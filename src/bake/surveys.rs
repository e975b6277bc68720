//! Surveys cells on every thread, and keeps those that planning made until the bake takes them.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use farfield_db::CellId;
use rayon::prelude::*;

use super::near_field::NearField;
use super::recipe::Recipe;
use crate::Error;

/// The near fields of one recipe, each with the time that it took a thread.
#[derive(Debug, Default)]
pub(super) struct Surveys(Mutex<HashMap<CellId, (NearField, Duration)>>);

impl Surveys {
    /// Surveys those of `cells` that are not kept, and keeps them.
    pub fn of(&self, recipe: &Recipe, cells: &[CellId]) -> Result<Vec<NearField>, Error> {
        let survey = |cell: &CellId| {
            if let Some((kept, _)) = self.lock().get(cell) {
                return Ok(kept.clone());
            }
            let start = Instant::now();
            let near_field = recipe.near_field(*cell)?;
            (self.lock()).insert(*cell, (near_field.clone(), start.elapsed()));
            Ok(near_field)
        };
        cells.par_iter().with_max_len(1).map(survey).collect()
    }

    /// The near field of the first of `upcoming`. If it is not kept, the next few are surveyed
    /// beside it.
    pub fn take(&self, recipe: &Recipe, upcoming: &[CellId]) -> Result<NearField, Error> {
        const CELLS_A_THREAD: usize = 8;
        let count = match self.lock().contains_key(&upcoming[0]) {
            true => 1,
            false => upcoming
                .len()
                .min(CELLS_A_THREAD * rayon::current_num_threads()),
        };
        let first = self.of(recipe, &upcoming[..count])?.swap_remove(0);
        self.lock().remove(&upcoming[0]);
        Ok(first)
    }

    /// What a kept survey took on average.
    pub fn mean_time(&self) -> Duration {
        let kept = self.lock();
        kept.values().map(|(_, time)| *time).sum::<Duration>() / kept.len().max(1) as u32
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<CellId, (NearField, Duration)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
