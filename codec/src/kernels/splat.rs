//! Forward warping of depth, pixel by pixel.

use super::merge::WarpedDepth;
use crate::{
    bit_plane::ones,
    depth::InverseDepth,
    lab::Cases,
    plane::{Block, Plane, SUPERBLOCK},
    reproject::{Reprojection, nearest},
};

kernels! {
    fn splat(warp: &ForwardWarp, superblock: Block, tiles: u16, warped: &mut Plane<WarpedDepth>); in vector,
}

/// The side of the tiles that are warped. A superblock's are numbered in raster order.
pub const TILE: usize = 8;

/// A reference's depth, on its way to another camera.
#[derive(Clone, Copy)]
pub struct ForwardWarp<'a> {
    pub map: &'a Reprojection,
    pub depth: &'a Plane<InverseDepth>,
    /// Of the reference's picture.
    pub size: [usize; 2],
    /// What arrives nearer than this is dropped.
    pub nearest: InverseDepth,
}

impl ForwardWarp<'_> {
    /// A tile's corner, and how much of it lies in the picture.
    #[inline(always)]
    fn tile(&self, superblock: Block, tile: usize) -> ([usize; 2], [usize; 2]) {
        let x = superblock.x + tile * TILE % SUPERBLOCK;
        let y = superblock.y + tile * TILE / SUPERBLOCK * TILE;
        let inside = |start: usize, side: usize| side.saturating_sub(start).min(TILE);
        ([x, y], [inside(x, self.size[0]), inside(y, self.size[1])])
    }

    #[inline(always)]
    fn limit(&self) -> f32 {
        f32::from(self.nearest) + 0.5
    }
}

/// Raises the nearest pixel of `warped` to each pixel of the tiles whose bits are set.
#[inline(always)]
fn splat(warp: &ForwardWarp, superblock: Block, tiles: u16, warped: &mut Plane<WarpedDepth>) {
    let canvas = warped.canvas();
    let size = [canvas.width as f32, canvas.height as f32];
    for tile in ones(tiles.into()) {
        let ([left, top], [columns, rows]) = warp.tile(superblock, tile);
        for y in top..top + rows {
            for (x, &source) in (left..).zip(warp.depth.span(left, y, columns)) {
                let there = warp.map.apply(x as f32, y as f32, source.into());
                if there.within(size) && there.inverse_depth < warp.limit() {
                    let target = canvas.index(nearest(there.x) as usize, nearest(there.y) as usize);
                    // However far a surface recedes, it does not become sky.
                    let value = nearest(there.inverse_depth).max(source.min(1).into()) + 1;
                    warped[target] = warped[target].max(value as WarpedDepth);
                }
            }
        }
    }
}

mod vector {
    use fearless_simd::u32x8;

    use super::*;
    use crate::kernels::{lanes::*, locate::vector::Columns};

    #[inline(always)]
    pub fn splat(
        simd: Vectors,
        warp: &ForwardWarp,
        superblock: Block,
        tiles: u16,
        warped: &mut Plane<WarpedDepth>,
    ) {
        let (canvas, map, limit) = (warped.canvas(), *warp.map, warp.limit());
        let size = [canvas.width as f32, canvas.height as f32];
        let (origin, stride) = (canvas.index(0, 0) as i32, canvas.stride() as i32);
        let last = warped.samples().len() as u32 - 1;
        let (mut targets, mut values) = ([[0; TILE]; TILE], [[0; TILE]; TILE]);
        for tile in ones(tiles.into()) {
            let ([left, top], [width, height]) = warp.tile(superblock, tile);
            let columns = Columns::new(simd, &map, left);
            let inside = ascending(simd).simd_lt(width as i32);
            let mut rows = 0;
            for y in top..top + height {
                let source = widen(simd, warp.depth.span(left, y, TILE));
                let there = columns.apply(&map, size, y, source);
                let lands = there.within & there.inverse_depth.simd_lt(limit) & inside;
                // A pixel that does not land leaves nothing, in the margin.
                let target = round(there.y) * stride + round(there.x) + origin;
                let target: u32x8<_> = lands.select(target, ascending(simd)).bitcast();
                target.min(last).store_array(&mut targets[rows % TILE]);
                let value = round(there.inverse_depth).max(source.min(1)) + 1;
                (value & lands.to_vector()).store_array(&mut values[rows % TILE]);
                rows += usize::from(lands.any_true());
            }
            let samples = warped.samples_mut();
            for (targets, values) in targets.iter().zip(&values).take(rows) {
                for (target, value) in targets.iter().zip(values) {
                    // SAFETY: `targets` were limited to the last index above.
                    #[expect(unsafe_code)]
                    let slot = unsafe { samples.get_unchecked_mut(*target as usize) };
                    *slot = (*value as WarpedDepth).max(*slot);
                }
            }
        }
    }
}

pub fn cases(cases: &mut Cases) {
    let (blank, tiles) = (
        Plane::new(cases.inputs().noise.canvas()),
        cases.random() as u16,
    );
    cases.add("splat", blank, move |k, i, out| {
        let warp = ForwardWarp {
            map: &i.map,
            depth: &i.here.depth,
            size: [91, 61],
            nearest: 700,
        };
        k.splat(&warp, i.superblock, tiles, out)
    });
}
