//! From a frame's depth to inverse depth, and the choice of its scale.

use super::{DepthScale, InverseDepth, NEAREST, PARALLAX_PIXEL};
use crate::{
    Frame,
    kernels::Kernels,
    plane::{Canvas, Plane},
};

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
