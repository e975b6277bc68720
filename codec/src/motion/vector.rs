//! Block vectors, after Wilson, Mayer-Patel and Manocha, "Spatially-Encoded Far-Field
//! Representations for Interactive Walkthroughs" (2001), section 4.3.1.

use super::{MACROBLOCK, Mode, Patch, Sources};
use crate::{
    bit_plane::ALL,
    kernels::{
        fetch::PHASES,
        locate::{Positions, Window},
    },
    plane::Block,
    reproject::nearest,
};

/// The parts of a pixel that vectors count in.
const QUARTERS: i32 = 4;
/// No vector is longer on either axis.
pub const LONGEST: i32 = 1 << 17;

/// From a macroblock to its match in a cell's first face, in quarter pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Vector(pub [i32; 2]);

impl Vector {
    pub fn from_pixels(offset: [f32; 2]) -> Option<Self> {
        let quarters = offset.map(|pixels| pixels * QUARTERS as f32);
        quarters
            .iter()
            .all(|value| value.abs() <= LONGEST as f32)
            .then(|| Self(quarters.map(nearest)))
    }
}

impl Sources<'_> {
    /// The vector that the decoded depth gives to the middle of a macroblock.
    pub(super) fn expected_vector(&self, cell: usize, block: Block) -> Vector {
        let (x, y) = (block.x + MACROBLOCK / 2, block.y + MACROBLOCK / 2);
        let there = self.cells[cell].faces[0].reference_from_current.apply(
            x as f32,
            y as f32,
            self.depth.at(x, y).into(),
        );
        Vector::from_pixels([there.x - x as f32, there.y - y as f32])
            .filter(|_| there.w > 0.0)
            .unwrap_or_default()
    }

    /// Fills a patch from a cell's first face.
    pub(super) fn copy(
        &self,
        cell: usize,
        block: Block,
        Vector(vector): Vector,
        positions: &mut Positions,
        patch: &mut Patch,
    ) {
        let frame = self.cells[cell].faces[0].frame;
        let offset = vector.map(|quarters| quarters * (PHASES as i32 / QUARTERS));
        self.kernels
            .displace(block, &Window::new(frame, offset), positions);
        self.kernels
            .fetch_cubic(&frame.colour, positions, &ALL, &mut patch.colour);
        patch.seen = ALL;
    }

    /// Overlapped block motion compensation (Orchard and Sullivan, 1994): toward each side, a
    /// patch fades into what its neighbour's vectors give. Searched vectors differ a little from
    /// block to block, and the steps between them would cost more than the vectors do.
    pub(super) fn overlap(
        &self,
        block: Block,
        modes: &[Mode],
        positions: &mut Positions,
        patch: &mut Patch,
    ) {
        let canvas = self.depth.canvas();
        let mode_at = |x: usize, y: usize| {
            let index = || y / MACROBLOCK * (canvas.width / MACROBLOCK) + x / MACROBLOCK;
            (x < canvas.width && y < canvas.height).then(|| modes[index()])
        };
        let (own, Block { x, y, size }) = (mode_at(block.x, block.y), block);
        let neighbours = [
            (x, y.wrapping_sub(size)),
            (x, y + size),
            (x.wrapping_sub(size), y),
            (x + size, y),
        ];
        let [mut other, mut spare] = <[Patch; 2]>::default();
        for (side, (x, y)) in neighbours.into_iter().enumerate() {
            if let Some(mode) =
                mode_at(x, y).filter(|mode| mode.vectors.is_some() && Some(*mode) != own)
            {
                self.macroblock(block, mode, positions, &mut other, &mut spare);
                self.kernels.fade(side, &other.colour, &mut patch.colour);
            }
        }
    }
}
