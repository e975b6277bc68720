//! Backward warping: where the pixels of a macroblock lie in a reference.

use super::{
    fetch::{PHASE_BITS, PHASES},
    merge::slack,
};
use crate::{
    DecodedFrame,
    bit_plane::{ALL, Mask, NONE, ones},
    depth::InverseDepth,
    lab::Cases,
    motion::{MACROBLOCK, Tile},
    plane::{Block, Plane},
    reproject::{Reprojection, nearest},
};

kernels! {
    fn locate(map: &Reprojection, depth: &Plane<InverseDepth>, block: Block, window: &Window, out: &mut Positions) -> Mask; in vector,
    fn hidden(map: &Reprojection, depths: [&Plane<InverseDepth>; 2], block: Block, positions: &Positions, mask: &Mask) -> Mask,
    fn displace(block: Block, window: &Window, out: &mut Positions),
}

/// Where to fetch a macroblock.
#[derive(Clone, Debug, Default)]
pub struct Positions {
    /// The index of the pixel at or before each position.
    pub corners: Tile<u32>,
    /// How far past that it is, across and down.
    pub phases: Tile<[u16; 2]>,
}

/// The part of a reference's colour plane that positions may lie in.
#[derive(Clone, Copy)]
pub struct Window {
    size: [f32; 2],
    /// Added to each position, in phases.
    offset: [i32; 2],
    /// The position of the last pixel, in phases.
    last: [i32; 2],
    /// The index of the first pixel.
    first: i32,
    stride: i32,
}

impl Window {
    pub fn new(frame: &DecodedFrame, offset: [i32; 2]) -> Self {
        let (camera, canvas) = (frame.camera(), frame.colour.canvas());
        Self {
            size: camera.size(),
            offset,
            last: [camera.width(), camera.height()].map(|side| (side as i32 - 1) << PHASE_BITS),
            first: canvas.index(0, 0) as i32,
            stride: canvas.stride() as i32,
        }
    }

    /// The corner and phases of a position in phases, moved and clamped to the picture.
    #[inline(always)]
    pub fn place(&self, position: [i32; 2]) -> (u32, [u16; 2]) {
        let axis = |i: usize| {
            position[i]
                .wrapping_add(self.offset[i])
                .max(0)
                .min(self.last[i])
        };
        let (x, y, fraction) = (axis(0), axis(1), PHASES as i32 - 1);
        let corner = self.first + (y >> PHASE_BITS) * self.stride + (x >> PHASE_BITS);
        (
            corner as u32,
            [(x & fraction) as u16, (y & fraction) as u16],
        )
    }
}

/// Places each pixel by its depth, and returns those that fall within the picture.
#[inline(always)]
fn locate(
    map: &Reprojection,
    depth: &Plane<InverseDepth>,
    block: Block,
    window: &Window,
    out: &mut Positions,
) -> Mask {
    let mut within = NONE;
    for (y, row) in depth.rows(block).enumerate() {
        for (x, &inverse_depth) in row.iter().enumerate() {
            let there = map.apply(
                (block.x + x) as f32,
                (block.y + y) as f32,
                inverse_depth.into(),
            );
            let position = [there.x, there.y].map(|pixels| nearest(pixels * PHASES as f32));
            // Machines differ in the bits of a NaN.
            let is_within = there.within(window.size);
            (out.corners[y][x], out.phases[y][x]) =
                window.place(if is_within { position } else { [0; 2] });
            within[y] |= u16::from(is_within) << x;
        }
    }
    within
}

/// Those pixels of a mask at whose positions the reference, the second of `depths`, shows another
/// surface.
#[inline(always)]
fn hidden(
    map: &Reprojection,
    [own, other]: [&Plane<InverseDepth>; 2],
    block: Block,
    positions: &Positions,
    mask: &Mask,
) -> Mask {
    let (mut hidden, stride) = (NONE, other.canvas().stride());
    for y in (0..MACROBLOCK).filter(|y| mask[*y] != 0) {
        let row = own.run::<MACROBLOCK>(own.canvas().index(block.x, block.y + y));
        let mut expected = [0.0; MACROBLOCK];
        for (x, (expected, inverse_depth)) in (block.x as i32..).zip(expected.iter_mut().zip(row)) {
            *expected = map
                .apply(x as f32, (block.y + y) as f32, f32::from(*inverse_depth))
                .inverse_depth;
        }
        for x in ones(mask[y].into()).map(|x| x % MACROBLOCK) {
            let [across, down] =
                positions.phases[y][x].map(|phase| usize::from(phase) / (PHASES / 2));
            let found = other[positions.corners[y][x] as usize + across + down * stride];
            let agrees = (f32::from(found) - expected[x]).abs() <= f32::from(2 * slack(found));
            hidden[y] |= u16::from(!agrees) << x;
        }
    }
    hidden
}

/// Places each pixel by the window's offset alone.
#[inline(always)]
fn displace(block: Block, window: &Window, out: &mut Positions) {
    for y in 0..MACROBLOCK {
        for x in 0..MACROBLOCK {
            let position = [
                ((block.x + x) * PHASES) as i32,
                ((block.y + y) * PHASES) as i32,
            ];
            (out.corners[y][x], out.phases[y][x]) = window.place(position);
        }
    }
}

pub(super) mod vector {
    use fearless_simd::u32x8;

    use super::*;
    use crate::kernels::lanes::*;

    /// [`crate::reproject::Projected`], for eight pixels.
    pub struct Projected {
        pub x: Floats,
        pub y: Floats,
        pub inverse_depth: Floats,
        pub within: mask32x8<Vectors>,
    }

    /// What eight columns add to each row of a [`Reprojection`].
    pub struct Columns([Floats; 3]);

    impl Columns {
        #[inline(always)]
        pub fn new(simd: Vectors, map: &Reprojection, left: usize) -> Self {
            let x: Floats = (ascending(simd) + left as i32).to_float();
            Self([x * map.rows[0][0], x * map.rows[1][0], x * map.rows[2][0]])
        }

        #[inline(always)]
        fn homogeneous(&self, map: &Reprojection, y: Floats, inverse_depth: Floats) -> [Floats; 3] {
            let mut sums = self.0;
            for (sum, row) in sums.iter_mut().zip(&map.rows) {
                *sum = (*sum + (y * row[1] + row[2])) + inverse_depth * row[3];
            }
            sums
        }

        #[inline(always)]
        pub fn apply(
            &self,
            map: &Reprojection,
            [width, height]: [f32; 2],
            y: usize,
            inverse_depth: Words,
        ) -> Projected {
            let inverse_depth: Floats = inverse_depth.to_float();
            let sums = self.homogeneous(
                map,
                Floats::splat(inverse_depth.simd, y as i32 as f32),
                inverse_depth,
            );
            let reciprocal = Floats::splat(inverse_depth.simd, 1.0) / sums[2];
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
    }

    #[inline(always)]
    fn place(window: &Window, [x, y]: [Words; 2], left: usize, row: usize, out: &mut Positions) {
        ((y >> PHASE_BITS) * window.stride + (x >> PHASE_BITS) + window.first)
            .store_slice(bytemuck::cast_slice_mut(&mut out.corners[row][left..][..8]));
        let phases: Sums = (x & 0xffff | y << 16).bitcast();
        (phases & (PHASES as u16 - 1)).store_slice(out.phases[row][left..][..8].as_flattened_mut());
    }

    /// Most macroblocks land well inside the picture, and need no clamps or masks. False if this
    /// one does not.
    #[inline(always)]
    fn locate_inside(
        simd: Vectors,
        map: &Reprojection,
        depth: &Plane<InverseDepth>,
        block: Block,
        window: &Window,
        out: &mut Positions,
    ) -> bool {
        let (map, window, last) = (*map, *window, MACROBLOCK - 1);
        let is_inside = |i: usize| {
            let (x, y) = (block.x + i, block.y + i);
            map.apply(x as f32, y as f32, depth.at(x, y).into())
                .within(window.size)
        };
        if window.offset != [0; 2] || !is_inside(0) || !is_inside(last) {
            return false;
        }
        // What is negative, too large or not a number is large when unsigned.
        let (mut most, mut signs) = ([u32x8::splat(simd, 0); 2], Words::splat(simd, 0));
        for left in [0, 8] {
            let columns = Columns::new(simd, &map, block.x + left);
            let rows = depth.samples()[depth.canvas().index(block.x + left, block.y)..]
                .chunks(depth.canvas().stride());
            let mut y = Floats::splat(simd, block.y as i32 as f32);
            for (row, samples) in rows.enumerate().take(MACROBLOCK) {
                let [x_w, y_w, w] = columns.homogeneous(&map, y, widen(simd, samples).to_float());
                let scale = Floats::splat(simd, PHASES as f32) / w;
                let position = [round(x_w * scale), round(y_w * scale)];
                most = [
                    most[0].max(position[0].bitcast::<u32x8<_>>()),
                    most[1].max(position[1].bitcast::<u32x8<_>>()),
                ];
                signs |= w.bitcast::<Words>();
                place(&window, position, left, row, out);
                y += 1.0;
            }
        }
        (most[0].simd_le(window.last[0] as u32)
            & most[1].simd_le(window.last[1] as u32)
            & signs.simd_ge(0))
        .all_true()
    }

    #[inline(always)]
    pub fn locate(
        simd: Vectors,
        map: &Reprojection,
        depth: &Plane<InverseDepth>,
        block: Block,
        window: &Window,
        out: &mut Positions,
    ) -> Mask {
        if locate_inside(simd, map, depth, block, window, out) {
            return ALL;
        }
        let (map, window, mut within) = (*map, *window, NONE);
        for left in [0, 8] {
            let columns = Columns::new(simd, &map, block.x + left);
            for (row, within) in within.iter_mut().enumerate() {
                let source = widen(simd, depth.span(block.x + left, block.y + row, 8));
                let there = columns.apply(&map, window.size, block.y + row, source);
                let mut position = [source; 2];
                for (i, pixels) in [there.x, there.y].into_iter().enumerate() {
                    let phases = round(pixels * PHASES as f32) & there.within.to_vector();
                    position[i] = (phases + window.offset[i]).max(0).min(window.last[i]);
                }
                place(&window, position, left, row, out);
                *within |= (there.within.to_bitmask() as u16) << left;
            }
        }
        within
    }
}

pub fn cases(cases: &mut Cases) {
    let offset = [(); 2].map(|()| cases.random() as i32 % 200);
    let window = Window::new(&cases.inputs().there, offset);
    cases.add("locate", (Positions::default(), NONE), move |k, i, out| {
        out.1 = k.locate(&i.map, &i.here.depth, i.macroblock, &window, &mut out.0);
    });
    cases.add("displace", Positions::default(), move |k, i, out| {
        k.displace(i.macroblock, &window, out)
    });
    let (i, mut positions) = (cases.inputs(), Positions::default());
    let within = locate(&i.map, &i.here.depth, i.macroblock, &window, &mut positions);
    cases.returns("hidden", move |k, i| {
        k.hidden(
            &i.map,
            [&i.here.depth, &i.there.depth],
            i.macroblock,
            &positions,
            &within,
        )
    });
}
