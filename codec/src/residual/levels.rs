//! The syntax of one component's quantised levels.
//!
//! The corner of the block that holds them is sent first. That suits straight edges, whose energy
//! lies along one row or column, and it bounds the inverse transform's work. The levels follow
//! from the last to the first, each in the context of those to its right and below.

use super::transform::{Kind, Transform};
use crate::{
    entropy::{
        Coder,
        contexts::{
            ABOVE_ONE, ABOVE_TWO, Contexts, EXCESS, EXTENT_HALF, HEIGHT, NONZERO, NONZERO_OWED,
            WIDTH,
        },
    },
    plane::SUPERBLOCK,
};

/// No level is larger.
pub const LARGEST_LEVEL: u32 = 1 << 15;

/// The top left corner of a block, outside which all levels are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    pub width: usize,
    pub height: usize,
}

impl Extent {
    pub fn is_empty(self) -> bool {
        self.width == 0
    }
}

/// One component of a leaf. Its levels lie in rows of `size`, and mean nothing beyond the extent.
#[derive(Clone, Copy)]
pub struct Component<'a> {
    pub size: usize,
    pub transform: Transform,
    /// For the later components, the first one's levels: where it has detail, they may too.
    pub guide: Option<(&'a [i32], Extent)>,
}

/// The contexts of one level.
pub struct LevelContexts {
    nonzero: usize,
    above_one: usize,
    above_two: usize,
    excess: Contexts<1>,
}

impl LevelContexts {
    #[inline(always)]
    pub fn code(&self, coder: &mut impl Coder, level: i32) -> i32 {
        let magnitude = level.unsigned_abs();
        if !coder.flag(self.nonzero, magnitude > 0) {
            return 0;
        }
        let magnitude = if !coder.flag(self.above_one, magnitude > 1) {
            1
        } else if !coder.flag(self.above_two, magnitude > 2) {
            2
        } else {
            (3 + coder.number(self.excess, magnitude.saturating_sub(3))).min(LARGEST_LEVEL) as i32
        };
        if coder.even(level < 0) {
            -magnitude
        } else {
            magnitude
        }
    }
}

impl Component<'_> {
    pub fn code_extent(&self, coder: &mut impl Coder, extent: Extent) -> Extent {
        let (size, later) = (
            self.size.trailing_zeros() as usize - 2,
            usize::from(self.guide.is_some()),
        );
        let [across, down] = self.transform.kinds().map(|kind| kind as usize);
        let width = self.code_side(coder, WIDTH.row([size, later, across]), extent.width);
        let class = usize::from(width > 1) + usize::from(width > 3);
        Extent {
            width,
            height: self.code_side(coder, HEIGHT.row([size, later, down, class]), extent.height),
        }
    }

    /// The power of two at or above the side, then its place below that.
    fn code_side(&self, coder: &mut impl Coder, contexts: Contexts<1>, side: usize) -> usize {
        let last = side.saturating_sub(1) as u32;
        let class = coder.unary(
            contexts,
            self.size.trailing_zeros(),
            u32::BITS - last.leading_zeros(),
        );
        if class < 2 {
            return class as usize + 1;
        }
        let context = EXTENT_HALF.at([self.size.trailing_zeros() as usize - 2, class as usize - 2]);
        let half = u32::from(coder.flag(context, last >> (class - 2) & 1 != 0));
        ((2 | half) << (class - 2) | coder.bits(class - 2, last)) as usize + 1
    }

    /// Codes the levels within an extent. Each is first passed to `choose`, with its place and
    /// contexts, which lets the quantiser decide it at the price that it will really have.
    #[inline(always)]
    pub fn code_levels<C: Coder>(
        &self,
        coder: &mut C,
        extent: Extent,
        levels: &mut [i32],
        mut choose: impl FnMut(&C, usize, &LevelContexts, i32) -> i32,
    ) {
        const NEARBY: [u8; 16] = [0, 1, 2, 3, 4, 4, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6];
        const FREQUENCY: [u8; 8] = [0, 1, 1, 2, 2, 2, 2, 3];
        let [across, down] = self
            .transform
            .kinds()
            .map(|kind| usize::from(kind != Kind::Identity));
        let spatial = usize::from(across + down < 2);
        let area = [4, 15, 48]
            .into_iter()
            .filter(|area| extent.width * extent.height > *area)
            .count();
        let (guide, guided) = self.guide.unwrap_or_default();
        let later = usize::from(self.guide.is_some());

        // Capped magnitudes of the two rows below. The last row and column each owe a level.
        let mut below = [[0u8; SUPERBLOCK + 1]; 2];
        let mut column_owes = true;
        for y in (0..extent.height).rev() {
            let mut row_owes = y + 1 == extent.height;
            let (mut right, mut beyond, mut diagonal) = (0, 0, 0);
            for x in (0..extent.width.min(SUPERBLOCK)).rev() {
                let index = y * self.size + x;
                let (next, after) = (below[!y & 1][x], below[y & 1][x]);
                let sum = usize::from(right + beyond + next + after + diagonal);
                let nearby = usize::from(NEARBY[sum.min(15)]);
                let frequency = usize::from(FREQUENCY[(across * x + down * y).min(7)]);
                let role =
                    later + usize::from(x < guided.width && y < guided.height && guide[index] != 0);
                let in_last_column = x + 1 == extent.width;
                let chances =
                    (if row_owes { x } else { usize::MAX }).min(if column_owes && in_last_column {
                        y
                    } else {
                        usize::MAX
                    });
                let contexts = LevelContexts {
                    nonzero: if chances < 4 {
                        NONZERO_OWED.at([
                            spatial,
                            usize::from(row_owes && in_last_column),
                            chances,
                            nearby.min(2),
                        ])
                    } else {
                        NONZERO.at([role, spatial, area, frequency, nearby.min(5)])
                    },
                    above_one: ABOVE_ONE.at([role, spatial, frequency.min(2), nearby]),
                    above_two: ABOVE_TWO.at([spatial, frequency.min(1), nearby]),
                    excess: EXCESS.row([(sum / 8).min(3)]),
                };
                let level = if C::READS {
                    0
                } else {
                    choose(coder, index, &contexts, levels[index])
                };
                let level = contexts.code(coder, level);
                levels[index] = level;
                row_owes &= level == 0;
                column_owes &= level == 0 || !in_last_column;
                (beyond, right, diagonal) = (right, level.unsigned_abs().min(15) as u8, next);
                below[y & 1][x] = right;
            }
        }
    }
}
