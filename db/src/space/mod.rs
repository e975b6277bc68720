//! The geometry of viewpoints: the lattice, its cells, their cull boxes and faces.

mod cell_id;
mod cull_box;
mod face;
mod lattice;
mod seen_tiles;

pub use cell_id::CellId;
pub use cull_box::CullBox;
pub use face::Face;
pub use lattice::Lattice;
pub use seen_tiles::SeenTiles;

use farfield_codec::Camera;
use glam::DVec3;

/// The unit direction through the centre of a camera's picture.
pub(crate) fn view_direction(camera: &Camera) -> DVec3 {
    let centre = [camera.width(), camera.height()].map(|side| f64::from(side) / 2.0);
    (DVec3::from(camera.unproject(centre, 1.0)) - eye(camera)).normalize_or_zero()
}

/// Where a camera stands.
pub(crate) fn eye(camera: &Camera) -> DVec3 {
    camera.pose().eye.into()
}

/// Whether a point falls inside a camera's picture.
pub(crate) fn sees(camera: &Camera, point: DVec3) -> bool {
    camera.project(point.into()).is_some_and(|[x, y, _]| {
        (0.0..=camera.width().into()).contains(&x) && (0.0..=camera.height().into()).contains(&y)
    })
}
