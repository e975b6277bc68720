//! Posed colour-and-depth pictures from elsewhere: reading, encoding and exporting them.
//!
//! ```no_run
//! use farfield::capture::{self, Capture, EncodeOptions, ReadOptions};
//!
//! let capture = Capture::open("room/transforms.json", &ReadOptions::default())?;
//! let db = capture.encode("room.ffdb", &EncodeOptions::default(), |_done, _total| ())?;
//! capture::export(&db, "decoded", |_done, _total| ())?;
//! # Ok::<(), farfield::Error>(())
//! ```

mod agreement;
mod datasets;
mod encode;
mod export;
mod format;
mod listing;
mod names;
mod options;
mod pixels;
mod plan;
mod rigidity;
mod symptoms;
mod view;
mod viewpoints;

use std::path::{Path, PathBuf};

use farfield_codec::Frame;
use farfield_scene::Up;
use rayon::prelude::*;

pub use encode::EncodeOptions;
pub(crate) use encode::view_number;
pub use export::{export, save_colour, save_depth};
pub use options::{CameraAxes, DepthAlong, ReadOptions, ToneMap};
pub use plan::{PlanOptions, plan};
pub use view::View;

use crate::Error;
use datasets::Found;
use options::Convention;

const MILLIMETRES: f64 = 0.001;

/// A set of views: from a `transforms.json`, a Seurat manifest, a data set's list of poses, or memory.
///
/// Pictures are read when they are needed, so a capture may be far larger than memory.
#[derive(Debug)]
pub struct Capture {
    path: PathBuf,
    options: ReadOptions,
    convention: Convention,
    /// Whether nothing says what depth is in.
    assumes_millimetres: bool,
    views: Vec<View>,
    /// The files besides `path` that describe the views.
    lists: Vec<PathBuf>,
    doubts: Vec<String>,
}

impl Capture {
    /// Reads a manifest, a trajectory, or a folder with either or with a pose file a frame. It
    /// finds the pictures that they name.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let Found {
            path,
            mut manifest,
            lists,
        } = datasets::find(path.as_ref(), options)?;
        let invalid = |reason| Error::invalid(&path, reason);
        let stated_scale = options.depth_scale.or(manifest.depth_scale);
        let depth_scale = stated_scale.unwrap_or(MILLIMETRES);
        if !(depth_scale.is_finite() && depth_scale > 0.0) {
            return Err(invalid(format!(
                "the depth scale is {depth_scale}, but must be above 0"
            )));
        }
        manifest
            .drop_lost_poses(options.skip_bad_poses)
            .map_err(invalid)?;
        let is_overridden = options.overrides_axes || options.camera_axes != CameraAxes::default();
        let convention = Convention {
            axes: if manifest.has_opencv_axes && !is_overridden {
                CameraAxes::OpenCv
            } else {
                options.camera_axes
            },
            is_inverted: options.invert_poses,
        };
        let views = manifest
            .entries
            .into_par_iter()
            .map(|entry| View::new(entry, &path, (convention, depth_scale), options));
        // In two steps, so that the error is the first in the file with any number of threads.
        let views = views
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Result<_, _>>()?;
        let up = options
            .up
            .or(manifest.up.and_then(|name| name.parse().ok()));
        Ok(Self {
            path,
            options: ReadOptions {
                up,
                ..options.clone()
            },
            convention,
            assumes_millimetres: stated_scale.is_none(),
            views,
            lists,
            doubts: manifest.doubts,
        })
    }

    /// Frames that are in memory. `up` is the axis that points up for a walk.
    pub fn from_frames(frames: Vec<Frame>, up: Option<Up>) -> Result<Self, Error> {
        let path = PathBuf::from("frames in memory");
        if frames.is_empty() {
            return Err(Error::invalid(path, "there are none"));
        }
        Ok(Self {
            path,
            options: ReadOptions {
                up,
                ..ReadOptions::default()
            },
            convention: Convention::default(),
            assumes_millimetres: false,
            views: frames.into_iter().map(View::of_frame).collect(),
            lists: Vec::new(),
            doubts: Vec::new(),
        })
    }

    /// The manifest.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The views, in the manifest's order.
    pub fn views(&self) -> &[View] {
        &self.views
    }

    /// The manifest and every picture.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let lists = std::iter::once(&self.path)
            .chain(&self.lists)
            .map(PathBuf::as_path);
        lists.chain(self.views.iter().flat_map(View::files))
    }

    /// Looks for signs that the capture is being misread, such as poses that are not rigid, and
    /// neighbouring views that disagree. A warning names any flag of `farfield encode` that mends
    /// it, which is the field of [`ReadOptions`] of the same name.
    pub fn warnings(&self) -> Result<Vec<String>, Error> {
        let of_poses = [rigidity::warning(self), agreement::warning(self)?];
        let of_files = self.doubts.iter().cloned().chain(symptoms::warnings(self)?);
        Ok(of_files.chain(of_poses.into_iter().flatten()).collect())
    }
}
