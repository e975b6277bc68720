//! What forward warping wants to know of a reference's depth. It is found once, on first use.

use std::ops::RangeInclusive;

use super::InverseDepth;
use crate::{
    kernels::{Kernels, raster::Facet, splat::TILE},
    plane::{Block, Canvas, Plane, SUPERBLOCK},
};

/// A smaller one takes as long to set up as its pixels take to warp.
const SMALLEST_FACET: usize = 16;

/// A reference's superblocks, in raster order.
#[derive(Clone)]
pub struct Layout {
    pub superblocks: Vec<Superblock>,
    facets: Vec<Facet>,
}

#[derive(Clone)]
pub struct Superblock {
    pub block: Block,
    /// By this, warping skips what falls out of view.
    pub range: RangeInclusive<InverseDepth>,
    /// Its largest blocks that are planes.
    facets: std::ops::Range<usize>,
}

impl Layout {
    pub fn new(kernels: Kernels, depth: &Plane<InverseDepth>) -> Self {
        let mut facets = Vec::new();
        let superblock = |block| {
            let first = facets.len();
            find_facets(kernels, depth, block, &mut facets);
            Superblock {
                block,
                range: kernels.depth_range(depth, block),
                facets: first..facets.len(),
            }
        };
        let superblocks = depth.canvas().blocks(SUPERBLOCK).map(superblock).collect();
        facets.shrink_to_fit();
        Self {
            superblocks,
            facets,
        }
    }

    /// The most memory that one takes.
    pub fn most_bytes(canvas: Canvas) -> usize {
        let each =
            size_of::<Superblock>() + (SUPERBLOCK / SMALLEST_FACET).pow(2) * size_of::<Facet>();
        canvas.width * canvas.height / (SUPERBLOCK * SUPERBLOCK) * each
    }

    pub fn facets(&self, superblock: &Superblock) -> &[Facet] {
        &self.facets[superblock.facets.clone()]
    }
}

fn find_facets(
    kernels: Kernels,
    depth: &Plane<InverseDepth>,
    block: Block,
    found: &mut Vec<Facet>,
) {
    match kernels.facet(depth, block) {
        Some(facet) => found.push(facet),
        None if block.size > SMALLEST_FACET => {
            for quarter in block.quarters() {
                find_facets(kernels, depth, quarter, found);
            }
        }
        None => {}
    }
}

/// The bits of a block's tiles, among those of its superblock.
pub fn tiles(Block { x, y, size }: Block) -> u16 {
    let side = size / TILE;
    let square = ((1 << side) - 1) * (0x1111 >> (16 - 4 * side));
    square << (y % SUPERBLOCK / TILE * 4 + x % SUPERBLOCK / TILE)
}
