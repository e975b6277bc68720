//! Captures that lie on no lattice: a view is drawn from those that stood and looked most like it.

use farfield_db::{CellId, Database};
use farfield_render::View;
use glam::DVec3;

use crate::Error;
use crate::paging::Warnings;

/// How many viewpoints are ranked.
const RANKED: usize = 6;

/// Looking a radian away is as bad as standing this many baselines away.
const BASELINES_A_RADIAN: f64 = 12.0;

pub(super) struct Viewpoints {
    all: Vec<Shot>,
    baseline: f64,
}

/// Where a cell's pictures were taken, and the direction of each.
struct Shot {
    cell: CellId,
    eye: DVec3,
    directions: Vec<DVec3>,
}

impl Viewpoints {
    pub fn read(database: &Database, warnings: &Warnings) -> Result<Self, Error> {
        let records = database
            .cells()?
            .into_iter()
            .filter_map(|id| warnings.or_warn(database.cell(id)));
        let all = records.map(|cell| Shot {
            cell: cell.id,
            eye: cell.centre,
            directions: cell
                .images
                .iter()
                .map(|image| -DVec3::from(image.camera.pose().axes[2]))
                .collect(),
        });
        Ok(Self {
            all: all.collect(),
            baseline: database.summary().baseline,
        })
    }

    /// The best few for `view`, best first.
    pub fn ranked(&self, view: &View) -> Vec<CellId> {
        let cost = |shot: &Shot| {
            let chords = shot
                .directions
                .iter()
                .map(|direction| direction.distance(view.forward()));
            // A cube map looks every way.
            let turn = if shot.directions.len() == 6 {
                0.0
            } else {
                chords.fold(2.0, f64::min)
            };
            shot.eye.distance(view.eye) / self.baseline + BASELINES_A_RADIAN * turn
        };
        let mut best: Vec<(f64, CellId)> = Vec::new();
        for shot in &self.all {
            let cost = cost(shot);
            best.insert(
                best.partition_point(|(other, _)| *other <= cost),
                (cost, shot.cell),
            );
            best.truncate(RANKED);
        }
        best.into_iter().map(|(_, cell)| cell).collect()
    }
}
