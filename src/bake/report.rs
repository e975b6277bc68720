//! What a plan chose, and where it falls short, for a program to tell its user.

use farfield_db::CellId;
use glam::DVec3;

use super::CullBoxSize;

/// What the cells were placed by.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Site {
    /// The region given.
    Region,
    /// The path given.
    Corridor,
    /// The floors found.
    Floors {
        /// Their area, in the model's units.
        area: f64,
        /// How far above them the cells are.
        eye_height: f64,
    },
    /// No floor was found, so the cells surround the model.
    Object,
}

/// A cell, not to be subdivided further, whose smallest cull box is over the budget.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Overrun {
    /// The cell.
    pub cell: CellId,
    /// Its centre.
    pub centre: DVec3,
    /// The triangles in its box.
    pub triangles: u64,
}

/// The choices and shortfalls of a [`Plan`](super::Plan), for all of its shards together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// What the cells were placed by.
    pub site: Site,
    /// The cells of level 0 to be baked.
    pub cells: u64,
    /// The sub-cells to be baked.
    pub sub_cells: u64,
    /// The rule for cull boxes.
    pub cull_box: CullBoxSize,
    /// The least, median and greatest side in a sample of the boxes.
    pub box_sides: [f64; 3],
    /// The most levels of sub-cells that were allowed.
    pub max_depth: u8,
    /// How many times its cell a box should be, by the parallax limit.
    pub box_ratio: f64,
    /// How many cells at the greatest depth have a smaller box than that.
    pub too_coarse: u64,
    /// Where the budget could not be met, worst first.
    pub over_budget: Vec<Overrun>,
    /// The most triangles in the visible set of a sampled cell.
    pub visible_triangles: u64,
    /// Whether a sampled cell may see anything beyond its cull box.
    pub has_far_field: bool,
    /// Whether the cells lie over ground that is mostly open to the sky.
    pub is_outdoors: bool,
}
