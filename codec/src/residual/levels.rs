//! The syntax of one component's quantised levels.
//!
//! The corner of the block that holds them is sent first. That suits straight edges, whose energy
//! lies along one row or column, and it bounds the inverse transform's work. The levels follow
//! from the last to the first, each in the context of those to its right and below.

use super::{
    notes::Detail,
    transform::{Kind, Transform},
};
use crate::{
    entropy::{
        Coder, Note,
        contexts::{
            ABOVE_ONE, ABOVE_TWO, Contexts, EXCESS, EXTENT_HALF, HEIGHT, NONZERO, NONZERO_OWED,
            WIDTH,
        },
    },
    plane::{Block, SUPERBLOCK},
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
    /// For the mixer: the predicted picture, and where the leaf is.
    pub detail: Option<(&'a Detail, Block)>,
}

/// The contexts of one level. Most levels are zero, so only that decision's is worked out at once.
pub struct LevelContexts {
    nonzero: usize,
    role: usize,
    spatial: usize,
    frequency: usize,
    /// The magnitudes of the five nearest coded levels.
    sum: usize,
}

/// Classes of [`LevelContexts::sum`].
const NEARBY: [u8; 16] = [0, 1, 2, 3, 4, 4, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6];

impl LevelContexts {
    #[inline(always)]
    pub fn code(&self, coder: &mut impl Coder, level: i32) -> i32 {
        let Self {
            nonzero,
            role,
            spatial,
            frequency,
            sum,
        } = *self;
        let magnitude = level.unsigned_abs();
        if !coder.flag(nonzero, magnitude > 0) {
            return 0;
        }
        let nearby = usize::from(NEARBY[sum.min(15)]);
        let magnitude = if !coder.flag(
            ABOVE_ONE.at([role, spatial, frequency.min(2), nearby]),
            magnitude > 1,
        ) {
            1
        } else if !coder.flag(
            ABOVE_TWO.at([spatial, frequency.min(1), nearby]),
            magnitude > 2,
        ) {
            2
        } else {
            (3 + coder.number(EXCESS.row([(sum / 8).min(3)]), magnitude.saturating_sub(3)))
                .min(LARGEST_LEVEL) as i32
        };
        let negative = -i32::from(coder.even(level < 0));
        (magnitude ^ negative) - negative
    }
}

impl Component<'_> {
    pub fn code_extent(&self, coder: &mut impl Coder, extent: Extent) -> Extent {
        let (size, later) = (
            self.size.trailing_zeros() as usize - 2,
            usize::from(self.guide.is_some()),
        );
        let [across, down] = self.transform.kinds().map(|kind| kind as usize);
        self.note_reach(coder, 0);
        let width = self.code_side(coder, WIDTH.row([size, later, across]), extent.width);
        self.note_reach(coder, 1);
        let class = usize::from(width > 1) + usize::from(width > 3);
        Extent {
            width,
            height: self.code_side(coder, HEIGHT.row([size, later, down, class]), extent.height),
        }
    }

    #[inline(always)]
    fn note_reach(&self, coder: &mut impl Coder, axis: usize) {
        if let Some((detail, block)) = self.detail.filter(|_| coder.mixes()) {
            detail.note_reach(coder, block, self.transform.kinds(), axis);
        }
    }

    /// `lines` counts the levels so far in the row and in the column.
    #[inline(never)]
    fn note_level(&self, coder: &mut impl Coder, [x, y]: [usize; 2], lines: [u8; 2]) {
        let near = |i: usize| (i + 1).ilog2().min(3) as usize;
        coder.note(Note::Place, 4 * near(y) + near(x));
        coder.note(
            Note::Neighbours,
            4 * near(lines[0].into()) + near(lines[1].into()),
        );
        if let Some((detail, block)) = self.detail {
            detail.note_level(coder, block, self.transform.kinds(), [x, y]);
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
        /// Classes of distance from the first level, and padding for any row's offset.
        const FREQUENCY: [u8; 2 * SUPERBLOCK] = {
            let mut classes = [3; _];
            (
                classes[0], classes[1], classes[2], classes[3], classes[4], classes[5], classes[6],
            ) = (0, 1, 1, 2, 2, 2, 2);
            classes
        };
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
        let width = extent.width.min(SUPERBLOCK);

        // What the two rows below add to each position's sum. A level adds itself to the rows
        // above when it is found, so a zero costs no work. Column x is at x + 1.
        let mut sums = [[0u8; 2 * SUPERBLOCK]; 2];
        // The last row and the last column each owe a level.
        let mut column_owes = true;
        let (mixes, mut in_columns) = (coder.mixes(), [0u8; SUPERBLOCK]);
        for y in (0..extent.height).rev() {
            let row = &mut levels[y * self.size..][..width];
            let guide = if y < guided.height {
                &guide[y * self.size..][..guided.width]
            } else {
                &[]
            };
            let [even, odd] = &mut sums;
            let (own, above) = if y % 2 == 0 { (even, odd) } else { (odd, even) };
            let mut row_owes = y + 1 == extent.height;
            let mut column_chances = if column_owes { y } else { usize::MAX };
            let (mut right, mut beyond, mut in_row) = (0, 0, 0);
            for (x, slot) in row.iter_mut().enumerate().rev() {
                let sum = usize::from(std::mem::take(&mut own[x + 1]) + right + beyond);
                let frequency = usize::from(FREQUENCY[(across * x + down * y) % FREQUENCY.len()]);
                let role = later + usize::from(guide.get(x).is_some_and(|level| *level != 0));
                let chances = if row_owes {
                    x.min(column_chances)
                } else {
                    column_chances
                };
                let nonzero = if chances < 4 {
                    NONZERO_OWED.at([
                        spatial,
                        usize::from(row_owes && x + 1 == width),
                        chances,
                        sum.min(2),
                    ])
                } else {
                    NONZERO.at([role, spatial, area, frequency, sum.min(5)])
                };
                let contexts = LevelContexts {
                    nonzero,
                    role,
                    spatial,
                    frequency,
                    sum,
                };
                let level = if C::READS {
                    0
                } else {
                    choose(coder, y * self.size + x, &contexts, *slot)
                };
                if mixes {
                    self.note_level(coder, [x, y], [in_row, in_columns[x]]);
                }
                *slot = contexts.code(coder, level);
                (beyond, right, column_chances) = (right, 0, usize::MAX);
                if *slot != 0 {
                    right = slot.unsigned_abs().min(15) as u8;
                    (above[x], above[x + 1], own[x + 1]) =
                        (above[x] + right, above[x + 1] + right, right);
                    (in_row, in_columns[x]) = (in_row + 1, in_columns[x] + 1);
                    row_owes = false;
                    column_owes &= x + 1 < width;
                }
            }
        }
    }
}
