//! The labels of one row of superblocks, and of the two rows of pixels above it.

use super::surface::Label;
use crate::plane::{Block, Canvas, Plane, SUPERBLOCK};

/// Addressed by the frame's own columns and rows.
pub struct Labels(Plane<Label>);

impl Labels {
    pub fn new(canvas: Canvas) -> Self {
        Self(Plane::new(Canvas {
            height: SUPERBLOCK,
            ..canvas
        }))
    }

    /// Moves on to the next row of superblocks.
    pub fn advance(&mut self) {
        let canvas = self.0.canvas();
        let (first, end, kept) = (
            canvas.index(0, 0),
            canvas.index(0, SUPERBLOCK),
            2 * canvas.stride(),
        );
        self.0
            .samples_mut()
            .copy_within(end - kept - 1..end - 1, first - kept - 1);
        self.0.samples_mut()[first..end].fill(Label::KEEP);
    }

    /// `N` labels, from so many pixels left of and above a pixel on.
    #[inline(always)]
    pub fn run<const N: usize>(&self, x: usize, y: usize, [left, up]: [usize; 2]) -> [Label; N] {
        let canvas = self.0.canvas();
        *self
            .0
            .run(canvas.index(x, y % SUPERBLOCK) - left - up * canvas.stride())
    }

    /// The first, middle and last labels to the left of a block, and above it.
    #[inline(always)]
    pub fn border(&self, Block { x, y, size }: Block) -> [[Label; 3]; 2] {
        let left = |i: usize| self.run::<1>(x, y + i, [1, 0])[0];
        let above = |i: usize| self.run::<1>(x + i, y, [0, 1])[0];
        [
            [left(0), left(size / 2), left(size - 1)],
            [above(0), above(size / 2), above(size - 1)],
        ]
    }

    #[inline(always)]
    pub fn set_row(&mut self, x: usize, y: usize, labels: &[Label]) {
        self.0
            .span_mut(x, y % SUPERBLOCK, labels.len())
            .copy_from_slice(labels);
    }

    pub fn read(&self, block: Block, packed: &mut [Label]) {
        self.0.read(within(block), packed);
    }

    pub fn write(&mut self, block: Block, packed: &[Label]) {
        self.0.write(within(block), packed);
    }

    pub fn fill(&mut self, block: Block, label: Label) {
        self.0.fill(within(block), label);
    }
}

fn within(block: Block) -> Block {
    Block {
        y: block.y % SUPERBLOCK,
        ..block
    }
}
