//! `farfield bake --method ldi`: its own flags, and what it says.

use std::time::Instant;

use farfield::{
    bake::{LdiOptions, LdiPlan},
    ldi::{MAX_DEPTH, MAX_LAYERS},
    readable::count,
    render::Gpu,
};

use super::{Args, report};
use crate::cli::{Failure, Outcome, info, parse};

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "With --method ldi")]
pub struct Guarantee {
    /// The vertical field of view that the budget holds for [default: 60]
    #[arg(long, value_name = "DEGREES", value_parser = parse::positive)]
    fov: Option<f64>,
    /// The widest picture that it holds for, such as 16:9 [default: 4:3]
    #[arg(long, value_name = "W:H", value_parser = aspect)]
    aspect: Option<f64>,
    /// How far up and down it holds [default: 20]
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, value_parser = parse::number)]
    pitch: Option<f64>,
    /// The most layers of an image; 1 gives a single depth image [default: 4]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=MAX_LAYERS as i64))]
    layers: Option<u8>,
    /// What an image brings its view down to [default: 80% of the budget]
    #[arg(long, value_name = "TRIANGLES", value_parser = parse::amount)]
    optimisation_budget: Option<u64>,
    /// Add images until no tear can be wider than this share of the screen
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    tear: Option<f64>,
    /// From this many halvings of the grid on, meet --tear by replicating images [default: 1]
    #[arg(long, value_name = "N", requires = "tear", value_parser = clap::value_parser!(u8).range(..=i64::from(MAX_DEPTH)))]
    replicate_from: Option<u8>,
}

fn aspect(text: &str) -> Result<f64, String> {
    let (width, height) = text.split_once([':', 'x', 'X']).unwrap_or((text, "1"));
    Ok(parse::positive(width)? / parse::positive(height)?)
}

fn percent(text: &str) -> Result<f64, String> {
    Ok(parse::positive(text.trim_end_matches('%'))? / 100.0)
}

impl Args {
    fn ldi_options(&self) -> Outcome<LdiOptions> {
        let (impostors, flags) = (&self.impostors, &self.guarantee);
        let has_cull_box = impostors.cull_box.is_some() || impostors.parallax.is_some();
        if self.append || has_cull_box || impostors.screen.is_some() {
            return Err(Failure::usage(
                "--append, --screen, --cull-box and --parallax are for --method mesh",
            ));
        }
        let needed =
            || Failure::usage("--method ldi needs --budget, the most triangles of a frame");
        let mut options = LdiOptions::new(impostors.budget.ok_or_else(needed)?);
        options.region = self.cells.placement()?;
        options.size = impostors.size.unwrap_or(options.size);
        options.layers = flags.layers.map_or(options.layers, usize::from);
        options.lod_error = impostors
            .lod_error
            .map_or(options.lod_error, |pixels| pixels as f32);
        options.profile = self.coding.profile.unwrap_or_default();
        (options.shard, options.resume) = (self.split.shard, self.split.resume);

        let placement = &mut options.placement;
        placement.spacing = options.region.spacing.take();
        placement.max_depth = impostors.max_depth;
        (placement.optimisation_budget, placement.tear) = (flags.optimisation_budget, flags.tear);
        placement.replicate_from = flags.replicate_from.unwrap_or(placement.replicate_from);
        let guarantee = &mut placement.guarantee;
        guarantee.fov = flags.fov.unwrap_or(guarantee.fov);
        guarantee.aspect = flags.aspect.unwrap_or(guarantee.aspect);
        guarantee.pitch = flags.pitch.unwrap_or(guarantee.pitch);
        options.check().map_err(Failure::usage)?;
        Ok(options)
    }
}

pub fn run(args: &Args) -> Outcome {
    let (start, options) = (Instant::now(), args.ldi_options()?);
    let (gpu, scene) = (Gpu::new()?, args.scene()?);
    note!("Placing images");
    let mut plan = LdiPlan::new(scene, &options)?;
    describe(&plan, options.placement.tear);
    plan.set_quality(
        args.coding
            .choose_quality(|target_db| plan.quality_for_psnr(&gpu, target_db))?,
    );
    args.finish(
        start,
        &gpu,
        || plan.estimate(&gpu),
        |progress| plan.bake(&gpu, args.output(), progress),
    )
}

fn describe(plan: &LdiPlan, tear_limit: Option<f64>) {
    let (solution, placed) = (plan.solution(), plan.report());
    report::describe_site(plan.site(), plan.scene(), false);
    note!("Guarantee: {}", info::guarantee(solution));
    let [first, finest] = [placed.spacing, placed.finest_spacing].map(report::number);
    note!(
        "Grid: {} points, at a spacing of {first} down to {finest}",
        count(solution.grid_points() as u64)
    );
    match solution.images() {
        0 => note!("Images: none, since no view is over the budget"),
        images => note!(
            "Images: {}, with tears of at most {:.1}% of the screen",
            count(images as u64),
            100.0 * placed.tear
        ),
    }
    if let Some(limit) = tear_limit.filter(|limit| placed.tear > *limit) {
        warning!(
            "the tear limit of {:.1}% could not be met; raise --replicate-from or lower --spacing",
            100.0 * limit
        );
    }
}
