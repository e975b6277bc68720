//! From a quality to the encoder's step size, price of a bit and depth accuracy.

use crate::{EncodeOptions, depth::Accuracy, residual::Step, tools::Tools};

/// The quantiser step at quality 50, and the qualities that halve it.
const MIDDLE_STEP: f32 = 40.0;
const QUALITIES_PER_OCTAVE: f32 = 13.0;

/// More dependents than this make no difference.
const MOST_DEPENDENTS: f32 = 100.0;

pub struct Rate {
    pub step: Step,
    /// The squared colour error that a bit is worth.
    pub lambda: f32,
    pub depth: Accuracy,
}

impl Rate {
    pub fn new(options: &EncodeOptions, tools: &Tools) -> Self {
        let quality = options.quality.get();
        let leaf_step = MIDDLE_STEP * ((50.0 - quality) / QUALITIES_PER_OCTAVE).exp2();
        // An error in a reference is copied into the frames that depend on it, so all of its errors
        // weigh more. The powers of that weight below were fitted by measurement.
        let dependents = if tools.finer_references && options.dependents > 0.0 {
            options.dependents.min(MOST_DEPENDENTS)
        } else {
            0.0
        };
        let weight = 1.0 + 2.0 * dependents;
        let step = leaf_step / weight.powf(if tools.warp { 0.27 } else { 0.18 });

        let tolerance = ((70.0 - quality) / 15.0).exp2().min(1.0);
        let miss_bits = match (options.exact_edges, options.clean_outlines) {
            (true, _) => 8.0 * weight.powf(0.85),
            (false, true) => 3.0 * weight.powf(0.3),
            (false, false) => 0.25 * weight.powf(0.85),
        };
        let depth = Accuracy {
            tolerance,
            flatness: 0.3 * tolerance / weight.powf(0.1),
            miss_bits,
            exact_edges: options.exact_edges || options.clean_outlines,
            warp_bits: if tools.depth_for_colour {
                0.25 * weight / lambda(leaf_step)
            } else {
                0.0
            },
            most_bits: 2.0 * weight,
            slip: 0.35 * weight.powf(0.3),
        };
        Self {
            step: Step::nearest(step),
            lambda: lambda(step),
            depth,
        }
    }
}

fn lambda(step: f32) -> f32 {
    0.1 * step * step
}
