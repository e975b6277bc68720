//! Fetching colour from references, and blending what two cells show.

use super::splat::{NOTHING, WarpedDepth, slack};
use crate::{
    DecodedFrame,
    depth::InverseDepth,
    motion::{FULL_BLEND, MACROBLOCK, Tile},
    plane::{Block, Pixel, Plane},
    reproject::{Reprojection, nearest},
};

/// A bit for each pixel of a macroblock, a word a row, the leftmost lowest.
pub type Mask = [u16; MACROBLOCK];
pub const NONE: Mask = [0; MACROBLOCK];
pub const ALL: Mask = [u16::MAX; MACROBLOCK];

/// Positions are in this many parts of a pixel.
pub const PHASES: usize = 1 << PHASE_BITS;
pub const PHASE_BITS: u32 = 5;
/// The weights of a phase sum to two to this power.
pub const CUBIC_BITS: u32 = 6;

/// Keys' cubic with a = −3/4, which is sharper than the usual −1/2. For each phase, the weights
/// of the pixels at −1, 0, 1 and 2.
pub const CUBIC: [[i8; 4]; PHASES] = {
    let mut table = [[0; 4]; PHASES];
    let mut phase = 0;
    while phase < PHASES {
        let (t, u) = (phase as i32, (PHASES - phase) as i32);

        // In 1/2048 of a weight.
        let (first, last) = (3 * t * u * u, 3 * t * t * u);
        let third = 4 * t * t * (96 - 2 * t) + first;
        let [first, third, last] = [
            -((first + 1024) >> 11),
            (third + 1024) >> 11,
            -((last + 1024) >> 11),
        ];
        table[phase] = [
            first as i8,
            (64 - first - third - last) as i8,
            third as i8,
            last as i8,
        ];
        phase += 1;
    }
    table
};

/// Where to fetch a row of a macroblock.
#[derive(Clone, Copy, Debug, Default)]
pub struct Positions {
    /// The index of each pixel's top left tap.
    pub corners: [i32; MACROBLOCK],
    /// Across and down. Only the low [`PHASE_BITS`] count.
    pub phases: [[i32; MACROBLOCK]; 2],
    /// A bit for each pixel that lies within the picture.
    pub within: u16,
}

/// The part of a reference's colour plane that positions may lie in.
#[derive(Clone, Copy)]
pub struct Window {
    pub size: [f32; 2],
    /// The position of the last pixel, in phases.
    pub last: [i32; 2],
    /// The index of the first pixel's top left tap.
    pub first: i32,
    pub stride: i32,
}

impl Window {
    pub fn of(frame: &DecodedFrame) -> Self {
        let (camera, canvas) = (frame.camera(), frame.colour.canvas());
        Self {
            size: camera.size(),
            last: [camera.width(), camera.height()].map(|side| (side as i32 - 1) << PHASE_BITS),
            first: (canvas.index(0, 0) - canvas.stride() - 1) as i32,
            stride: canvas.stride() as i32,
        }
    }

    /// Sets one of the positions, given in phases and clamped to the picture.
    #[inline(always)]
    pub fn place(&self, positions: &mut Positions, i: usize, x: i32, y: i32) {
        let (x, y) = (x.max(0).min(self.last[0]), y.max(0).min(self.last[1]));
        positions.corners[i] = self.first + (y >> PHASE_BITS) * self.stride + (x >> PHASE_BITS);
        (positions.phases[0][i], positions.phases[1][i]) = (x, y);
    }
}

/// Where each pixel of a macroblock lies in a reference.
#[inline(always)]
pub fn locate(
    map: &Reprojection,
    depth: &Plane<InverseDepth>,
    block: Block,
    window: &Window,
    out: &mut [Positions; MACROBLOCK],
) {
    for ((y, row), out) in (block.y..).zip(depth.rows(block)).zip(out) {
        out.within = 0;
        for (i, &inverse_depth) in row.iter().enumerate() {
            let there = map.apply((block.x + i) as f32, y as f32, inverse_depth.into());
            window.place(
                out,
                i,
                nearest(there.x * PHASES as f32),
                nearest(there.y * PHASES as f32),
            );
            out.within |= u16::from(there.within(window.size)) << i;
        }
    }
}

/// Bicubic interpolation.
#[inline(always)]
pub fn fetch(picture: &Plane<Pixel>, positions: &Positions, out: &mut [Pixel; MACROBLOCK]) {
    for (i, out) in out.iter_mut().enumerate() {
        let [across, down] = [0, 1].map(|axis| CUBIC[positions.phases[axis][i] as usize % PHASES]);
        let mut columns = [0i16; 16];
        for (row, weight) in down.into_iter().enumerate() {
            let taps = picture
                .run::<4>(positions.corners[i] as usize + row * picture.canvas().stride())
                .as_flattened();
            columns
                .iter_mut()
                .zip(taps)
                .for_each(|(sum, tap)| *sum += i16::from(weight) * i16::from(*tap));
        }
        *out = std::array::from_fn(|channel| {
            let sum: i32 = (0..4)
                .map(|column| i32::from(across[column]) * i32::from(columns[4 * column + channel]))
                .sum();
            ((sum + (1 << (2 * CUBIC_BITS - 1))) >> (2 * CUBIC_BITS)).clamp(0, 255) as u8
        });
    }
}

/// The pixels that a cell sees: those where what it shows agrees with their depth.
#[inline(always)]
pub fn visible(warped: &Plane<WarpedDepth>, depth: &Plane<InverseDepth>, block: Block) -> Mask {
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

/// Where both cells see a pixel they share it by `blend`. Where neither does, it is black.
#[inline(always)]
pub fn blend(colours: [&Tile<Pixel>; 2], seen: [&Mask; 2], blend: u8, out: &mut Tile<Pixel>) {
    for (y, row) in out.iter_mut().enumerate() {
        for (x, pixel) in row.iter_mut().enumerate() {
            let [first, second] = shares(blend)
                [usize::from(seen[0][y] >> x & 1 | (seen[1][y] >> x & 1) << 1)]
            .map(u16::from);
            *pixel = std::array::from_fn(|c| {
                ((first * u16::from(colours[0][y][x][c])
                    + second * u16::from(colours[1][y][x][c])
                    + 2)
                    / 4) as u8
            });
        }
    }
}

/// The two cells' shares where a pixel is seen by neither, the first, the second, and both.
#[inline(always)]
pub fn shares(blend: u8) -> [[u8; 2]; 4] {
    [
        [0, 0],
        [FULL_BLEND, 0],
        [0, FULL_BLEND],
        [FULL_BLEND - blend, blend],
    ]
}
