//! How hard the encoder looks. The figures were fitted on the benchmark's fitting sets.

use crate::tools::{Tool, Tools};

/// Where the search gives up.
#[derive(Clone, Copy)]
pub struct Effort {
    /// A leaf that costs less than this is not tried split, nor intra predicted.
    pub split_bits: f32,
    pub intra_bits: f32,
    /// A predictor gets a full trial if its rough cost is within these factors: of the motion
    /// layer's, if it is intra, and of the best of its kind.
    pub intra_handicap: f32,
    pub runner_up: f32,
    /// A second transform is quantised if it looks no more than this behind the best.
    pub transform_bits: f32,
    /// None is, if this many times the rough cost loses to the rival.
    pub pessimism: f32,
}

impl Effort {
    pub fn of(tools: Tools) -> Self {
        if tools.has(Tool::SlowSearch) {
            Self {
                split_bits: 12.0,
                intra_bits: 6.0,
                intra_handicap: 2.0,
                runner_up: 1.35,
                transform_bits: 6.0,
                pessimism: 0.9,
            }
        } else {
            Self {
                split_bits: 38.0,
                intra_bits: 13.0,
                intra_handicap: 1.4,
                runner_up: 1.08,
                transform_bits: 1.5,
                pessimism: 1.08,
            }
        }
    }
}
