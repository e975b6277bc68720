//! Conversion and measurement of depth.

use std::ops::RangeInclusive;

use crate::{
    bit_plane::{BitPlane, WORD},
    depth::{DepthScale, InverseDepth, NEAREST, SKY, Target},
    lab::Cases,
    plane::{Block, Pixel, Plane, SUPERBLOCK, for_size},
    pool::Sample,
    reproject::nearest,
};

kernels! {
    fn to_depth(inverse: &[InverseDepth], scale: DepthScale, out: &mut [f32]),
    fn to_inverse_depth(depth: &[f32], scale: DepthScale, out: &mut [InverseDepth]),
    fn depth_range(depth: &Plane<InverseDepth>, block: Block) -> RangeInclusive<InverseDepth>,
    fn extremes(depth: &Plane<InverseDepth>, y: usize, least: &mut [InverseDepth], most: &mut [InverseDepth]),
    fn contrast(colour: &Plane<Pixel>, y: usize, scale: f32, floor: f32, cap: f32, out: &mut [i16]),
    fn depth_cost(target: &Target, holes: &BitPlane, block: Block, values: &[InverseDepth]) -> [i32; 2],
}

#[inline(always)]
fn to_depth(inverse: &[InverseDepth], scale: DepthScale, out: &mut [f32]) {
    for (out, &inverse) in out.iter_mut().zip(inverse) {
        *out = if inverse == SKY {
            0.0
        } else {
            scale.get() / f32::from(inverse)
        };
    }
}

/// However far a surface is, it does not become sky.
#[inline(always)]
fn to_inverse_depth(depth: &[f32], scale: DepthScale, out: &mut [InverseDepth]) {
    for (out, &depth) in out.iter_mut().zip(depth) {
        let inverse = nearest((scale.get() / depth).clamp(1.0, NEAREST.into()));
        *out = if depth == 0.0 {
            SKY
        } else {
            inverse as InverseDepth
        };
    }
}

/// The least and greatest value of a superblock.
#[inline(always)]
fn depth_range(depth: &Plane<InverseDepth>, block: Block) -> RangeInclusive<InverseDepth> {
    let (mut least, mut most) = ([NEAREST; SUPERBLOCK], [SKY; SUPERBLOCK]);
    for y in block.y..block.y + SUPERBLOCK {
        let row = depth.run::<SUPERBLOCK>(depth.canvas().index(block.x, y));
        for x in 0..SUPERBLOCK {
            (least[x], most[x]) = (least[x].min(row[x]), most[x].max(row[x]));
        }
    }
    least.into_iter().fold(NEAREST, Ord::min)..=most.into_iter().fold(SKY, Ord::max)
}

/// The three rows around `y`, each from the column before the first.
#[inline(always)]
fn neighbourhood<T: Sample>(plane: &Plane<T>, y: usize, width: usize) -> [&[T]; 3] {
    let (start, stride) = (plane.canvas().index(0, y) - 1, plane.canvas().stride());
    let row = |start: usize| &plane.samples()[start..][..width + 2];
    [row(start - stride), row(start), row(start + stride)]
}

/// The extremes of each 3×3 neighbourhood along a row.
#[inline(always)]
fn extremes(
    depth: &Plane<InverseDepth>,
    y: usize,
    least: &mut [InverseDepth],
    most: &mut [InverseDepth],
) {
    let [a, b, c] = neighbourhood(depth, y, least.len());
    for (x, (least, most)) in least.iter_mut().zip(most).enumerate() {
        let around = [
            a[x],
            a[x + 1],
            a[x + 2],
            b[x],
            b[x + 2],
            c[x],
            c[x + 1],
            c[x + 2],
        ];
        (*least, *most) = (
            around.iter().fold(b[x + 1], |a, b| a.min(*b)),
            around.iter().fold(b[x + 1], |a, b| a.max(*b)),
        );
    }
}

/// Along a row, the squared colour gradient times `scale`, plus `floor`, up to `cap`.
#[inline(always)]
fn contrast(colour: &Plane<Pixel>, y: usize, scale: f32, floor: f32, cap: f32, out: &mut [i16]) {
    let [above, row, below] = neighbourhood(colour, y, out.len());
    let squared = |a: Pixel, b: Pixel| {
        let channel = |shift: u32| {
            ((i32::from_le_bytes(a) >> shift & 255) - (i32::from_le_bytes(b) >> shift & 255)).pow(2)
        };
        channel(0) + channel(8) + channel(16)
    };
    for (x, out) in out.iter_mut().enumerate() {
        let gradient =
            (squared(row[x], row[x + 2]) + squared(above[x + 1], below[x + 1])) as f32 / 4.0;
        let weight = gradient * scale + floor;
        *out = nearest(if weight < cap { weight } else { cap }) as i16;
    }
}

/// The cost of giving these values to a block: over all its pixels, and over its holes.
#[inline(always)]
fn depth_cost(
    target: &Target,
    holes: &BitPlane,
    block: Block,
    values: &[InverseDepth],
) -> [i32; 2] {
    for_size!(block.size, N => {
        let (mut everywhere, mut in_holes) = ([0; N], [0; N]);
        for (y, values) in (block.y..).zip(values.as_chunks::<N>().0) {
            let index = holes.canvas().index(block.x, y);
            let (target, mut bits) = (target.row::<N>(index), u32::from(holes.bits(block.x, y)));
            if N > WORD {
                bits |= u32::from(holes.bits(block.x + WORD, y)) << WORD;
            }
            for x in 0..N {
                let (cost, _) = target.judge(x, values[x]);
                everywhere[x] += cost;
                in_holes[x] += if bits & 1 << x != 0 { cost } else { 0 };
            }
        }
        [everywhere.iter().sum(), in_holes.iter().sum()]
    })
}

pub fn cases(cases: &mut Cases) {
    const ROW: [i16; 96] = [0; _];
    cases.add("to_depth", [0.0; ROW.len()], |k, i, out| {
        k.to_depth(i.here.depth.span(0, 48, ROW.len()), i.here.view.scale, out)
    });
    cases.add("to_inverse_depth", ROW, |k, i, out| {
        k.to_inverse_depth(&i.source.depth()[48 * ROW.len()..], i.here.view.scale, out)
    });
    cases.returns("depth_range", |k, i| {
        k.depth_range(&i.here.depth, i.superblock)
    });
    cases.add("extremes", (ROW, ROW), |k, i, out| {
        k.extremes(&i.here.depth, 48, &mut out.0, &mut out.1)
    });
    cases.add("contrast", ROW, |k, i, out| {
        k.contrast(&i.here.colour, 48, 2.5, 5.0, 9000.0, out)
    });
    cases.returns("depth_cost", |k, i| {
        k.depth_cost(
            &i.target,
            &i.holes,
            i.superblock,
            &i.there.depth.samples()[..1024],
        )
    });
}
