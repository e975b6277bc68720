//! The restoration filter, and the sums from which the encoder fits it.

use crate::{
    lab::Cases,
    plane::{Block, Pixel, Plane, SUPERBLOCK},
    residual::LARGEST,
};

kernels! {
    fn restore(picture: &Plane<Pixel>, block: Block, taps: &Taps, out: &mut [Pixel; LARGEST]); in vector,
    fn restore_sums(original: &Plane<Pixel>, picture: &Plane<Pixel>, block: Block, taps: &Taps) -> [[i32; TAPS + 1]; TAPS],
}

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
/// The taps beyond a pixel's four neighbours. The filter takes half the time without them.
pub const FAR_TAPS: std::ops::Range<usize> = 2..6;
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
    /// A tap's offset, and its clip.
    #[inline(always)]
    fn shape(&self, tap: usize) -> ([isize; 2], i8) {
        (
            OFFSETS[tap],
            if tap < FIRST_LOOSE { self.tight } else { LOOSE },
        )
    }

    /// The clipped differences that a tap weighs, for each channel along a superblock's row.
    #[inline(always)]
    fn differences(&self, tap: usize, picture: &Plane<Pixel>, index: usize, out: &mut [i16; ROW]) {
        let ([x, y], clip) = self.shape(tap);
        let distance = (y * picture.canvas().stride() as isize + x) as usize;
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
fn restore(picture: &Plane<Pixel>, block: Block, taps: &Taps, out: &mut [Pixel; LARGEST]) {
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
fn restore_sums(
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

mod vector {
    use fearless_simd::i8x32;

    use super::{Block, FAR_TAPS, LARGEST, Pixel, Plane, SUPERBLOCK, TAPS, Taps, WEIGHT_BITS};
    use crate::kernels::{lanes::*, prefetch};

    type Signed = i8x32<Vectors>;

    #[inline(always)]
    fn signed(simd: Vectors, pixels: &[Pixel]) -> Signed {
        (eight(simd, pixels) ^ 128).bitcast()
    }

    #[inline(always)]
    pub fn restore(
        simd: Vectors,
        picture: &Plane<Pixel>,
        block: Block,
        taps: &Taps,
        out: &mut [Pixel; LARGEST],
    ) {
        match taps.weights[FAR_TAPS] {
            [0, 0, 0, 0] => filter::<false>(simd, picture, block, taps, out),
            _ => filter::<true>(simd, picture, block, taps, out),
        }
    }

    #[inline(always)]
    fn filter<const FAR: bool>(
        simd: Vectors,
        picture: &Plane<Pixel>,
        block: Block,
        taps: &Taps,
        out: &mut [Pixel; LARGEST],
    ) {
        let stride = picture.canvas().stride();
        let [a, b, c, d, e, f, g, h] = taps.weights;
        let near = [weights(simd, a, b), weights(simd, g, h)];
        let far = [weights(simd, c, d), weights(simd, e, f)];
        // Weighing wants unsigned differences; this takes their offset out again, and rounds.
        let offset = taps.weights.iter().map(|weight| i16::from(*weight) * -128);
        let offset = offset.sum::<i16>() + (1 << (WEIGHT_BITS - 1));
        for (y, out) in (block.y..).zip(out.as_chunks_mut::<SUPERBLOCK>().0) {
            let start = picture.canvas().index(block.x, y) - 2 * stride - 2;
            prefetch(picture.samples(), start + 4 * stride + 48);
            prefetch(picture.samples(), start + 4 * stride + 64);
            let mut lines = [picture.run::<{ SUPERBLOCK + 4 }>(start); 5];
            for (row, line) in lines.iter_mut().enumerate() {
                *line = picture.run(start + row * stride);
            }
            for (part, out) in out.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                let x = 2 + 8 * part;
                let own = signed(simd, &lines[2][x..]);
                let mut values = [Bytes::splat(simd, 0); TAPS];
                for (tap, value) in values.iter_mut().enumerate() {
                    let ([across, down], clip) = taps.shape(tap);
                    let before = &lines[(2 - down) as usize][x.wrapping_add_signed(-across)..];
                    let after = &lines[(2 + down) as usize][x.wrapping_add_signed(across)..];
                    let sum = signed(simd, before)
                        .saturating_sub(own)
                        .max(-clip)
                        .min(clip)
                        + signed(simd, after).saturating_sub(own).max(-clip).min(clip);
                    *value = sum.bitcast::<Bytes>() ^ 128;
                }
                let [a, b, c, d, e, f, g, h] = values;
                let near = weigh_four([a, b, g, h], near);
                let far = if FAR {
                    weigh_four([c, d, e, f], far)
                } else {
                    [Shorts::splat(simd, 0); 2]
                };
                let mut pixels = unpack(eight(simd, &lines[2][x..]));
                for (half, pixels) in pixels.iter_mut().enumerate() {
                    *pixels += (near[half] + far[half] + offset) >> WEIGHT_BITS;
                }
                store(pack(pixels), out);
            }
        }
    }
}

pub fn cases(cases: &mut Cases) {
    let is_wide = cases.random().is_multiple_of(2);
    let taps = Taps {
        weights: std::array::from_fn(|tap| {
            (cases.random() as i32 % 32) as i8 * i8::from(is_wide || !FAR_TAPS.contains(&tap))
        }),
        tight: 1 + (cases.random() % 63) as i8,
    };
    cases.add("restore", [[0; 4]; LARGEST], move |k, i, out| {
        k.restore(&i.noise, i.superblock, &taps, out)
    });
    cases.returns("restore_sums", move |k, i| {
        k.restore_sums(&i.here.colour, &i.noise, i.superblock, &taps)
    });
}
