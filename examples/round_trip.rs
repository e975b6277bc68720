//! Encodes a capture at 40 dB, compares the result with JPEG, and exports it again.
//!
//! `cargo run --release --example round_trip -- scan/transforms.json scan.ffdb decoded`

use farfield::{
    capture::{self, Capture, EncodeOptions, ReadOptions},
    compare::Comparer,
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [manifest, database, folder] = &args[..] else {
        return Err("usage: round_trip TRANSFORMS.json DB FOLDER".into());
    };

    let capture = Capture::open(manifest, &ReadOptions::default())?;
    for warning in capture.warnings()? {
        eprintln!("warning: {warning}");
    }
    let mut options = EncodeOptions::default();
    options.quality = capture.quality_for_psnr(&options, 40.0)?.quality;
    let db = capture.encode(database, &options, |done, total| {
        eprintln!("{done}/{total}")
    })?;

    let comparison = Comparer::with_source(&db, &capture)?.measure(|_, _| ())?;
    println!(
        "{:.2} dB, {:.2} times smaller than JPEG",
        comparison.psnr_db, comparison.ratio_vs_jpeg
    );
    Ok(capture::export(&db, folder, |_, _| ())?)
}
