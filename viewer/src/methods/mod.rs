//! The ways to draw a frame, one module each, behind one trait.
//!
//! A new method is a [`MethodKind`], its needs in [`Source::suits`], a line in [`create`], and
//! whatever settings it adds to [`WalkOptions`].

mod flat;
mod geometry;
mod image_cache;
mod ldi;
mod lod;
mod lod_sprite;
mod mesh;

use farfield_render::{GeometryPass, Gpu, GpuScene, Offscreen, Target, View};
use glam::DVec3;

pub(crate) use self::image_cache::is_worthwhile as is_worth_caching;
use crate::motion::Motion;
use crate::paging::{PagedGeometry, Warnings};
use crate::{Error, FrameStats, MethodKind, Patience, Source, WalkOptions};

/// The debugging view that tints what is drawn as triangles against what is drawn from pictures.
pub(crate) const TINT_VIEW: &str = "near and far";
pub(crate) const NEAR_TINT: [f32; 3] = [1.0, 0.55, 0.25];

/// Draws frames. It is dropped, with its caches and threads, when another method is chosen.
pub(crate) trait Method {
    /// Submits a whole picture, without waiting for the GPU. The caller fills in the time.
    fn draw(&mut self, frame: &Frame<'_>) -> Result<FrameStats, Error>;

    /// What [`draw`](Self::draw) would submit, with as little of the work as the method can spare.
    fn count(&mut self, frame: &Frame<'_>) -> Result<FrameStats, Error> {
        self.draw(frame)
    }

    /// What the overlay should show about the last frame. It must not wait for data.
    fn status(&mut self) -> Status;

    /// The names of other pictures that it can draw, to show how it works.
    fn debug_views(&self) -> &'static [&'static str] {
        &[]
    }
}

pub(crate) fn create(kind: MethodKind, context: &Context) -> Result<Box<dyn Method>, Error> {
    Ok(match kind {
        MethodKind::Geometry => Box::new(geometry::Geometry::new(context)?),
        MethodKind::Lod => Box::new(lod::Lod::new(context)?),
        MethodKind::Flat => Box::new(flat::new(context)?),
        MethodKind::Mesh => Box::new(mesh::new(context)?),
        MethodKind::Ldi => Box::new(ldi::Ldi::new(context)?),
        MethodKind::ImageCache => Box::new(image_cache::ImageCache::new(context)?),
        MethodKind::LodSprite => Box::new(lod_sprite::LodSprite::new(context)?),
    })
}

/// What outlives a change of method.
pub(crate) struct Context {
    pub gpu: Gpu,
    pub source: Source,
    pub options: WalkOptions,
    pub warnings: Warnings,
    /// There is one if the source has a scene.
    pass: Option<GeometryPass>,
}

impl Context {
    pub fn new(gpu: &Gpu, source: Source, options: WalkOptions) -> Self {
        let resident = source
            .scene
            .clone()
            .map(|scene| GpuScene::new(gpu, scene, options.memory));
        let pass = resident.map(|scene| GeometryPass::new(&scene, Offscreen::FORMAT));
        Self {
            gpu: gpu.clone(),
            source,
            options,
            warnings: Warnings::default(),
            pass,
        }
    }

    /// The source's geometry, for `method`, kept within `bytes` from now on.
    pub fn geometry(&self, method: MethodKind, bytes: usize) -> Result<PagedGeometry, Error> {
        self.source.suits(method)?;
        let pass = self.pass.clone().ok_or(Error::Unsuited {
            method,
            needs: "geometry",
        })?;
        Ok(PagedGeometry::new(pass, bytes, self.warnings.clone()))
    }

    /// The source's geometry, for a method that gives it all the memory.
    pub fn only_geometry(&self, method: MethodKind) -> Result<PagedGeometry, Error> {
        self.geometry_beside(method, 0)
    }

    /// The source's geometry, for a method that reads no impostors and needs `bytes` for itself.
    pub fn geometry_beside(
        &self,
        method: MethodKind,
        bytes: usize,
    ) -> Result<PagedGeometry, Error> {
        let geometry = self.geometry(method, self.options.memory - bytes)?;
        if let Some(database) = &self.source.database {
            database.set_cache_bytes(0);
        }
        Ok(geometry)
    }
}

/// One picture to draw.
#[derive(Clone, Copy)]
pub(crate) struct Frame<'a> {
    pub view: View,
    /// Its colour format is [`Offscreen::FORMAT`].
    pub target: Target<'a>,
    pub patience: Patience,
    pub motion: &'a Motion,
    /// One of the method's [`debug_views`](Method::debug_views), or the plain picture.
    pub debug_view: Option<&'static str>,
}

/// A method's part of the overlay.
#[derive(Debug, Default)]
pub(crate) struct Status {
    /// Labels and their values.
    pub lines: Vec<(&'static str, String)>,
    /// The cells around the eye. With none, there is no map.
    pub map: Vec<MapCell>,
}

/// One square of the overlay's map.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MapCell {
    pub bounds: [DVec3; 2],
    pub is_intra: bool,
    pub state: CellState,
}

/// How near a cell is to being on the screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum CellState {
    Stored,
    Cached,
    Loading,
    Damaged,
    Shown,
}

/// A cache's use, for a line of the overlay.
pub(crate) fn megabytes(used: usize, limit: usize) -> String {
    format!("{:.0} of {:.0} MB", used as f64 / 1e6, limit as f64 / 1e6)
}
