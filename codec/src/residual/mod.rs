//! The residual layer: corrects the predicted picture, or builds an I-frame from nothing.
//!
//! A quadtree divides each superblock into leaves. A leaf keeps the motion layer's prediction or
//! replaces it by [`intra`] prediction, and may add a residual: three components along a colour
//! [`axis`] of its own, each a [`transform`] of quantised [`levels`].

pub mod axis;
mod decode;
mod effort;
pub mod grid;
mod hints;
pub mod intra;
mod levels;
mod notes;
mod predictor;
mod quantise;
mod reconstruct;
mod search;
mod syntax;
pub mod transform;
mod trial;

pub use decode::decode;
pub use effort::Effort;
pub use grid::UNIT;
pub use levels::Extent;
pub use search::{Settings, encode};

use crate::plane::SUPERBLOCK;
use axis::Axis;
use predictor::Predictor;
use transform::Transform;

/// The most pixels in a leaf.
pub const LARGEST: usize = SUPERBLOCK * SUPERBLOCK;

/// A quantiser step, coded like a float: 16 steps to the octave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step(pub u8);

impl Step {
    /// The step in sixteenths of an 8-bit level.
    pub fn sixteenths(self) -> i32 {
        (16 + i32::from(self.0 & 15)) << (self.0 >> 4) >> 1
    }

    pub fn get(self) -> f32 {
        self.sixteenths() as f32 / 16.0
    }

    pub fn nearest(step: f32) -> Self {
        let distance = |code: &Self| (code.get() - step).abs();
        (0..=u8::MAX)
            .map(Self)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap_or(Self(0))
    }
}

/// Everything about a leaf but its levels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Leaf {
    predictor: Predictor,
    residual: Option<Residual>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Residual {
    axis: Axis,
    transform: Transform,
    /// For each component, the corner of the block that holds its levels.
    extents: [Extent; 3],
}
