//! How well one cell predicts another: by distance on a lattice, and by overlap for captures.

use farfield_codec::Camera;
use glam::DVec3;

use crate::space;

/// The farthest, in cell spacings, that a reference is still of use.
const REACH_IN_CELLS: f64 = 7.0;
/// Overlap is sampled at this many points a side of each picture.
const SAMPLES: u32 = 4;

/// A cell as the planner sees it.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    /// In cell spacings or, if there are cameras, in world units.
    pub position: DVec3,
    /// Empty if the cell looks all around.
    pub cameras: &'a [Camera],
    /// How far away the things that the cameras see are.
    pub scene_depth: f64,
}

impl Site<'_> {
    /// A cell that looks all around.
    pub fn at(position: DVec3) -> Self {
        Self {
            position,
            cameras: &[],
            scene_depth: 0.0,
        }
    }

    /// Where the cell stands and what it looks at: sites that are close in both overlap.
    pub fn coordinates(&self) -> [DVec3; 2] {
        let gaze: DVec3 = self.cameras.iter().map(space::view_direction).sum();
        let reach = self.scene_depth / self.cameras.len().max(1) as f64;
        [self.position, self.position + gaze * reach]
    }

    fn samples(&self) -> Vec<DVec3> {
        let along = |i: u32, side: u32| (f64::from(i) + 0.5) * f64::from(side) / f64::from(SAMPLES);
        let grid = |camera: &Camera, n: u32| {
            let x = along(n % SAMPLES, camera.width());
            let y = along(n / SAMPLES, camera.height());
            camera.unproject([x, y], self.scene_depth).into()
        };
        let cameras = self.cameras.iter();
        cameras
            .flat_map(|camera| (0..SAMPLES * SAMPLES).map(move |n| grid(camera, n)))
            .collect()
    }

    /// The share of `samples` that `reference` misses, plus the parallax between the two.
    fn cost(&self, samples: &[DVec3], reference: &Self) -> f64 {
        let distance = self.position.distance(reference.position);
        if samples.is_empty() {
            return distance / REACH_IN_CELLS;
        }
        let seen = |point: DVec3| reference.cameras.iter().any(|c| space::sees(c, point));
        let missed = samples.iter().filter(|point| !seen(**point)).count();
        1.25 * missed as f64 / samples.len() as f64 + 0.5 * distance / self.scene_depth
    }
}

/// The costs between all cells of a group.
pub(super) struct Affinity {
    positions: Vec<DVec3>,
    costs: Vec<Vec<f64>>,
}

impl Affinity {
    /// Past this cost a reference is of no use.
    pub const REACH: f64 = 1.0;

    pub fn new(sites: &[Site]) -> Self {
        let row = |site: &Site| {
            let samples = site.samples();
            sites.iter().map(|to| site.cost(&samples, to)).collect()
        };
        Self {
            positions: sites.iter().map(|site| site.position).collect(),
            costs: sites.iter().map(row).collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.positions.len()
    }

    pub fn position(&self, cell: usize) -> DVec3 {
        self.positions[cell]
    }

    /// How poorly `reference` predicts `cell`.
    pub fn cost(&self, cell: usize, reference: usize) -> f64 {
        self.costs[cell][reference]
    }

    /// The cost of the best of `references` for `cell`; infinite if there is none.
    pub fn gap(&self, cell: usize, references: &[usize]) -> f64 {
        let costs = references.iter().map(|r| self.cost(cell, *r));
        costs.fold(f64::INFINITY, f64::min)
    }

    /// `references`, best for `cell` first.
    pub fn ranked(&self, cell: usize, references: &[usize]) -> Vec<usize> {
        let mut ranked = references.to_vec();
        ranked.sort_by(|a, b| self.cost(cell, *a).total_cmp(&self.cost(cell, *b)));
        ranked
    }

    /// The one of `cells` that predicts them all best.
    pub fn medoid(&self, cells: &[usize]) -> Option<usize> {
        least(cells.iter().copied(), |reference| {
            let costs = cells.iter().map(|cell| self.cost(*cell, reference));
            costs.map(|cost| cost * cost).sum()
        })
    }
}

/// The first of `items` with the least `key`.
pub(super) fn least(
    items: impl IntoIterator<Item = usize>,
    key: impl Fn(usize) -> f64,
) -> Option<usize> {
    let keyed = items.into_iter().map(|item| (key(item), item));
    keyed
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, item)| item)
}
