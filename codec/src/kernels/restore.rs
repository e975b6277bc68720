//! The restoration filter, and the sums from which the encoder fits it.

use crate::{
    plane::{Block, Pixel, Plane, SUPERBLOCK},
    residual::LARGEST,
};

pub const TAPS: usize = 8;
/// Weights are in parts of two to this power.
pub const WEIGHT_BITS: u32 = 7;
/// Each tap joins the neighbours at plus and minus this offset.
const OFFSETS: [[isize; 2]; TAPS] = [
    [1, 0],
    [0, 1],
    [1, 1],
    [-1, 1],
    [2, 0],
    [0, 2],
    [1, 0],
    [0, 1],
];
/// The taps from this one on are clipped loosely.
const FIRST_LOOSE: usize = 6;
const LOOSE: i8 = 63;
const ROW: usize = 4 * SUPERBLOCK;

#[derive(Clone, Copy)]
pub struct Taps {
    pub weights: [i8; TAPS],
    /// The clip of the other taps.
    pub tight: i8,
}

impl Taps {
    /// A tap's distance in the plane, and its clip.
    #[inline(always)]
    pub fn shape(&self, tap: usize, stride: usize) -> (usize, i8) {
        let [x, y] = OFFSETS[tap];
        (
            (y * stride as isize + x) as usize,
            if tap < FIRST_LOOSE { self.tight } else { LOOSE },
        )
    }

    /// The clipped differences that a tap weighs, for each channel along a superblock's row.
    #[inline(always)]
    fn differences(&self, tap: usize, picture: &Plane<Pixel>, index: usize, out: &mut [i16; ROW]) {
        let (distance, clip) = self.shape(tap, picture.canvas().stride());
        let row = |index: usize| picture.run::<SUPERBLOCK>(index).as_flattened();
        let (own, before, after) = (row(index), row(index - distance), row(index + distance));
        for (i, out) in out.iter_mut().enumerate() {
            let clipped = |other: u8| {
                (i16::from(other) - i16::from(own[i]))
                    .max((-clip).into())
                    .min(clip.into())
            };
            *out = clipped(before[i]) + clipped(after[i]);
        }
    }
}

#[inline(always)]
pub fn restore(picture: &Plane<Pixel>, block: Block, taps: &Taps, out: &mut [Pixel; LARGEST]) {
    for (y, out) in (block.y..).zip(out.as_chunks_mut::<SUPERBLOCK>().0) {
        let index = picture.canvas().index(block.x, y);
        let (mut sums, mut differences) = ([1i16 << (WEIGHT_BITS - 1); ROW], [0; ROW]);
        for (tap, weight) in taps.weights.into_iter().enumerate() {
            taps.differences(tap, picture, index, &mut differences);
            sums.iter_mut()
                .zip(differences)
                .for_each(|(sum, difference)| *sum += i16::from(weight) * difference);
        }
        for ((out, own), sum) in out
            .as_flattened_mut()
            .iter_mut()
            .zip(picture.run::<SUPERBLOCK>(index).as_flattened())
            .zip(sums)
        {
            *out = (i16::from(*own) + (sum >> WEIGHT_BITS)).clamp(0, 255) as u8;
        }
    }
}

/// The fit looks at one row in this many.
pub const SAMPLED_ROWS: usize = 3;

/// A superblock's normal equations: products of the taps with each other, and with the error.
#[inline(always)]
pub fn restore_sums(
    original: &Plane<Pixel>,
    picture: &Plane<Pixel>,
    block: Block,
    taps: &Taps,
) -> [[i32; TAPS + 1]; TAPS] {
    const ROWS: usize = SUPERBLOCK.div_ceil(SAMPLED_ROWS);
    let mut columns = [[[0i16; ROW]; ROWS]; TAPS + 1];
    for row in 0..ROWS {
        let index = picture
            .canvas()
            .index(block.x, block.y + row * SAMPLED_ROWS);
        for (tap, column) in columns[..TAPS].iter_mut().enumerate() {
            taps.differences(tap, picture, index, &mut column[row]);
        }
        let (original, picture) = (
            original.run::<SUPERBLOCK>(index).as_flattened(),
            picture.run::<SUPERBLOCK>(index).as_flattened(),
        );
        for (i, error) in columns[TAPS][row].iter_mut().enumerate() {
            *error = i16::from(original[i]) - i16::from(picture[i]);
        }
    }
    let mut sums = [[0; TAPS + 1]; TAPS];
    for i in 0..TAPS {
        for j in 0..=TAPS {
            let products = columns[i]
                .as_flattened()
                .iter()
                .zip(columns[j].as_flattened())
                .map(|(a, b)| i32::from(*a) * i32::from(*b));
            sums[i][j] = if j < i { sums[j][i] } else { products.sum() };
        }
    }
    sums
}
