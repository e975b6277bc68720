//! Rendering cube maps, and keeping them on disk until they are safely in the database.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use farfield_codec::{Camera, Frame, Intrinsics, Pose};
use farfield_db::{CellId, Face, Lattice};
use serde_json::json;

use super::process::Blender;
use super::stitch;
use crate::capture::View;
use crate::{Error, files};

/// Each face is rendered wider by this share all round, and by at least so many pixels, so that
/// the pixel filter and the denoiser see across its edges.
const MARGIN: u32 = 32;
const LEAST_MARGIN: u32 = 8;

#[derive(Debug)]
pub(super) struct Faces {
    blender: Blender,
    scene: PathBuf,
    lattice: Lattice,
    size: u32,
    folder: PathBuf,
    /// How long each face has taken.
    times: Vec<Duration>,
}

impl Faces {
    pub fn new(blender: Blender, scene: &Path, lattice: Lattice, size: u32) -> Self {
        Self {
            folder: blender.scratch("renders"),
            blender,
            scene: scene.into(),
            lattice,
            size,
            times: Vec::new(),
        }
    }

    /// Keeps renders in `folder` from now on, and takes those that are there for its own.
    pub fn keep_in(&mut self, folder: PathBuf) {
        self.folder = folder;
    }

    pub fn cameras(&self, cell: CellId) -> Result<Vec<Camera>, Error> {
        Face::ALL
            .into_iter()
            .map(|face| self.camera(cell, face, 0))
            .collect()
    }

    fn camera(&self, cell: CellId, face: Face, margin: u32) -> Result<Camera, Error> {
        let lens = Intrinsics {
            focal: Intrinsics::cube_face(self.size).focal,
            ..Intrinsics::cube_face(self.size + 2 * margin)
        };
        Ok(Camera::new(
            lens,
            Pose {
                eye: self.lattice.centre(cell).into(),
                axes: face.axes(),
            },
        )?)
    }

    /// The typical time to render a cell, if any face has been. The first also loads the scene.
    pub fn cell_time(&self) -> Option<Duration> {
        let later = self
            .times
            .get(1..)
            .filter(|later| !later.is_empty())
            .unwrap_or(&self.times);
        (6 * later.iter().sum::<Duration>()).checked_div(later.len() as u32)
    }

    fn folder_of(&self, cell: CellId) -> PathBuf {
        self.folder.join(cell.to_string())
    }

    pub fn cell(&mut self, cell: CellId) -> Result<Vec<Frame>, Error> {
        files::create_folder(&self.folder_of(cell))?;
        let wide: Vec<Frame> = Face::ALL
            .into_iter()
            .map(|face| self.wide_face(cell, face))
            .collect::<Result<_, _>>()?;
        let cameras = self.cameras(cell)?.into_iter().enumerate();
        cameras
            .map(|(face, camera)| stitch::cut(&wide, face, camera))
            .collect()
    }

    fn wide_face(&mut self, cell: CellId, face: Face) -> Result<Frame, Error> {
        let margin = (self.size / MARGIN).max(LEAST_MARGIN);
        let wide = self.camera(cell, face, margin)?;
        let paths =
            ["png", "exr"].map(|ending| self.folder_of(cell).join(format!("{face}.{ending}")));
        let view = View::of_files(wide, paths.clone());
        // Files that are missing, or were cut short, do not load.
        view.load()
            .or_else(|_| self.render(&wide, &paths).and_then(|()| view.load()))
    }

    pub fn view(&mut self, camera: &Camera) -> Result<Frame, Error> {
        let paths = ["view.png", "view.exr"].map(|name| self.blender.scratch(name));
        self.render(camera, &paths)?;
        View::of_files(*camera, paths).load()
    }

    fn render(&mut self, camera: &Camera, [colour, depth]: &[PathBuf; 2]) -> Result<(), Error> {
        let (Pose { eye, axes }, start) = (*camera.pose(), Instant::now());
        let columns = [(axes[0], 0.0), (axes[1], 0.0), (axes[2], 0.0), (eye, 1.0)]
            .map(|([x, y, z], w)| [x, y, z, w]);
        let arguments = json!({
            "size": [camera.width(), camera.height()],
            "focal": camera.intrinsics().focal[0],
            "columns": columns,
            "colour": colour.to_string_lossy(),
            "depth": depth.to_string_lossy(),
        });
        let rendered: Result<(), String> = self.blender.ask("render", arguments)?;
        self.times.push(start.elapsed());
        rendered.map_err(|cause| {
            Error::invalid(&self.scene, format!("Blender cannot render it: {cause}"))
        })
    }

    /// Frees the disk of a cell's renders.
    pub fn forget(&self, cell: CellId) {
        // They go with their folder in the end.
        let _ = std::fs::remove_dir_all(self.folder_of(cell));
    }

    pub fn forget_all(&self) {
        let _ = std::fs::remove_dir_all(&self.folder);
    }
}
