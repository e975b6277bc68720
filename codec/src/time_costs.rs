//! What the decoder's time is worth, in bits.
//!
//! The encoder adds these to the price of whatever takes that time. They follow the kernels' times
//! at about ten bits a microsecond, where 1% more bytes stops saving several percent of time on the
//! benchmark's fitting sets.

use crate::tools::{Tool, Tools};

#[derive(Clone, Copy, Default)]
pub struct TimeCosts {
    /// Fetching a macroblock from one cell.
    pub cubic: f32,
    pub linear: f32,
    /// Predicting a leaf from its border.
    pub intra: f32,
    /// Reading and adding a leaf's residual, and finding a colour axis for it other than grey.
    pub residual: f32,
    pub axis: f32,
    /// Filtering a superblock.
    pub restoration: f32,
}

impl TimeCosts {
    /// Without [`Tool::TimeCosts`], they only break ties.
    pub fn of(tools: Tools) -> Self {
        if tools.has(Tool::TimeCosts) {
            Self {
                cubic: 20.0,
                linear: 11.0,
                intra: 5.0,
                residual: 8.0,
                axis: 3.0,
                restoration: 10.0,
            }
        } else {
            Self {
                cubic: 2.0,
                linear: 1.0,
                restoration: 2.0,
                ..Self::default()
            }
        }
    }
}
