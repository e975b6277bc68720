//! Subdivides a grid until every point can meet the budget with images outside its star-shape.

use std::collections::BTreeMap;

use glam::DVec3;
use rayon::prelude::*;

use crate::grid::{Grid, Key};
use crate::options::Budgets;
use crate::outlook::{Demand, Survey};
use crate::star::{self, Star};
use crate::{Error, MAX_GRID_POINTS};

/// Only points that need this share of the most are subdivided in a round. A hopeless budget is
/// then found out at the worst place, before the whole grid is at its finest.
const WORST_SHARE: f64 = 0.8;

/// A place where the geometry budget cannot be met.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shortfall {
    pub eye: DVec3,
    pub triangles: u64,
}

/// A grid, with its star-shapes and what is known about its points.
pub(crate) struct Refinement<'a> {
    survey: &'a Survey,
    pub grid: Grid,
    pub stars: BTreeMap<Key, Star>,
    demands: BTreeMap<Key, Vec<Demand>>,
}

impl<'a> Refinement<'a> {
    pub fn new(survey: &'a Survey, grid: Grid) -> Self {
        Self {
            survey,
            grid,
            stars: BTreeMap::new(),
            demands: BTreeMap::new(),
        }
    }

    /// Subdivides until no view need draw more than `budget`. If that is impossible, it gives the
    /// place that needs the most.
    pub fn meet(&mut self, mut budget: u64) -> Result<Option<Shortfall>, Error> {
        let mut shortfall = None;
        loop {
            self.update()?;
            let least = |key: &Key| {
                self.demands[key]
                    .iter()
                    .map(|demand| demand.least)
                    .max()
                    .unwrap_or(0)
            };
            let over = self.stars.keys().copied().filter(|key| least(key) > budget);
            let (stuck, mut crowded): (Vec<Key>, Vec<Key>) =
                over.partition(|key| self.grid.is_exhausted(*key));
            if let Some(worst) = stuck.into_iter().max_by_key(least) {
                budget = least(&worst);
                let eye = self.grid.position(worst) + self.stars[&worst].tiles[0].bounds.centre();
                shortfall = Some(Shortfall {
                    eye,
                    triangles: budget,
                });
            }
            let most = crowded.iter().map(least).max().unwrap_or(0);
            crowded.retain(|key| least(key) > budget.max((most as f64 * WORST_SHARE) as u64));
            if !self.subdivide(&crowded) {
                return Ok(shortfall);
            }
        }
    }

    /// The points that need images, and could reach the optimisation budget if they were subdivided.
    pub fn cramped(&self) -> Vec<Key> {
        let Budgets {
            geometry,
            optimisation,
        } = self.survey.options.budgets();
        let is_cramped = |demand: &Demand| {
            demand.load > geometry && (demand.hope..demand.least).contains(&optimisation)
        };
        let keys = self.stars.keys().copied();
        keys.filter(|key| self.demands[key].iter().any(is_cramped))
            .collect()
    }

    /// Subdivides points of a grid that meets the geometry budget, unless it then could not. Says
    /// whether it did.
    pub fn improve(&mut self, keys: &[Key]) -> Result<bool, Error> {
        let before = self.grid.clone();
        if !self.subdivide(keys) {
            return Ok(false);
        }
        let is_met = self.meet(self.survey.options.budgets().geometry)?.is_none();
        if !is_met {
            self.grid = before;
            self.update()?;
        }
        Ok(is_met)
    }

    /// Says whether the grid changed.
    fn subdivide(&mut self, keys: &[Key]) -> bool {
        let levels: Vec<u8> = keys.iter().map(|key| self.grid.points[key]).collect();
        keys.iter()
            .zip(levels)
            .filter(|(key, level)| self.grid.refine(**key, *level))
            .count()
            > 0
    }

    fn update(&mut self) -> Result<(), Error> {
        if self.grid.points.len() > MAX_GRID_POINTS {
            return Err(Error::TooManyPoints);
        }
        let stars = star::shapes(&self.grid, &self.survey.sweep);
        let is_new = |(key, star): &(&Key, &Star)| {
            self.stars
                .get(key)
                .is_none_or(|old| (old.reach, old.sectors) != (star.reach, star.sectors))
        };
        let demands = |(key, star): (&Key, &Star)| {
            (
                *key,
                self.survey
                    .outlook(self.grid.position(*key), star)
                    .demands(),
            )
        };
        let changed: Vec<_> = stars.par_iter().filter(is_new).map(demands).collect();
        self.demands.extend(changed);
        self.stars = stars;
        Ok(())
    }
}
