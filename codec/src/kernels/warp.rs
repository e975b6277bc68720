//! Fetching colour from references, and blending what two cells show.

use super::splat::{NOTHING, Shown, slack};
use crate::{
    DecodedFrame,
    depth::InverseDepth,
    motion::{FULL_BLEND, MACROBLOCK, QUARTERS, Tile},
    plane::{Block, Pixel, Plane},
    references::Reference,
    reproject::nearest,
};

/// The trust in a pixel that a cell shows well. One that borders a hole of that cell has 1, since
/// its filter taps reach the occluder.
pub const TRUSTED: u8 = 2;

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
        let sharp = 3;
        // In 1/2048 of a weight.
        let (first, last) = (sharp * t * u * u, sharp * t * t * u);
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

/// The trust in each pixel as one cell shows it, or 0 where that does not beat the `rival`.
#[inline(always)]
pub fn trust(
    shown: &Plane<Shown>,
    depth: &Plane<InverseDepth>,
    block: Block,
    rival: &Tile<u8>,
    out: &mut Tile<u8>,
) {
    let stride = shown.canvas().stride();
    for (y, (out, rival)) in (block.y..).zip(out.iter_mut().zip(rival)) {
        let index = shown.canvas().index(block.x, y);
        let line = |index: usize| *shown.run::<MACROBLOCK>(index);
        let (own, left, right, above, below) = (
            line(index),
            line(index - 1),
            line(index + 1),
            line(index - stride),
            line(index + stride),
        );
        let depth = *depth.run::<MACROBLOCK>(index);
        let mut row = [0; MACROBLOCK];
        for x in 0..MACROBLOCK {
            let sees = (own[x] != NOTHING)
                & ((own[x] - 1 - depth[x]).abs() <= tune!("SEES", 2) as i16 * slack(depth[x]));
            let whole = left[x].min(right[x]).min(above[x]).min(below[x]) != NOTHING;
            let trust = if sees {
                1 + u8::from(whole | (tune!("WEAK", 1) == 0.0))
            } else {
                0
            };
            row[x] = if trust > rival[x] { trust } else { 0 };
        }
        *out = row;
    }
}

/// Moves the `wanted` pixels that fall within a face to `trust`, and fetches their colour.
#[inline(always)]
pub fn warp(
    face: &Reference,
    depth: &Plane<InverseDepth>,
    block: Block,
    wanted: &mut Tile<u8>,
    colour: &mut Tile<Pixel>,
    trust: &mut Tile<u8>,
) {
    warp_with(face, depth, block, wanted, colour, trust, fetch);
}

#[inline(always)]
pub fn warp_with(
    face: &Reference,
    depth: &Plane<InverseDepth>,
    block: Block,
    wanted: &mut Tile<u8>,
    colour: &mut Tile<Pixel>,
    trust: &mut Tile<u8>,
    fetch: impl Fn(&Plane<Pixel>, &Positions, &mut [Pixel; MACROBLOCK]),
) {
    let (frame, map) = (face.frame, face.reference_from_current);
    let size = frame.camera().size();
    for (y, ((wanted, colour), trust)) in (block.y..).zip(wanted.iter_mut().zip(colour).zip(trust))
    {
        if *wanted == [0; MACROBLOCK] {
            continue;
        }
        let depth = *depth.run::<MACROBLOCK>(depth.canvas().index(block.x, y));
        let (mut positions, mut found) = (Positions::default(), *wanted);
        for i in 0..MACROBLOCK {
            let there = map.apply(
                (block.x as i32 + i as i32) as f32,
                y as f32,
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
        if found == [0; MACROBLOCK] {
            continue;
        }
        if *trust == [0; MACROBLOCK] {
            fetch(&frame.colour, &positions, colour);
        } else {
            let mut fetched = *colour;
            fetch(&frame.colour, &positions, &mut fetched);
            for i in (0..MACROBLOCK).filter(|i| found[*i] != 0) {
                colour[i] = fetched[i];
            }
        }
        let found = u128::from_ne_bytes(found);
        *trust = (u128::from_ne_bytes(*trust) | found).to_ne_bytes();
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

/// The better trusted cell gives each pixel; equals share it by `blend`. A hole comes out black.
#[inline(always)]
pub fn blend(
    colours: [&Tile<Pixel>; 2],
    trusts: [&Tile<u8>; 2],
    blend: u8,
    out: &mut Tile<Pixel>,
    holes: &mut Tile<bool>,
) {
    for (y, x) in (0..MACROBLOCK).flat_map(|y| (0..MACROBLOCK).map(move |x| (y, x))) {
        let (first, second) = (trusts[0][y][x], trusts[1][y][x]);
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
