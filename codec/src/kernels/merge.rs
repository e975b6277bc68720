//! From the depth that each cell warps forward to one prediction, and back to what each cell sees.

use crate::{
    bit_plane::{Mask, NONE},
    depth::{InverseDepth, SKY},
    lab::Cases,
    plane::{Block, Plane},
};

kernels! {
    fn fill_cracks(lines: [&[WarpedDepth]; 3], out: &mut [WarpedDepth]); in vector,
    fn merge(cells: &[Plane<WarpedDepth>], block: Block, depth: &mut Plane<InverseDepth>) -> Mask; in vector,
    fn visible(warped: &Plane<WarpedDepth>, depth: &Plane<InverseDepth>, block: Block) -> Mask; in vector,
}

/// One more than an inverse depth, so that 0 can mean that nothing landed and still lose to sky.
pub type WarpedDepth = i16;
pub const NOTHING: WarpedDepth = 0;
pub const WARPED_SKY: WarpedDepth = SKY + 1;

/// Two cells that differ by no more show one surface, each with its own rounding.
const AGREEMENT: WarpedDepth = 24;

const LEAST_SLACK: WarpedDepth = 32;
const SLACK_SHIFT: u32 = 5;

/// How far apart two values may be, and still be taken for one surface.
#[inline(always)]
pub fn slack(value: WarpedDepth) -> WarpedDepth {
    LEAST_SLACK + (value >> SLACK_SHIFT)
}

/// Fills cracks: values of the middle line that are missing, or far behind both neighbours.
#[inline(always)]
fn fill_cracks([before, middle, after]: [&[WarpedDepth]; 3], out: &mut [WarpedDepth]) {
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

/// The mean of cells where they agree, and otherwise the nearer. Returns a macroblock's holes.
#[inline(always)]
fn merge(cells: &[Plane<WarpedDepth>], block: Block, depth: &mut Plane<InverseDepth>) -> Mask {
    let both = |first: WarpedDepth, second: WarpedDepth| {
        let (low, high) = (first.min(second), first.max(second));
        if (low > WARPED_SKY) & (high - low <= AGREEMENT) {
            (low + high) >> 1
        } else {
            high
        }
    };
    let mut holes = NONE;
    for (y, holes) in (block.y..).zip(&mut holes) {
        for (i, depth) in depth
            .span_mut(block.x, y, block.size)
            .iter_mut()
            .enumerate()
        {
            let warped = cells
                .iter()
                .map(|cell| cell.at(block.x + i, y))
                .fold(NOTHING, both);
            *depth = (warped - 1).max(SKY);
            *holes |= u16::from(warped == NOTHING) << i;
        }
    }
    holes
}

/// The pixels that a cell sees: those where what it shows agrees with their depth.
#[inline(always)]
fn visible(warped: &Plane<WarpedDepth>, depth: &Plane<InverseDepth>, block: Block) -> Mask {
    let mut mask = NONE;
    for (bits, (warped, depth)) in mask
        .iter_mut()
        .zip(warped.rows(block).zip(depth.rows(block)))
    {
        for (x, (&warped, &depth)) in warped.iter().zip(depth).enumerate() {
            *bits |=
                u16::from(warped != NOTHING && (warped - 1 - depth).abs() <= 2 * slack(depth)) << x;
        }
    }
    mask
}

mod vector {
    use super::*;
    use crate::kernels::{lanes::*, prefetch};

    #[inline(always)]
    fn slack(value: Shorts) -> Shorts {
        (value >> SLACK_SHIFT) + LEAST_SLACK
    }

    #[inline(always)]
    pub fn fill_cracks(
        simd: Vectors,
        [before, middle, after]: [&[WarpedDepth]; 3],
        out: &mut [WarpedDepth],
    ) {
        let lines = before
            .as_chunks()
            .0
            .iter()
            .zip(middle.as_chunks().0)
            .zip(after.as_chunks().0);
        for (out, ((before, own), after)) in out.as_chunks_mut().0.iter_mut().zip(lines) {
            let (before, after) = (
                Shorts::load_array_ref(simd, before),
                Shorts::load_array_ref(simd, after),
            );
            let (own, low) = (Shorts::load_array_ref(simd, own), before.min(after));
            let (rise, slack) = (before.max(after) - low, slack(low));
            let is_crack = low.simd_gt(own + slack) | own.simd_eq(NOTHING);
            let is_smooth = low.simd_gt(WARPED_SKY) & !rise.simd_gt(slack + slack);
            let bridge = low + ((rise + 1) >> 1 & is_smooth.to_vector());
            is_crack.select(bridge, own).store_array(out);
        }
    }

    #[inline(always)]
    pub fn merge(
        simd: Vectors,
        cells: &[Plane<WarpedDepth>],
        block: Block,
        depth: &mut Plane<InverseDepth>,
    ) -> Mask {
        let mut holes = NONE;
        for (y, holes) in (block.y..).zip(&mut holes) {
            let index = depth.canvas().index(block.x, y);
            let mut warped = Shorts::load_array_ref(simd, cells[0].run(index));
            for cell in &cells[1..] {
                let other = Shorts::load_array_ref(simd, cell.run(index));
                let (low, high) = (warped.min(other), warped.max(other));
                let agree = low.simd_gt(WARPED_SKY) & (high - low).simd_le(AGREEMENT);
                warped = agree.select((low + high) >> 1, high);
            }
            prefetch(depth.samples(), index + 64);
            (warped - 1)
                .max(SKY)
                .store_slice(&mut depth.samples_mut()[index..][..16]);
            *holes = warped.simd_eq(NOTHING).to_bitmask() as u16;
        }
        holes
    }

    #[inline(always)]
    pub fn visible(
        simd: Vectors,
        warped: &Plane<WarpedDepth>,
        depth: &Plane<InverseDepth>,
        block: Block,
    ) -> Mask {
        let mut mask = NONE;
        for (y, bits) in (block.y..).zip(&mut mask) {
            let index = warped.canvas().index(block.x, y);
            prefetch(warped.samples(), index + 48);
            prefetch(depth.samples(), index + 48);
            let warped = Shorts::load_array_ref(simd, warped.run(index));
            let depth = Shorts::load_array_ref(simd, depth.run(index));
            let differs = (warped - depth - 1).abs().simd_gt(slack(depth) << 1);
            *bits = !(differs | warped.simd_eq(NOTHING)).to_bitmask() as u16;
        }
        mask
    }
}

pub fn cases(cases: &mut Cases) {
    cases.add("fill_cracks", [0; 96], |k, i, out| {
        let (here, there) = (&i.here.depth, &i.there.depth);
        k.fill_cracks(
            [
                here.span(0, 48, 96),
                there.span(0, 48, 96),
                here.span(0, 49, 96),
            ],
            out,
        )
    });
    let inputs = cases.inputs();
    let cells = [inputs.here.depth.clone(), inputs.there.depth.clone()];
    let blank = (Plane::new(cells[0].canvas()), NONE);
    cases.add("merge", blank, move |k, i, out| {
        out.1 = k.merge(&cells, i.macroblock, &mut out.0)
    });
    cases.returns("visible", |k, i| {
        k.visible(&i.there.depth, &i.here.depth, i.macroblock)
    });
}
