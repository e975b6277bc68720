//! The plain structures of the interface.

use farfield_db::codec::{Camera, Intrinsics, Pose};
use farfield_db::{CellId, FrameId};

use crate::status::Failure;

/// A cell. Scattered viewpoint N has the index N, 0, 0.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct FarfieldCell {
    /// Its place in the lattice.
    pub index: [i32; 3],
    /// 0, or how often a sub-cell has been halved.
    pub level: u32,
}

/// The images of a baked cell, and of a cube map on a lattice.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "they are their names")]
pub enum FarfieldFace {
    PosX = 0,
    NegX = 1,
    PosY = 2,
    NegY = 3,
    PosZ = 4,
    NegZ = 5,
}

/// A pinhole. Pixel (c, r) at depth z is at
/// `eye + z * (right * (c + 0.5 - cx) / fx - up * (r + 0.5 - cy) / fy - back)`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct FarfieldCamera {
    /// Columns.
    pub width: u32,
    /// Rows.
    pub height: u32,
    /// fx and fy, in pixels.
    pub focal: [f64; 2],
    /// cx and cy.
    pub principal: [f64; 2],
    /// In the model's coordinates, as are the axes.
    pub eye: [f64; 3],
    /// Along a row.
    pub right: [f64; 3],
    /// Toward the first row.
    pub up: [f64; 3],
    /// Against the way that it looks.
    pub back: [f64; 3],
}

impl FarfieldCell {
    pub(crate) fn id(self) -> Result<CellId, Failure> {
        let level = self
            .level
            .try_into()
            .map_err(|_| Failure::argument(format!("no cell has the level {}", self.level)))?;
        Ok(CellId {
            index: self.index,
            level,
        })
    }

    pub(crate) fn frame(self, image: u32) -> Result<FrameId, Failure> {
        let image = image
            .try_into()
            .map_err(|_| Failure::argument(format!("no cell has an image {image}")))?;
        Ok(FrameId {
            cell: self.id()?,
            image,
            layer: 0,
        })
    }
}

impl From<CellId> for FarfieldCell {
    fn from(CellId { index, level }: CellId) -> Self {
        Self {
            index,
            level: level.into(),
        }
    }
}

impl From<&Camera> for FarfieldCamera {
    fn from(camera: &Camera) -> Self {
        let Intrinsics {
            width,
            height,
            focal,
            principal,
        } = *camera.intrinsics();
        let Pose {
            eye,
            axes: [right, up, back],
        } = *camera.pose();
        Self {
            width,
            height,
            focal,
            principal,
            eye,
            right,
            up,
            back,
        }
    }
}
