//! Baking for a guaranteed triangle budget: layered depth images, placed by [`farfield_ldi`].

mod options;
mod render;
mod sample;

use std::path::Path;
use std::sync::Arc;

use farfield_codec::Quality;
use farfield_db::{CellContent, Database, GridPoint, Image, Lattice, Layout, WriteOptions, Writer};
use farfield_ldi::{ImageId, Solution};
use farfield_render::Gpu;
use farfield_scene::{Bounds, Scene};
use glam::DVec3;

pub use self::options::{LdiOptions, MAX_LDI_SIZE};
use self::render::ShotRenderer;
use super::placement::Space;
use super::plan::{fingerprint, write_cells};
use super::{Placement, Site};
use crate::Error;

/// A bake of layered depth images that has been decided but not done.
///
/// ```no_run
/// # fn main() -> Result<(), farfield::Error> {
/// use farfield::bake::{LdiOptions, LdiPlan};
/// use farfield::{render::Gpu, scene::Scene};
///
/// let plan = LdiPlan::new(Scene::load("plant.glb")?.into(), &LdiOptions::new(250_000))?;
/// println!("{} images", plan.solution().images());
/// let database = plan.bake(&Gpu::new()?, "plant.ffdb", |_, _| ())?;
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct LdiPlan {
    scene: Arc<Scene>,
    options: LdiOptions,
    site: Site,
    placement: farfield_ldi::Placement,
}

impl LdiPlan {
    /// Builds the solution grid and places the images, with no GPU. A budget that cannot be met
    /// is [`farfield_ldi::Error::Budget`].
    pub fn new(scene: Arc<Scene>, options: &LdiOptions) -> Result<Self, Error> {
        options.check()?;
        let (site, region) = region(&scene, &options.region)?;
        let placement = farfield_ldi::place(&scene, &region, &options.placement)?;
        Ok(Self {
            scene,
            options: options.clone(),
            site,
            placement,
        })
    }

    /// The scene.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// What the region was found by.
    pub fn site(&self) -> Site {
        self.site
    }

    /// The guarantee, and what keeps it.
    pub fn solution(&self) -> &Solution {
        &self.placement.solution
    }

    /// What was chosen.
    pub fn report(&self) -> &farfield_ldi::Report {
        &self.placement.report
    }

    /// Changes the quality: see [`quality_for_psnr`](Self::quality_for_psnr).
    pub fn set_quality(&mut self, quality: Quality) {
        self.options.quality = quality;
    }

    /// Renders and encodes the images into the database at `path`. Until all is done, whatever
    /// is there stays as it was. `progress` is told how many sites are done, and of how many.
    pub fn bake(
        &self,
        gpu: &Gpu,
        path: impl AsRef<Path>,
        progress: impl FnMut(u64, u64),
    ) -> Result<Database, Error> {
        let renderer = ShotRenderer::new(gpu, &self.scene, &self.options)?;
        let writer = Writer::create(path, self.layout()?, &self.write_options()?)?;
        write_cells(writer, &self.scene, progress, |cell| {
            let shots = self.placement.sites[cell.index[0] as usize].shots.iter();
            let images = shots.map(|shot| renderer.layers(shot).map(Image::layered));
            Ok(CellContent::images(images.collect::<Result<_, _>>()?))
        })
    }

    fn layout(&self) -> Result<Layout, Error> {
        let lattice = Lattice::new(self.scene.origin(), DVec3::splat(self.spacing()))?;
        let sites = (0..).zip(&self.placement.sites);
        let points = sites.map(|(index, site)| GridPoint {
            id: ImageId::cell_of(index),
            position: site.position,
        });
        Ok(Layout::layered(lattice, points.collect())?)
    }

    /// That of a typical site. It is also about how far an eye is from the image that it uses, so
    /// the codec's depth is good to a pixel there.
    fn spacing(&self) -> f64 {
        let mut spacings: Vec<f64> = self
            .placement
            .sites
            .iter()
            .map(|site| site.spacing)
            .collect();
        spacings.sort_by(f64::total_cmp);
        spacings
            .get(spacings.len() / 2)
            .copied()
            .unwrap_or(self.report().spacing)
    }

    fn write_options(&self) -> Result<WriteOptions, Error> {
        let LdiOptions {
            size,
            layers,
            lod_error,
            profile,
            quality,
            shard,
            resume,
            ..
        } = self.options;
        let mut write = WriteOptions::default();
        (write.profile, write.quality, write.shard, write.resume) =
            (profile, quality, shard, resume);
        write.metadata = self.solution().to_bytes();
        // Shards and resumed bakes must agree on what the solution does not record, too.
        let look = [size, layers as u32, lod_error.to_bits()].map(u32::to_le_bytes);
        write.source = fingerprint(&self.scene)? ^ u64::from(crc32fast::hash(look.as_flattened()));
        Ok(write)
    }
}

/// The eyes to give the guarantee for: a box as it is, or else the cells that `mesh` would bake.
fn region(scene: &Scene, placement: &Placement) -> Result<(Site, Vec<Bounds>), Error> {
    if let (Some(region), None) = (placement.region, &placement.along) {
        return Ok((Site::Region, vec![region]));
    }
    let space = Space::new(scene, placement)?;
    let lattice = space.preview_lattice(f64::INFINITY)?;
    let cells = space
        .cells(&lattice, 0)?
        .into_iter()
        .map(|cell| lattice.bounds(cell));
    Ok((
        space.site(),
        cells.map(|[min, max]| Bounds { min, max }).collect(),
    ))
}
