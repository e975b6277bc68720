//! Predicts depth by forward warping the references into the frame.

use super::{
    InverseDepth, SKY,
    layout::{Superblock, tiles},
};
use crate::{
    bit_plane::{BitPlane, WORD},
    header::Header,
    holes::{self, Rim},
    kernels::{
        Kernels,
        merge::{WARPED_SKY, WarpedDepth},
        splat::ForwardWarp,
    },
    plane::{Block, Canvas, Plane, SUPERBLOCK},
    references::{Cell, Reference},
    reproject::Reprojection,
    tools::Tool,
};

/// What the references say of a frame's depth.
pub struct Prediction {
    /// What each cell that is warped forward shows, from this frame's camera. A cell sees a pixel if this
    /// agrees with the decoded depth.
    pub warped: Vec<Plane<WarpedDepth>>,
    /// Where no cell shows anything.
    pub holes: BitPlane,
    /// The nearest of what the cells show, with the holes filled. Decoding corrects it in place.
    pub depth: Plane<InverseDepth>,
}

impl Prediction {
    /// With no references, it is all sky.
    pub fn new(kernels: Kernels, header: &Header, canvas: Canvas, cells: &[Cell]) -> Self {
        let mut holes = BitPlane::new(canvas);
        if cells.is_empty() {
            return Self {
                warped: Vec::new(),
                holes,
                depth: Plane::new(canvas),
            };
        }
        let forward = if header.has(Tool::BackwardCell) {
            1
        } else {
            cells.len()
        };
        let warp_cell = |cell: &Cell| {
            let mut warped = Plane::new(canvas);
            for face in &cell.faces {
                forward_warp(kernels, header, face, &mut warped);
            }
            warped
        };
        let (mut warped, mut depth): (Vec<_>, _) = (
            cells.iter().take(forward).map(warp_cell).collect(),
            Plane::uncleared(canvas),
        );
        let mut cracks: Vec<_> = warped
            .iter()
            .map(|warped| Cracks::new(kernels, warped))
            .collect();
        // A strip is merged while it is in the cache.
        for y in (0..canvas.height).step_by(WORD) {
            for (cracks, warped) in cracks.iter_mut().zip(&mut warped) {
                (y..y + WORD).for_each(|y| cracks.fill(kernels, warped, y));
            }
            for x in (0..canvas.width).step_by(WORD) {
                holes.set(
                    x,
                    y,
                    &kernels.merge(&warped, Block { x, y, size: WORD }, &mut depth),
                );
            }
        }
        if header.has(Tool::RunFill) {
            // The farther rim is the surface that goes on behind.
            kernels.vectorize(
                #[inline(always)]
                || holes::fill_runs(&holes, &mut depth, SKY, |depth, _, rim| depth[rim]),
            );
        } else {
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

fn forward_warp(
    kernels: Kernels,
    header: &Header,
    face: &Reference,
    warped: &mut Plane<WarpedDepth>,
) {
    let (frame, map, canvas) = (face.frame, &face.current_from_reference, warped.canvas());
    let size @ [width, height] =
        [frame.camera().width(), frame.camera().height()].map(|side| side as usize);
    let warp = ForwardWarp {
        map,
        depth: &frame.depth,
        size,
        nearest: header.nearest,
    };
    let sky_stays = map.keeps_infinity() && frame.depth.canvas() == canvas;
    let is_whole = |block: Block| block.x + block.size <= width && block.y + block.size <= height;
    let layout = frame.layout(kernels);
    for superblock in &layout.superblocks {
        let block = superblock.block;
        if sky_stays && *superblock.range.end() == SKY && is_whole(block) {
            for y in block.y..block.y + block.size {
                let row = warped.span_mut(block.x, y, SUPERBLOCK);
                row.iter_mut()
                    .for_each(|warped| *warped = (*warped).max(WARPED_SKY));
            }
        } else if may_land(map, superblock, canvas) {
            frame.depth.prefetch(block, 1);
            let mut rough = tiles(block);
            for facet in layout.facets(superblock) {
                if header.has(Tool::PlanarWarp)
                    && is_whole(facet.block)
                    && kernels.raster(&warp, facet, warped)
                {
                    rough &= !tiles(facet.block);
                }
            }
            kernels.splat(&warp, block, rough, warped);
        }
    }
}

/// False only if all corners of the block's volume lie well beyond one side of the canvas.
fn may_land(
    map: &Reprojection,
    Superblock { block, range, .. }: &Superblock,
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

/// Fills the cracks that magnification leaves between warped pixels, across and then down. It
/// holds three rows that have been filled across.
struct Cracks([Vec<WarpedDepth>; 3]);

impl Cracks {
    fn new(kernels: Kernels, warped: &Plane<WarpedDepth>) -> Self {
        let mut cracks = Self([(); 3].map(|()| vec![0; warped.canvas().width]));
        cracks.take(kernels, warped, 0);
        cracks
    }

    fn take(&mut self, kernels: Kernels, warped: &Plane<WarpedDepth>, y: usize) {
        let [above, own, below] = &mut self.0;
        std::mem::swap(above, own);
        std::mem::swap(own, below);
        let row = &warped.samples()[warped.canvas().index(0, y) - 1..][..below.len() + 2];
        kernels.fill_cracks([row, &row[1..], &row[2..]], below);
    }

    /// Rows must come in order.
    fn fill(&mut self, kernels: Kernels, warped: &mut Plane<WarpedDepth>, y: usize) {
        self.take(kernels, warped, y + 1);
        let [above, own, below] = &self.0;
        kernels.fill_cracks([above, own, below], warped.span_mut(0, y, own.len()));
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
