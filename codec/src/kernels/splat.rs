//! Forward warping of depth.

use std::ops::Range;

use crate::{
    depth::{InverseDepth, SKY},
    plane::{Plane, SUPERBLOCK},
    reproject::{Reprojection, nearest as round},
};

/// One more than an inverse depth, so that 0 can mean that nothing is shown and still lose to sky.
pub type Shown = i16;
pub const NOTHING: Shown = 0;
pub const SHOWN_SKY: Shown = SKY + 1;

/// Two cells that differ by no more show one surface, each with its own rounding.
const AGREEMENT: Shown = 24;

/// The most columns that are thrown at once.
pub const SPAN: usize = SUPERBLOCK;

/// How far apart two values may be, and still be taken for one surface.
#[inline(always)]
pub fn slack(value: Shown) -> Shown {
    32 + (value >> 5)
}

/// Throws each pixel to the nearest one in the other frame, where the nearer of two stays.
#[inline(always)]
pub fn splat(
    map: &Reprojection,
    depth: &Plane<InverseDepth>,
    columns: Range<usize>,
    rows: Range<usize>,
    nearest: InverseDepth,
    shown: &mut Plane<Shown>,
) {
    let canvas = shown.canvas();
    let size = [canvas.width as f32, canvas.height as f32];
    let (origin, stride) = (canvas.index(0, 0) as i32, canvas.stride() as i32);
    let (limit, count) = (f32::from(nearest) + 0.5, columns.len() as i32);
    // All positions come first, so that the divisions overlap and so do the cache misses.
    let (mut targets, mut values) = ([[0u32; SPAN]; SPAN], [[0i32; SPAN]; SPAN]);
    let (map, height) = (*map, rows.len());
    for ((y, targets), values) in rows.zip(&mut targets).zip(&mut values) {
        let row = *depth.run::<SPAN>(depth.canvas().index(columns.start, y));
        for i in 0..SPAN {
            let source = i32::from(row[i]);
            let there = map.apply(
                (columns.start as i32 + i as i32) as f32,
                y as i32 as f32,
                source as f32,
            );
            let lands = there.within(size) & (there.inverse_depth < limit) & ((i as i32) < count);
            let target = origin
                .wrapping_add(round(there.y).wrapping_mul(stride))
                .wrapping_add(round(there.x));
            // A pixel that does not land leaves nothing, in the margin.
            targets[i] = if lands { target } else { i as i32 } as u32;
            values[i] = round(there.inverse_depth)
                .max(source.min(1))
                .wrapping_add(1)
                & -i32::from(lands);
        }
    }
    let shown = shown.samples_mut();
    for (target, value) in targets[..height]
        .as_flattened()
        .iter()
        .zip(values.as_flattened())
    {
        let slot = &mut shown[*target as usize];
        *slot = (*value as Shown).max(*slot);
    }
}

/// Closes cracks: values of the middle line that are missing, or far behind both neighbours.
#[inline(always)]
pub fn mend([before, middle, after]: [&[Shown]; 3], out: &mut [Shown]) {
    for (((out, &before), &own), &after) in out.iter_mut().zip(before).zip(middle).zip(after) {
        let (low, high) = (before.min(after), before.max(after));
        let (mean, slack) = ((low + high + 1) >> 1, slack(low));
        let crack = (own + slack < low) | (own == NOTHING);
        let bridge = if (low > SHOWN_SKY) & (high - low <= 2 * slack) {
            mean
        } else {
            low
        };
*out = if crack { bridge } else { own }; } }

/// The mean of two cells where they agree, and otherwise the nearer.
#[inline(always)]
pub fn merge([first, second]: [&[Shown]; 2], depth: &mut [InverseDepth], holes: &mut [bool]) {
    for (((depth, hole), &first), &second) in depth.iter_mut().zip(holes).zip(first).zip(second) {
        let (low, high) = (first.min(second), first.max(second));
        let shown = if (low > SHOWN_SKY) & (high - low <= AGREEMENT) {
            (low + high) >> 1
        } else {
            high
        };
        (*depth, *hole) = ((shown - 1).max(SKY), shown == NOTHING);
    }
}
