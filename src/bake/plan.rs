//! The cells of a bake, and baking them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use farfield_codec::Quality;
use farfield_db::{CellContent, CellId, Database, Lattice, Layout, WriteOptions, Writer};
use farfield_render::Gpu;
use farfield_scene::Scene;
use rayon::prelude::*;

use super::cull_boxes::Family;
use super::impostors::ImpostorRenderer;
use super::options::{check_box_holds_cell, require};
use super::placement::{AUTOMATIC_CELLS, Space};
use super::recipe::{Recipe, Settings};
use super::{BakeOptions, CullBoxSize, MAX_CELLS, MAX_DEPTH, Overrun, Placement, Report, Site};
use crate::{Error, readable, sampling::spread};

/// The boxes whose sides are reported.
const BOXES_SAMPLED: usize = 256;

/// Cells are subdivided in runs of about this many results, so that too many are noticed early.
const CELLS_A_RUN: usize = 1 << 18;

/// A bake that has been decided but not done. The same scene and options always give the same
/// plan, on any machine.
#[derive(Debug)]
pub struct Plan {
    pub(super) recipe: Recipe,
    pub(super) write: WriteOptions,
    pub(super) cells: Vec<CellId>,
    /// The database that is added to, if any.
    pub(super) base: Option<PathBuf>,
    report: Report,
}

impl Plan {
    /// Places and subdivides the cells of a new database.
    pub fn new(scene: Arc<Scene>, options: &BakeOptions) -> Result<Self, Error> {
        options.check()?;
        let space = Space::new(&scene, &options.placement)?;
        let lattice = match options.cull_box {
            Some(CullBoxSize::Fixed(side)) => {
                let lattice = space.lattice(side / 2.0)?;
                check_box_holds_cell(side, lattice.spacing().max_element())?;
                lattice
            }
            _ => space.lattice(f64::INFINITY)?,
        };
        let (recipe, family) = settle(&scene, lattice, &space.cells(&lattice, 0)?, options)?;
        let report = report(&recipe, space.site(), &family);
        let mut write = WriteOptions::default();
        (write.profile, write.quality) = (options.profile, options.quality);
        (write.shard, write.resume) = (options.shard, options.resume);
        (write.metadata, write.source) = (recipe.settings.to_bytes(), fingerprint(&scene)?);
        Ok(Self {
            recipe,
            write,
            cells: family.cells,
            base: None,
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
            0 => subdivide(&recipe, &wanted)?,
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

        let report = report(&recipe, space.site(), &family);
        let (summary, mut write) = (database.summary(), WriteOptions::default());
        (write.profile, write.quality) = (summary.profile, summary.quality);
        Ok(Self {
            recipe,
            write,
            cells: family.cells,
            base: Some(path.as_ref().into()),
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

    /// Whether `scene` is the very one that this plan bakes.
    pub fn is_of(&self, scene: &Scene) -> Result<bool, Error> {
        Ok(fingerprint(scene)? == fingerprint(&self.recipe.scene)?)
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
    /// stays as it was. `progress` is told how many cells are done, and of how many; when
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
        write_cells(writer, &self.recipe.scene, progress, |cell| {
            renderer.content(cell)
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

/// Subdivides `cells`, with what `options` leave open chosen so that the bake is short and the
/// cull boxes are large enough: sub-cells give way first, then the budget.
fn settle(
    scene: &Arc<Scene>,
    lattice: Lattice,
    cells: &[CellId],
    options: &BakeOptions,
) -> Result<(Recipe, Family), Error> {
    let must_be_short = options.placement.spacing.is_none()
        && options.max_depth.is_none()
        && options.cull_box.is_none();
    let attempt = |cull_box| {
        let settings = Settings::new(options, cull_box);
        let mut recipe = Recipe {
            scene: scene.clone(),
            lattice,
            settings,
        };
        let mut family = subdivide(&recipe, cells)?;
        if must_be_short && family.cells.len() > AUTOMATIC_CELLS {
            recipe.settings.max_depth = 0;
            family = subdivide(&recipe, cells)?;
        }
        Ok::<_, Error>((recipe, family))
    };
    let rules = [1, 2, 3].map(|quarters| {
        options
            .cull_box
            .unwrap_or_else(|| Settings::default_budget(scene, quarters))
    });
    let (mut recipe, mut family) = attempt(rules[0])?;
    for rule in rules {
        let falls_short = family.too_coarse > 0 || !family.over_budget.is_empty();
        if falls_short && rule != recipe.settings.cull_box {
            (recipe, family) = attempt(rule)?;
        }
    }
    Ok((recipe, family))
}

fn subdivide(recipe: &Recipe, cells: &[CellId]) -> Result<Family, Error> {
    let mut all = Family::default();
    for run in cells.chunks((CELLS_A_RUN >> (3 * recipe.settings.max_depth)).max(1)) {
        for family in run
            .par_iter()
            .map(|&cell| recipe.family(cell))
            .collect::<Vec<_>>()
        {
            all.cells.extend(family.cells);
            all.over_budget.extend(family.over_budget);
            all.too_coarse += family.too_coarse;
        }
        require(all.cells.len() as u64 <= MAX_CELLS, || {
            let most = readable::count(MAX_CELLS);
            format!(
                "subdivision gives over {most} cells, which is the limit; lower the depth, or raise the budget or the parallax limit"
            )
        })?;
    }
    Ok(all)
}

fn report(recipe: &Recipe, site: Site, family: &Family) -> Report {
    let sampled = spread(&family.cells, BOXES_SAMPLED)
        .copied()
        .collect::<Vec<_>>();
    let mut sides: Vec<f64> = sampled
        .par_iter()
        .map(|&cell| 2.0 * recipe.cull_box(cell).half_size.x)
        .collect();
    sides.sort_by(f64::total_cmp);
    let overrun = |&(cell, triangles)| Overrun {
        cell,
        centre: recipe.lattice.centre(cell),
        triangles,
    };
    let mut over_budget: Vec<Overrun> = family.over_budget.iter().map(overrun).collect();
    over_budget.sort_by_key(|overrun| std::cmp::Reverse(overrun.triangles));
    let sub_cells = family.cells.iter().filter(|cell| cell.level > 0).count() as u64;
    Report {
        site,
        cells: family.cells.len() as u64 - sub_cells,
        sub_cells,
        cull_box: recipe.settings.cull_box,
        box_sides: [sides.first(), sides.get(sides.len() / 2), sides.last()]
            .map(|side| side.copied().unwrap_or(0.0)),
        max_depth: recipe.settings.max_depth,
        box_ratio: recipe.settings.box_ratio(),
        too_coarse: family.too_coarse,
        over_budget,
    }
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
