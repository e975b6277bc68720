//! Reprojection and hole filling, eight pixels at a time.

use fearless_simd::{f32x8, i16x16, i32x8, mask32x8, prelude::*};

use crate::{
    depth::InverseDepth,
    kernels::{
        fill::{ALIKE, BATCH, GREY, Rims},
        prefetch,
        splat::{LEAST_SLACK, Landings, NOTHING, SLACK_SHIFT, SPAN, WarpedDepth},
        warp::{Mask, NONE, PHASE_BITS, PHASES, Positions, Window},
    },
    motion::MACROBLOCK,
    plane::{Block, Canvas, Plane},
    reproject::{ROUNDER, Reprojection},
};

/// [`crate::reproject::Projected`], for eight pixels.
struct Projected<S: Simd> {
    x: f32x8<S>,
    y: f32x8<S>,
    inverse_depth: f32x8<S>,
    within: mask32x8<S>,
}

#[inline(always)]
fn apply<S: Simd>(
    map: &Reprojection,
    [width, height]: [f32; 2],
    x: i32x8<S>,
    y: usize,
    inverse_depth: i32x8<S>,
) -> Projected<S> {
    let (x, y, inverse_depth): (f32x8<S>, _, f32x8<S>) =
        (x.to_float(), y as i32 as f32, inverse_depth.to_float());
    let mut sums = [x; 3];
    for (sum, row) in sums.iter_mut().zip(&map.rows) {
        *sum = (x * row[0] + (row[1] * y + row[2])) + inverse_depth * row[3];
    }
    let reciprocal = f32x8::splat(x.simd, 1.0) / sums[2];
    let (x, y) = (sums[0] * reciprocal, sums[1] * reciprocal);
    let within = sums[2].simd_gt(0.0)
        & x.simd_gt(-0.5)
        & x.simd_lt(width - 0.5)
        & y.simd_gt(-0.5)
        & y.simd_lt(height - 0.5);
    Projected {
        x,
        y,
        inverse_depth: inverse_depth * map.scale_ratio * reciprocal,
        within,
    }
}

#[inline(always)]
fn nearest<S: Simd>(value: f32x8<S>) -> i32x8<S> {
    (value + ROUNDER).bitcast::<i32x8<S>>() - ROUNDER.to_bits() as i32
}

#[inline(always)]
fn widen<S: Simd>(simd: S, values: &[i16]) -> [i32x8<S>; 2] {
    i16x16::from_slice(simd, &values[..16]).widen().into()
}

#[inline(always)]
fn lanes<S: Simd>(simd: S) -> i32x8<S> {
    i32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7])
}

#[inline(always)]
pub fn project<S: Simd>(
    simd: S,
    map: &Reprojection,
    depth: &Plane<InverseDepth>,
    block: Block,
    canvas: Canvas,
    limit: f32,
    out: &mut Landings,
) {
    let (map, size, zero) = (
        *map,
        [canvas.width as f32, canvas.height as f32],
        i32x8::splat(simd, 0),
    );
    let (origin, stride) = (canvas.index(0, 0) as i32, canvas.stride() as i32);
    for (y, (targets, values)) in (block.y..).zip(out.targets.iter_mut().zip(&mut out.values)) {
        let row = depth.run::<SPAN>(depth.canvas().index(block.x, y));
        for half in [0, 16] {
            for (start, source) in [half, half + 8].into_iter().zip(widen(simd, &row[half..])) {
                let column = lanes(simd) + start as i32;
                let there = apply(&map, size, column + block.x as i32, y, source);
                let lands = there.within & there.inverse_depth.simd_lt(limit);
                lands
                    .select(
                        nearest(there.y) * stride + nearest(there.x) + origin,
                        column,
                    )
                    .store_slice(&mut targets[start..][..8]);
                lands
                    .select(nearest(there.inverse_depth).max(source.min(1)) + 1, zero)
                    .store_slice(&mut values[start..][..8]);
            }
        }
    }
}

#[inline(always)]
pub fn locate<S: Simd>(
    simd: S,
    map: &Reprojection,
    depth: &Plane<InverseDepth>,
    block: Block,
    window: &Window,
    out: &mut [Positions; MACROBLOCK],
) {
    let (map, window) = (*map, *window);
    for (y, out) in (block.y..).zip(out) {
        let mut within = 0;
        for (start, source) in [0, 8]
            .into_iter()
            .zip(widen(simd, depth.span(block.x, y, MACROBLOCK)))
        {
            let there = apply(
                &map,
                window.size,
                lanes(simd) + (block.x + start) as i32,
                y,
                source,
            );
            let x = nearest(there.x * PHASES as f32).max(0).min(window.last[0]);
            let y = nearest(there.y * PHASES as f32).max(0).min(window.last[1]);
            ((y >> PHASE_BITS) * window.stride + (x >> PHASE_BITS) + window.first)
                .store_slice(&mut out.corners[start..][..8]);
            x.store_slice(&mut out.phases[0][start..][..8]);
            y.store_slice(&mut out.phases[1][start..][..8]);
            within |= there.within.to_bitmask() << start;
        }
        out.within = within as u16;
    }
}

#[inline(always)]
pub fn mix<S: Simd>(simd: S, rims: &Rims, out: &mut [i32; BATCH]) {
    let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
    for (start, out) in (0..BATCH).step_by(8).zip(out.as_chunks_mut::<8>().0) {
        let (mut sums, mut total) = ([zero; 3], zero);
        for side in 0..4 {
            let colours = i32x8::from_slice(simd, &rims.colours[side][start..][..8]);
            let distance: f32x8<S> =
                i32x8::from_slice(simd, &rims.distances[side][start..][..8]).to_float();
            let apart = i32x8::from_slice(simd, &rims.offsets[side][start..][..8])
                .to_float::<f32x8<S>>()
                .abs()
                + ALIKE;
            let weight = distance
                .simd_gt(0.0)
                .select(one / (apart * apart * distance), zero);
            total += weight;
            for (channel, sum) in (0..).zip(&mut sums) {
                *sum += weight * (colours >> (8 * channel) & 255).to_float::<f32x8<S>>();
            }
        }
        let scale = one / total;
        let mixed = nearest(sums[0] * scale)
            | nearest(sums[1] * scale) << 8
            | nearest(sums[2] * scale) << 16
            | 255 << 24;
        total
            .simd_gt(0.0)
            .select(mixed, i32x8::splat(simd, GREY))
            .store_array(out);
    }
}

#[inline(always)]
pub fn visible<S: Simd>(
    simd: S,
    warped: &Plane<WarpedDepth>,
    depth: &Plane<InverseDepth>,
    block: Block,
) -> Mask {
    let mut mask = NONE;
    for (y, bits) in (block.y..).zip(&mut mask) {
        let index = warped.canvas().index(block.x, y);
        prefetch(warped.samples(), index + 3 * MACROBLOCK);
        prefetch(depth.samples(), index + 3 * MACROBLOCK);
        let (warped, depth) = (
            i16x16::load_array_ref(simd, warped.run(index)),
            i16x16::load_array_ref(simd, depth.run(index)),
        );
        let agrees = (warped - depth - 1)
            .abs()
            .simd_le(((depth >> SLACK_SHIFT) + LEAST_SLACK) << 1);
        *bits = (agrees & warped.simd_gt(NOTHING)).to_bitmask() as u16;
    }
    mask
}
