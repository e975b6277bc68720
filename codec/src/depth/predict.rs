//! Predicts depth by forward warping the references into the frame.

use std::ops::RangeInclusive;

use super::{InverseDepth, SKY};
use crate::{
    holes::{self, Rim},
    kernels::{
        Kernels,
        splat::{Landings, SPAN, WARPED_SKY, WarpedDepth},
    },
    plane::{Block, Canvas, Plane, SUPERBLOCK},
    references::{Cell, Reference},
    reproject::Reprojection,
};

/// What the references say of a frame's depth.
pub struct Prediction {
    /// What each reference cell shows, from this frame's camera. A cell sees a pixel if this
    /// agrees with the decoded depth.
    pub warped: Vec<Plane<WarpedDepth>>,
    /// Where no cell shows anything.
    pub holes: Plane<bool>,
    /// The nearest of what the cells show, with the holes filled. Decoding corrects it in place.
    pub depth: Plane<InverseDepth>,
}

impl Prediction {
    /// With no references, it is all sky.
    pub fn new(kernels: Kernels, canvas: Canvas, cells: &[Cell], nearest: InverseDepth) -> Self {
        let warped: Vec<_> = cells
            .iter()
            .map(|cell| warp_cell(kernels, canvas, cell, nearest))
            .collect();
        let (mut depth, mut holes) = (Plane::new(canvas), Plane::new(canvas));
        if let (Some(first), Some(last)) = (warped.first(), warped.last()) {
            for y in 0..canvas.height {
                let rows = [first, last].map(|plane| plane.span(0, y, canvas.width));
                kernels.merge(
                    rows,
                    depth.span_mut(0, y, canvas.width),
                    holes.span_mut(0, y, canvas.width),
                );
            }
            holes::for_each(&holes, |index, rims| {
                depth[index] = background(&depth, rims)
            });
        }
        Self {
            warped,
            holes,
            depth,
        }
    }
}

fn warp_cell(
    kernels: Kernels,
    canvas: Canvas,
    cell: &Cell,
    nearest: InverseDepth,
) -> Plane<WarpedDepth> {
    let mut warped = Plane::new(canvas);
    for face in &cell.faces {
        forward_warp(kernels, face, nearest, &mut warped);
    }
    fill_cracks(kernels, &mut warped);
    warped
}

fn forward_warp(
    kernels: Kernels,
    face: &Reference,
    nearest: InverseDepth,
    warped: &mut Plane<WarpedDepth>,
) {
    let (frame, map) = (face.frame, &face.current_from_reference);
    let (width, height) = (
        frame.camera().width() as usize,
        frame.camera().height() as usize,
    );
    let canvas = warped.canvas();
    let mut landings = Landings::default();
    let sky_stays = map.keeps_infinity() && frame.depth.canvas() == canvas;
    for (block, range) in frame
        .depth
        .canvas()
        .blocks(SUPERBLOCK)
        .zip(&frame.depth_ranges)
    {
        let (columns, rows) = (
            SPAN.min(width - block.x),
            block.y..height.min(block.y + SUPERBLOCK),
        );
        if sky_stays && *range.end() == SKY {
            for y in rows {
                warped
                    .span_mut(block.x, y, columns)
                    .iter_mut()
                    .for_each(|warped| *warped = (*warped).max(WARPED_SKY));
            }
        } else if may_land(map, block, range, canvas) {
            kernels.project(
                map,
                &frame.depth,
                block,
                canvas,
                f32::from(nearest) + 0.5,
                &mut landings,
            );
            let warped = warped.samples_mut();
            for (targets, values) in landings
                .targets
                .iter()
                .zip(&landings.values)
                .take(rows.len())
            {
                for (target, value) in targets.iter().zip(values).take(columns) {
                    let slot = &mut warped[*target as usize];
                    *slot = (*value as WarpedDepth).max(*slot);
                }
            }
        }
    }
}

/// False only if all corners of the block's volume lie well beyond one side of the canvas.
fn may_land(
    map: &Reprojection,
    block: Block,
    range: &RangeInclusive<InverseDepth>,
    canvas: Canvas,
) -> bool {
    let (width, height) = (canvas.width as f32, canvas.height as f32);
    let mut beyond = [true; 4];
    for corner in 0..8 {
        let (x, y) = (
            block.x + (corner & 1) * (block.size - 1),
            block.y + (corner >> 1 & 1) * (block.size - 1),
        );
        let inverse_depth = if corner < 4 {
            range.start()
        } else {
            range.end()
        };
        let [x, y, w] = map.homogeneous(x as f32, y as f32, f32::from(*inverse_depth));
        let sides = [x < -w, x > width * w, y < -w, y > height * w];
        beyond = std::array::from_fn(|side| beyond[side] & sides[side]);
    }
    beyond == [false; 4]
}

/// Fills the cracks that magnification leaves between warped pixels, across and then down.
fn fill_cracks(kernels: Kernels, warped: &mut Plane<WarpedDepth>) {
    let canvas = warped.canvas();
    let across = |warped: &Plane<WarpedDepth>, y: usize, out: &mut [WarpedDepth]| {
        let row = &warped.samples()[canvas.index(0, y) - 1..][..canvas.width + 2];
        kernels.fill_cracks([row, &row[1..], &row[2..]], out);
    };
    let mut rows = [(); 3].map(|()| vec![0; canvas.width]);
    across(warped, 0, &mut rows[1]);
    for y in 0..canvas.height {
        across(warped, y + 1, &mut rows[2]);
        kernels.fill_cracks(
            [&rows[0], &rows[1], &rows[2]],
            warped.span_mut(0, y, canvas.width),
        );
        rows.rotate_left(1);
    }
}

/// A hole is a strip along the edge that uncovered it, so it is crossed the short way, and the
/// farther rim is the surface that goes on behind.
#[inline(always)]
fn background(depth: &Plane<InverseDepth>, [left, right, above, below]: [Rim; 4]) -> InverseDepth {
    let length = |a: Rim, b: Rim| {
        if a.exists || b.exists {
            a.distance + b.distance
        } else {
            usize::MAX
        }
    };
    let (a, b) = if length(left, right) <= length(above, below) {
        (left, right)
    } else {
        (above, below)
    };
    match (a.exists, b.exists) {
        (true, true) => depth[a.index].min(depth[b.index]),
        (true, false) => depth[a.index],
        (false, true) => depth[b.index],
        (false, false) => SKY,
    }
}
