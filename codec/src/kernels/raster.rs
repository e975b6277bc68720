//! Forward warping of depth, a plane at a time.
//!
//! A square of one plane is a quadrilateral of one plane in any other camera. Scan converting that
//! is several times sooner than warping its pixels, and rounds no position.

use super::{
    merge::{WARPED_SKY, WarpedDepth},
    splat::ForwardWarp,
};
use crate::{
    depth::{InverseDepth, SKY},
    lab::Cases,
    plane::{Block, Plane, SUPERBLOCK, for_size},
    reproject::nearest,
};

kernels! {
    fn facet(depth: &Plane<InverseDepth>, block: Block) -> Option<Facet>,
    fn raster(warp: &ForwardWarp, facet: &Facet, warped: &mut Plane<WarpedDepth>) -> bool; in vector,
}

/// How far a facet's pixels may lie from its plane.
const FLATNESS: InverseDepth = 6;
/// No quadrilateral is wider or taller.
const WIDEST: usize = 4 * SUPERBLOCK;

/// A block whose depth is one plane.
#[derive(Clone, Copy, Debug)]
pub struct Facet {
    pub block: Block,
    /// The inverse depth at its middle, and its rise for each column and row.
    level: f32,
    slopes: [f32; 2],
}

/// The plane through a block's corners, if all of its pixels are on it.
#[inline(always)]
fn facet(depth: &Plane<InverseDepth>, block: Block) -> Option<Facet> {
    let (x, y, last) = (block.x, block.y, block.size - 1);
    let corners = [
        depth.at(x, y),
        depth.at(x + last, y),
        depth.at(x, y + last),
        depth.at(x + last, y + last),
    ];
    let flatness = match corners {
        [SKY, SKY, SKY, SKY] => 0,
        _ if corners.iter().all(|corner| *corner > 2 * FLATNESS + 1) => FLATNESS,
        _ => return None,
    };
    let [a, b, c, d] = corners.map(f32::from);
    let (level, middle) = ((a + b + c + d) / 4.0, last as f32 / 2.0);
    let slopes = [b - a + d - c, c - a + d - b].map(|rise| rise / (4.0 * middle));
    for_size!(block.size, N => {
        let ramp: [i16; N] = std::array::from_fn(|i| nearest(slopes[0] * (i as f32 - middle)) as i16);
        for row in 0..N {
            let base = nearest(level + slopes[1] * (row as f32 - middle)) as i16;
            let values = depth.run::<N>(depth.canvas().index(x, y + row));
            let misses = (0..N).map(|i| (values[i] - base - ramp[i]).abs() > flatness);
            if misses.fold(false, |any, misses| any | misses) {
                return None;
            }
        }
    });
    Some(Facet {
        block,
        level,
        slopes,
    })
}

/// A facet in the other camera, cut to its canvas.
struct Outline {
    left: usize,
    top: usize,
    width: usize,
    height: usize,
    /// The inverse depth at the top left, and its rise for each column and row.
    level: f32,
    slopes: [f32; 2],
    /// The lines that the pixels lie right of, and those that they lie left of: the column in the
    /// top row, and its change for each row.
    sides: [[[f32; 2]; 4]; 2],
    least: WarpedDepth,
}

impl Outline {
    /// `None` if the facet is seen edge on, or from too near.
    #[inline(always)]
    fn new(warp: &ForwardWarp, facet: &Facet, size: [usize; 2]) -> Option<Self> {
        let Facet {
            block,
            level,
            slopes,
        } = *facet;
        let (side, half) = (block.size as f32, block.size as f32 / 2.0);
        let (middle_x, middle_y) = (block.x as f32 + half - 0.5, block.y as f32 + half - 0.5);
        let (mut xs, mut ys, mut depths, mut is_sound) = ([0.0; 4], [0.0; 4], [0.0; 4], true);
        for i in 0..4 {
            let (u, v) = ([-half, half, half, -half][i], [-half, -half, half, half][i]);
            let there = warp.map.apply(
                middle_x + u,
                middle_y + v,
                level + slopes[0] * u + slopes[1] * v,
            );
            (xs[i], ys[i], depths[i]) = (there.x, there.y, there.inverse_depth);
            is_sound &= (there.w > 0.0) & (there.inverse_depth.abs() < 30_000.0);
            is_sound &= (there.x.abs() < 1e6) & (there.y.abs() < 1e6);
        }
        let diagonals = |values: [f32; 4]| [values[2] - values[0], values[3] - values[1]];
        let cross = |[a, b]: [f32; 2], [c, d]: [f32; 2]| a * d - b * c;
        let (across, down, rise) = (diagonals(xs), diagonals(ys), diagonals(depths));
        let area = cross(across, down);
        let range = |[a, b, c, d]: [f32; 4]| {
            [
                lesser(lesser(a, b), lesser(c, d)),
                greater(greater(a, b), greater(c, d)),
            ]
        };
        let (columns, rows) = (range(xs), range(ys));
        let spread = greater(columns[1] - columns[0], rows[1] - rows[0]);
        if !(is_sound && area.abs() > side * side / 4.0 && spread < 4.0 * side - 2.0) {
            return None;
        }
        let cut = |edge: f32, side: usize| nearest(edge + 0.5).clamp(0, side as i32) as usize;
        let ([left, right], [top, bottom]) = (
            [cut(columns[0], size[0]), cut(columns[1], size[0])],
            [cut(rows[0], size[1]), cut(rows[1], size[1])],
        );
        let mut sides = [[[0.0; 2]; 4], [[WIDEST as f32, 0.0]; 4]];
        for i in 0..4 {
            let fall = ys[(i + 1) % 4] - ys[i];
            if fall.abs() > 1.0 / 256.0 {
                let slant = (xs[(i + 1) % 4] - xs[i]) / fall;
                let start = xs[i] - left as f32 + (top as f32 - ys[i]) * slant;
                sides[usize::from(fall * area > 0.0)][i] = [start, slant];
            }
        }
        let slopes = [cross(rise, down) / area, cross(across, rise) / area];
        Some(Self {
            left,
            top,
            width: right - left,
            height: bottom - top,
            level: depths[0] + slopes[0] * (left as f32 - xs[0]) + slopes[1] * (top as f32 - ys[0]),
            slopes,
            sides,
            least: WARPED_SKY + WarpedDepth::from(level > 0.0),
        })
    }
}

#[inline(always)]
fn lesser(a: f32, b: f32) -> f32 {
    if b < a { b } else { a }
}

#[inline(always)]
fn greater(a: f32, b: f32) -> f32 {
    if a < b { b } else { a }
}

/// Raises the pixels of `warped` that a facet covers, unless it has to be warped pixel by pixel.
#[inline(always)]
fn raster(warp: &ForwardWarp, facet: &Facet, warped: &mut Plane<WarpedDepth>) -> bool {
    let canvas = warped.canvas();
    let Some(outline) = Outline::new(warp, facet, [canvas.width, canvas.height]) else {
        return false;
    };
    for row in 0..outline.height {
        let [left, right] = outline
            .sides
            .map(|lines| lines.map(|[start, slant]| start + slant * row as f32));
        let [start, end] = [
            left.into_iter().fold(0.0, greater),
            right.into_iter().fold(WIDEST as f32, lesser),
        ]
        .map(|edge| nearest(edge + 0.5).clamp(0, outline.width as i32) as usize);
        let base = nearest(outline.level + outline.slopes[1] * row as f32).wrapping_add(1);
        for column in start..end {
            let value =
                base.wrapping_add(nearest(outline.slopes[0] * column as f32)) as WarpedDepth;
            let index = canvas.index(outline.left + column, outline.top + row);
            if value <= warp.nearest + 1 {
                warped[index] = warped[index].max(value.max(outline.least));
            }
        }
    }
    true
}

mod vector {
    use fearless_simd::{i16x16, u16x16};

    use super::*;
    use crate::kernels::lanes::*;

    #[inline(always)]
    pub fn raster(
        simd: Vectors,
        warp: &ForwardWarp,
        facet: &Facet,
        warped: &mut Plane<WarpedDepth>,
    ) -> bool {
        let canvas = warped.canvas();
        let Some(outline) = Outline::new(warp, facet, [canvas.width, canvas.height]) else {
            return false;
        };
        let mut ramps = [Shorts::splat(simd, 0); WIDEST / 16];
        let ramps = &mut ramps[..outline.width.div_ceil(16)];
        for (left, ramp) in (0..).step_by(16).zip(ramps.iter_mut()) {
            let low = round((ascending(simd) + left).to_float::<Floats>() * outline.slopes[0]);
            let high =
                round((ascending(simd) + (left + 8)).to_float::<Floats>() * outline.slopes[0]);
            *ramp = low.narrow(high);
        }
        let lanes = i16x16::from_fn(
            simd,
            #[inline(always)]
            |i| i as i16,
        );
        for top in (0..outline.height).step_by(8) {
            let rows: Floats = (ascending(simd) + top as i32).to_float();
            let (mut left, mut right) =
                (Floats::splat(simd, 0.0), Floats::splat(simd, WIDEST as f32));
            for (first, second) in outline.sides[0].iter().zip(&outline.sides[1]) {
                let (first, second) = (rows * first[1] + first[0], rows * second[1] + second[0]);
                left = left.simd_lt(first).select(first, left);
                right = second.simd_lt(right).select(second, right);
            }
            let starts = round(left + 0.5).max(0).min(outline.width as i32);
            let lengths =
                (round(right + 0.5).min(outline.width as i32).max(starts) - starts).to_array();
            let (starts, bases) = (
                starts.to_array(),
                (round(rows * outline.slopes[1] + outline.level) + 1).to_array(),
            );
            for row in 0..8.min(outline.height - top) {
                let index = canvas.index(outline.left, outline.top + top + row);
                let line = warped.samples_mut()[index..].as_chunks_mut().0;
                let mut columns = lanes - starts[row] as i16;
                for (ramp, samples) in ramps.iter().zip(line) {
                    let values = *ramp + bases[row] as i16;
                    let inside = columns
                        .bitcast::<u16x16<Vectors>>()
                        .simd_lt(lengths[row] as u16);
                    let kept = inside & values.simd_lt(warp.nearest + 2);
                    let values = values.max(outline.least) & kept.to_vector();
                    values
                        .max(Shorts::load_array_ref(simd, samples))
                        .store_array(samples);
                    columns += 16;
                }
            }
        }
        true
    }
}

pub fn cases(cases: &mut Cases) {
    let blank = Plane::new(cases.inputs().noise.canvas());
    for size in [16, 32] {
        let block = Block {
            size,
            ..cases.inputs().superblock
        };
        let slopes = [(); 2].map(|()| (cases.random() as i32 % 1000) as f32 / 200.0);
        let facet = Facet {
            block,
            level: 200.0 + (cases.random() % 400) as f32,
            slopes,
        };
        cases.returns(format!("facet {size}"), move |k, i| {
            k.facet(&i.here.depth, Block { y: 64, ..block })
        });
        cases.add(
            format!("raster {size}"),
            (blank.clone(), false),
            move |k, i, out| {
                let warp = ForwardWarp {
                    map: &i.map,
                    depth: &i.here.depth,
                    size: [96; 2],
                    nearest: 600,
                };
                out.1 = k.raster(&warp, &facet, &mut out.0);
            },
        );
    }
}
