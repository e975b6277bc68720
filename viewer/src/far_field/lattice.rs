//! The stored cells of a lattice around the eye.

use std::sync::Arc;

use farfield_db::{CellId, Database, Lattice};
use farfield_render::View;
use glam::DVec3;

use super::blend;
use crate::assets::{Anchor, Assets, Extract, Key, Requests};
use crate::method::Forecast;
use crate::{Patience, Source};

/// The most cells that are tried in place of a late or damaged one.
const STAND_INS: usize = 8;

/// The ticks ahead at which the next part of the index is asked for.
const GUESSES: [f64; 2] = [8.0, 30.0];

pub(super) struct Neighbourhood {
    database: Database,
    lattice: Lattice,
    /// With no geometry to draw outside the cells, the nearest one serves there.
    is_boundless: bool,
    /// The latest that has arrived.
    extract: Arc<Extract>,
    up: DVec3,
    eye: DVec3,
}

impl Neighbourhood {
    pub fn new(database: &Database, lattice: Lattice, source: &Source) -> Self {
        Self {
            database: database.clone(),
            lattice,
            is_boundless: source.scene.is_none(),
            extract: Arc::default(),
            up: source.ground.up,
            eye: DVec3::ZERO,
        }
    }

    pub fn follow(
        &mut self,
        forecast: &Forecast<'_>,
        assets: &Assets,
        requests: &mut Requests,
    ) -> bool {
        let stored = self.database.summary().cells;
        let key = |eye| Key::Cells(Anchor::near(eye, &self.lattice, stored));
        self.eye = forecast.view.eye;
        let own = key(self.eye);
        if let Some(fresh) = assets.get(own) {
            self.extract = fresh;
        }
        if forecast.patience == Patience::Wait || !self.knows(self.eye) {
            requests.needed.push(own);
        }
        requests.ahead.push(own);
        (requests.ahead).extend(GUESSES.map(|ticks| key(forecast.ahead(ticks).eye)));
        assets.is_settled(own)
    }

    pub fn knows(&self, point: DVec3) -> bool {
        self.extract.covers(point)
    }

    /// The cell to draw from.
    pub fn own(&self, eye: DVec3) -> Option<CellId> {
        let nearest = || self.nearest(eye).first().copied();
        self.locate(eye)
            .or_else(|| self.is_boundless.then(nearest)?)
    }

    /// The stored cells that a view from `eye` is blended from, and their weights.
    pub fn around(&self, eye: DVec3) -> Vec<(CellId, f32)> {
        let all = self
            .own(eye)
            .into_iter()
            .flat_map(|own| blend::around(&self.lattice, own, eye));
        all.filter(|(cell, _)| self.extract.cells.contains(cell))
            .collect()
    }

    fn locate(&self, point: DVec3) -> Option<CellId> {
        let levels = (0..=self.extract.finest_level).rev();
        levels
            .filter_map(|level| self.lattice.cell_at(point, level))
            .find(|cell| self.extract.cells.contains(cell))
    }

    /// The neighbour that best sees around what hides things from the centre of `own`. That is
    /// the one toward which the eye has moved, and a move across the view exposes the most.
    pub fn best_neighbour(
        &self,
        own: CellId,
        view: &View,
        previous: Option<CellId>,
    ) -> Option<CellId> {
        /// How much less a move along the view counts.
        const DISCOUNT: f64 = 0.6;
        /// This near the centre nothing is exposed.
        const LEAST_SCORE: f64 = 0.02;
        /// A change of neighbour costs decoding, so the last one has an edge.
        const LOYALTY: f64 = 1.5;
        let lattice = &self.lattice;
        let (centre, size) = (lattice.centre(own), lattice.cell_size(own.level));
        let offset = (view.eye - centre) / size;
        let exposing = offset - DISCOUNT * offset.project_onto_normalized(view.forward());
        let across = |axis: DVec3| {
            // Just past the wall, so that among smaller cells it is the one beside the eye.
            let step = axis * offset.signum();
            let cell = self.locate(view.eye + axis * (step * 0.501 - offset) * size)?;
            let loyalty = if Some(cell) == previous { LOYALTY } else { 1.0 };
            Some((cell, exposing.dot(step) * loyalty))
        };
        let candidates = DVec3::AXES.into_iter().filter_map(across);
        let best = candidates
            .filter(|(cell, score)| *cell != own && *score > LEAST_SCORE)
            .max_by(|a, b| a.1.total_cmp(&b.1));
        best.map(|(cell, _)| cell)
    }

    /// The few cells whose centres are nearest, nearest first.
    pub fn nearest(&self, eye: DVec3) -> Vec<CellId> {
        let distance = |cell: &CellId| self.lattice.centre(*cell).distance_squared(eye).to_bits();
        let mut cells: Vec<_> = self
            .extract
            .cells
            .iter()
            .map(|cell| (distance(cell), *cell))
            .collect();
        if cells.len() > STAND_INS {
            cells.select_nth_unstable(STAND_INS);
            cells.truncate(STAND_INS);
        }
        cells.sort_unstable();
        cells.into_iter().map(|(_, cell)| cell).collect()
    }

    /// Whether the eye is in the cell, or in the half of a neighbour that borders on it.
    pub fn is_beside(&self, cell: CellId, eye: DVec3) -> bool {
        let lattice = &self.lattice;
        (eye - lattice.centre(cell))
            .abs()
            .cmplt(lattice.cell_size(cell.level))
            .all()
    }

    pub fn storey(&self) -> Vec<(CellId, [DVec3; 2])> {
        let bounds = |cell: CellId| self.lattice.bounds(cell);
        // An eye above or below all cells still gets a map, of those that are nearest.
        let gap = |cell: &CellId| {
            let [min, max] = bounds(*cell);
            (self.eye - self.eye.clamp(min, max)).dot(self.up).abs()
        };
        let least = self
            .extract
            .cells
            .iter()
            .map(gap)
            .fold(f64::INFINITY, f64::min);
        self.extract
            .cells
            .iter()
            .filter(|cell| gap(cell) <= least)
            .map(|cell| (*cell, bounds(*cell)))
            .collect()
    }
}
