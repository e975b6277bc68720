//! The transforms, as two matrix products, and measures of their coefficients.

use crate::{
    plane::for_size,
    residual::{
        Extent,
        transform::{MATRIX_BITS, Transform},
    },
};

pub const HALF: i32 = 1 << (MATRIX_BITS - 1);

/// The rows of a packed square block.
#[inline(always)]
pub fn rows<T, const N: usize>(block: &[T]) -> &[[T; N]] {
    &block.as_chunks().0[..N]
}

#[inline(always)]
pub fn rows_mut<T, const N: usize>(block: &mut [T]) -> &mut [[T; N]] {
    &mut block.as_chunks_mut().0[..N]
}

/// `a` times `b`, summing over as many terms as `b` has rows.
#[inline(always)]
fn product<T: Copy + Default, const N: usize>(
    a: &[[T; N]],
    b: &[[T; N]],
    out: &mut [[T; N]],
    add_product: impl Fn(T, T, T) -> T,
) {
    for (a, out) in a.iter().zip(out) {
        *out = [T::default(); N];
        for (factor, b) in a.iter().zip(b) {
            for (sum, b) in out.iter_mut().zip(b) {
                *sum = add_product(*sum, *factor, *b);
            }
        }
    }
}

#[inline(always)]
pub fn forward_transform(size: usize, transform: Transform, samples: &[f32], out: &mut [f32]) {
    let [across, down] = transform.kinds();
    for_size!(size, N => {
        let mut half_way = [[0.0; N]; N];
        product(rows(samples), &across.float::<N>().columns, &mut half_way, |sum, a, b| sum + a * b);
        product(&down.float::<N>().rows, &half_way, rows_mut(out), |sum, a, b| sum + a * b);
    });
}

/// From levels to a component, in the units of `step`. Only a damaged stream makes it wrap.
#[inline(always)]
pub fn inverse_transform(
    size: usize,
    transform: Transform,
    extent: Extent,
    step: i32,
    levels: &[i32],
    out: &mut [i32],
) {
    let [across, down] = transform.kinds();
    let add_product = |sum: i32, a: i32, b: i32| sum.wrapping_add(a.wrapping_mul(b));
    for_size!(size, N => {
        let mut half_way = [[0; N]; N];
        let half_way = &mut half_way[..extent.height];
        product(rows(levels), &across.integer::<N>().rows[..extent.width], half_way, add_product);
        half_way.as_flattened_mut().iter_mut().for_each(|sum| *sum = add_product(HALF, *sum, step) >> MATRIX_BITS);
        product(&down.integer::<N>().columns, half_way, rows_mut(out), add_product);
        out[..N * N].iter_mut().for_each(|sum| *sum = sum.wrapping_add(HALF) >> MATRIX_BITS);
    });
}

/// For each row, a bit for each coefficient beyond the threshold.
#[inline(always)]
pub fn significant(size: usize, coefficients: &[f32], threshold: f32, rows: &mut [u32]) {
    for (bits, row) in rows
        .iter_mut()
        .zip(coefficients.chunks_exact(size).take(size))
    {
        *bits = row.iter().rev().fold(0, |bits, value| {
            bits << 1 | u32::from(value.abs() > threshold)
        });
    }
}

/// A guess at the cost in bits of coefficients given in steps: each is dropped or coded.
#[inline(always)]
pub fn rough_cost(coefficients: &[f32], bits_per_error: f32, base: f32, slope: f32) -> f32 {
    // Summing integers leaves the order of the additions free.
    const PARTS: f32 = 256.0;
    let lesser = |a: f32, b: f32| if a < b { a } else { b };
    let cost = |value: &f32| {
        let coded = base + slope * lesser(value.abs(), 4.0);
        crate::reproject::nearest(PARTS * lesser(value * value * bits_per_error, coded))
    };
    coefficients.iter().map(cost).sum::<i32>() as f32 / PARTS
}
