//! The stored cells of a lattice around the eye.
//!
//! On a URL the index comes over the network, so a frame looks only at this copy of a small part
//! of it, which a background thread keeps centred.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use farfield_db::{CellId, Database, Lattice};
use farfield_render::View;
use glam::DVec3;

use crate::paging::{Errands, Warnings, lock};
use crate::{Patience, Source};

/// How many cells the copy reaches from its centre, on the level and up or down.
const REACH: f64 = 6.0;
const VERTICAL_REACH: f64 = 2.5;

/// The most cells that are tried in place of a late or damaged one.
const STAND_INS: usize = 8;

pub(super) struct Surroundings {
    reader: Reader,
    copy: Extract,
    incoming: Arc<Mutex<Option<Extract>>>,
    errands: Errands,
    up: DVec3,
    eye: DVec3,
}

#[derive(Clone)]
struct Reader {
    database: Database,
    lattice: Lattice,
    /// Half the sides of the box that is read.
    reach: DVec3,
    /// With no geometry to draw outside the cells, the nearest one serves there.
    is_boundless: bool,
    warnings: Warnings,
}

/// The cells that meet one box.
struct Extract {
    centre: DVec3,
    cells: BTreeSet<CellId>,
    finest_level: u8,
}

impl Reader {
    fn read(&self, centre: DVec3) -> Extract {
        let summary = self.database.summary();
        let [min, max] = summary.bounds.unwrap_or_default();
        let near = if self.is_boundless {
            centre.clamp(min, max)
        } else {
            centre
        };
        let [low, high] = [(near - self.reach).max(min), (near + self.reach).min(max)];
        let mut cells = BTreeSet::new();
        if low.cmple(high).all() {
            cells.extend(
                self.warnings
                    .or_warn(self.database.cells_in(low, high))
                    .unwrap_or_default(),
            );
        }
        if cells.is_empty() && self.is_boundless {
            cells.extend(self.warnings.or_warn(self.database.nearest(centre)));
        }
        Extract {
            centre,
            cells,
            finest_level: summary.finest_level,
        }
    }
}

impl Surroundings {
    pub fn new(
        database: &Database,
        lattice: Lattice,
        source: &Source,
        warnings: &Warnings,
    ) -> Self {
        let up = source.ground.up;
        let reader = Reader {
            database: database.clone(),
            lattice,
            reach: lattice.spacing() * (REACH + (VERTICAL_REACH - REACH) * up.abs()),
            is_boundless: source.scene.is_none(),
            warnings: warnings.clone(),
        };
        let copy = Extract {
            centre: DVec3::INFINITY,
            cells: BTreeSet::new(),
            finest_level: 0,
        };
        Self {
            reader,
            copy,
            incoming: Arc::default(),
            errands: Errands::new(),
            up,
            eye: DVec3::ZERO,
        }
    }

    pub fn follow(&mut self, eye: DVec3, patience: Patience) {
        self.eye = eye;
        let is_idle = self.errands.is_idle();
        if let Some(fresh) = lock(&self.incoming).take() {
            self.copy = fresh;
        }
        let has_strayed = (eye - self.copy.centre)
            .abs()
            .cmpgt(self.reader.lattice.spacing())
            .any();
        if has_strayed && is_idle {
            self.reread(eye, patience);
        }
    }

    pub fn reread(&mut self, eye: DVec3, patience: Patience) {
        if patience == Patience::Wait {
            self.copy = self.reader.read(eye);
            return;
        }
        let (reader, incoming) = (self.reader.clone(), self.incoming.clone());
        self.errands.send(move |_| {
            let fresh = reader.read(eye);
            *lock(&incoming) = Some(fresh);
        });
    }

    pub fn knows(&self, point: DVec3) -> bool {
        (point - self.copy.centre)
            .abs()
            .cmplt(self.reader.reach)
            .all()
    }

    /// The cell to draw from.
    pub fn own(&self, eye: DVec3) -> Option<CellId> {
        let nearest = || self.nearest(eye).first().copied();
        self.locate(eye)
            .or_else(|| self.reader.is_boundless.then(nearest)?)
    }

    fn locate(&self, point: DVec3) -> Option<CellId> {
        let levels = (0..=self.copy.finest_level).rev();
        levels
            .filter_map(|level| self.reader.lattice.cell_at(point, level))
            .find(|cell| self.copy.cells.contains(cell))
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
        let lattice = &self.reader.lattice;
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
        let distance = |cell: &CellId| {
            self.reader
                .lattice
                .centre(*cell)
                .distance_squared(eye)
                .to_bits()
        };
        let mut cells: Vec<_> = self
            .copy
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
        let lattice = &self.reader.lattice;
        (eye - lattice.centre(cell))
            .abs()
            .cmplt(lattice.cell_size(cell.level))
            .all()
    }

    pub fn storey(&self) -> Vec<(CellId, [DVec3; 2])> {
        let bounds = |cell: CellId| self.reader.lattice.bounds(cell);
        // An eye above or below all cells still gets a map, of those that are nearest.
        let gap = |cell: &CellId| {
            let [min, max] = bounds(*cell);
            (self.eye - self.eye.clamp(min, max)).dot(self.up).abs()
        };
        let least = self
            .copy
            .cells
            .iter()
            .map(gap)
            .fold(f64::INFINITY, f64::min);
        self.copy
            .cells
            .iter()
            .filter(|cell| gap(cell) <= least)
            .map(|cell| (*cell, bounds(*cell)))
            .collect()
    }
}
