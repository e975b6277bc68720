//! Captures that lie on no lattice: a view is drawn from those that stood and looked most like it.

use std::sync::Arc;

use farfield_db::CellId;
use farfield_render::View;

use crate::assets::{Station, Viewpoints};

/// How many viewpoints are ranked.
const RANKED: usize = 6;

/// Looking a radian away is as bad as standing this many baselines away.
const BASELINES_A_RADIAN: f64 = 12.0;

pub(super) struct Scattered {
    /// Empty until it has arrived.
    pub all: Arc<Viewpoints>,
    pub baseline: f64,
}

impl Scattered {
    /// The best few for `view`, best first.
    pub fn ranked(&self, view: &View) -> Vec<CellId> {
        let cost = |station: &Station| {
            let chords = station
                .directions
                .iter()
                .map(|direction| direction.distance(view.forward()));
            // A cube map looks every way.
            let turn = if station.directions.len() == 6 {
                0.0
            } else {
                chords.fold(2.0, f64::min)
            };
            station.eye.distance(view.eye) / self.baseline + BASELINES_A_RADIAN * turn
        };
        let mut best: Vec<(f64, CellId)> = Vec::new();
        for station in &self.all.0 {
            let cost = cost(station);
            best.insert(
                best.partition_point(|(other, _)| *other <= cost),
                (cost, station.cell),
            );
            best.truncate(RANKED);
        }
        best.into_iter().map(|(_, cell)| cell).collect()
    }
}
