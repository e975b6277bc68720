//! Block costs and other sums of differences.

use crate::{
    plane::{Pixel, Plane},
    residual::UNIT,
};

#[inline(always)]
fn distances<'a>(a: &'a [Pixel], b: &'a [Pixel]) -> impl Iterator<Item = u32> + 'a {
    a.as_flattened()
        .iter()
        .zip(b.as_flattened())
        .map(|(a, b)| u32::from(a.abs_diff(*b)))
}

#[inline(always)]
pub fn squared_error(a: &[Pixel], b: &[Pixel]) -> u32 {
    distances(a, b).map(|distance| distance * distance).sum()
}

#[inline(always)]
pub fn absolute_error(a: &[Pixel], b: &[Pixel]) -> u32 {
    distances(a, b).sum()
}

/// For each unit whose top is row `y`: how its pixels differ from those to their right and below.
#[inline(always)]
pub fn activity(picture: &Plane<Pixel>, y: usize, out: &mut [u16]) {
    for (x, out) in (0..).step_by(UNIT).zip(out) {
        let row = |y| {
            absolute_error(picture.span(x, y, UNIT), picture.span(x + 1, y, UNIT))
                + absolute_error(picture.span(x, y, UNIT), picture.span(x, y + 1, UNIT))
        };
        *out = (y..y + UNIT).map(row).sum::<u32>() as u16;
    }
}

/// For each unit whose top is row `y`: how many of its pixels are holes.
#[inline(always)]
pub fn count_holes(holes: &Plane<bool>, y: usize, out: &mut [u16]) {
    let length = out.len();
    let rows = [0, 1, 2, 3]
        .map(|row| &holes.span(0, y + row, length * UNIT).as_chunks::<UNIT>().0[..length]);
    let word =
        |[a, b, c, d]: [bool; UNIT]| u32::from_le_bytes([a.into(), b.into(), c.into(), d.into()]);
    for (i, out) in out.iter_mut().enumerate() {
        let columns = word(rows[0][i]) + word(rows[1][i]) + word(rows[2][i]) + word(rows[3][i]);
        *out = (columns.wrapping_mul(0x0101_0101) >> 24) as u16;
    }
}
