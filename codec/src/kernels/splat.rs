//! Forward warping of depth.

use crate::{
    depth::{InverseDepth, SKY},
    plane::{Block, Canvas, Plane, SUPERBLOCK},
    reproject::{Reprojection, nearest},
};

/// One more than an inverse depth, so that 0 can mean that nothing landed and still lose to sky.
pub type WarpedDepth = i16;
pub const NOTHING: WarpedDepth = 0;
pub const WARPED_SKY: WarpedDepth = SKY + 1;

/// Two cells that differ by no more show one surface, each with its own rounding.
const AGREEMENT: WarpedDepth = 24;

/// The side of the blocks that are warped.
pub const SPAN: usize = SUPERBLOCK;

pub const LEAST_SLACK: WarpedDepth = 32;
pub const SLACK_SHIFT: u32 = 5;

/// How far apart two values may be, and still be taken for one surface.
#[inline(always)]
pub fn slack(value: WarpedDepth) -> WarpedDepth {
    LEAST_SLACK + (value >> SLACK_SHIFT)
}

/// Where the pixels of a block land, and what they show there.
#[derive(Clone, Debug, Default)]
pub struct Landings {
    /// Indices in the other canvas. A pixel that does not land leaves nothing, in the margin.
    pub targets: [[i32; SPAN]; SPAN],
    pub values: [[i32; SPAN]; SPAN],
}

/// Warps each pixel to the nearest one of another canvas, unless it arrives nearer than `limit`.
#[inline(always)]
pub fn project(
    map: &Reprojection,
    depth: &Plane<InverseDepth>,
    block: Block,
    canvas: Canvas,
    limit: f32,
    out: &mut Landings,
) {
    let size = [canvas.width as f32, canvas.height as f32];
    for (row, sources) in depth.rows(block).enumerate() {
        for (column, &source) in sources.iter().enumerate() {
            let there = map.apply(
                (block.x + column) as f32,
                (block.y + row) as f32,
                source.into(),
            );
            (out.targets[row][column], out.values[row][column]) =
                if there.within(size) && there.inverse_depth < limit {
                    let target = canvas.index(nearest(there.x) as usize, nearest(there.y) as usize);
                    // However far a surface recedes, it does not become sky.
                    (
                        target as i32,
                        nearest(there.inverse_depth).max(source.min(1).into()) + 1,
                    )
                } else {
                    (column as i32, NOTHING.into())
                };
        }
    }
}

/// Fills cracks: values of the middle line that are missing, or far behind both neighbours.
#[inline(always)]
pub fn fill_cracks([before, middle, after]: [&[WarpedDepth]; 3], out: &mut [WarpedDepth]) {
    for (((out, &before), &own), &after) in out.iter_mut().zip(before).zip(middle).zip(after) {
        let (low, high) = (before.min(after), before.max(after));
        let (mean, slack) = ((low + high + 1) >> 1, slack(low));
        let crack = (own + slack < low) | (own == NOTHING);
        let bridge = if (low > WARPED_SKY) & (high - low <= 2 * slack) {
            mean
        } else {
            low
        };
        *out = if crack { bridge } else { own };
    }
}

/// The mean of two cells where they agree, and otherwise the nearer.
#[inline(always)]
pub fn merge([first, second]: [&[WarpedDepth]; 2], depth: &mut [InverseDepth], holes: &mut [bool]) {
    for (((depth, hole), &first), &second) in depth.iter_mut().zip(holes).zip(first).zip(second) {
        let (low, high) = (first.min(second), first.max(second));
        let warped = if (low > WARPED_SKY) & (high - low <= AGREEMENT) {
            (low + high) >> 1
        } else {
            high
        };
        (*depth, *hole) = ((warped - 1).max(SKY), warped == NOTHING);
    }
}
