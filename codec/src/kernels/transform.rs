//! The transforms, as two matrix products, and measures of their coefficients.

use crate::{
    lab::{Cases, SIZES},
    plane::for_size,
    residual::{
        Extent,
        transform::{MATRIX_BITS, Transform},
    },
};

kernels! {
    fn forward_transform(size: usize, transform: Transform, samples: &[f32], out: &mut [f32]); in vector,
    fn inverse_transform(size: usize, transform: Transform, extent: Extent, step: i32, levels: &[i32], out: &mut [i32]); in vector,
    fn significant(size: usize, coefficients: &[f32], threshold: f32, rows: &mut [u32]); in vector,
    fn rough_cost(coefficients: &[f32], bits_per_error: f32, base: f32, slope: f32) -> f32,
}

const HALF: i32 = 1 << (MATRIX_BITS - 1);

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
fn forward_transform(size: usize, transform: Transform, samples: &[f32], out: &mut [f32]) {
    let [across, down] = transform.kinds();
    for_size!(size, N => {
        let mut half_way = [[0.0; N]; N];
        product(rows(samples), &across.float::<N>().columns, &mut half_way, |sum, a, b| sum + a * b);
        product(&down.float::<N>().rows, &half_way, rows_mut(out), |sum, a, b| sum + a * b);
    });
}

/// From levels to a component, in the units of `step`. Only a damaged stream makes it wrap.
#[inline(always)]
fn inverse_transform(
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
fn significant(size: usize, coefficients: &[f32], threshold: f32, rows: &mut [u32]) {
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
fn rough_cost(coefficients: &[f32], bits_per_error: f32, base: f32, slope: f32) -> f32 {
    // Summing integers leaves the order of the additions free.
    const PARTS: f32 = 256.0;
    let lesser = |a: f32, b: f32| if a < b { a } else { b };
    let cost = |value: &f32| {
        let coded = base + slope * lesser(value.abs(), 4.0);
        crate::reproject::nearest(PARTS * lesser(value * value * bits_per_error, coded))
    };
    coefficients.iter().map(cost).sum::<i32>() as f32 / PARTS
}

mod vector {
    use fearless_simd::{f32x4, i32x4};

    use super::{Extent, HALF, MATRIX_BITS, Transform, for_size, rows, rows_mut};
    use crate::{kernels::lanes::*, residual::transform::Kind};

    /// `a` times `b`, four rows at a time so that the additions overlap.
    #[inline(always)]
    fn product<V: SimdBase<Vectors>, const N: usize>(
        simd: Vectors,
        a: &[[V::Element; N]],
        b: &[[V::Element; N]],
        out: &mut [[V::Element; N]],
        finish: impl Fn(V) -> V,
    ) {
        for (a, out) in a.as_chunks::<4>().0.iter().zip(out.as_chunks_mut::<4>().0) {
            for column in (0..N / V::LEN).map(|part| part * V::LEN) {
                let mut sums = [V::simd_from(simd, V::Element::default()); 4];
                for (term, b) in b.iter().enumerate().take(N) {
                    let b = V::from_slice(simd, &b[column..][..V::LEN]);
                    for (sum, a) in sums.iter_mut().zip(a) {
                        *sum += b * a[term];
                    }
                }
                for (sum, out) in sums.into_iter().zip(&mut *out) {
                    finish(sum).store_slice(&mut out[column..][..V::LEN]);
                }
            }
        }
    }

    #[inline(always)]
    pub fn forward_transform(
        simd: Vectors,
        size: usize,
        transform: Transform,
        samples: &[f32],
        out: &mut [f32],
    ) {
        #[inline(always)]
        fn sized<V: SimdBase<Vectors, Element = f32>, const N: usize>(
            simd: Vectors,
            transform: Transform,
            samples: &[[f32; N]],
            out: &mut [[f32; N]],
        ) {
            match transform.kinds() {
                [Kind::Identity, Kind::Identity] => out.copy_from_slice(samples),
                [across, Kind::Identity] => {
                    product::<V, N>(simd, samples, &across.float().columns, out, |sum| sum)
                }
                [Kind::Identity, down] => {
                    product::<V, N>(simd, &down.float().rows, samples, out, |sum| sum)
                }
                [across, down] => {
                    let mut half_way = [[0.0; N]; N];
                    product::<V, N>(
                        simd,
                        samples,
                        &across.float().columns,
                        &mut half_way,
                        |sum| sum,
                    );
                    product::<V, N>(simd, &down.float().rows, &half_way, out, |sum| sum);
                }
            }
        }
        match size {
            4 => sized::<f32x4<Vectors>, 4>(simd, transform, rows(samples), rows_mut(out)),
            _ => {
                for_size!(size, N => sized::<Floats, N>(simd, transform, rows(samples), rows_mut(out)))
            }
        }
    }

    #[inline(always)]
    pub fn inverse_transform(
        simd: Vectors,
        size: usize,
        transform: Transform,
        extent: Extent,
        step: i32,
        levels: &[i32],
        out: &mut [i32],
    ) {
        #[inline(always)]
        fn sized<V: SimdInt<Vectors, Element = i32>, const N: usize>(
            simd: Vectors,
            transform: Transform,
            extent: Extent,
            step: i32,
            levels: &[[i32; N]],
            out: &mut [[i32; N]],
        ) {
            let [across, down] = transform.kinds();
            let mut half_way = [[0; N]; N];
            let levels = &levels[..extent.height.next_multiple_of(4)];
            product::<V, N>(
                simd,
                levels,
                &across.integer().rows[..extent.width],
                &mut half_way,
                #[inline(always)]
                |sum| (sum * step + HALF) >> MATRIX_BITS,
            );
            product::<V, N>(
                simd,
                &down.integer().columns,
                &half_way[..extent.height],
                out,
                #[inline(always)]
                |sum| (sum + HALF) >> MATRIX_BITS,
            );
        }
        match size {
            4 => sized::<i32x4<Vectors>, 4>(
                simd,
                transform,
                extent,
                step,
                rows(levels),
                rows_mut(out),
            ),
            _ => {
                for_size!(size, N => sized::<Words, N>(simd, transform, extent, step, rows(levels), rows_mut(out)))
            }
        }
    }

    #[inline(always)]
    pub fn significant(
        simd: Vectors,
        size: usize,
        coefficients: &[f32],
        threshold: f32,
        out: &mut [u32],
    ) {
        if size == 4 {
            for (bits, row) in out.iter_mut().zip(rows::<_, 4>(coefficients)) {
                *bits = f32x4::load_array_ref(simd, row)
                    .abs()
                    .simd_gt(threshold)
                    .to_bitmask() as u32;
            }
            return;
        }
        for_size!(size, N => for (bits, row) in out.iter_mut().zip(rows::<_, N>(coefficients)) {
            *bits = 0;
            for (part, values) in row.as_chunks::<8>().0.iter().enumerate() {
                *bits |= (Floats::load_array_ref(simd, values).abs().simd_gt(threshold).to_bitmask() as u32) << (8 * part);
            }
        });
    }
}

pub fn cases(cases: &mut Cases) {
    for size in SIZES {
        let area = size * size;
        let other = Transform::ALL[1 + cases.random() as usize % 4];
        for (transform, suffix) in [(Transform::Cosine, ""), (other, " other")] {
            let samples = cases.numbers(area, |bits| (bits as i32 >> 20) as f32 / 1000.0 + 0.0005);
            let levels = cases.numbers(area, |bits| bits as i32 >> (16 + bits % 16));
            let [width, height] = [(); 2].map(|()| 1 + cases.random() as usize % size);
            let (extent, step) = (Extent { width, height }, 8 + cases.random() as i32 % 4000);
            cases.add(
                format!("forward_transform {size}{suffix}"),
                vec![0.0; area],
                move |k, _, out| k.forward_transform(size, transform, &samples, out),
            );
            cases.add(
                format!("inverse_transform {size}{suffix}"),
                vec![0; area],
                move |k, _, out| k.inverse_transform(size, transform, extent, step, &levels, out),
            );
        }
        let coefficients = cases.numbers(area, |bits| (bits as i32 >> 20) as f32 / 1000.0);
        let copy = coefficients.clone();
        cases.add(
            format!("significant {size}"),
            vec![0; size],
            move |k, _, out| k.significant(size, &copy, 0.7, out),
        );
        cases.returns(format!("rough_cost {size}"), move |k, _| {
            k.rough_cost(&coefficients, 10.0, 4.5, 1.5)
        });
    }
}
