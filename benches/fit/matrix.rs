//! The matrix arithmetic of training.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

/// The columns of every right-hand matrix and result.
pub const WIDTH: usize = 16;
/// A result's rows are found this many at a time. Any left over stay as they are.
pub const ROWS: usize = 4;

/// A matrix in a buffer: the distances between its rows, and between its columns.
#[derive(Clone, Copy)]
pub struct Strided<'a>(pub &'a [f32], pub [usize; 2]);

/// Adds `a` times `b` to `out`.
pub fn multiply(a: Strided, b: &[f32], out: &mut [f32]) {
    #[inline(always)]
    fn run<S: Simd>(
        simd: S,
        Strided(a, [down, across]): Strided,
        b: &[[f32; WIDTH]],
        out: &mut [[f32; WIDTH]],
    ) {
        let length = (b.len() - 1) * across + 1;
        for (top, out) in (0..).step_by(ROWS).zip(out.as_chunks_mut::<ROWS>().0) {
            let rows: [&[f32]; ROWS] =
                std::array::from_fn(|row| &a[(top + row) * down..][..length]);
            let mut sums = [f32x16::splat(simd, 0.0); ROWS];
            for (term, b) in b.iter().enumerate() {
                let b = f32x16::load_array_ref(simd, b);
                for (sum, row) in sums.iter_mut().zip(rows) {
                    *sum = b.mul_add(row[term * across], *sum);
                }
            }
            for (sum, out) in sums.into_iter().zip(out) {
                (sum + f32x16::load_array_ref(simd, out)).store_array(out);
            }
        }
    }
    dispatch!(Level::new(), simd => run(simd, a, b.as_chunks().0, out.as_chunks_mut().0));
}

/// Brings a matrix's singular values near to 1, by the iteration of Newton and Schulz.
pub fn orthogonalise(matrix: &mut [f32]) {
    let norm = matrix.iter().map(|value| value * value).sum::<f32>().sqrt() + 1e-12;
    matrix.iter_mut().for_each(|value| *value /= norm);
    for _ in 0..8 {
        let (mut gram, mut cube) = ([0.0; WIDTH * WIDTH], vec![0.0; matrix.len()]);
        multiply(Strided(matrix, [1, WIDTH]), matrix, &mut gram);
        multiply(Strided(matrix, [WIDTH, 1]), &gram, &mut cube);
        for (value, cube) in matrix.iter_mut().zip(cube) {
            *value = 1.5 * *value - 0.5 * cube;
        }
    }
}
