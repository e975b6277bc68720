//! What the residual's syntax tells the mixer.
//!
//! The errors of a warped picture lie on its edges, and where its cells disagree. So the picture
//! says which transform suits a leaf, how far its levels reach, and in which rows they are.

use super::{
    grid::Unit,
    intra::{HORIZONTAL, VERTICAL},
    predictor::{Hypothesis, Predictor},
    transform::Kind,
};
use crate::{
    entropy::{Coder, Note},
    motion::Picture,
    plane::{Block, Pixel, SUPERBLOCK},
};

/// Columns and rows of a superblock.
type Area = [std::ops::Range<usize>; 2];

/// A measure of each pixel of a superblock, as a summed-area table.
struct Table([[u32; SUPERBLOCK + 1]; SUPERBLOCK + 1]);

impl Table {
    fn new(mut row: impl FnMut(usize) -> [u32; SUPERBLOCK]) -> Self {
        let mut sums = [[0; SUPERBLOCK + 1]; SUPERBLOCK + 1];
        for y in 0..SUPERBLOCK {
            let mut sum = 0;
            for (x, value) in row(y).into_iter().enumerate() {
                sum += value;
                sums[y + 1][x + 1] = sums[y][x + 1] + sum;
            }
        }
        Self(sums)
    }

    fn sum(&self, [columns, rows]: &Area) -> u32 {
        let (above, below) = (&self.0[rows.start], &self.0[rows.end]);
        below[columns.end] + above[columns.start] - below[columns.start] - above[columns.end]
    }
}

/// The detail of one superblock of the predicted picture.
pub struct Detail {
    /// How each pixel differs from those on either side of it: across, and down.
    contrast: [Table; 2],
    /// How it differs from each hypothesis.
    spread: Table,
    step: u32,
}

/// Half octaves: 0 to 15, for values up to 181.
fn class(value: u32) -> usize {
    let square = (u64::from(value) + 1).pow(2);
    (square.ilog2() as usize).min(15)
}

impl Detail {
    pub fn new(picture: &Picture, block: Block, step: u32) -> Self {
        let (colour, canvas) = (&picture.colour, picture.colour.canvas());
        let distances = |y: usize, others: &mut dyn Iterator<Item = &[Pixel; SUPERBLOCK]>| {
            let (own, mut sums) = (
                colour.run::<SUPERBLOCK>(canvas.index(block.x, block.y + y)),
                [0; SUPERBLOCK],
            );
            for other in others {
                let mut bytes = [[0; 4]; SUPERBLOCK];
                for (out, (a, b)) in bytes
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(own.as_flattened().iter().zip(other.as_flattened()))
                {
                    *out = a.abs_diff(*b);
                }
                for (sum, word) in sums.iter_mut().zip(bytes.map(u32::from_le_bytes)) {
                    *sum += (word & 255) + (word >> 8 & 255) + (word >> 16 & 255);
                }
            }
            sums
        };
        let index = |y: usize| canvas.index(block.x, block.y + y);
        let sides = |by: usize| {
            Table::new(|y| {
                distances(
                    y,
                    &mut [index(y) - by, index(y) + by]
                        .map(|index| colour.run(index))
                        .into_iter(),
                )
            })
        };
        Self {
            contrast: [1, canvas.stride()].map(sides),
            spread: Table::new(|y| {
                distances(
                    y,
                    &mut picture.hypotheses.iter().map(|plane| plane.run(index(y))),
                )
            }),
            step,
        }
    }

    /// The mean of a sum over an area, against the step.
    fn level(&self, sum: u32, [columns, rows]: &Area) -> usize {
        class(
            (u64::from(sum) * 256 / (u64::from(self.step) * (columns.len() * rows.len()) as u64))
                as u32,
        )
    }

    /// The contrast across an identity's axis, or all of it.
    fn contrast(&self, area: &Area, kinds: [Kind; 2]) -> u32 {
        match kinds.map(|kind| kind == Kind::Identity) {
            [true, false] => self.contrast[0].sum(area),
            [false, true] => self.contrast[1].sum(area),
            _ => self.contrast[0].sum(area) + self.contrast[1].sum(area),
        }
    }

    fn note_area(&self, coder: &mut impl Coder, area: &Area, kinds: [Kind; 2]) {
        coder.note(Note::Contrast, self.level(self.contrast(area, kinds), area));
        coder.note(Note::Spread, self.level(2 * self.spread.sum(area), area));
    }

    pub fn note_block(&self, coder: &mut impl Coder, block: Block) {
        let area = area(block);
        self.note_area(coder, &area, [Kind::Cosine; 2]);
        let [across, down] = self
            .contrast
            .each_ref()
            .map(|table| (u64::from(table.sum(&area)) + 16).pow(2).ilog2() as usize);
        coder.note(Note::Grain, (8 + across).saturating_sub(down).min(15));
    }

    /// The last line along an identity's axis that has at least half the detail of the richest.
    pub fn note_reach(&self, coder: &mut impl Coder, block: Block, kinds: [Kind; 2], axis: usize) {
        let line = |i: usize| {
            let mut area = area(block);
            area[axis] = area[axis].start + i..area[axis].start + i + 1;
            self.contrast(&area, kinds) + 2 * self.spread.sum(&area)
        };
        let most = (0..block.size).map(line).max().unwrap_or(0);
        let last = (0..block.size).rfind(|i| 2 * line(*i) >= most).unwrap_or(0);
        coder.note(
            Note::Place,
            if kinds[axis] == Kind::Identity {
                1 + class(last as u32)
            } else {
                0
            },
        );
    }

    /// The pixels that a level stands for.
    pub fn note_level(
        &self,
        coder: &mut impl Coder,
        block: Block,
        kinds: [Kind; 2],
        place: [usize; 2],
    ) {
        let mut area = area(block);
        for axis in (0..2).filter(|axis| kinds[*axis] == Kind::Identity) {
            let start = area[axis].start + place[axis];
            area[axis] = start..start + 1;
        }
        self.note_area(coder, &area, kinds);
    }
}

fn area(block: Block) -> Area {
    [block.x, block.y].map(|start| start % SUPERBLOCK..start % SUPERBLOCK + block.size)
}

/// What is known before a block's first decision.
pub fn note_neighbours(coder: &mut impl Coder, block: Block, [left, above]: [Unit; 2]) {
    let state = |unit: Unit| usize::from(unit.coded) + 2 * usize::from(unit.predictor.is_intra());
    let size = |unit: Unit| unit.size.trailing_zeros() as usize - 2;
    let shape = |unit: Unit| (unit.transform as usize).max(1) - 1;
    let quarter = block.x / block.size % 2 + block.y / block.size % 2 * 2;
    coder.note(Note::Neighbours, 4 * state(left) + state(above));
    coder.note(Note::Leaf, 4 * block.size_class() + quarter);
    coder.note(
        Note::Direction,
        4 * heading(left.predictor).min(3) + heading(above.predictor).min(3),
    );
    coder.note(Note::Shape, 4 * shape(left) + shape(above));
    coder.note(Note::Place, 4 * size(left) + size(above));
}

pub fn note_predictor(coder: &mut impl Coder, block: Block, predictor: Predictor) {
    let kind = if predictor.is_intra() {
        3
    } else {
        usize::from(predictor.cells() > 0) + usize::from(predictor.cells() == Hypothesis::STILL.0)
    };
    coder.note(Note::Leaf, 4 * block.size_class() + kind);
    coder.note(Note::Direction, heading(predictor));
}

/// 0 without a direction, 1 if level, 2 if plumb, and then 3 to 15 around the half circle.
fn heading(predictor: Predictor) -> usize {
    match predictor.direction() {
        Some(HORIZONTAL) => 1,
        Some(VERTICAL) => 2,
        Some(direction) => 3 + (usize::from(direction) + 1) / 5 % 13,
        _ => 0,
    }
}
