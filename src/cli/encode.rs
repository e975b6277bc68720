//! `farfield encode`: from a capture to a database.

use std::path::PathBuf;

use farfield::{
    capture::{Capture, EncodeOptions, ReadOptions},
    readable,
};

use super::{Outcome, flags, guard, info, parse};

/// Compress posed colour-and-depth pictures into a database
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  farfield encode scan/transforms.json -o scan.ffdb
  farfield encode renders/transforms.json -o renders.ffdb --depth-scale 1 --psnr 40
  farfield encode rgbd_dataset_freiburg3_long_office_household -o office.ffdb
  farfield encode seurat/manifest.json -o headbox.ffdb --profile compact")]
pub struct Args {
    /// A transforms.json, a Seurat manifest or a TUM trajectory; or a folder with one of those, or with
    /// a pose file a frame
    manifest: PathBuf,
    /// The database to write
    #[arg(short, long, value_name = "DB")]
    output: PathBuf,
    /// Keep depth to about a pixel of parallax for a step of this length; longer is finer [default:
    /// the spacing or, off a lattice, a tenth of the scene's depth]
    #[arg(long, value_name = "LENGTH", value_parser = parse::positive)]
    depth_baseline: Option<f64>,
    /// Keep the outlines in depth where they are: more bytes, and a cleaner walk
    #[arg(long)]
    clean_outlines: bool,
    #[command(flatten)]
    coding: flags::Coding,
    #[command(flatten)]
    reading: flags::Reading,
    #[command(flatten)]
    split: flags::Split,
}

pub fn run(args: Args) -> Outcome {
    guard::keep_inputs(&args.output, [&args.manifest])?;
    let capture = Capture::open(&args.manifest, &args.reading.over(ReadOptions::default()))?;
    guard::keep_inputs(&args.output, capture.files())?;
    note!(
        "Capture: {} views",
        readable::count(capture.views().len() as u64)
    );
    for message in capture.warnings()? {
        warning!("{message}");
    }

    let mut options = EncodeOptions::default();
    (options.profile, options.depth_baseline) =
        (args.coding.profile.unwrap_or_default(), args.depth_baseline);
    options.clean_outlines = args.clean_outlines;
    options.quality = args
        .coding
        .choose_quality(|target_db| capture.quality_for_psnr(&options, target_db))?;
    (options.shard, options.resume) = (args.split.shard, args.split.resume);
    let database = capture.encode(&args.output, &options, args.split.progress("Encoding"))?;
    info::announce(&args.output, &database);
    Ok(())
}
