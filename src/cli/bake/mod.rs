//! `farfield bake`: from a model to a database of impostors.

mod blend;
mod ldi;
mod report;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
    time::Instant,
};

use farfield::{
    Database,
    bake::{BakeOptions, CullBoxSize, DEFAULT_SCREEN, Estimate, MAX_DEPTH, Placement, Plan},
    render::Gpu,
    scene::{Bounds, BuildOptions, Model, Scene},
    viewer::WalkPath,
};
use glam::DVec3;

use super::{
    Failure, Outcome,
    flags::{Coding, Split},
    guard, info, parse,
    sources::{self, Drawing, ModelFlags},
};

/// Render a model's impostors into a database
///
/// With no other flag, cells go at eye height over all floors and stairs, as far apart as leaves
/// the picture sharp. The time and size are estimated first, and an interrupted bake goes on where
/// it stopped. Lengths and positions are in the model's own units.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  farfield bake building.glb -o building.ffdb
  farfield bake building.glb --screen 1920x1080 --dry-run
  farfield bake steel.glb pipes.glb -o hall.ffdb --region 0,1,0,20,2,8 --spacing 1 --budget 50k
  farfield bake room.blend -o room.ffdb --spacing 0.5
  farfield bake --append -o hall.ffdb --along tour.json
  farfield bake building.glb -o kiosk.ffdb --method ldi --budget 300k --aspect 16:9")]
pub struct Args {
    /// The model; several files form one scene. A .blend file is path-traced by Blender
    #[arg(value_name = "MODEL", required_unless_present = "append")]
    models: Vec<PathBuf>,
    /// The database to write
    #[arg(short, long, value_name = "DB", required_unless_present = "dry_run")]
    output: Option<PathBuf>,
    /// Add the cells that DB lacks, from its own geometry and with its own settings
    #[arg(long, requires = "output", conflicts_with_all = ["shard", "resume", "psnr"])]
    append: bool,
    /// Write nothing: estimate cells, time and size from a few sample cells
    #[arg(long)]
    dry_run: bool,
    /// Print the estimate as JSON
    #[arg(long, requires = "dry_run")]
    json: bool,
    #[command(flatten)]
    cells: Cells,
    #[command(flatten)]
    impostors: Impostors,
    #[command(flatten)]
    guarantee: ldi::Guarantee,
    #[command(flatten)]
    rendering: blend::Rendering,
    #[command(flatten)]
    coding: Coding,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    drawing: Drawing,
    #[command(flatten)]
    split: Split,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Cells")]
struct Cells {
    /// The box that cells tile, from its minimum corner [default: over the floors]
    #[arg(long, value_name = "X0,Y0,Z0,X1,Y1,Z1", allow_hyphen_values = true, value_parser = parse::region)]
    region: Option<[DVec3; 2]>,
    /// Bake a corridor along this path
    #[arg(long, value_name = "PATH.json")]
    along: Option<PathBuf>,
    /// How far the corridor reaches from the path [default: half a cell]
    #[arg(long, value_name = "LENGTH", requires = "along", value_parser = parse::positive)]
    radius: Option<f64>,
    /// The side of a cell [default: the widest, up to 6 m, that leaves the picture sharp]
    #[arg(long, value_name = "S", allow_negative_numbers = true, value_parser = parse::positive)]
    spacing: Option<f64>,
    /// The eye's height over a floor [default: 1.65 m]
    #[arg(long, value_name = "LENGTH", conflicts_with_all = ["region", "along"], value_parser = parse::positive)]
    eye_height: Option<f64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Impostors")]
struct Impostors {
    /// What stands in for far geometry
    #[arg(long, value_name = "M", default_value = "mesh")]
    method: Method,
    /// The screen that the walk is for: it sets the impostors' size and the detail [default: 1280x720]
    #[arg(long, value_name = "WxH", value_parser = parse::picture_size)]
    screen: Option<[u32; 2]>,
    /// The side of every impostor, in pixels [default: by the screen, and less where never seen;
    /// 512 with --cull-box alone]
    #[arg(long, value_name = "PX", value_parser = parse::side::<{ farfield::bake::MAX_SIZE }>)]
    size: Option<u32>,
    /// The most triangles that a cell can see, all round [default: 200k]; for ldi, in a frame
    #[arg(long, value_name = "TRIANGLES", value_parser = parse::amount)]
    budget: Option<u64>,
    /// Fix the cull box's side, and subdivide no cell
    #[arg(long, value_name = "SIDE", conflicts_with_all = ["budget", "max_depth", "parallax"], value_parser = parse::positive)]
    cull_box: Option<f64>,
    /// The most levels of sub-cells; each can mean eight times the cells [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=i64::from(MAX_DEPTH)))]
    max_depth: Option<u8>,
    /// Subdivide until the far field moves at most this much within a cell [default: size / 8]
    #[arg(long, value_name = "PX", value_parser = parse::positive)]
    parallax: Option<f64>,
    /// How far a level of detail may stray, in an impostor's pixels; 0 for full detail [default:
    /// by the screen]
    #[arg(long, value_name = "PX", value_parser = parse::number)]
    lod_error: Option<f64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    /// Six pictures with depth a cell, walked as depth meshes or flat
    Mesh,
    /// Layered depth images, placed so that no frame has more triangles than --budget
    Ldi,
}

impl Cells {
    fn placement(&self) -> Outcome<Placement> {
        let mut placement = Placement::default();
        placement.region = self.region.map(|[min, max]| Bounds { min, max });
        if let Some(file) = &self.along {
            placement.along = Some(
                WalkPath::load(file)?
                    .views()
                    .iter()
                    .map(|view| view.eye)
                    .collect(),
            );
        }
        (placement.radius, placement.spacing) = (self.radius, self.spacing);
        placement.eye_height = self.eye_height;
        Ok(placement)
    }
}

impl Args {
    /// `options`, changed by the flags that were given.
    fn over(&self, mut options: BakeOptions) -> BakeOptions {
        let Impostors {
            method: _,
            screen,
            size,
            budget,
            cull_box,
            max_depth,
            parallax,
            lod_error,
        } = self.impostors;
        options.screen = screen.unwrap_or(options.screen);
        options.size = size.unwrap_or(options.size);
        options.cull_box = cull_box
            .map(CullBoxSize::Fixed)
            .or(budget.map(CullBoxSize::Budget))
            .or(options.cull_box);
        options.max_depth = max_depth.or(options.max_depth);
        options.parallax = parallax.or(options.parallax);
        if let Some(pixels) = lod_error {
            options.set_lod_error(pixels as f32);
        }
        options.profile = self.coding.profile.unwrap_or(options.profile);
        options.quality = self.coding.quality.unwrap_or(options.quality);
        (options.shard, options.resume) = (self.split.shard, self.split.resume);
        options
    }

    /// The options of a new database. An impostor's size follows the screen unless flags fix it.
    fn options(&self) -> BakeOptions {
        let Impostors {
            screen,
            size,
            cull_box,
            ..
        } = self.impostors;
        self.over(match (size, screen, cull_box) {
            (Some(_), ..) | (None, None, Some(_)) => BakeOptions::default(),
            _ => BakeOptions::for_screen(screen.unwrap_or(DEFAULT_SCREEN)),
        })
    }

    /// Only a dry run that does not append can do without.
    fn output(&self) -> &Path {
        self.output.as_deref().unwrap_or(Path::new(""))
    }

    fn keep_inputs<'a>(&self, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Outcome {
        (self.output.as_ref()).map_or(Ok(()), |output| guard::keep_inputs(output, inputs))
    }

    fn scene(&self) -> Outcome<Arc<Scene>> {
        self.build(self.model.load(&self.models)?)
    }

    fn build(&self, model: Model) -> Outcome<Arc<Scene>> {
        self.keep_inputs(model.files())?;
        Ok(self.drawing.build(model, BuildOptions::default())?.into())
    }

    /// Estimates or bakes a plan that was begun at `start`.
    fn finish(
        &self,
        start: Instant,
        gpu: &Gpu,
        estimate: impl FnOnce() -> Result<Estimate, farfield::Error>,
        bake: impl FnOnce(&mut dyn FnMut(u64, u64)) -> Result<Database, farfield::Error>,
    ) -> Outcome {
        if self.dry_run {
            let preparation = start.elapsed();
            let mut estimate = estimate()?;
            estimate.time += preparation;
            return report::print_estimate(&estimate, &gpu.name(), self.json);
        }
        let database = bake(&mut self.split.progress("Baking"))?;
        info::announce(self.output(), &database);
        Ok(())
    }

    fn plan_to_append(&self, placement: &Placement) -> Outcome<Plan> {
        if self.models.is_empty() {
            sources::refuse_for_database(self.model.given().chain(self.drawing.given()))?;
        }
        let (plan, name) = (
            Plan::append(self.output(), placement)?,
            self.output().display(),
        );
        let stored = plan.options();
        let mut asked = self.over(stored.clone());
        if asked.lod_error == stored.lod_error {
            asked.near_lod_error = stored.near_lod_error;
        }
        if asked != stored {
            let BakeOptions {
                screen: [width, height],
                size,
                profile,
                quality,
                ..
            } = stored;
            let boxes = match plan.report().cull_box {
                CullBoxSize::Budget(budget) => {
                    format!("--budget {budget} --max-depth {}", plan.report().max_depth)
                }
                CullBoxSize::Fixed(side) => format!("--cull-box {side}"),
                other => format!("{other:?}"),
            };
            return Err(Failure::new(format!(
                "{name} was baked with --screen {width}x{height} --size {size} {boxes} --profile {profile} --quality {quality}; \
                 --append keeps its settings, so leave out those that differ"
            )));
        }
        if !self.models.is_empty() && !plan.is_of(&*self.scene()?)? {
            return Err(Failure::new(format!(
                "{name} was baked from another model, or with other model flags; leave the model out to use the stored one"
            )));
        }
        Ok(plan)
    }
}

pub fn run(args: Args) -> Outcome {
    let start = Instant::now();
    args.keep_inputs(args.models.iter().chain(&args.cells.along))?;
    if let Some(file) = args.blend_file()? {
        return blend::run(&args, file);
    }
    if matches!(args.impostors.method, Method::Ldi) {
        return ldi::run(&args);
    }
    if args.guarantee != ldi::Guarantee::default() {
        return Err(Failure::usage(
            "--fov, --aspect, --pitch, --layers, --optimisation-budget and --tear are for --method ldi",
        ));
    }
    let mut options = args.options();
    options.placement = args.cells.placement()?;
    options.check().map_err(Failure::usage)?;
    // Before the model, which can be slow to load.
    let gpu = Gpu::new()?;
    let mut plan = if args.append {
        args.plan_to_append(&options.placement)?
    } else {
        let model = args.model.load(&args.models)?;
        options.question_units = !args.model.has_units() && !model.states_space();
        let scene = args.build(model)?;
        note!("Placing cells");
        Plan::new(scene, &options)?
    };
    if plan.cells().is_empty() && !args.json {
        out!("{} has all of those cells already", args.output().display());
        return Ok(());
    }
    report::describe(&plan, options.placement.spacing.is_none() && !args.append);

    plan.set_quality(
        args.coding
            .choose_quality(|target_db| plan.quality_for_psnr(&gpu, target_db))?,
    );
    if !args.dry_run {
        report::announce_estimate(&plan.estimate(&gpu)?);
    }
    args.finish(
        start,
        &gpu,
        || plan.estimate(&gpu),
        |progress| plan.bake(&gpu, args.output(), progress),
    )
}
