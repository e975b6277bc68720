//! The depth layer.
//!
//! Inverse depth is linear across a plane, so a depth picture is a map of labels, each naming a
//! planar [`surface`], open sky, or "keep what the references [`predict`]". A quadtree codes the
//! map: one label for a flat block, or a label for each pixel where there are edges.

mod accuracy;
mod edge;
pub mod predict;
mod search;
mod segment;
mod surface;
mod syntax;

pub use accuracy::{Accuracy, Target};
pub use search::encode;
pub use syntax::decode;

use crate::{
    Frame,
    kernels::Kernels,
    plane::{Canvas, Plane},
};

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

/// A frame's depth as the encoder sees it.
pub struct SourceDepth {
    pub plane: Plane<InverseDepth>,
    pub scale: DepthScale,
    /// The inverse depth of one pixel of parallax.
    pub parallax_pixel: f32,
    /// The largest inverse depth in the frame, and at least 1.
    pub nearest: InverseDepth,
}

impl SourceDepth {
    pub fn new(kernels: Kernels, frame: &Frame, baseline: f64) -> Self {
        let camera = frame.camera();
        let [focal_x, focal_y] = camera.intrinsics().focal;
        let parallax_at_unit_depth = (focal_x.max(focal_y) * baseline) as f32;
        // Positive floats order as their bits do; the wrap puts "no surface" last.
        let least = frame
            .depth()
            .iter()
            .map(|depth| depth.abs().to_bits().wrapping_sub(1))
            .min();
        let least = least
            .and_then(|bits| bits.checked_add(1))
            .map_or(f32::MAX, f32::from_bits);
        // The scale gives way to very near surfaces, but a stray sample must not flatten the rest.
        let finest = f32::from(PARALLAX_PIXEL) * parallax_at_unit_depth;
        let scale =
            DepthScale::at_most((least * f32::from(NEAREST)).clamp(parallax_at_unit_depth, finest));

        let (width, height) = (camera.width() as usize, camera.height() as usize);
        let mut plane = Plane::new(Canvas::of(camera));
        for (y, row) in frame.depth().chunks_exact(width).enumerate() {
            kernels.to_inverse_depth(row, scale, plane.span_mut(0, y, width));
        }
        plane.extend(width, height);
        let nearest = plane
            .samples()
            .iter()
            .fold(1, |nearest, value| nearest.max(*value));
        Self {
            plane,
            scale,
            parallax_pixel: scale.get() / parallax_at_unit_depth,
            nearest,
        }
    }
}
