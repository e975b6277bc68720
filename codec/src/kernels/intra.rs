//! Intra prediction.

use super::{
    fetch::{CUBIC, CUBIC_BITS, PHASES},
    transform::{rows, rows_mut},
};
use crate::{
    lab::{Cases, SIZES},
    plane::{Pixel, for_size},
};

kernels! {
    fn extrapolate(size: usize, line: &[Pixel], slope: i32, out: &mut [Pixel]); in vector,
    fn transpose(size: usize, pixels: &[Pixel], out: &mut [Pixel]); in vector,
    fn smooth(size: usize, left: &[Pixel], above: &[Pixel], out: &mut [Pixel]); in vector,
}

/// Each row is the `line`, shifted by `slope` thirty-seconds of a pixel more than the one before.
/// The pixel above the block's first is at `size + 2`.
#[inline(always)]
fn extrapolate(size: usize, line: &[Pixel], slope: i32, out: &mut [Pixel]) {
    for (y, row) in out.chunks_exact_mut(size).take(size).enumerate() {
        let (start, weights) = line_position(size, y, slope);
        let taps = [0, 1, 2, 3].map(|tap| line[start + tap..][..size].as_flattened());
        for (i, value) in row.as_flattened_mut().iter_mut().enumerate() {
            let sum: i16 = (0..4)
                .map(|tap| i16::from(weights[tap]) * i16::from(taps[tap][i]))
                .sum();
            *value = ((sum + (1 << (CUBIC_BITS - 1))) >> CUBIC_BITS).clamp(0, 255) as u8;
        }
    }
}

/// Where row `y`'s first tap lies in the line, and the taps' weights.
#[inline(always)]
pub fn line_position(size: usize, y: usize, slope: i32) -> (usize, [i8; 4]) {
    let position = ((size + 1) * PHASES).wrapping_add_signed((y as isize + 1) * slope as isize);
    (position / PHASES, CUBIC[position % PHASES])
}

#[inline(always)]
fn transpose(size: usize, pixels: &[Pixel], out: &mut [Pixel]) {
    for_size!(size, N => {
        let pixels = rows::<_, N>(pixels);
        for (y, row) in rows_mut::<_, N>(out).iter_mut().enumerate() {
            *row = std::array::from_fn(|x| pixels[x][y]);
        }
    });
}

/// The mean of two ramps: from the left side to the pixel past the upper side's end, and from the
/// upper side to the pixel past the left side's end.
#[inline(always)]
fn smooth(size: usize, left: &[Pixel], above: &[Pixel], out: &mut [Pixel]) {
    let ramp =
        |from: u8, to: u8, i: usize| (size - 1 - i) * usize::from(from) + (i + 1) * usize::from(to);
    for (y, row) in out.chunks_exact_mut(size).take(size).enumerate() {
        for (x, pixel) in row.iter_mut().enumerate() {
            let sum = |c: usize| {
                ramp(left[y][c], above[size][c], x) + ramp(above[x][c], left[size][c], y)
            };
            *pixel =
                std::array::from_fn(|c| ((sum(c) + size) >> (size.trailing_zeros() + 1)) as u8);
        }
    }
}

mod vector {
    use fearless_simd::{u8x16, u16x16, u32x4};

    use super::{CUBIC_BITS, Pixel, for_size, line_position, rows, rows_mut};
    use crate::kernels::lanes::*;

    #[inline(always)]
    pub fn extrapolate(simd: Vectors, size: usize, line: &[Pixel], slope: i32, out: &mut [Pixel]) {
        if size == 4 {
            return extrapolate_smallest(simd, line, slope, out);
        }
        for_size!(size, N => for (y, row) in rows_mut::<_, N>(out).iter_mut().enumerate() {
            let (start, [a, b, c, d]) = line_position(N, y, slope);
            let line = &line[start..][..N + 3];
            if [a, c, d] == [0; 3] {
                row.copy_from_slice(&line[1..=N]);
                continue;
            }
            let weights = [weights(simd, a, b), weights(simd, c, d)];
            for (part, out) in row.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                let line = &line[8 * part..];
                let taps = [eight(simd, line), eight(simd, &line[1..]), eight(simd, &line[2..]), eight(simd, &line[3..])];
                store(round_to_bytes(weigh_four(taps, weights), CUBIC_BITS), out);
            }
        });
    }

    /// Each half of a vector holds one row.
    #[inline(always)]
    fn extrapolate_smallest(simd: Vectors, line: &[Pixel], slope: i32, out: &mut [Pixel]) {
        for (pair, out) in out[..16].as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let (upper, a) = line_position(4, 2 * pair, slope);
            let (lower, b) = line_position(4, 2 * pair + 1, slope);
            let (upper, lower) = (&line[upper..][..7], &line[lower..][..7]);
            let mut taps = [Bytes::splat(simd, 0); 4];
            for (i, tap) in taps.iter_mut().enumerate() {
                *tap = four(simd, &upper[i..]).combine(four(simd, &lower[i..]));
            }
            let mut both = [weights(simd, a[0], a[1]), weights(simd, a[2], a[3])];
            let below = [weights(simd, b[0], b[1]), weights(simd, b[2], b[3])];
            for (both, below) in both.as_flattened_mut().iter_mut().zip(below.as_flattened()) {
                *both = both.split().0.combine(below.split().0);
            }
            store(round_to_bytes(weigh_four(taps, both), CUBIC_BITS), out);
        }
    }

    #[inline(always)]
    pub fn transpose(simd: Vectors, size: usize, pixels: &[Pixel], out: &mut [Pixel]) {
        for_size!(size, N => {
            let (pixels, out) = (rows::<_, N>(pixels), rows_mut::<_, N>(out));
            for [y, x] in (0..N * N / 16).map(|tile| [4 * tile / N * 4, 4 * tile % N]) {
                let mut tile = [u32x4::splat(simd, 0); 4];
                for (row, words) in tile.iter_mut().enumerate() {
                    *words = four(simd, &pixels[y + row][x..]).bitcast();
                }
                for _ in 0..2 {
                    tile = [tile[0].zip_low(tile[2]), tile[0].zip_high(tile[2]), tile[1].zip_low(tile[3]), tile[1].zip_high(tile[3])];
                }
                for (row, words) in tile.into_iter().enumerate() {
                    words.bitcast::<u8x16<Vectors>>().store_slice(out[x + row][y..][..4].as_flattened_mut());
                }
            }
        });
    }

    #[inline(always)]
    pub fn smooth(simd: Vectors, size: usize, left: &[Pixel], above: &[Pixel], out: &mut [Pixel]) {
        #[inline(always)]
        fn widen(bytes: u8x16<Vectors>) -> Shorts {
            let (low, high) = bytes.widen();
            low.combine(high).bitcast()
        }
        #[inline(always)]
        fn spread(simd: Vectors, pixel: Pixel) -> Shorts {
            widen(u32x4::splat(simd, u32::from_ne_bytes(pixel)).bitcast())
        }
        let (side, right, bottom) = (
            size as i16,
            spread(simd, above[size]),
            spread(simd, left[size]),
        );
        for x in (0..size).step_by(4) {
            let along = Shorts::from_fn(simd, |lane| lane as i16 / 4 + 1) + x as i16;
            let top = widen(four(simd, &above[x..]));
            let mut down = top * side + right * along + side;
            for (left, row) in left.iter().zip(out.chunks_exact_mut(size).take(size)) {
                down += bottom - top;
                let sum = (down + spread(simd, *left) * (Shorts::splat(simd, side) - along))
                    >> (size.trailing_zeros() + 1);
                let (low, high) = sum.bitcast::<u16x16<Vectors>>().split();
                low.narrow(high)
                    .store_slice(row[x..][..4].as_flattened_mut());
            }
        }
    }
}

pub fn cases(cases: &mut Cases) {
    for size in SIZES {
        let (blank, slope) = (vec![[0; 4]; size * size], (cases.random() % 65) as i32 - 32);
        cases.add(
            format!("extrapolate {size}"),
            blank.clone(),
            move |k, i, out| k.extrapolate(size, &i.a, slope, out),
        );
        cases.add(format!("smooth {size}"), blank.clone(), move |k, i, out| {
            k.smooth(size, &i.a, &i.b, out)
        });
        cases.add(format!("transpose {size}"), blank, move |k, i, out| {
            k.transpose(size, &i.a, out)
        });
    }
}
