//! The colour basis of a residual.
//!
//! At an edge between two colours, the error lies along their difference. If the first component
//! points that way the other two are empty, and a saturated pipe costs no more than a grey one.
//! Every basis is orthonormal, so error in any component counts as it does in RGB.

use crate::{kernels::Kernels, plane::Pixel, reproject::nearest};

/// The furthest that an axis tilts from grey: a right angle.
pub const MOST_TILT: i32 = 6;
/// A [`Basis`] is scaled by two to this power.
pub const BASIS_BITS: u32 = 12;

/// Grey, orange against blue, and green against magenta, each of unit length.
const OPPONENT: [[f32; 3]; 3] = {
    use std::f32::consts::FRAC_1_SQRT_2;
    const THIRD: f32 = 0.577_350_26;
    const SIXTH: f32 = 0.408_248_3;
    [
        [THIRD, THIRD, THIRD],
        [FRAC_1_SQRT_2, 0.0, -FRAC_1_SQRT_2],
        [-SIXTH, 2.0 * SIXTH, -SIXTH],
    ]
};

/// Where the first component points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Axis {
    #[default]
    Grey,
    /// The way that the leaf's prediction varies most. It costs no bits to say which.
    Predicted,
    /// Tilted from grey towards orange and green, on a stereographic grid.
    Tilted([i32; 2]),
}

/// Three orthonormal colours: the red, green and blue of each component.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Basis(pub [[i32; 3]; 3]);

/// Sums of products of the colour channels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scatter(pub [[f32; 3]; 3]);

impl Axis {
    pub fn basis(self, kernels: Kernels, prediction: &[Pixel]) -> Basis {
        Basis::tilted(match self {
            Self::Grey => return Basis::GREY,
            Self::Predicted => Scatter::of_prediction(kernels, prediction).tilt(),
            Self::Tilted(tilt) => tilt.map(|steps| steps as f32 / MOST_TILT as f32),
        })
    }

    /// The nearest codable axis to a scatter's own.
    pub fn fitted(scatter: &Scatter) -> Self {
        Self::Tilted(
            scatter
                .tilt()
                .map(|tilt| nearest(tilt * MOST_TILT as f32).clamp(-MOST_TILT, MOST_TILT)),
        )
    }
}

impl Basis {
    /// The opponent basis as it is.
    const GREY: Self = Self([[2365, 2365, 2365], [2896, 0, -2896], [-1672, 3344, -1672]]);
    /// The opponent basis, turned by the quaternion `(1, 0, -b, a)`. That takes no square root.
    fn tilted([a, b]: [f32; 2]) -> Self {
        let (aa, ab, bb) = (a * a, a * b, b * b);
        let scale = (1 << BASIS_BITS) as f32 / (1.0 + aa + bb);
        let turn = [
            [1.0 - aa - bb, 2.0 * a, 2.0 * b],
            [-2.0 * a, 1.0 - aa + bb, -2.0 * ab],
            [-2.0 * b, -2.0 * ab, 1.0 + aa - bb],
        ];
        let mut basis = [[0; 3]; 3];
        for (colour, [grey, orange, green]) in basis.iter_mut().zip(turn) {
            for (channel, value) in colour.iter_mut().enumerate() {
                *value = nearest(
                    (grey * OPPONENT[0][channel]
                        + orange * OPPONENT[1][channel]
                        + green * OPPONENT[2][channel])
                        * scale,
                );
            }
        }
        Self(basis)
    }

    #[inline(always)]
    pub fn unit(&self, component: usize) -> [f32; 3] {
        let [r, g, b] = self.0[component];
        scaled(
            [r as f32, g as f32, b as f32],
            1.0 / (1 << BASIS_BITS) as f32,
        )
    }
}

impl Scatter {
    /// From the sums of rr, gg, bb, rg, rb and gb.
    pub fn new([rr, gg, bb, rg, rb, gb]: [f32; 6]) -> Self {
        Self([[rr, rg, rb], [rg, gg, gb], [rb, gb, bb]])
    }

    /// A trace of the mean is left in, so that a flat prediction points along its own colour,
    /// as shading does.
    fn of_prediction(kernels: Kernels, prediction: &[Pixel]) -> Self {
        let [r, g, b, products @ ..] = kernels.moments(prediction).map(i64::from);
        let means = [r * r, g * g, b * b, r * g, r * b, g * b];
        let count = prediction.len() as i64;
        Self::new(std::array::from_fn(|i| {
            (count * products[i] - means[i] + (means[i] >> 9)) as f32
        }))
    }

    /// The energy along a colour of unit length.
    #[inline(always)]
    pub fn along(&self, colour: [f32; 3]) -> f32 {
        dot(colour, self.apply(colour))
    }

    #[inline(always)]
    fn apply(&self, colour: [f32; 3]) -> [f32; 3] {
        [
            dot(self.0[0], colour),
            dot(self.0[1], colour),
            dot(self.0[2], colour),
        ]
    }

    /// The principal axis, by a step of power iteration, in stereographic coordinates about grey.
    fn tilt(&self) -> [f32; 2] {
        let widest = (1..3).fold(0, |widest, i| {
            if self.0[i][i] > self.0[widest][widest] {
                i
            } else {
                widest
            }
        });
        if self.0[widest][widest] <= 0.0 {
            return [0.0; 2];
        }
        let scale = 1.0 / self.0[widest][widest];
        let axis = scaled(self.apply(scaled(self.0[widest], scale)), scale);
        let [grey, orange, green] = [
            dot(OPPONENT[0], axis),
            dot(OPPONENT[1], axis),
            dot(OPPONENT[2], axis),
        ];
        let length = dot(axis, axis).sqrt();
        let pole = if grey < 0.0 {
            grey - length
        } else {
            grey + length
        };
        [orange / pole, green / pole]
    }
}

#[inline(always)]
fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
fn scaled([a, b, c]: [f32; 3], scale: f32) -> [f32; 3] {
    [a * scale, b * scale, c * scale]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_basis_is_orthonormal() {
        for tilt in
            (-MOST_TILT..=MOST_TILT).flat_map(|a| (-MOST_TILT..=MOST_TILT).map(move |b| [a, b]))
        {
            let unit = [0, 1, 2].map(|i| Axis::Tilted(tilt).basis(Kernels::SCALAR, &[]).unit(i));
            for (i, j) in (0..3).flat_map(|i| (0..3).map(move |j| (i, j))) {
                assert!(
                    (dot(unit[i], unit[j]) - f32::from(u8::from(i == j))).abs() < 1e-3,
                    "{tilt:?}"
                );
            }
        }
    }

    #[test]
    fn an_edge_predicts_the_difference_of_its_colours() {
        let edge = [[[200, 30, 30, 255]; 8], [[40, 90, 200, 255]; 8]];
        let first = Axis::Predicted
            .basis(Kernels::SCALAR, edge.as_flattened())
            .unit(0);
        let difference = [160.0, -60.0, -170.0];
        assert!(dot(first, difference).abs() / dot(difference, difference).sqrt() > 0.999);
    }
}
