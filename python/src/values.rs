//! Cells, cameras and frames as they cross to and from Python.

use farfield::CellId;
use farfield::codec::{self, Camera, DecodedFrame, Intrinsics, Pose};
use numpy::{IntoPyArray, PyArray2, PyArray3, PyArrayMethods};
use pyo3::prelude::*;

/// Its index and its level.
pub type PlainCell = ([i32; 3], u8);
/// Its width and height; `fx`, `fy`, `cx` and `cy`; and the upper three rows from camera to world.
pub type PlainCamera = ([u32; 2], [f64; 4], [[f64; 4]; 3]);
pub type PlainFrame<'py> = (
    Bound<'py, PyArray3<u8>>,
    Bound<'py, PyArray2<f32>>,
    PlainCamera,
);

pub fn cell((index, level): PlainCell) -> CellId {
    CellId { index, level }
}

pub fn plain_cell(cell: CellId) -> PlainCell {
    (cell.index, cell.level)
}

pub fn camera(
    ([width, height], [fx, fy, cx, cy], rows): PlainCamera,
) -> Result<Camera, codec::Error> {
    let column = |index: usize| rows.map(|row| row[index]);
    Camera::new(
        Intrinsics {
            width,
            height,
            focal: [fx, fy],
            principal: [cx, cy],
        },
        Pose {
            eye: column(3),
            axes: [0, 1, 2].map(column),
        },
    )
}

pub fn plain_camera(camera: &Camera) -> PlainCamera {
    let Intrinsics {
        width,
        height,
        focal: [fx, fy],
        principal: [cx, cy],
    } = *camera.intrinsics();
    let Pose {
        eye,
        axes: [right, up, back],
    } = *camera.pose();
    (
        [width, height],
        [fx, fy, cx, cy],
        [0, 1, 2].map(|axis| [right[axis], up[axis], back[axis], eye[axis]]),
    )
}

/// A frame's pixels, unpacked without the GIL.
pub struct Pixels(Vec<u8>, Vec<f32>, Camera);

impl Pixels {
    pub fn of(frame: &DecodedFrame) -> Self {
        Self(frame.rgb(), frame.depth(), *frame.camera())
    }

    /// NumPy takes the memory over, with no copy.
    pub fn into_arrays(self, py: Python<'_>) -> PyResult<PlainFrame<'_>> {
        let Self(rgb, depth, camera) = self;
        let [height, width] = [camera.height(), camera.width()].map(|side| side as usize);
        Ok((
            rgb.into_pyarray(py).reshape([height, width, 3])?,
            depth.into_pyarray(py).reshape([height, width])?,
            plain_camera(&camera),
        ))
    }
}
