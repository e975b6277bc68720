//! Block vectors, after Wilson, Mayer-Patel and Manocha, "Spatially-Encoded Far-Field
//! Representations for Interactive Walkthroughs" (2001), section 4.3.1.

use super::{MACROBLOCK, Mode, Patch, Sources};
use crate::{
    kernels::warp::{ALL, NONE, PHASES, Positions, Window},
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

    pub(super) fn copy(
        &self,
        block: Block,
        mode: Mode,
        vectors: [Vector; 2],
        patches: &mut [Patch; 2],
    ) {
        for (cell, patch) in patches.iter_mut().enumerate() {
            if mode.uses(cell) {
                self.copy_cell(cell, block, vectors[cell], patch);
            } else {
                patch.seen = NONE;
            }
        }
    }

    pub(super) fn copy_cell(
        &self,
        cell: usize,
        block: Block,
        Vector([x, y]): Vector,
        patch: &mut Patch,
    ) {
        let frame = self.cells[cell].faces[0].frame;
        let (window, mut positions) = (Window::of(frame), Positions::default());
        let phases = |pixel: usize, quarters: i32| {
            (pixel as i32 * QUARTERS + quarters) * (PHASES as i32 / QUARTERS)
        };
        for (row, colour) in (block.y..).zip(&mut patch.colour) {
            for i in 0..MACROBLOCK {
                window.place(&mut positions, i, phases(block.x + i, x), phases(row, y));
            }
            self.kernels.fetch(&frame.colour, &positions, colour);
        }
        patch.seen = ALL;
    }
}
