//! Uncompressed frames: encoding them, and judging a database by them.

use std::path::PathBuf;

use farfield::capture::{Capture, EncodeOptions, ReadOptions};
use farfield::codec::{Frame, Quality};
use farfield::compare::Comparer;
use numpy::{PyReadonlyArray2, PyReadonlyArray3};
use pyo3::prelude::*;

use crate::errors::Failure;
use crate::pool::run;
use crate::reading::Handle;
use crate::values::{self, PlainCamera};

type Arrays<'py> = (
    PyReadonlyArray3<'py, u8>,
    PyReadonlyArray2<'py, f32>,
    PlainCamera,
);

#[pyclass(frozen)]
pub struct Originals(Capture);

#[pymethods]
impl Originals {
    /// Copies the arrays, which must be in row-major order.
    #[staticmethod]
    fn of_arrays(arrays: Vec<Arrays<'_>>, up: Option<&str>) -> PyResult<Self> {
        let mut frames = Vec::new();
        for (rgb, depth, camera) in arrays {
            let (rgb, depth) = (rgb.as_slice()?.to_vec(), depth.as_slice()?.to_vec());
            frames.push(
                values::camera(camera)
                    .and_then(|camera| Frame::new(camera, rgb, depth))
                    .map_err(Failure::from)?,
            );
        }
        let up = up.map(str::parse).transpose().map_err(Failure::from)?;
        Ok(Self(
            Capture::from_frames(frames, up).map_err(Failure::from)?,
        ))
    }

    /// A capture, read as it was for `database`.
    #[staticmethod]
    fn of_files(py: Python<'_>, path: PathBuf, database: &Handle) -> PyResult<Self> {
        run(py, || {
            Ok(Self(Capture::open(
                path,
                &ReadOptions::stored_in(&database.0)?,
            )?))
        })
    }

    fn warnings(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        run(py, || Ok(self.0.warnings()?))
    }

    fn encode(
        &self,
        py: Python<'_>,
        path: PathBuf,
        profile: &str,
        quality: Option<f32>,
        psnr: Option<f64>,
    ) -> PyResult<()> {
        run(py, || {
            let mut options = EncodeOptions::default();
            options.profile = profile.parse()?;
            options.quality = match psnr {
                Some(target_db) => self.0.quality_for_psnr(&options, target_db)?.quality,
                None => quality.map(Quality::new).transpose()?.unwrap_or_default(),
            };
            self.0.encode(path, &options, |_, _| ())?;
            Ok(())
        })
    }

    /// As JSON.
    fn compare(&self, py: Python<'_>, database: &Handle) -> PyResult<String> {
        let comparison = run(py, || {
            Ok(Comparer::with_source(&database.0, &self.0)?.measure(|_, _| ())?)
        })?;
        Ok(serde_json::json!(comparison).to_string())
    }
}
