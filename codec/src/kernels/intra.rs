//! Intra prediction.

use super::{
    transform::{rows, rows_mut},
    warp::{CUBIC, CUBIC_BITS, PHASES},
};
use crate::plane::{Pixel, for_size};

/// Each row is the `line`, shifted by `slope` thirty-seconds of a pixel more than the one before.
/// The pixel above the block's first is at `size + 2`.
#[inline(always)]
pub fn extrapolate(size: usize, line: &[Pixel], slope: i32, out: &mut [Pixel]) {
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
pub fn transpose(size: usize, pixels: &[Pixel], out: &mut [Pixel]) {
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
pub fn smooth(size: usize, left: &[Pixel], above: &[Pixel], out: &mut [Pixel]) {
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
