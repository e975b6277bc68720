//! Rate-distortion quantisation of one component.

use super::levels::{Component, Extent, LARGEST_LEVEL};
use crate::{
    bit_plane::ones, entropy::Meter, kernels::Kernels, plane::SUPERBLOCK, reproject::nearest,
};

/// A coefficient below this many steps never widens the extent.
const DEAD_ZONE: f32 = 0.7;
/// Rough prices, for choosing the extent.
const LEVEL_BITS: f32 = 4.5;
const ZERO_BITS: f32 = 0.25;

/// Quantises coefficients that are given in units of the step.
#[derive(Clone, Copy)]
pub struct Quantiser {
    pub kernels: Kernels,
    /// The bits that a squared error of one step is worth.
    pub bits_per_error: f32,
    /// Whether levels are chosen by their price, rather than rounded with a dead zone.
    pub searches: bool,
}

/// A component's levels, and what they are worth.
#[derive(Clone, Copy, Default)]
pub struct Quantised {
    pub extent: Extent,
    pub bits: f32,
    /// The error removed, in bits.
    pub benefit: f32,
}

impl Quantiser {
    pub fn quantise(
        &self,
        meter: &Meter,
        component: &Component,
        coefficients: &[f32],
        levels: &mut [i32],
    ) -> Quantised {
        let extent = self.choose_extent(component.size, coefficients);
        if extent.is_empty() {
            return Quantised::default();
        }
        let mut benefit = 0.0;
        let bits = meter.price(|meter| {
            component.code_extent(meter, extent);
            component.code_levels(meter, extent, levels, |meter, index, contexts, _| {
                let magnitude = coefficients[index].abs().min(LARGEST_LEVEL as f32);
                if magnitude < 0.5 {
                    return 0;
                }
                let gain = |level: i32| {
                    self.bits_per_error * level as f32 * (2.0 * magnitude - level as f32)
                };
                let net =
                    |level: i32| gain(level) - meter.price(|meter| contexts.code(meter, level));
                let above = nearest(magnitude).max(1);
                let level = if !self.searches {
                    (magnitude + 1.0 - DEAD_ZONE) as i32
                } else if magnitude < above as f32 && net(above - 1) > net(above) {
                    above - 1
                } else {
                    above
                };
                benefit += gain(level);
                if coefficients[index] < 0.0 {
                    -level
                } else {
                    level
                }
            });
        });
        Quantised {
            extent,
            bits,
            benefit,
        }
    }

    /// The extent that gains most, by a rough price for each level and for each zero.
    fn choose_extent(&self, size: usize, coefficients: &[f32]) -> Extent {
        let mut significant = [0u32; SUPERBLOCK];
        self.kernels
            .significant(size, coefficients, DEAD_ZONE, &mut significant);
        let columns = significant[..size]
            .iter()
            .fold(0, |columns, row| columns | row);
        let (mut best, mut most) = (Extent::default(), 0.0);
        // What each column gains in the rows so far.
        let mut gains = [0.0f32; SUPERBLOCK];
        let mut seen = 0;
        for (y, &row) in significant[..size]
            .iter()
            .enumerate()
            .filter(|(_, row)| **row != 0)
        {
            for x in ones(row) {
                let magnitude = coefficients[y * size + x].abs();
                let level = nearest(magnitude) as f32;
                gains[x] +=
                    (self.bits_per_error * level * (2.0 * magnitude - level) - LEVEL_BITS).max(0.0);
            }
            seen |= row;
            let mut gain = 0.0;
            for x in ones(seen) {
                gain += gains[x];
                let area = ((x + 1) * (y + 1)) as f32;
                let net = gain - ZERO_BITS * area - area.sqrt();
                if net > most && row.trailing_zeros() as usize <= x {
                    (best, most) = (
                        Extent {
                            width: x + 1,
                            height: y + 1,
                        },
                        net,
                    );
                }
            }
            if !self.searches {
                best = Extent {
                    width: columns.ilog2() as usize + 1,
                    height: y + 1,
                };
            }
        }
        best
    }
}
