//! From a quality to the encoder's step size, price of a bit and depth accuracy.

use crate::{EncodeOptions, depth::Accuracy, residual::Step, tools::Tools};

/// The quantiser step at quality 50, and the qualities that halve it.
const MIDDLE_STEP: f32 = 26.0;
const QUALITIES_PER_OCTAVE: f32 = 16.0;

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
        // An error in a reference is copied into the frames that depend on it.
        let copies = if tools.finer_references {
            1.0 + options.dependents as f32 * tune!("DEPW", 1.0)
        } else {
            1.0
        };
        let step = leaf_step
            / copies.powf(if tools.warp {
                tune!("ALPHA", 0.27)
            } else {
                tune!("ALPHAP", 0.18)
            });
        let lambda = tune!("LAMBDA", 0.1) * step * step;

        let tolerance = ((70.0 - quality) / 15.0).exp2().min(1.0);
        let depth = Accuracy {
            tolerance,
            flatness: tolerance * tune!("FLAT", 0.35),
            miss_bits: tune!("MISS", 0.4) * copies.powf(tune!("MISSP", 0.6)),
            warp_bits: if tools.depth_for_colour {
                tune!("WARPB", 0.25) * copies.powf(tune!("WARPP", 0.6))
                    / (tune!("LAMBDA", 0.1) * leaf_step * leaf_step)
            } else {
                0.0
            },
        };
        Self {
            step: Step::nearest(
                step * if options.dependents > 0 {
                    tune!("ISTEP", 1.0)
                } else {
                    1.0
                },
            ),
            lambda,
            depth,
        }
    }
}
