//! The separable, orthonormal transforms of a residual, and their basis matrices.

use std::f64::consts::PI;

/// The integer matrices are scaled by two to this power.
pub const MATRIX_BITS: u32 = 12;
/// Larger leaves always use [`Transform::Cosine`].
pub const LARGEST_CHOICE: usize = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Transform {
    /// DCT-II both ways.
    #[default]
    Cosine,
    /// DST-VII both ways, for an error that grows with distance from the border.
    Sine,
    /// DCT-II along the rows only, for a level edge.
    Rows,
    /// DCT-II along the columns only, for a plumb edge.
    Columns,
    /// The pixels as they are.
    Identity,
}

impl Transform {
    pub const ALL: [Self; 5] = [
        Self::Cosine,
        Self::Sine,
        Self::Rows,
        Self::Columns,
        Self::Identity,
    ];

    /// The horizontal and the vertical part.
    #[inline(always)]
    pub fn kinds(self) -> [Kind; 2] {
        match self {
            Self::Cosine => [Kind::Cosine; 2],
            Self::Sine => [Kind::Sine; 2],
            Self::Rows => [Kind::Cosine, Kind::Identity],
            Self::Columns => [Kind::Identity, Kind::Cosine],
            Self::Identity => [Kind::Identity; 2],
        }
    }
}

/// A one-dimensional transform.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Cosine,
    Sine,
    Identity,
}

/// A matrix with one basis function a row, and its transpose.
pub struct Matrix<T, const N: usize> {
    pub rows: [[T; N]; N],
    pub columns: [[T; N]; N],
}

impl Kind {
    /// The matrix that decoding uses.
    #[inline(always)]
    pub fn integer<const N: usize>(self) -> &'static Matrix<i32, N> {
        &(const {
            &[
                integer::<N>(Self::Cosine),
                integer::<N>(Self::Sine),
                integer::<N>(Self::Identity),
            ]
        })[self as usize]
    }

    /// The same matrix for the encoder, unscaled.
    #[inline(always)]
    pub fn float<const N: usize>(self) -> &'static Matrix<f32, N> {
        &(const {
            &[
                float::<N>(Self::Cosine),
                float::<N>(Self::Sine),
                float::<N>(Self::Identity),
            ]
        })[self as usize]
    }
}

const fn integer<const N: usize>(kind: Kind) -> Matrix<i32, N> {
    let mut matrix = Matrix {
        rows: [[0; N]; N],
        columns: [[0; N]; N],
    };
    let mut i = 0;
    while i < N * N {
        let (k, n, size) = ((i / N) as f64, (i % N) as f64, N as f64);
        let value = match kind {
            Kind::Cosine => {
                sqrt(if i < N { 1.0 } else { 2.0 } / size)
                    * sin_of_half_turns((2.0 * n + 1.0) * k / (2.0 * size) + 0.5)
            }
            Kind::Sine => {
                sqrt(4.0 / (2.0 * size + 1.0))
                    * sin_of_half_turns((2.0 * k + 1.0) * (n + 1.0) / (2.0 * size + 1.0))
            }
            Kind::Identity => (i / N == i % N) as u8 as f64,
        };
        let scaled = (value * (1 << MATRIX_BITS) as f64).round() as i32;
        (matrix.rows[i / N][i % N], matrix.columns[i % N][i / N]) = (scaled, scaled);
        i += 1;
    }
    matrix
}

const fn float<const N: usize>(kind: Kind) -> Matrix<f32, N> {
    let scaled = integer::<N>(kind);
    let mut matrix = Matrix {
        rows: [[0.0; N]; N],
        columns: [[0.0; N]; N],
    };
    let mut i = 0;
    while i < N * N {
        let value = scaled.rows[i / N][i % N] as f32 / (1 << MATRIX_BITS) as f32;
        (matrix.rows[i / N][i % N], matrix.columns[i % N][i / N]) = (value, value);
        i += 1;
    }
    matrix
}

/// sin(πx) by its series, so that the matrices owe nothing to a platform's maths library.
const fn sin_of_half_turns(x: f64) -> f64 {
    let angle = PI * (x - 2.0 * (x / 2.0).round());
    let (mut sum, mut term, mut power) = (0.0, angle, 1.0);
    while power < 30.0 {
        sum += term;
        term *= -angle * angle / ((power + 1.0) * (power + 2.0));
        power += 2.0;
    }
    sum
}

const fn sqrt(x: f64) -> f64 {
    let (mut root, mut rounds) = (1.0, 0);
    while rounds < 10 {
        root = (root + x / root) / 2.0;
        rounds += 1;
    }
    root
}

#[cfg(test)]
mod tests {
    use rustdct::DctPlanner;

    use super::*;
    use crate::{kernels::Kernels, residual::Extent};

    fn samples(size: usize) -> Vec<f32> {
        (0..size * size)
            .map(|i| (i * i * 37 % 401) as f32 - 200.0)
            .collect()
    }

    /// The orthonormal DCT-II of each row, transposed.
    fn reference_pass(size: usize, block: &[f32]) -> Vec<f32> {
        let mut rows = block.to_vec();
        let dct = DctPlanner::new().plan_dct2(size);
        rows.chunks_mut(size).for_each(|row| dct.process_dct2(row));
        let scale = |k: usize| (if k == 0 { 1.0 } else { 2.0 } / size as f32).sqrt();
        (0..size * size)
            .map(|i| rows[i % size * size + i / size] * scale(i / size))
            .collect()
    }

    #[test]
    fn the_cosine_transform_matches_rustdct() {
        for size in [4, 8, 16, 32] {
            let mut found = vec![0.0; size * size];
            Kernels::best().forward_transform(size, Transform::Cosine, &samples(size), &mut found);
            for (found, expected) in found
                .iter()
                .zip(reference_pass(size, &reference_pass(size, &samples(size))))
            {
                assert!(
                    (found - expected).abs() < 0.5,
                    "{found} for {expected} at size {size}"
                );
            }
        }
    }

    #[test]
    fn the_integer_inverse_undoes_every_transform() {
        for (size, transform) in [4, 8, 16, 32]
            .into_iter()
            .flat_map(|size| Transform::ALL.map(|transform| (size, transform)))
        {
            let (mut coefficients, mut found) = (vec![0.0; size * size], vec![0; size * size]);
            Kernels::best().forward_transform(size, transform, &samples(size), &mut coefficients);
            let levels: Vec<i32> = coefficients
                .iter()
                .map(|value| (16.0 * value).round() as i32)
                .collect();
            Kernels::best().inverse_transform(
                size,
                transform,
                Extent {
                    width: size,
                    height: size,
                },
                1,
                &levels,
                &mut found,
            );
            for (found, expected) in found.into_iter().zip(samples(size)) {
                assert!(
                    (found as f32 / 16.0 - expected).abs() < 0.5,
                    "{transform:?} at size {size}"
                );
            }
        }
    }
}
