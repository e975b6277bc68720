//! What each coding tool is worth: the `default` profile, with one tool off at a time.
//!
//! The I-cells and a sample of B-cells are coded at the quality that gives 38 dB, and each size is
//! carried back to 38 dB along the full encoder's curve.

use std::{collections::HashMap, time::Instant};

use farfield::{
    CellId, Face,
    codec::{
        DecodedFrame, EncodeOptions, Profile, Quality, decode,
        lab::{Kernels, Tools, encode_with},
    },
    fidelity::Distortion,
};

use crate::{Outcome, geometric_mean, set::SPACING, size::Sizes};

/// In 6×3×3 cells this takes an inner one, one between the I-cells and an outer one.
const B_CELL_STRIDE: usize = 19;

type Switch = fn(&mut Tools) -> &mut bool;

const TOOLS: [(&str, Switch); 13] = [
    ("Per-pixel warping", |tools| &mut tools.warp),
    ("Any face of a cell", |tools| &mut tools.any_face),
    ("Leaving out a far second cell", |tools| {
        &mut tools.near_cells
    }),
    ("Finer references", |tools| &mut tools.finer_references),
    ("Depth weighted by colour contrast", |tools| {
        &mut tools.depth_for_colour
    }),
    ("Blending two cells", |tools| &mut tools.blending),
    ("Block vectors beside warping", |tools| &mut tools.vectors),
    ("Directional intra prediction", |tools| {
        &mut tools.directional
    }),
    ("Leaves from 4×4 to 32×32", |tools| &mut tools.block_sizes),
    ("Five transforms", |tools| &mut tools.transforms),
    ("Colour axes", |tools| &mut tools.colour_axes),
    ("Rate-distortion quantisation", |tools| {
        &mut tools.level_search
    }),
    ("Restoration filter", |tools| &mut tools.restore),
];

pub fn report(all: &[Sizes]) -> Outcome {
    let names: Vec<_> = all.iter().map(|sizes| sizes.set.name.as_str()).collect();
    println!(
        "\n| Without | Size | {} | B-frame decoding time |\n|---|---|---|---|",
        names.join(", ")
    );
    let measure = |tools| {
        all.iter()
            .map(|sizes| measure(sizes, tools))
            .collect::<Outcome<Vec<_>>>()
    };
    let full = measure(Tools::of(Profile::Default))?;
    for (name, switch) in TOOLS {
        let mut tools = Tools::of(Profile::Default);
        *switch(&mut tools) = false;
        let found = measure(tools)?;
        let [size, time] = [0, 1].map(|i| {
            found
                .iter()
                .zip(&full)
                .map(|(found, full)| found[i] / full[i])
                .collect::<Vec<_>>()
        });
        let percent = |ratio: f64| 100.0 * (ratio - 1.0);
        let each: Vec<_> = size
            .iter()
            .map(|ratio| format!("{:+.1}", percent(*ratio)))
            .collect();
        println!(
            "| {name} | {:+.1}% | {} | {:+.0}% |",
            percent(geometric_mean(&size)),
            each.join(", "),
            percent(geometric_mean(&time))
        );
    }
    Ok(())
}

/// Bytes at 38 dB, and seconds to decode the sampled B-frames.
fn measure(sizes: &Sizes, tools: Tools) -> Outcome<[f64; 2]> {
    let (set, ours) = (sizes.set, &sizes.default);
    let cells = set
        .cells()
        .into_iter()
        .map(|cell| ours.database.cell(cell))
        .collect::<Result<Vec<_>, _>>()?;
    let (i_cells, b_cells): (Vec<_>, Vec<_>) = cells.iter().partition(|cell| cell.is_intra());
    let sample: Vec<_> = b_cells
        .iter()
        .skip(1)
        .step_by(B_CELL_STRIDE)
        .copied()
        .collect();
    let mut options = EncodeOptions::default();
    (options.baseline, options.quality) = (
        SPACING,
        Quality::new(ours.curve.at_target().setting as f32)?,
    );

    let mut decoded: HashMap<CellId, Vec<DecodedFrame>> = HashMap::new();
    let (mut bytes, mut noise, mut seconds) = (0.0, 0.0, 0.0);
    for cell in i_cells.iter().chain(&sample) {
        let stands_for = if cell.is_intra() {
            1.0
        } else {
            b_cells.len() as f64 / sample.len() as f64
        };
        options.dependents = if cell.is_intra() {
            b_cells.len() as f32 / i_cells.len() as f32
        } else {
            0.0
        };
        let candidates: Vec<_> = cell
            .references
            .iter()
            .flat_map(|reference| &decoded[reference])
            .collect();
        let mut faces = Vec::new();
        for face in Face::ALL {
            let frame = set.frame(cell.id, face)?;
            let encoded = encode_with(Kernels::best(), tools, &frame, &candidates, &options)?;
            bytes += stands_for * encoded.bytes.len() as f64;
            noise += stands_for
                * 10f64.powf(
                    -Distortion::between(frame.rgb(), &encoded.reconstruction.rgb()).psnr_db()
                        / 10.0,
                );
            if !cell.is_intra() {
                let references: Vec<_> =
                    encoded.references.iter().map(|i| candidates[*i]).collect();
                let time = |_| {
                    let start = Instant::now();
                    decode(&encoded.bytes, frame.camera(), &references)
                        .map(|_| start.elapsed().as_secs_f64())
                };
                seconds += (0..3).map(time).try_fold(f64::INFINITY, |least, time| {
                    time.map(|time| least.min(time))
                })?;
            }
            faces.push(encoded.reconstruction);
        }
        decoded.insert(cell.id, faces);
    }
    Ok([
        ours.curve
            .carry(bytes, -10.0 * (noise / (6 * cells.len()) as f64).log10()),
        seconds,
    ])
}
