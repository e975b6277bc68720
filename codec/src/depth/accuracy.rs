//! What an error in depth costs the encoder.
//!
//! Two things count. A pixel *misses* if it is beyond the tolerance from every source pixel
//! around it; misses are what a viewer sees. And any error shifts the colour that is warped with
//! it, in proportion to the picture's contrast there.

use super::{InverseDepth, PARALLAX_PIXEL, SKY, SourceDepth};
use crate::{
    Camera,
    kernels::Kernels,
    plane::{Pixel, Plane},
};

/// Costs are in this many parts of a bit.
pub const BIT: f32 = 1024.0;
/// Sky is moved this far away, so that even the farthest surface is no stand-in for it.
const SKY_DISTANCE: InverseDepth = 4096;

/// To take sky for a surface, or a surface for sky, costs as much as this many misses.
const SKY_MISSES: i32 = 4;

/// What it costs to lose a surface that must be kept: more than any way of coding it.
const LOSS_BITS: f32 = 200.0;

/// Even in flat colour an error of a pixel of parallax costs this share of a miss.
const LEAST_WEIGHT: f32 = 0.02;

/// How closely a frame's depth is held.
#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    /// In pixels of parallax.
    pub tolerance: f32,
    /// How far a pixel may lie from its plane, in pixels of parallax.
    pub flatness: f32,
    /// The bits that avoiding one miss is worth.
    pub miss_bits: f32,
    /// The bits that avoiding a unit of squared error in warped colour is worth.
    pub warp_bits: f32,
    /// The most bits that an error of a pixel of parallax can be worth.
    pub most_bits: f32,
    /// The error, in pixels of parallax, that an edge slipping by one pixel counts as.
    pub slip: f32,
    /// Whether a pixel is held to its own source alone.
    pub exact_edges: bool,
    /// Whether no pixel may be put at twice the depth of all surfaces around it, or beyond.
    pub keep_surfaces: bool,
}

/// The source depth, prepared for pricing errors.
pub struct Target {
    exact: Plane<InverseDepth>,
    /// The extremes of each 3×3 neighbourhood, which stand in for all nine values.
    farthest: Plane<InverseDepth>,
    nearest: Plane<InverseDepth>,
    /// The cost of an error of one pixel of parallax. Negative outside the picture.
    weights: Plane<i16>,
    tolerance: InverseDepth,
    slip: InverseDepth,
    pub miss_cost: i32,
    loss_cost: i32,
}

/// A run of pixels of a [`Target`].
pub struct TargetRow<'a, const N: usize> {
    exact: &'a [InverseDepth; N],
    farthest: &'a [InverseDepth; N],
    nearest: &'a [InverseDepth; N],
    weights: &'a [i16; N],
    tolerance: InverseDepth,
    miss_cost: i32,
    loss_cost: i32,
    slip: i16,
}

#[inline(always)]
fn separate_sky(value: InverseDepth) -> InverseDepth {
    if value == SKY { -SKY_DISTANCE } else { value }
}

impl Target {
    pub fn new(
        kernels: Kernels,
        camera: &Camera,
        source: &SourceDepth,
        colour: &Plane<Pixel>,
        accuracy: &Accuracy,
    ) -> Self {
        let canvas = source.plane.canvas();
        let mut exact = source.plane.clone();
        exact
            .samples_mut()
            .iter_mut()
            .for_each(|value| *value = separate_sky(*value));
        let (mut farthest, mut nearest, mut weights) =
            (Plane::new(canvas), Plane::new(canvas), Plane::new(canvas));
        weights.samples_mut().fill(-1);
        let width = camera.width() as usize;
        for y in 0..camera.height() as usize {
            kernels.extremes(
                &exact,
                y,
                farthest.span_mut(0, y, width),
                nearest.span_mut(0, y, width),
            );
            kernels.contrast(
                colour,
                y,
                accuracy.warp_bits * BIT,
                LEAST_WEIGHT * BIT * accuracy.miss_bits,
                (accuracy.most_bits * BIT).min(32000.0),
                weights.span_mut(0, y, width),
            );
        }
        if accuracy.exact_edges {
            (farthest, nearest) = (exact.clone(), exact.clone());
        }
        if accuracy.keep_surfaces {
            let pixels = farthest.samples_mut().iter_mut().zip(exact.samples());
            pixels
                .filter(|(farthest, _)| **farthest < SKY)
                .for_each(|(farthest, own)| *farthest = *own);
        }
        // One step is lost to rounding the source.
        let tolerance = (accuracy.tolerance * source.parallax_pixel - 1.0).max(0.0) as InverseDepth;
        Self {
            exact,
            farthest,
            nearest,
            weights,
            tolerance,
            slip: (accuracy.slip * f32::from(PARALLAX_PIXEL)) as InverseDepth,
            // The sum over a superblock must fit.
            miss_cost: (accuracy.miss_bits.min(256.0) * BIT) as i32,
            loss_cost: i32::from(accuracy.keep_surfaces) * (LOSS_BITS * BIT) as i32,
        }
    }

    #[inline(always)]
    pub fn row<const N: usize>(&self, index: usize) -> TargetRow<'_, N> {
        TargetRow {
            exact: self.exact.run(index),
            farthest: self.farthest.run(index),
            nearest: self.nearest.run(index),
            weights: self.weights.run(index),
            tolerance: self.tolerance,
            miss_cost: self.miss_cost,
            loss_cost: self.loss_cost,
            slip: self.slip,
        }
    }

    /// How many pixels of the picture miss.
    pub fn misses(&self, depth: &Plane<InverseDepth>) -> usize {
        let canvas = depth.canvas();
        let stride = canvas.stride();
        let mut misses = 0;
        for y in 0..canvas.height {
            for start in (canvas.index(0, y)..).step_by(16).take(canvas.width / 16) {
                let values = depth.run::<16>(start).map(separate_sky);
                let mut missed = self.weights.run::<16>(start).map(|weight| weight >= 0);
                for neighbour in [start - stride, start, start + stride]
                    .into_iter()
                    .flat_map(|row| row - 1..=row + 1)
                {
                    let exact = self.exact.run::<16>(neighbour);
                    missed = std::array::from_fn(|i| {
                        missed[i] & ((values[i] - exact[i]).abs() > self.tolerance)
                    });
                }
                misses += missed.into_iter().filter(|missed| *missed).count();
            }
        }
        misses
    }
}

impl<const N: usize> TargetRow<'_, N> {
    /// The cost of giving `value` to the pixel at `i`, and whether it misses.
    #[inline(always)]
    pub fn judge(&self, i: usize, value: InverseDepth) -> (i32, bool) {
        let value = separate_sky(value);
        let own = (value - self.exact[i]).abs();
        let around = own
            .min((value - self.farthest[i]).abs())
            .min((value - self.nearest[i]).abs());
        // An edge that slips by a pixel does little harm, and a wrong warp only so much.
        let error = own.min(around + self.slip).min(PARALLAX_PIXEL);
        let shift = i32::from(error * error) * i32::from(self.weights[i].max(0))
            / i32::from(PARALLAX_PIXEL * PARALLAX_PIXEL);
        let misses = (around > self.tolerance) & (self.weights[i] >= 0);
        let miss_cost = if around >= SKY_DISTANCE {
            SKY_MISSES * self.miss_cost
        } else {
            self.miss_cost
        };
        let is_lost = (self.exact[i] > SKY) & (value < self.farthest[i] >> 1);
        let miss_cost = miss_cost.max(if is_lost { self.loss_cost } else { 0 });
        (shift + if misses { miss_cost } else { 0 }, misses)
    }
}
