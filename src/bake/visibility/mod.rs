//! From-region visibility: which triangles can be seen from somewhere in a cell.
//!
//! It is sampled. A [`Survey`] draws cube maps of triangle numbers from one eye after another,
//! until new eyes find almost nothing new. No GPU takes part, so every machine finds the same.

mod candidates;
mod far_field;
mod item_buffer;
mod mesh;
mod survey;

pub(super) use far_field::FarField;
pub(super) use mesh::MeshCache;
pub(super) use survey::{Survey, Viewcell};
