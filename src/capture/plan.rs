//! The cameras of a lattice as a `transforms.json`, for another renderer to fill in.

use std::path::Path;

use farfield_codec::{Camera, Intrinsics, Pose};
use farfield_db::{CellId, Face, Lattice};
use farfield_scene::Up;

use super::{
    listing::{Generator, Listed},
    names,
};
use crate::Error;

const GENERATOR: Generator = Generator("farfield plan");

/// The pictures that a plan asks for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlanOptions {
    /// The side of a picture, in pixels.
    pub size: u32,
    /// The extension of the colour files.
    pub colour_extension: String,
    /// The extension of the depth files. Depth is expected in the model's units, or in
    /// thousandths of them for `png`.
    pub depth_extension: String,
    /// The axis that points up for a walk. By default, y.
    pub up: Option<Up>,
}

impl Default for PlanOptions {
    fn default() -> Self {
        Self {
            size: 512,
            colour_extension: "png".into(),
            depth_extension: "npy".into(),
            up: None,
        }
    }
}

/// Writes a `transforms.json` with a cube map at the centre of each cell. Once the files that it
/// names have been rendered, it is a [`Capture`](super::Capture).
pub fn plan(
    lattice: &Lattice,
    cells: &[CellId],
    path: impl AsRef<Path>,
    options: &PlanOptions,
) -> Result<(), Error> {
    let path = path.as_ref();
    GENERATOR.claim(path)?;
    let camera = |cell: CellId, face: Face| {
        Camera::new(
            Intrinsics::cube_face(options.size),
            Pose {
                eye: lattice.centre(cell).into(),
                axes: face.axes(),
            },
        )
    };
    cells
        .iter()
        .try_for_each(|cell| camera(*cell, Face::PosX).map(drop))?;
    let views = cells
        .iter()
        .flat_map(|cell| Face::ALL.map(|face| (*cell, face)))
        .map(|(cell, face)| {
            let stem = names::cell_stem(cell, face);
            Listed {
                camera: camera(cell, face)
                    .expect("checked above, and faces differ only in their axes"),
                colour_file: format!("images/{stem}.{}", options.colour_extension),
                depth_file: format!("depth/{stem}.{}", options.depth_extension),
            }
        });
    let depth_scale = if options.depth_extension == "png" {
        0.001
    } else {
        1.0
    };
    GENERATOR.write(path, (depth_scale, options.up), views)
}
