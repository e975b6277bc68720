//! The 8×8 DCT, and quantisation by the standard's example tables as libjpeg scales them.

use std::{array, f32::consts::PI, sync::LazyLock};

use super::{entropy::Symbols, planes::Plane};

type Block = [[f32; 8]; 8];

/// Tables K.1 and K.2 of the standard.
const LUMA_STEPS: [[u8; 8]; 8] = [
    [16, 11, 10, 16, 24, 40, 51, 61],
    [12, 12, 14, 19, 26, 58, 60, 55],
    [14, 13, 16, 24, 40, 57, 69, 56],
    [14, 17, 22, 29, 51, 87, 80, 62],
    [18, 22, 37, 56, 68, 109, 103, 77],
    [24, 35, 55, 64, 81, 104, 113, 92],
    [49, 64, 78, 87, 103, 121, 120, 101],
    [72, 92, 95, 98, 112, 100, 103, 99],
];
const CHROMA_STEPS: [[u8; 8]; 8] = [
    [17, 18, 24, 47, 99, 99, 99, 99],
    [18, 21, 26, 66, 99, 99, 99, 99],
    [24, 26, 56, 99, 99, 99, 99, 99],
    [47, 66, 99, 99, 99, 99, 99, 99],
    [99; 8],
    [99; 8],
    [99; 8],
    [99; 8],
];

/// The orthonormal cosines, one frequency a row, and their transpose.
static BASIS: LazyLock<[Block; 2]> = LazyLock::new(|| {
    let cosine = |frequency: usize, at: usize| {
        let gain = if frequency == 0 { 0.125f32.sqrt() } else { 0.5 };
        gain * (PI * (frequency * (2 * at + 1)) as f32 / 16.0).cos()
    };
    [block(cosine), block(|at, frequency| cosine(frequency, at))]
});

/// Row and column of each coefficient, in the order in which they are coded.
static ZIGZAG: LazyLock<[(usize, usize); 64]> = LazyLock::new(|| {
    let mut order = array::from_fn(|at| (at / 8, at % 8));
    order.sort_by_key(|&(row, column)| {
        (
            row + column,
            if (row + column) % 2 == 0 { column } else { row },
        )
    });
    order
});

fn block(value: impl Fn(usize, usize) -> f32) -> Block {
    array::from_fn(|row| array::from_fn(|column| value(row, column)))
}

fn product(left: &Block, right: &Block) -> Block {
    left.map(|weights| {
        let add = |sum: [f32; 8], (weight, row): (&f32, &[f32; 8])| {
            array::from_fn(|at| sum[at] + weight * row[at])
        };
        weights.iter().zip(right).fold([0.0; 8], add)
    })
}

/// A quantisation table.
pub(super) struct Steps(Block);

impl Steps {
    pub fn luma(quality: u8) -> Self {
        Self::scaled(&LUMA_STEPS, quality.into())
    }

    pub fn chroma(quality: u8) -> Self {
        Self::scaled(&CHROMA_STEPS, quality.into())
    }

    fn scaled(table: &[[u8; 8]; 8], quality: u32) -> Self {
        let percent = if quality < 50 {
            5000 / quality
        } else {
            200 - 2 * quality
        };
        Self(table.map(|row| {
            row.map(|step| ((u32::from(step) * percent + 50) / 100).clamp(1, 255) as f32)
        }))
    }
}

/// The coefficients of a plane's blocks, row by row.
pub(super) struct Spectrum {
    width: usize,
    height: usize,
    blocks: Vec<Block>,
}

impl Spectrum {
    pub fn of(plane: &Plane) -> Self {
        let (width, height, [basis, transposed]) = (plane.width, plane.height(), &*BASIS);
        let mut blocks = Vec::new();
        for top in (0..height).step_by(8) {
            let rows: [&[u8]; 8] = array::from_fn(|y| plane.row(top + y));
            blocks.extend((0..width).step_by(8).map(|left| {
                let samples = block(|y, x| f32::from(rows[y][(left + x).min(width - 1)]) - 128.0);
                product(basis, &product(&samples, transposed))
            }));
        }
        Self {
            width,
            height,
            blocks,
        }
    }

    /// Quantises, tallies the `symbols` that would be coded, and decodes.
    pub fn round_trip(&self, Steps(steps): &Steps, symbols: &mut Symbols) -> Plane {
        let (width, [basis, transposed], zigzag) = (self.width, &*BASIS, &*ZIGZAG);
        let mut samples = vec![0; width * self.height];
        let mut previous_dc = 0;
        for (rows, blocks) in samples
            .chunks_mut(8 * width)
            .zip(self.blocks.chunks(width.div_ceil(8)))
        {
            for (left, coefficients) in (0..).step_by(8).zip(blocks) {
                let levels = block(|v, u| nearest(coefficients[v][u] / steps[v][u]));
                let dc = levels[0][0] as i32;
                symbols.add_block(
                    dc - previous_dc,
                    zigzag[1..].iter().map(|&(v, u)| levels[v][u]),
                );
                previous_dc = dc;

                let decoded = product(
                    transposed,
                    &product(&block(|v, u| levels[v][u] * steps[v][u]), basis),
                );
                for (row, values) in rows.chunks_mut(width).zip(decoded) {
                    row[left..]
                        .iter_mut()
                        .zip(values)
                        .for_each(|(sample, value)| *sample = (value + 128.5) as u8);
                }
            }
        }
        Plane { width, samples }
    }
}

/// Rounds by pushing the fraction out of the mantissa, which unlike `round` vectorises on any CPU.
fn nearest(value: f32) -> f32 {
    const SHIFT: f32 = 1.5 * (1 << 23) as f32;
    value + SHIFT - SHIFT
}
