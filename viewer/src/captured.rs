//! The space of a database that has only pictures: what it says of it, and what its cameras show.

use farfield_db::Database;
use farfield_scene::{Units, Up};
use glam::{DMat3, DVec3};
use serde::Deserialize;

use crate::Error;
use crate::ground::Ground;

/// The most viewpoints that are looked at.
const SAMPLES: usize = 16;
/// Cameras that roll by less than this sine about an axis, on average, are level with it.
const LEVEL: f64 = 0.05;

/// Keys of its metadata.
#[derive(Default, Deserialize)]
struct Stated {
    up: Option<Up>,
    units: Option<Units>,
}

/// Captures that name no unit are taken to be in metres, unless their cameras would then be
/// implausibly far apart.
pub(crate) fn ground(database: &Database) -> Result<Ground, Error> {
    let summary = database.summary();
    let cells = match (database.lattice(), summary.bounds) {
        (Some(_), Some([min, max])) => vec![database.nearest(min.midpoint(max))?],
        _ => database.cells()?,
    };
    let mut cameras = Vec::new();
    for id in cells.iter().step_by(cells.len().div_ceil(SAMPLES).max(1)) {
        let images = database.cell(*id)?.images.into_iter();
        cameras.extend(images.map(|image| DMat3::from_cols_array_2d(&image.camera.pose().axes)));
    }
    // Damage is for `verify` to report, and another program may keep something of its own there.
    let metadata = database.metadata().unwrap_or_default();
    let Stated { up, units } = serde_json::from_slice(&metadata).unwrap_or_default();
    let metre = units
        .map(|units| units.metres().recip())
        .filter(|metre| metre.is_normal() && *metre > 0.0);
    let ground = Ground::new(
        up.map_or_else(|| up_of(&cameras), Up::vector),
        metre.unwrap_or((summary.baseline / 5.0).max(1.0)),
    );
    Ok(ground.with_handedness(cameras.iter().map(DMat3::determinant).sum::<f64>() < 0.0))
}

/// The cameras' mean up, or the axis nearest to that if they are level with it, and only pitched.
fn up_of(cameras: &[DMat3]) -> DVec3 {
    let sum: DVec3 = cameras
        .iter()
        .map(|camera| camera.y_axis.normalize_or_zero())
        .sum();
    let mean = (sum + DVec3::Y * 1e-3).normalize_or(DVec3::Y);
    let axis = mean.abs().max_position();
    let rolls = cameras
        .iter()
        .map(|camera| camera.x_axis.normalize_or_zero()[axis].abs());
    let is_level = rolls.sum::<f64>() <= LEVEL * cameras.len() as f64;
    if is_level {
        DVec3::AXES[axis] * mean[axis].signum()
    } else {
        mean
    }
}
