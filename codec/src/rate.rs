//! From a quality to the encoder's step size, price of a bit and depth accuracy.

use crate::{EncodeOptions, depth::Accuracy, residual::Step, tools::Tools};

/// The quantiser step at quality 50, and the qualities that halve it.
const MIDDLE_STEP: f32 = 40.0;
const QUALITIES_PER_OCTAVE: f32 = 13.0;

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
            1.0 + options.dependents.max(0.0).min(1000.0) * tune!("DEPW", 2.0)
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
            flatness: tolerance * tune!("FLAT", 0.3) / copies.powf(tune!("FLATP", 0.1)),
            most_bits: tune!("WCAP", 2.0) * copies.powf(tune!("WCAPP", 1.0)),
            slip: tune!("SLIP", 0.35) * copies.powf(tune!("SLIPP", 0.3)),
            miss_bits: tune!("MISS", 0.25) * copies.powf(tune!("MISSP", 0.85)),
            warp_bits: if tools.depth_for_colour {
                tune!("WARPB", 0.25) * copies.powf(tune!("WARPP", 1.0))
                    / (tune!("LAMBDA", 0.1) * leaf_step * leaf_step)
            } else {
                0.0
            },
        };
        Self {
            step: Step::nearest(step),
            lambda,
            depth,
        }
    }
}
