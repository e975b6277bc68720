//! `farfield compare`: a database's size against JPEG and raw.

use std::path::PathBuf;

use farfield::{
    Database,
    capture::{Capture, ReadOptions},
    compare::{Comparer, Comparison},
    files,
    readable::{bytes, count},
};

use super::{Outcome, flags, guard, progress::Progress, terminal};

/// Measure a database's size against JPEG at equal PSNR, and against raw pixels
#[derive(clap::Args)]
#[command(mut_group("Reading", |flags| flags.requires("source")), after_help = "\
Examples:
  farfield compare plant.ffdb
  farfield compare plant.ffdb --html report.html
  farfield compare scan.ffdb --source scan/transforms.json --json")]
pub struct Args {
    /// A database file or http(s) URL
    #[arg(value_name = "DB")]
    database: PathBuf,
    /// The capture that holds the originals, read as `encode` read it [default: render them from
    /// the stored geometry]
    #[arg(long, value_name = "transforms.json")]
    source: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also write a self-contained page, with a rate-distortion plot, a map and crops
    #[arg(long, value_name = "REPORT.html")]
    html: Option<PathBuf>,
    #[command(flatten)]
    reading: flags::Reading,
}

pub fn run(args: Args) -> Outcome {
    let database = Database::open(&args.database)?;
    let options = args.reading.over(ReadOptions::stored_in(&database)?);
    let source = args
        .source
        .map(|path| Capture::open(path, &options))
        .transpose()?;
    if let Some(page) = &args.html {
        guard::keep_inputs(
            page,
            source
                .iter()
                .flat_map(Capture::files)
                .chain([&*args.database]),
        )?;
    }
    let mut comparer = match &source {
        Some(capture) => Comparer::with_source(&database, capture)?,
        None => Comparer::with_stored_geometry(&database)?,
    };

    let comparison = comparer.measure(Progress::new("Comparing", "cells").callback())?;
    let encoded_db = database.summary().psnr_db();
    if comparison.psnr_db < encoded_db - 0.5 && encoded_db.is_finite() {
        let cause = if source.is_some() {
            "the source has changed"
        } else {
            "this graphics driver draws them differently"
        };
        warning!(
            "the frames had {encoded_db:.2} dB against the originals that were encoded; {cause}"
        );
    }
    if (comparison.jpeg_psnr_db - comparison.psnr_db).abs() > 0.01 {
        warning!(
            "no JPEG quality gives {:.2} dB, so its size is that at {:.2} dB",
            comparison.psnr_db,
            comparison.jpeg_psnr_db
        );
    }
    if args.json {
        terminal::json(&comparison)?;
    } else {
        print(&comparison);
    }

    if let Some(page) = &args.html {
        let title = super::sources::title(&args.database);
        let html = comparer.html_report(
            &comparison,
            &title,
            Progress::new("Plotting", "trial encodes").callback(),
        )?;
        files::write(page, html.as_bytes())?;
        note!("Wrote {}", page.display());
    }
    Ok(())
}

fn print(comparison: &Comparison) {
    let Comparison {
        frames,
        psnr_db,
        worst_frame_psnr_db,
        jpeg_chroma,
        jpeg_quality,
        ..
    } = *comparison;
    out!(
        "{} frames at {psnr_db:.2} dB (the worst has {worst_frame_psnr_db:.2})",
        count(frames)
    );
    out!("{:<36} {:>9} {:>9}", "", "in all", "a frame");
    let rows = [
        (
            "farfield: colour, depth and index".to_owned(),
            comparison.bytes,
        ),
        ("  colour".to_owned(), comparison.colour_bytes),
        ("  depth".to_owned(), comparison.depth_bytes),
        (
            format!("JPEG {jpeg_chroma}, quality {jpeg_quality:.0}: colour"),
            comparison.jpeg_bytes,
        ),
        ("Raw: colour".to_owned(), comparison.raw_bytes),
    ];
    for (label, size) in rows {
        out!("{label:<36} {:>9} {:>9}", bytes(size), bytes(size / frames));
    }
    out!(
        "{:.2}x smaller than JPEG ({:.2}x in colour alone), and {:.0}x smaller than raw",
        comparison.ratio_vs_jpeg,
        comparison.colour_ratio_vs_jpeg,
        comparison.ratio_vs_raw
    );
    out!(
        "{:.1}% of depths are within 1 px of parallax",
        100.0 * comparison.depth_within_1px
    );
}
