//! Fetching colour from references, and blending what two cells show.

use super::{
    prefetch,
    splat::{NOTHING, Shown, slack},
};
use crate::{
    DecodedFrame,
    depth::InverseDepth,
    motion::{FULL_BLEND, MACROBLOCK, QUARTERS, Tile},
    plane::{Block, Pixel, Plane},
    references::Reference,
    reproject::nearest,
};

/// A byte for each pixel of a macroblock: 1 for yes, 0 for no.
pub type Mask = Tile<u8>;
pub const NONE: Mask = [[0; MACROBLOCK]; MACROBLOCK];
pub const ALL: Mask = [[1; MACROBLOCK]; MACROBLOCK];

/// Positions are in this many parts of a pixel.
pub const PHASES: usize = 32;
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
#[derive(Default)]
pub struct Positions {
    /// The index of each pixel's top left tap.
    pub corners: [u32; MACROBLOCK],
    pub phases: [[u32; MACROBLOCK]; 2],
}

impl Positions {
    /// Sets one position, given in [`PHASES`] and clamped to the picture.
    #[inline(always)]
    fn set(&mut self, i: usize, frame: &DecodedFrame, x: i32, y: i32) {
        let (camera, canvas) = (frame.camera(), frame.colour.canvas());
        let x = x.max(0).min((camera.width() as i32 - 1) * PHASES as i32) as u32;
        let y = y.max(0).min((camera.height() as i32 - 1) * PHASES as i32) as u32;
        let first = (canvas.index(0, 0) - canvas.stride() - 1) as u32;
        self.corners[i] = first + y / PHASES as u32 * canvas.stride() as u32 + x / PHASES as u32;
        (self.phases[0][i], self.phases[1][i]) = (x % PHASES as u32, y % PHASES as u32);
    }
}

#[inline(always)]
fn fetch(picture: &Plane<Pixel>, positions: &Positions, out: &mut [Pixel; MACROBLOCK]) {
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

/// The pixels that a cell sees, because what it shows agrees with their depth, less those `taken`.
#[inline(always)]
pub fn visible(shown: &Plane<Shown>, depth: &Plane<InverseDepth>, block: Block, taken: &Mask, out: &mut Mask) {
    for (y, (out, taken)) in (block.y..).zip(out.iter_mut().zip(taken)) {
        let index = shown.canvas().index(block.x, y);
        prefetch(shown.samples(), index + 3 * MACROBLOCK);
        prefetch(depth.samples(), index + 3 * MACROBLOCK);
        let (shown, depth, mut row) = (*shown.run::<MACROBLOCK>(index), *depth.run::<MACROBLOCK>(index), *taken);
        for x in 0..MACROBLOCK {
            let agrees = (shown[x] - 1 - depth[x]).abs() <= 2 * slack(depth[x]);
            row[x] = u8::from((shown[x] != NOTHING) & agrees) & !row[x];
        }
        *out = row;
    }
}

/// Moves the `wanted` pixels that fall within a face to `seen`, and fetches their colour.
#[inline(always)]
pub fn warp(
    face: &Reference,
    depth: &Plane<InverseDepth>,
    block: Block,
    wanted: &mut Mask,
    colour: &mut Tile<Pixel>,
    seen: &mut Mask,
) {
    warp_with(face, depth, block, wanted, colour, seen, fetch);
}

#[inline(always)]
pub fn warp_with(
    face: &Reference,
    depth: &Plane<InverseDepth>,
    block: Block,
    wanted: &mut Mask,
    colour: &mut Tile<Pixel>,
    seen: &mut Mask,
    fetch: impl Fn(&Plane<Pixel>, &Positions, &mut [Pixel; MACROBLOCK]),
) {
    let (frame, map) = (face.frame, face.reference_from_current);
    let size = frame.camera().size();
    // All positions come first, so that the divisions overlap and so do the cache misses.
    let (mut positions, mut found) = (<[Positions; MACROBLOCK]>::default(), *wanted);
    for ((y, positions), found) in (block.y..).zip(&mut positions).zip(&mut found) {
        if *found == [0; MACROBLOCK] {
            continue;
        }
        let depth = *depth.run::<MACROBLOCK>(depth.canvas().index(block.x, y));
        for i in 0..MACROBLOCK {
            let there = map.apply(
                (block.x as i32 + i as i32) as f32,
                y as i32 as f32,
                depth[i].into(),
            );
            positions.set(
                i,
                frame,
                nearest(there.x * PHASES as f32),
                nearest(there.y * PHASES as f32),
            );
            found[i] = if there.within(size) { found[i] } else { 0 };
        }
        let last = positions.corners[MACROBLOCK - 1] as usize + 3 * frame.colour.canvas().stride();
        prefetch(frame.colour.samples(), last + 3);
        prefetch(frame.colour.samples(), last + 3 + MACROBLOCK);
    }
    for (((positions, found), wanted), (colour, seen)) in positions
        .iter()
        .zip(found)
        .zip(wanted)
        .zip(colour.iter_mut().zip(seen))
    {
        if found == [0; MACROBLOCK] {
            continue;
        }
        if *seen == [0; MACROBLOCK] {
            fetch(&frame.colour, positions, colour);
        } else {
            let mut fetched = *colour;
            fetch(&frame.colour, positions, &mut fetched);
            for i in (0..MACROBLOCK).filter(|i| found[*i] != 0) {
                colour[i] = fetched[i];
            }
        }
        let found = u128::from_ne_bytes(found);
        *seen = (u128::from_ne_bytes(*seen) | found).to_ne_bytes();
        *wanted = (u128::from_ne_bytes(*wanted) ^ found).to_ne_bytes();
    }
}

/// Fetches the macroblock whose top left pixel is at `corner`, in quarter pixels.
#[inline(always)]
pub fn shift(frame: &DecodedFrame, corner: [i32; 2], colour: &mut Tile<Pixel>) {
    shift_with(frame, corner, colour, fetch);
}

#[inline(always)]
pub fn shift_with(
    frame: &DecodedFrame,
    corner: [i32; 2],
    colour: &mut Tile<Pixel>,
    fetch: impl Fn(&Plane<Pixel>, &Positions, &mut [Pixel; MACROBLOCK]),
) {
    let at = |axis: usize, offset: usize| {
        corner[axis] * (PHASES as i32 / QUARTERS) + (offset * PHASES) as i32
    };
    for (y, colour) in colour.iter_mut().enumerate() {
        let mut positions = Positions::default();
        for x in 0..MACROBLOCK {
            positions.set(x, frame, at(0, x), at(1, y));
        }
        fetch(&frame.colour, &positions, colour);
    }
}

/// Where both cells see a pixel they share it by `blend`. A hole comes out black.
#[inline(always)]
pub fn blend(
    colours: [&Tile<Pixel>; 2],
    seen: [&Mask; 2],
    blend: u8,
    out: &mut Tile<Pixel>,
    holes: &mut Tile<bool>,
) {
    for (y, x) in (0..MACROBLOCK).flat_map(|y| (0..MACROBLOCK).map(move |x| (y, x))) {
        let (first, second) = (seen[0][y][x], seen[1][y][x]);
        let share = u16::from(if first == second {
            blend
        } else {
            FULL_BLEND * u8::from(second > first)
        });
        let mix = |c: usize| {
            ((4 - share) * u16::from(colours[0][y][x][c])
                + share * u16::from(colours[1][y][x][c])
                + 2)
                / 4
        };
        holes[y][x] = first | second == 0;
        out[y][x] = if holes[y][x] {
            [0; 4]
        } else {
            std::array::from_fn(|c| mix(c) as u8)
        };
    }
}
