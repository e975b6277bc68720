//! The depth layer.
//!
//! Inverse depth is linear across a plane, so a depth picture is a map of labels, each naming a
//! planar [`surface`], open sky, or "keep what the references [`predict`]". A quadtree codes the
//! map: one label for a flat block, or a label for each pixel where there are edges.

mod accuracy;
mod edge;
mod labels;
pub mod layout;
pub mod predict;
mod search;
mod segment;
mod source;
mod surface;
mod syntax;

pub use accuracy::{Accuracy, Target};
pub use search::encode;
pub use source::SourceDepth;
pub use syntax::decode;

/// A frame's [`DepthScale`] divided by depth. Larger is nearer.
pub type InverseDepth = i16;

/// The inverse depth where there is no surface.
pub const SKY: InverseDepth = 0;
/// The largest inverse depth. The sum of two still fits.
pub const NEAREST: InverseDepth = 16_000;
/// The inverse depth that the encoder gives to one pixel of parallax over the baseline.
pub const PARALLAX_PIXEL: InverseDepth = 64;

/// The depth at which the inverse depth is 1: an `f32` of which only the top half is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DepthScale(f32);

impl DepthScale {
    const RANGE: std::ops::RangeInclusive<f32> = 1.0 / (1u64 << 60) as f32..=(1u64 << 60) as f32;

    /// The largest scale that does not exceed `value`, within the range.
    pub fn at_most(value: f32) -> Self {
        Self(f32::from_bits(
            value
                .clamp(*Self::RANGE.start(), *Self::RANGE.end())
                .to_bits()
                & !0xffff,
        ))
    }

    pub fn from_code(code: u16) -> Option<Self> {
        let value = f32::from_bits(u32::from(code) << 16);
        Self::RANGE.contains(&value).then_some(Self(value))
    }

    pub fn code(self) -> u16 {
        (self.0.to_bits() >> 16) as u16
    }

    #[inline(always)]
    pub fn get(self) -> f32 {
        self.0
    }
}
