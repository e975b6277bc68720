//! `farfield bake scene.blend`: its own flags, and what it says.

use std::path::{Path, PathBuf};

use farfield::{
    bake::BakeOptions,
    blender::{BlendOptions, BlendPlan},
    readable::{coordinates, count},
};

use super::{Args, Method, report};
use crate::cli::{Failure, Outcome, info, sources};

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "With a .blend file")]
pub struct Rendering {
    /// Blender, or a Python that has bpy [default: the first of those on the PATH]
    #[arg(long, value_name = "PROGRAM")]
    blender: Option<PathBuf>,
    /// Paths for each pixel [default: the scene's own, up to 32, or 128 with no denoiser]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1 << 24))]
    samples: Option<u32>,
}

impl Args {
    fn blend_options(&self) -> Outcome<BlendOptions> {
        let impostors = &self.impostors;
        let for_triangles = [
            self.append.then_some("--append"),
            (matches!(impostors.method, Method::Ldi) || self.guarantee != Default::default())
                .then_some("--method ldi"),
            impostors.budget.map(|_| "--budget"),
            impostors.cull_box.map(|_| "--cull-box"),
            impostors.max_depth.map(|_| "--max-depth"),
            impostors.parallax.map(|_| "--parallax"),
            impostors.lod_error.map(|_| "--lod-error"),
            self.drawing.given(),
        ];
        if let Some(flag) = for_triangles
            .into_iter()
            .flatten()
            .chain(self.model.given())
            .next()
        {
            return Err(Failure::usage(format!(
                "{flag} is not for a .blend file, which is baked as pictures alone, in its own axes and units"
            )));
        }
        let mut options = BlendOptions::default();
        (options.blender, options.samples) =
            (self.rendering.blender.clone(), self.rendering.samples);
        options.placement = self.cells.placement()?;
        let for_screen = impostors
            .screen
            .map(|screen| BakeOptions::for_screen(screen).size);
        options.size = impostors.size.or(for_screen).unwrap_or(options.size);
        options.profile = self.coding.profile.unwrap_or_default();
        (options.shard, options.resume) = (self.split.shard, self.split.resume);
        Ok(options)
    }

    /// The model, if it is a Blender file.
    pub(super) fn blend_file(&self) -> Outcome<Option<&Path>> {
        match (
            self.models
                .iter()
                .find(|path| sources::has_ending(path, "blend")),
            self.models.len(),
        ) {
            (Some(file), 1) => Ok(Some(file)),
            (Some(_), _) => Err(Failure::usage(
                "a .blend file is baked by itself; link the other models into it",
            )),
            (None, _) if self.rendering == Rendering::default() => Ok(None),
            (None, _) => Err(Failure::usage(
                "--blender and --samples are for a .blend file",
            )),
        }
    }
}

pub fn run(args: &Args, file: &Path) -> Outcome {
    let options = args.blend_options()?;
    let mut plan = BlendPlan::new(file, &options)?;
    describe(&plan, &options);
    if !args.dry_run {
        plan.render_for(args.output())?;
    }
    let quality = args
        .coding
        .choose_quality(|target_db| plan.quality_for_psnr(target_db))?;
    plan.set_quality(quality);
    if args.dry_run {
        return report::print_estimate(
            &plan.estimate()?,
            &format!("Blender {}", plan.setup().version),
            args.json,
        );
    }
    // A run that goes on from another has the progress bar's time, and renders nothing twice.
    if !options.resume {
        note!("Rendering a few cells, for an estimate");
        let estimate = plan.estimate()?;
        if !estimate.time.is_zero() {
            report::announce_estimate(&estimate);
        }
    }
    let database = plan.bake(args.output(), args.split.progress("Rendering"))?;
    info::announce(args.output(), &database);
    Ok(())
}

fn describe(plan: &BlendPlan, options: &BlendOptions) {
    let (setup, size) = (plan.setup(), options.size);
    let denoised = if setup.denoises { ", denoised" } else { "" };
    note!(
        "Blender {}: Cycles at {size}x{size}, {} samples a pixel{denoised}",
        setup.version,
        setup.samples
    );
    if !setup.denoises {
        warning!(
            "this Blender has no denoiser, so the pictures will be noisy and large; the official builds and the bpy module have one"
        );
    }
    if let Some(first) = setup.missing.first() {
        warning!(
            "{} of the scene's images are missing, and will be pink; the first is {first:?}",
            setup.missing.len()
        );
    }
    report::describe_site(plan.site(), plan.scene(), true);
    let inside = match plan.cells_inside() {
        0 => String::new(),
        number => format!(
            "; {} more are inside things, and left out",
            count(number as u64)
        ),
    };
    let spacing = coordinates(&[plan.lattice().spacing().max_element()]);
    note!(
        "Cells: {} at a spacing of {spacing}{inside}",
        count(plan.cells().len() as u64)
    );
}
