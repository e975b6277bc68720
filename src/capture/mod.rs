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
mod encode;
mod export;
mod format;
mod listing;
mod names;
mod options;
mod pixels;
mod plan;
mod rigidity;
mod view;
mod viewpoints;

use std::path::{Path, PathBuf};

use rayon::prelude::*;

pub use encode::EncodeOptions;
pub(crate) use encode::view_number;
pub use export::{export, save_colour, save_depth};
pub use options::{CameraAxes, DepthAlong, ReadOptions};
pub use plan::{PlanOptions, plan};
pub use view::View;

use crate::{Error, files};
use format::Manifest;

/// A set of views, described by a `transforms.json` or a Seurat manifest.
///
/// Pictures are read when they are needed, so a capture may be far larger than memory.
#[derive(Debug)]
pub struct Capture {
    path: PathBuf,
    options: ReadOptions,
    views: Vec<View>,
}

impl Capture {
    /// Reads a manifest, or the one in a folder, and finds the files that it names.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let path = manifest_at(path.as_ref());
        let invalid = |reason| Error::invalid(&path, reason);
        let text = files::read(&path)?;
        let manifest = Manifest::parse(&farfield_scene::decode_text(&text)).map_err(invalid)?;
        let depth_scale = options.depth_scale.unwrap_or(manifest.depth_scale);
        if !(depth_scale.is_finite() && depth_scale > 0.0) {
            return Err(invalid(format!(
                "the depth scale is {depth_scale}, but must be above 0"
            )));
        }
        let views = manifest
            .entries
            .into_par_iter()
            .map(|entry| View::new(entry, &path, depth_scale, options));
        // In two steps, so that the error is the first in the file with any number of threads.
        let views = views
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Result<_, _>>()?;
        Ok(Self {
            path,
            options: options.clone(),
            views,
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
        std::iter::once(&*self.path).chain(self.views.iter().flat_map(View::files))
    }

    /// Looks for signs that the capture is being misread: poses that are not rigid, and
    /// neighbouring views that disagree about depth. Each warning names the likely flag of
    /// `farfield encode`, which is the field of [`ReadOptions`] of the same name.
    pub fn warnings(&self) -> Result<Vec<String>, Error> {
        let warnings = [rigidity::warning(self), agreement::warning(self)?];
        Ok(warnings.into_iter().flatten().collect())
    }
}

fn manifest_at(path: &Path) -> PathBuf {
    if !path.is_dir() {
        return path.to_owned();
    }
    let usual = ["transforms.json", "manifest.json"].map(|name| path.join(name));
    usual
        .iter()
        .find(|path| path.exists())
        .unwrap_or(&usual[0])
        .clone()
}
