//! The cells of a bake, and baking them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use farfield_codec::Quality;
use farfield_db::{CellContent, CellId, Database, Lattice, Layout, WriteOptions, Writer};
use farfield_render::Gpu;
use farfield_scene::Scene;

use super::impostors::ImpostorRenderer;
use super::near_field::NearField;
use super::options::{check_box_holds_cell, require};
use super::placement::Space;
use super::recipe::{Recipe, Settings};
use super::subdivision::Family;
use super::surveys::Surveys;
use super::{BakeOptions, CullBoxSize, MAX_DEPTH, Overrun, Placement, Report};
use crate::{Error, sampling::spread};

/// The cells that are surveyed to judge a spacing, and whose boxes are reported.
const PROBES: usize = 6;

/// The share of a cell's pixels, all round, that its far field may get wrong. On the generated
/// plant, a walk is then within 1 dB of `lod`.
const MOST_ERROR: f32 = 8e-4;
/// About twice the cells must bring that down to this share of what it was.
const WORTHWHILE: f32 = 0.8;

/// A bake that has been decided but not done. The same scene and options always give the same
/// plan, on any machine.
#[derive(Debug)]
pub struct Plan {
    pub(super) recipe: Recipe,
    pub(super) write: WriteOptions,
    pub(super) cells: Vec<CellId>,
    /// The database that is added to, if any.
    pub(super) base: Option<PathBuf>,
    pub(super) surveys: Surveys,
    report: Report,
}

impl Plan {
    /// Places and subdivides the cells of a new database.
    pub fn new(scene: Arc<Scene>, options: &BakeOptions) -> Result<Self, Error> {
        options.check()?;
        let space = Space::new(&scene, &options.placement)?;
        if options.question_units {
            space.check_units()?;
        }
        let (recipe, surveys) = choose_lattice(&scene, &space, options)?;
        let family = recipe.subdivide(&space.cells(&recipe.lattice, 0)?)?;
        let report = report(&recipe, &surveys, &space, &family)?;
        let mut write = WriteOptions::default();
        (write.profile, write.quality) = (options.profile, options.quality);
        (write.shard, write.resume) = (options.shard, options.resume);
        write.resume_if_same = true;
        (write.metadata, write.source) = (recipe.settings.to_bytes(), fingerprint(&scene)?);
        Ok(Self {
            recipe,
            write,
            cells: family.cells,
            base: None,
            surveys,
            report,
        })
    }

    /// Places cells that the database at `path` lacks, on its own lattice, to be baked from its
    /// own geometry with its own settings. A spacing of a half or a quarter of the database's,
    /// and so on, adds sub-cells of that size.
    pub fn append(path: impl AsRef<Path>, placement: &Placement) -> Result<Self, Error> {
        placement.check()?;
        let database = Database::open(path.as_ref())?;
        let recipe = Recipe::stored(&database, path.as_ref())?;
        let lattice = recipe.lattice;
        let level = placement
            .spacing
            .map_or(Ok(0), |spacing| level_of(&lattice, spacing))?;
        let space = Space::new(&recipe.scene, placement)?;
        let wanted = space.cells(&lattice, level)?;
        let mut family = match level {
            0 => recipe.subdivide(&wanted)?,
            _ => Family {
                cells: wanted,
                ..Family::default()
            },
        };
        let mut missing = Vec::new();
        for cell in family.cells {
            missing.extend((!database.contains(cell)?).then_some(cell));
        }
        missing.sort_unstable();
        family
            .over_budget
            .retain(|(cell, _)| missing.binary_search(cell).is_ok());
        family.cells = missing;

        let surveys = Surveys::default();
        let report = report(&recipe, &surveys, &space, &family)?;
        let (summary, mut write) = (database.summary(), WriteOptions::default());
        (write.profile, write.quality) = (summary.profile, summary.quality);
        Ok(Self {
            recipe,
            write,
            cells: family.cells,
            base: Some(path.as_ref().into()),
            surveys,
            report,
        })
    }

    /// The scene.
    pub fn scene(&self) -> &Scene {
        &self.recipe.scene
    }

    /// The lattice.
    pub fn lattice(&self) -> Lattice {
        self.recipe.lattice
    }

    /// The cells and sub-cells, of all shards.
    pub fn cells(&self) -> &[CellId] {
        &self.cells
    }

    /// What was chosen, and where it falls short.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The options in force, with every automatic choice but the placement filled in.
    pub fn options(&self) -> BakeOptions {
        let WriteOptions {
            profile,
            quality,
            shard,
            resume,
            ..
        } = self.write;
        BakeOptions {
            profile,
            quality,
            shard,
            resume,
            ..self.recipe.settings.options()
        }
    }

    /// Whether `scene` is the very one that this plan bakes. If an earlier release built that,
    /// the two need only have the same count of triangles, bounds, up axis and units.
    pub fn is_of(&self, scene: &Scene) -> Result<bool, Error> {
        let own = &*self.recipe.scene;
        if own.format_version() == scene.format_version() {
            return Ok(fingerprint(scene)? == fingerprint(own)?);
        }
        // Another release builds other bytes from the same model.
        let outline =
            |scene: &Scene| (scene.triangles(), scene.bounds(), scene.up(), scene.units());
        Ok(outline(scene) == outline(own))
    }

    /// Changes the quality: see [`quality_for_psnr`](Self::quality_for_psnr). Appended cells
    /// always have their database's.
    pub fn set_quality(&mut self, quality: Quality) {
        if self.base.is_none() {
            self.write.quality = quality;
        }
    }

    /// Renders and encodes the cells into the database at `path`, which for a plan made by
    /// [`append`](Self::append) must be the same one. Until all is done, whatever is at `path`
    /// stays as it was, and an interrupted bake of the same plan is continued.
    /// `progress` is told how many cells are done, and of how many; when
    /// resuming, it starts from those that were.
    pub fn bake(
        &self,
        gpu: &Gpu,
        path: impl AsRef<Path>,
        progress: impl FnMut(u64, u64),
    ) -> Result<Database, Error> {
        let mut renderer = self.renderer(gpu)?;
        let writer = match &self.base {
            Some(base) => {
                require(base == path.as_ref(), || {
                    format!("this plan adds to {}, and to nothing else", base.display())
                })?;
                Writer::append(path, self.layout()?)?
            }
            None => Writer::create(path, self.layout()?, &self.write)?,
        };
        let (order, mut done) = (writer.cells(), 0);
        write_cells(writer, &self.recipe.scene, progress, |cell| {
            done += 1;
            renderer.content(cell, self.surveys.take(&self.recipe, &order[done - 1..])?)
        })
    }

    pub(super) fn layout(&self) -> Result<Layout, Error> {
        Ok(Layout::impostors(
            self.recipe.lattice,
            self.cells.iter().copied(),
        )?)
    }

    pub(super) fn renderer(&self, gpu: &Gpu) -> Result<ImpostorRenderer, Error> {
        ImpostorRenderer::new(gpu, &self.recipe)
    }
}

/// The recipe with the spacing that was asked for, or else the widest at which the far field of a
/// few cells keeps within [`MOST_ERROR`], as far as narrower cells help.
fn choose_lattice(
    scene: &Arc<Scene>,
    space: &Space<'_>,
    options: &BakeOptions,
) -> Result<(Recipe, Surveys), Error> {
    let (settings, meshes) = (Settings::new(options), Arc::default());
    let recipe = |lattice| Recipe {
        scene: scene.clone(),
        lattice,
        settings,
        meshes: Arc::clone(&meshes),
    };
    if let CullBoxSize::Fixed(side) = settings.cull_box {
        let lattice = space.preview_lattice(side / 2.0)?;
        check_box_holds_cell(side, lattice.spacing().max_element())?;
        return Ok((recipe(lattice), Surveys::default()));
    }
    let probe = |lattice| {
        let (recipe, surveys) = (recipe(lattice), Surveys::default());
        let cells = space.cells(&lattice, 0)?;
        let probes = surveys.of(&recipe, &Vec::from_iter(spread(&cells, PROBES).copied()))?;
        let error = probes.iter().map(|probe| probe.error).sum::<f32>() / probes.len() as f32;
        Ok::<_, Error>((error, recipe, surveys))
    };
    let lattices = space.lattices()?;
    let mut best = probe(lattices[0])?;
    for &lattice in &lattices[1..] {
        if best.0 <= MOST_ERROR {
            break;
        }
        let narrower = probe(lattice)?;
        if narrower.0 > WORTHWHILE * best.0 {
            break;
        }
        best = narrower;
    }
    Ok((best.1, best.2))
}

fn report(
    recipe: &Recipe,
    surveys: &Surveys,
    space: &Space<'_>,
    family: &Family,
) -> Result<Report, Error> {
    let sampled = Vec::from_iter(spread(&family.cells, PROBES).copied());
    let probes = surveys.of(recipe, &sampled)?;
    let mut sides = Vec::from_iter(probes.iter().map(|probe| 2.0 * probe.cull_box.half_size.x));
    sides.sort_by(f64::total_cmp);
    let overrun = |&(cell, triangles)| Overrun {
        cell,
        centre: recipe.lattice.centre(cell),
        triangles,
    };
    let mut over_budget: Vec<Overrun> = family.over_budget.iter().map(overrun).collect();
    over_budget.sort_by_key(|overrun| std::cmp::Reverse(overrun.triangles));
    let sub_cells = family.cells.iter().filter(|cell| cell.level > 0).count() as u64;
    Ok(Report {
        site: space.site(),
        is_outdoors: space.is_outdoors(),
        cells: family.cells.len() as u64 - sub_cells,
        sub_cells,
        cull_box: recipe.settings.cull_box,
        box_sides: [sides.first(), sides.get(sides.len() / 2), sides.last()]
            .map(|side| side.copied().unwrap_or(0.0)),
        max_depth: recipe.settings.max_depth,
        box_ratio: recipe.settings.box_ratio(),
        too_coarse: family.too_coarse,
        over_budget,
        visible_triangles: probes
            .iter()
            .map(|probe| probe.triangles)
            .max()
            .unwrap_or(0),
        has_far_field: probes.iter().any(NearField::has_far_field),
    })
}

fn level_of(lattice: &Lattice, spacing: f64) -> Result<u8, Error> {
    let side = |level| lattice.cell_size(level).max_element();
    (0..=MAX_DEPTH).find(|&level| (side(level) / spacing - 1.0).abs() < 1e-6).ok_or_else(|| {
        Error::Bake(format!(
            "the database's spacing is {}; cells can be appended at that, or sub-cells at {}, {} and so on, but not at {spacing}",
            side(0),
            side(1),
            side(2)
        ))
    })
}

/// Gives a writer the model, if it wants it, and the `content` of each cell that it still lacks.
pub(super) fn write_cells(
    mut writer: Writer,
    scene: &Scene,
    mut progress: impl FnMut(u64, u64),
    mut content: impl FnMut(CellId) -> Result<CellContent, Error>,
) -> Result<Database, Error> {
    if writer.wants_blobs() {
        for index in 0..scene.blob_count() {
            writer.add_blob(&scene.blob(index)?)?;
        }
    }
    let (cells, resumed) = (writer.cells(), writer.cells_resumed());
    let total = resumed + cells.len() as u64;
    for (done, cell) in (resumed..).zip(cells) {
        progress(done, total);
        // The writer encodes on other threads, while the next cell is rendered.
        writer.push(cell, content(cell)?)?;
    }
    let database = writer.finish()?;
    progress(total, total);
    Ok(database)
}

/// Tells one scene from another: the length of its blobs, and their checksum.
pub(super) fn fingerprint(scene: &Scene) -> Result<u64, Error> {
    let (mut checksum, mut length) = (crc32fast::Hasher::new(), 0u64);
    for index in 0..scene.blob_count() {
        let blob = scene.blob(index)?;
        checksum.update(&blob);
        length += blob.len() as u64;
    }
    Ok(length << 32 | u64::from(checksum.finalize()))
}
