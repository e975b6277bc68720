//! From a `.blend` file to a database of path-traced cube maps, by the user's own Blender.
//!
//! ```no_run
//! use farfield::blender::{BlendOptions, BlendPlan};
//!
//! let mut plan = BlendPlan::new("room.blend", &BlendOptions::default())?;
//! let database = plan.bake("room.ffdb", |done, total| println!("{done}/{total}"))?;
//! # Ok::<(), farfield::Error>(())
//! ```
//!
//! The file is never changed, and no script in it is run.

mod faces;
mod process;
mod sample;
mod shapes;
mod stitch;

use std::path::{Path, PathBuf};

use farfield_codec::{Camera, Frame, Profile, Quality};
use farfield_db::{
    CellContent, CellId, Database, Image, Lattice, Layout, Shard, Viewpoint, WriteOptions, Writer,
    refuse_overwrite,
};
use farfield_scene::{BuildOptions, Scene, Up};
use glam::DVec3;
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::json;

use self::{faces::Faces, process::Blender};
use crate::bake::{self, MAX_SIZE, Placement, Site};
use crate::{Error, files};

/// A stopped bake loses its last reference group or two, so the renders of so many cells are kept.
const KEPT_CELLS: usize = 160;

/// Everything about a bake by Blender but the file and the output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BlendOptions {
    /// Blender, or a Python that has `bpy`. By default the first of those on the PATH.
    pub blender: Option<PathBuf>,
    /// Where cells go. By default they are half a metre apart, or wider where that would be over 400.
    pub placement: Placement,
    /// The side of a face, in pixels.
    pub size: u32,
    /// The paths for each pixel. By default the scene's own, up to 32, or 128 with no denoiser.
    pub samples: Option<u32>,
    /// The coding tools and reference structure.
    pub profile: Profile,
    /// The fidelity.
    pub quality: Quality,
    /// Bake only this share of the cells.
    pub shard: Option<Shard>,
    /// Go on with an interrupted bake, and refuse to replace that of another file or other options.
    pub resume: bool,
}

impl Default for BlendOptions {
    fn default() -> Self {
        Self {
            blender: None,
            placement: Placement::default(),
            size: 512,
            samples: None,
            profile: Profile::default(),
            quality: Quality::default(),
            shard: None,
            resume: false,
        }
    }
}

/// What Blender has found in a file, and how it will render it.
#[derive(Clone, Debug, Deserialize)]
#[non_exhaustive]
pub struct Setup {
    /// Blender's.
    pub version: String,
    /// The paths for each pixel.
    pub samples: u32,
    /// Whether this Blender has a denoiser.
    pub denoises: bool,
    /// The images that the file names, and that were not found.
    pub missing: Vec<String>,
    metres_per_unit: f64,
    beacons: Vec<DVec3>,
}

/// A bake by Blender that has been decided but not done. Blender runs for as long as it lives.
#[derive(Debug)]
pub struct BlendPlan {
    path: PathBuf,
    setup: Setup,
    scene: Scene,
    site: Site,
    lattice: Lattice,
    cells: Vec<CellId>,
    inside: usize,
    write: WriteOptions,
    faces: Faces,
}

impl BlendPlan {
    /// Has Blender open the file, and places the cells.
    pub fn new(path: impl AsRef<Path>, options: &BlendOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        if !(1..=MAX_SIZE).contains(&options.size) || options.samples == Some(0) {
            return Err(Error::Bake(format!(
                "the size must be from 1 to {MAX_SIZE}, and the samples 1 or more"
            )));
        }
        let mut source = crc32fast::Hasher::new();
        source.update(&files::read(path)?);
        let mut blender = Blender::start(options.blender.as_deref())?;
        let (setup, scene) = open(&mut blender, path, options.samples)?;

        let (site, lattice, all) = bake::place_viewpoints(&scene, &options.placement)?;
        let is_inside =
            |cell: &CellId| shapes::is_inside(&scene, lattice.centre(*cell), &setup.beacons);
        let insides: Vec<bool> = all.par_iter().map(is_inside).collect::<Result<_, _>>()?;
        let cells = Vec::from_iter(
            all.iter()
                .zip(insides)
                .filter(|(_, is_inside)| !is_inside)
                .map(|(cell, _)| *cell),
        );
        if cells.is_empty() {
            return Err(Error::invalid(
                path,
                "every cell is inside something; give another --region",
            ));
        }

        let mut write = WriteOptions::default();
        (write.profile, write.quality) = (options.profile, options.quality);
        (write.shard, write.resume, write.resume_if_same) = (options.shard, options.resume, true);
        write.clean_outlines = true;
        let metadata = json!({ "up": Up::Z, "units": scene.units(), "blender": setup.version, "samples": setup.samples, "denoised": setup.denoises });
        write.metadata = metadata.to_string().into();
        source.update(&write.metadata);
        source.update(format!("{lattice:?} {}", options.size).as_bytes());
        write.source = source.finalize().into();
        Ok(Self {
            path: path.into(),
            faces: Faces::new(blender, path, lattice, options.size),
            inside: all.len() - cells.len(),
            setup,
            scene,
            site,
            lattice,
            cells,
            write,
        })
    }

    /// What Blender has found.
    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    /// The shapes that the cells were placed among, with no materials.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// What the cells cover.
    pub fn site(&self) -> Site {
        self.site
    }

    /// The lattice.
    pub fn lattice(&self) -> Lattice {
        self.lattice
    }

    /// The cells, of all shards.
    pub fn cells(&self) -> &[CellId] {
        &self.cells
    }

    /// How many more were left out, since their centres are inside things.
    pub fn cells_inside(&self) -> usize {
        self.inside
    }

    /// Changes the quality: see [`quality_for_psnr`](Self::quality_for_psnr).
    pub fn set_quality(&mut self, quality: Quality) {
        self.write.quality = quality;
    }

    /// Keeps renders in a folder beside the database at `path` until that is finished, so that an
    /// interrupted bake repeats none. Call it before an estimate, and the bake takes over its renders.
    pub fn render_for(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        refuse_overwrite(path, [&self.path])?;
        let mut folder = std::path::absolute(path)
            .map_err(|source| Error::Write {
                path: path.into(),
                source,
            })?
            .into_os_string();
        folder.push(format!(".renders-{:08x}", self.write.source));
        self.faces.keep_in(folder.into());
        Ok(())
    }

    /// Renders and encodes the cells into the database at `path`, as [`Plan::bake`](bake::Plan::bake) does.
    pub fn bake(
        &mut self,
        path: impl AsRef<Path>,
        mut progress: impl FnMut(u64, u64),
    ) -> Result<Database, Error> {
        self.render_for(&path)?;
        let mut writer = Writer::create(path, self.layout()?, &self.write)?;
        let (cells, resumed) = (writer.cells(), writer.cells_resumed());
        let total = resumed + cells.len() as u64;
        for (done, cell) in cells.iter().enumerate() {
            progress(resumed + done as u64, total);
            writer.push(*cell, self.content(*cell)?)?;
            if let Some(old) = done.checked_sub(KEPT_CELLS) {
                self.faces.forget(cells[old]);
            }
        }
        let database = writer.finish()?;
        self.faces.forget_all();
        progress(total, total);
        Ok(database)
    }

    /// Path-traces any view as the faces are, to judge a walk by. Its principal point must be its middle.
    #[doc(hidden)]
    pub fn render(&mut self, camera: &Camera) -> Result<Frame, Error> {
        self.faces.view(camera)
    }

    fn content(&mut self, cell: CellId) -> Result<CellContent, Error> {
        Ok(CellContent::images(
            self.faces.cell(cell)?.into_iter().map(Image::new).collect(),
        ))
    }

    fn layout(&self) -> Result<Layout, Error> {
        let viewpoint = |cell: &CellId| Ok(Viewpoint::new(*cell, self.faces.cameras(*cell)?));
        let viewpoints = self
            .cells
            .iter()
            .map(viewpoint)
            .collect::<Result<_, Error>>()?;
        Ok(Layout::captures(Some(self.lattice), viewpoints)?)
    }
}

fn open(blender: &mut Blender, path: &Path, samples: Option<u32>) -> Result<(Setup, Scene), Error> {
    let unreadable =
        |cause: String| Error::invalid(path, format!("Blender cannot open it: {cause}"));
    let whole = std::path::absolute(path).map_err(|source| Error::Read {
        path: path.into(),
        source,
    })?;
    let arguments = json!({ "path": whole.to_string_lossy(), "samples": samples, "threads": rayon::current_num_threads() });
    let setup: Setup = blender.ask("open", arguments)?.map_err(unreadable)?;

    let file = blender.scratch("shapes");
    blender
        .ask::<()>("shapes", json!({ "path": file.to_string_lossy() }))?
        .map_err(unreadable)?;
    let model = shapes::read(&files::read(&file)?).filter(|model| model.triangles() > 0);
    let mut model =
        model.ok_or_else(|| Error::invalid(path, "its scene has nothing with a surface"))?;
    model.set_up(Up::Z);
    model.set_units(setup.metres_per_unit.to_string().parse()?);
    let mut options = BuildOptions::default();
    options.levels_of_detail = false;
    Ok((setup, Scene::build(model, &options)?))
}
