//! What each coding tool is worth: a profile with one tool off at a time.
//!
//! A sample of B-frames is coded again. What they gain in bytes is added to the set's mean frame, and
//! what they lose in PSNR is priced by the set's curve. Their references stay as the full encoder
//! made them, so a tool gets no credit for what it does for those.

use std::time::Instant;

use farfield::{
    Face,
    codec::{
        EncodeOptions, Profile, decode,
        lab::{Kernels, Tool, Tools, encode_with},
    },
    fidelity::Distortion,
};
use rayon::prelude::*;

use crate::{Outcome, curve::TARGET_DB, geometric_mean, set::SPACING, size::Sizes};

/// In 6×3×3 cells this takes an inner one, one between the I-cells and an outer one.
const B_CELL_STRIDE: usize = 19;

pub fn report(all: &[Sizes]) -> Outcome {
    let names: Vec<_> = all.iter().map(|sizes| sizes.set.region.name).collect();
    for profile in [Profile::Default, Profile::Compact] {
        println!(
            "\n| `{profile}` without | Size | {} | Decoding time |\n|---|---|---|---|",
            names.join(", ")
        );
        let whole = Tools::of(profile);
        // The sampled frames are no references, and `compact` is asked only of what it adds.
        let is_tried = |tool: &&Tool| {
            whole.has(**tool)
                && ![Tool::References, Tool::FinerReferences].contains(tool)
                && (profile == Profile::Default || !Tools::of(Profile::Default).has(**tool))
        };
        for &tool in Tool::ALL.iter().filter(is_tried) {
            let compare = |sizes| compare(sizes, profile, [whole, whole.with(tool, false)]);
            let (size, time): (Vec<_>, Vec<_>) = all.iter().map(compare).collect::<Outcome<_>>()?;
            let percent = |ratio: f64| 100.0 * (ratio - 1.0);
            let each: Vec<_> = size
                .iter()
                .map(|ratio| format!("{:+.1}", percent(*ratio)))
                .collect();
            println!(
                "| {} | {:+.1}% | {} | {:+.0}% |",
                tool.description(),
                percent(geometric_mean(&size)),
                each.join(", "),
                percent(geometric_mean(&time))
            );
        }
    }
    Ok(())
}

/// The second set of tools over the first: bytes at 38 dB, and seconds to decode.
fn compare(sizes: &Sizes, profile: Profile, tools: [Tools; 2]) -> Outcome<(f64, f64)> {
    let ours = if profile == Profile::Default {
        &sizes.default
    } else {
        &sizes.compact
    };
    let mut options = EncodeOptions::default();
    (options.profile, options.baseline) = (profile, SPACING);
    options.quality = ours.database.summary().quality;
    let mut cells = sizes
        .set
        .cells()
        .into_iter()
        .map(|cell| ours.database.cell(cell))
        .collect::<Result<Vec<_>, _>>()?;
    cells.retain(|cell| !cell.is_intra());

    let (mut bytes, mut distortion, mut seconds) = ([0.0; 2], [Distortion::default(); 2], [0.0; 2]);
    for cell in cells.iter().skip(1).step_by(B_CELL_STRIDE) {
        let frames = cell
            .references
            .iter()
            .map(|id| ours.database.cell_frames(*id));
        let frames = frames.collect::<Result<Vec<_>, _>>()?.concat();
        let candidates: Vec<_> = frames.iter().map(|frame| &**frame).collect();
        for face in Face::ALL {
            let frame = sizes.set.frame(cell.id, face)?;
            let encode = |tools| encode_with(Kernels::best(), tools, &frame, &candidates, &options);
            let both = tools
                .into_par_iter()
                .map(encode)
                .collect::<Result<Vec<_>, _>>()?;
            // The two take turns, so that the machine's speed is the same for both.
            let mut least = [f64::INFINITY; 2];
            for (i, encoded) in [0, 1].repeat(3).into_iter().map(|i| (i, &both[i])) {
                let references: Vec<_> =
                    encoded.references.iter().map(|i| candidates[*i]).collect();
                let start = Instant::now();
                decode(&encoded.bytes, frame.camera(), &references)?;
                least[i] = least[i].min(start.elapsed().as_secs_f64());
            }
            for (i, encoded) in both.iter().enumerate() {
                bytes[i] += encoded.bytes.len() as f64;
                distortion[i] += Distortion::between(frame.rgb(), &encoded.reconstruction.rgb());
                seconds[i] += least[i];
            }
        }
    }
    let (mean, frames) = (
        ours.bytes(),
        6 * cells.iter().skip(1).step_by(B_CELL_STRIDE).count(),
    );
    let decibels = distortion[1].psnr_db() - distortion[0].psnr_db();
    let without = ours.curve.carry(
        mean + (bytes[1] - bytes[0]) / frames as f64,
        TARGET_DB + decibels,
    );
    Ok((without / mean, seconds[1] / seconds[0]))
}
