//! Transforms, reconstruction and intra prediction of a leaf.

use fearless_simd::{f32x4, f32x8, i16x16, i32x4, i32x8, prelude::*, u8x16, u8x32, u16x16, u32x4};

use crate::kernels::{
    colour::COMPONENT_SHIFT,
    transform::{HALF, rows, rows_mut},
};
use crate::{
    plane::{Pixel, for_size},
    residual::{
        Extent, LARGEST,
        transform::{Kind, MATRIX_BITS, Transform},
    },
};

/// `a` times `b`, four rows at a time so that the additions overlap.
#[inline(always)]
fn product<S: Simd, V: SimdBase<S>, const N: usize>(
    simd: S,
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
pub fn forward_transform<S: Simd>(
    simd: S,
    size: usize,
    transform: Transform,
    samples: &[f32],
    out: &mut [f32],
) {
    #[inline(always)]
    fn sized<S: Simd, V: SimdBase<S, Element = f32>, const N: usize>(
        simd: S,
        transform: Transform,
        samples: &[[f32; N]],
        out: &mut [[f32; N]],
    ) {
        match transform.kinds() {
            [Kind::Identity, Kind::Identity] => out.copy_from_slice(samples),
            [across, Kind::Identity] => {
                product::<S, V, N>(simd, samples, &across.float().columns, out, |sum| sum)
            }
            [Kind::Identity, down] => {
                product::<S, V, N>(simd, &down.float().rows, samples, out, |sum| sum)
            }
            [across, down] => {
                let mut half_way = [[0.0; N]; N];
                product::<S, V, N>(
                    simd,
                    samples,
                    &across.float().columns,
                    &mut half_way,
                    |sum| sum,
                );
                product::<S, V, N>(simd, &down.float().rows, &half_way, out, |sum| sum);
            }
        }
    }
    match size {
        4 => sized::<S, f32x4<S>, 4>(simd, transform, rows(samples), rows_mut(out)),
        _ => {
            for_size!(size, N => sized::<S, f32x8<S>, N>(simd, transform, rows(samples), rows_mut(out)))
        }
    }
}

#[inline(always)]
pub fn inverse_transform<S: Simd>(
    simd: S,
    size: usize,
    transform: Transform,
    extent: Extent,
    step: i32,
    levels: &[i32],
    out: &mut [i32],
) {
    #[inline(always)]
    fn sized<S: Simd, V: SimdInt<S, Element = i32>, const N: usize>(
        simd: S,
        transform: Transform,
        extent: Extent,
        step: i32,
        levels: &[[i32; N]],
        out: &mut [[i32; N]],
    ) {
        let [across, down] = transform.kinds();
        let mut half_way = [[0; N]; N];
        let levels = &levels[..extent.height.next_multiple_of(4)];
        product::<S, V, N>(
            simd,
            levels,
            &across.integer().rows[..extent.width],
            &mut half_way,
            #[inline(always)]
            |sum| (sum * step + HALF) >> MATRIX_BITS,
        );
        product::<S, V, N>(
            simd,
            &down.integer().columns,
            &half_way[..extent.height],
            out,
            #[inline(always)]
            |sum| (sum + HALF) >> MATRIX_BITS,
        );
    }
    match size {
        4 => sized::<S, i32x4<S>, 4>(simd, transform, extent, step, rows(levels), rows_mut(out)),
        _ => {
            for_size!(size, N => sized::<S, i32x8<S>, N>(simd, transform, extent, step, rows(levels), rows_mut(out)))
        }
    }
}

#[inline(always)]
pub fn significant<S: Simd>(
    simd: S,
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
            *bits |= (f32x8::load_array_ref(simd, values).abs().simd_gt(threshold).to_bitmask() as u32) << (8 * part);
        }
    });
}

#[inline(always)]
pub fn add_components<S: Simd>(
    simd: S,
    components: &[[i32; LARGEST]],
    colours: &[[i32; 3]; 3],
    pixels: &mut [Pixel],
) {
    for (start, bytes) in (0..LARGEST)
        .step_by(8)
        .zip(pixels.as_flattened_mut().as_chunks_mut::<32>().0)
    {
        let mut sums = [i32x8::splat(simd, 1 << (COMPONENT_SHIFT - 1)); 3];
        for (component, colour) in components.iter().zip(colours) {
            let values = i32x8::from_slice(simd, &component[start..][..8]);
            for (sum, weight) in sums.iter_mut().zip(colour) {
                *sum += values * *weight;
            }
        }
        let words: i32x8<S> = u8x32::load_array_ref(simd, bytes).bitcast();
        let mut out = words & (255 << 24);
        for (channel, sum) in (0..).zip(sums) {
            let value = (words >> (8 * channel) & 255) + (sum >> COMPONENT_SHIFT);
            out |= value.max(0).min(255) << (8 * channel);
        }
        out.bitcast::<u8x32<S>>().store_array(bytes);
    }
}

#[inline(always)]
fn four_pixels<S: Simd>(simd: S, pixels: &[Pixel]) -> u8x16<S> {
    u8x16::from_slice(simd, pixels[..4].as_flattened())
}

#[inline(always)]
pub fn transpose<S: Simd>(simd: S, size: usize, pixels: &[Pixel], out: &mut [Pixel]) {
    for_size!(size, N => {
        let (pixels, out) = (rows::<_, N>(pixels), rows_mut::<_, N>(out));
        for [y, x] in (0..N * N / 16).map(|tile| [4 * tile / N * 4, 4 * tile % N]) {
            let mut tile = [u32x4::splat(simd, 0); 4];
            for (row, words) in tile.iter_mut().enumerate() {
                *words = four_pixels(simd, &pixels[y + row][x..]).bitcast();
            }
            for _ in 0..2 {
                tile = [tile[0].zip_low(tile[2]), tile[0].zip_high(tile[2]), tile[1].zip_low(tile[3]), tile[1].zip_high(tile[3])];
            }
            for (row, words) in tile.into_iter().enumerate() {
                words.bitcast::<u8x16<S>>().store_slice(out[x + row][y..][..4].as_flattened_mut());
            }
        }
    });
}

#[inline(always)]
pub fn smooth<S: Simd>(simd: S, size: usize, left: &[Pixel], above: &[Pixel], out: &mut [Pixel]) {
    #[inline(always)]
    fn widen<S: Simd>(bytes: u8x16<S>) -> i16x16<S> {
        let (low, high) = bytes.widen();
        low.combine(high).bitcast()
    }
    #[inline(always)]
    fn spread<S: Simd>(simd: S, pixel: Pixel) -> i16x16<S> {
        widen(u32x4::splat(simd, u32::from_ne_bytes(pixel)).bitcast())
    }
    let (side, right, bottom) = (
        size as i16,
        spread(simd, above[size]),
        spread(simd, left[size]),
    );
    for x in (0..size).step_by(4) {
        let along = i16x16::from_fn(simd, |lane| lane as i16 / 4 + 1) + x as i16;
        let top = widen(four_pixels(simd, &above[x..]));
        let mut down = top * side + right * along + side;
        for (left, row) in left.iter().zip(out.chunks_exact_mut(size).take(size)) {
            down += bottom - top;
            let sum = (down + spread(simd, *left) * (i16x16::splat(simd, side) - along))
                >> (size.trailing_zeros() + 1);
            let (low, high) = sum.bitcast::<u16x16<S>>().split();
            low.narrow(high)
                .store_slice(row[x..][..4].as_flattened_mut());
        }
    }
}
