//! An open database.

use std::path::PathBuf;
use std::sync::Arc;

use farfield::codec::DecodedFrame;
use farfield::db::{self, FrameId, OpenOptions};
use farfield::{Database, Face};
use pyo3::prelude::*;

use crate::errors::Failure;
use crate::pool::run;
use crate::values::{self, Pixels, PlainCamera, PlainCell, PlainFrame, plain_camera, plain_cell};

#[pyclass(frozen)]
pub struct Handle(pub Database);

fn decoded(
    py: Python<'_>,
    decode: impl FnOnce() -> db::Result<Arc<DecodedFrame>> + Send,
) -> PyResult<PlainFrame<'_>> {
    run(py, || Ok(Pixels::of(&*decode()?)))?.into_arrays(py)
}

#[pymethods]
impl Handle {
    #[new]
    fn new(py: Python<'_>, location: PathBuf, cache_bytes: usize) -> PyResult<Self> {
        let mut options = OpenOptions::default();
        options.cache_bytes = cache_bytes;
        run(py, || Ok(Self(Database::open_with(location, &options)?)))
    }

    /// Cells, frames, bytes and PSNR.
    fn totals(&self) -> (u64, u64, u64, f64) {
        let summary = self.0.summary();
        (
            summary.cells,
            summary.frames,
            summary.bytes.total,
            summary.psnr_db(),
        )
    }

    fn spacing(&self) -> Option<[f64; 3]> {
        self.0.lattice().map(|lattice| lattice.spacing().into())
    }

    fn cells(&self, py: Python<'_>) -> PyResult<Vec<PlainCell>> {
        run(py, || {
            Ok(self.0.cells()?.into_iter().map(plain_cell).collect())
        })
    }

    fn contains(&self, py: Python<'_>, cell: PlainCell) -> PyResult<bool> {
        run(py, || Ok(self.0.contains(values::cell(cell))?))
    }

    fn nearest(&self, py: Python<'_>, position: [f64; 3]) -> PyResult<PlainCell> {
        run(py, || Ok(plain_cell(self.0.nearest(position.into())?)))
    }

    fn cameras(&self, py: Python<'_>, cell: PlainCell) -> PyResult<Vec<PlainCamera>> {
        let images = run(py, || Ok(self.0.cell(values::cell(cell))?.images))?;
        Ok(images
            .iter()
            .map(|image| plain_camera(&image.camera))
            .collect())
    }

    /// The image of a cell that shows a direction, if any does.
    fn image_facing(
        &self,
        py: Python<'_>,
        cell: PlainCell,
        direction: [f64; 3],
    ) -> PyResult<Option<u16>> {
        let cell = run(py, || Ok(self.0.cell(values::cell(cell))?))?;
        Ok(cell
            .image_facing(direction.into())
            .map(|image| image.layers[0].id.image))
    }

    fn face<'py>(&self, py: Python<'py>, cell: PlainCell, face: &str) -> PyResult<PlainFrame<'py>> {
        let face: Face = face.parse().map_err(Failure::from)?;
        decoded(py, || self.0.face(values::cell(cell), face))
    }

    fn frame<'py>(
        &self,
        py: Python<'py>,
        cell: PlainCell,
        image: u16,
        layer: u8,
    ) -> PyResult<PlainFrame<'py>> {
        decoded(py, || {
            self.0.frame(FrameId {
                cell: values::cell(cell),
                image,
                layer,
            })
        })
    }

    fn frames<'py>(&self, py: Python<'py>, cell: PlainCell) -> PyResult<Vec<PlainFrame<'py>>> {
        let frames = run(py, || {
            Ok(Vec::from_iter(
                self.0
                    .cell_frames(values::cell(cell))?
                    .iter()
                    .map(|it| Pixels::of(it)),
            ))
        })?;
        frames
            .into_iter()
            .map(|frame| frame.into_arrays(py))
            .collect()
    }
}
