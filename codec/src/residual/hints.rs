//! Where the predicted picture is likely to need a residual. Both sides can tell before a bit is
//! sent, so it makes the quadtree's flags cheap.

use super::{UNIT, notes::Detail, predictor::Hypothesis};
use crate::{
    header::{FrameKind, Header},
    kernels::Kernels,
    motion::Picture,
    plane::{Block, SUPERBLOCK},
    tools::Tool,
};

/// The hints of one superblock.
#[derive(Default)]
pub struct Hints {
    /// Absolute differences of each pixel from its right and lower neighbours.
    activity: Pyramid,
    /// Absolute differences between the first two hypotheses.
    disagreement: Pyramid,
    holes: Pyramid,
    step: u32,
    /// A bit for each hypothesis that a leaf may choose.
    pub hypotheses: u32,
    /// For the mixer.
    pub detail: Option<Box<Detail>>,
}

/// The classes that serve as contexts.
#[derive(Clone, Copy, Default)]
pub struct Hint {
    /// 0 to 4: contrast against the quantiser step.
    pub activity: usize,
    /// 0 with no holes, 1 with up to a quarter of the block, otherwise 2.
    pub disocclusion: usize,
    /// 0 to 3: how far the hypotheses are apart.
    pub disagreement: usize,
}

/// A sum for each block of each size.
#[derive(Default)]
struct Pyramid([[[u32; 8]; 8]; 4]);

impl Pyramid {
    #[inline]
    fn set(&mut self, units: &[[u16; 8]; 8]) {
        let [fours, eights, sixteens, whole] = &mut self.0;
        for (sum, unit) in fours
            .as_flattened_mut()
            .iter_mut()
            .zip(units.as_flattened())
        {
            *sum = u32::from(*unit);
        }
        halve::<4>(fours, eights);
        halve::<2>(eights, sixteens);
        halve::<1>(sixteens, whole);
    }

    #[inline(always)]
    fn sum(&self, block: Block) -> u32 {
        let place = |pixel: usize| ((pixel % SUPERBLOCK) >> block.size.trailing_zeros()) % 8;
        self.0[block.size_class() % 4][place(block.y)][place(block.x)]
    }

    /// Edges are lines, so the measure is per unit of side rather than of area.
    #[inline(always)]
    fn contrast(&self, block: Block) -> u32 {
        (self.sum(block) * 16) >> block.size.trailing_zeros()
    }
}

#[inline(always)]
fn halve<const SIDE: usize>(finer: &[[u32; 8]; 8], coarser: &mut [[u32; 8]; 8]) {
    for ([upper, lower], row) in finer.as_chunks().0.iter().zip(coarser).take(SIDE) {
        for (x, sum) in row.iter_mut().enumerate().take(SIDE) {
            *sum = upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1];
        }
    }
}

/// The set bits in each unit along four rows.
#[inline(always)]
fn count_units(rows: [u16; UNIT]) -> [u16; 4] {
    let bits: u64 = bytemuck::cast(rows);
    let pairs = bits - (bits >> 1 & 0x5555_5555_5555_5555);
    let nibbles = (pairs & 0x3333_3333_3333_3333) + (pairs >> 2 & 0x3333_3333_3333_3333);
    let [even, odd] = [nibbles, nibbles >> 4]
        .map(|nibbles| (nibbles & 0x0f0f_0f0f_0f0f_0f0f).wrapping_mul(0x1_0001_0001_0001) >> 48);
    [even & 255, odd & 255, even >> 8, odd >> 8].map(|count| count as u16)
}

impl Hints {
    /// Looks at a superblock, before any of its leaves is applied. I-frames have no hints.
    pub fn survey(&mut self, kernels: Kernels, header: &Header, picture: &Picture, block: Block) {
        self.step = header.step.sixteenths() as u32;
        self.hypotheses = Hypothesis::offered(picture);
        if header.kind() == FrameKind::Intra {
            return;
        }
        if header.has(Tool::Mixing) {
            self.detail = Some(Box::new(Detail::new(picture, block, self.step)));
        }
        picture.colour.prefetch(block, 2);
        self.activity.set(&kernels.activity(&picture.colour, block));
        if let [first, .., last] = &picture.hypotheses[..] {
            self.disagreement
                .set(&kernels.disagreement(first, last, block));
        }
        let [left, right] =
            [0, SUPERBLOCK / 2].map(|x| &picture.holes.column(block.x + x, block.y)[..SUPERBLOCK]);
        let mut units = [[0; 8]; 8];
        for (half, column) in [left, right].into_iter().enumerate() {
            for (units, rows) in units.iter_mut().zip(column.as_chunks::<UNIT>().0) {
                units[4 * half..][..4].copy_from_slice(&count_units(*rows));
            }
        }
        self.holes.set(&units);
    }

    #[inline(always)]
    pub fn of(&self, block: Block) -> Hint {
        let class = |contrast: u32, limits: &[u32]| {
            limits
                .iter()
                .filter(|steps| contrast > *steps * self.step)
                .count()
        };
        let holes = self.holes.sum(block);
        Hint {
            activity: class(self.activity.contrast(block), &[1, 4, 10, 24]),
            disocclusion: usize::from(holes > 0) + usize::from(4 * holes as usize > block.area()),
            disagreement: class(2 * self.disagreement.contrast(block), &[1, 3, 8]),
        }
    }
}
