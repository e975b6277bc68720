//! From a quality to the encoder's step size, price of a bit and depth accuracy.

use crate::{
    EncodeOptions,
    depth::Accuracy,
    residual::Step,
    tools::{Tool, Tools},
};

/// The quantiser step at quality 50, and the qualities that halve it.
const MIDDLE_STEP: f32 = 44.0;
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
        // Weighing time leaves more error at a given step.
        let middle = MIDDLE_STEP * if tools.has(Tool::TimeCosts) { 0.9 } else { 1.0 };
        let leaf_step = middle * ((50.0 - quality) / QUALITIES_PER_OCTAVE).exp2();
        // An error in a reference is copied into the frames that depend on it, so all of its errors
        // weigh more. The powers of that weight below were fitted on the benchmark's fitting sets.
        let dependents = if tools.has(Tool::FinerReferences) && options.dependents > 0.0 {
            options.dependents.min(MOST_DEPENDENTS)
        } else {
            0.0
        };
        let weight = 1.0 + 2.0 * dependents;
        // A mean of several cells keeps more of what they hold, and forgives more of an error in depth.
        let (power, depth_worth) = match [Tool::Warp, Tool::Hypotheses].map(|tool| tools.has(tool))
        {
            [false, _] => (0.18, 1.0),
            [true, false] => (0.27, 1.0),
            [true, true] => (0.31, 0.5),
        };
        let step = leaf_step / weight.powf(power);

        let tolerance = ((70.0 - quality) / 15.0).exp2().min(1.0);
        let miss_bits = match (options.exact_edges, options.clean_outlines) {
            (true, _) => 8.0 * weight.powf(0.85),
            (false, true) => 3.0 * weight.powf(0.3),
            (false, false) => 0.25 * depth_worth * weight.powf(0.85),
        };
        let depth = Accuracy {
            tolerance,
            flatness: 0.3 * tolerance / weight.powf(0.1),
            miss_bits,
            keep_surfaces: options.keep_surfaces,
            exact_edges: options.exact_edges || options.clean_outlines,
            warp_bits: if tools.has(Tool::DepthForColour) {
                0.2 * depth_worth * weight / lambda(leaf_step)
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
    0.08 * step * step
}
