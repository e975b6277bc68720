//! The motion layer: builds a B-frame's predicted picture from its references.
//!
//! Each macroblock is [`warp`]ed pixel by pixel through the decoded depth, or copied along one
//! block [`vector`] a reference cell, or is of one colour. Pixels that no reference shows are then
//! [`fill`]ed from their surroundings. The residual layer works on the result.

mod fill;
mod hypotheses;
mod search;
mod syntax;
mod vector;
mod vector_search;
mod warp;

pub use search::Search;
pub use syntax::code;
pub use vector_search::Candidates;

use crate::{
    bit_plane::{ALL, BitPlane, Mask, NONE},
    depth::{InverseDepth, predict::Prediction},
    header::Header,
    kernels::{Kernels, locate::Positions, merge::WarpedDepth},
    plane::{Block, Canvas, Pixel, Plane},
    references::{Cell, MOST_CELLS},
    tools::Tool,
};

use vector::Vector;

/// The side of a macroblock.
pub const MACROBLOCK: usize = 16;
/// A [`Mode::blend`] that takes the second cell alone.
pub const FULL_BLEND: u8 = 4;

const FEW_HOLES: u32 = 16;

/// Something for each pixel of a macroblock.
pub type Tile<T> = [[T; MACROBLOCK]; MACROBLOCK];

/// How one macroblock is predicted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mode {
    /// The second cell's share, in quarters, wherever both cells show the pixel.
    pub blend: u8,
    /// A vector for each of the first two cells, or `None` to warp.
    pub vectors: Option<[Vector; 2]>,
    pub filter: Filter,
}

/// How a warped macroblock is fetched, from the slowest to the quickest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Filter {
    #[default]
    Cubic,
    Linear,
    /// One pixel stands for all.
    Solid,
}

impl Mode {
    /// What the first macroblock has for neighbours.
    const FIRST: Self = Self {
        blend: 0,
        vectors: None,
        filter: Filter::Cubic,
    };

    fn uses(self, cell: usize) -> bool {
        self.blend != [FULL_BLEND, 0][cell]
    }
}

/// What prediction draws on.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    kernels: Kernels,
    header: &'a Header,
    cells: &'a [Cell<'a>],
    warped: &'a [Plane<WarpedDepth>],
    /// The frame's own decoded depth.
    depth: &'a Plane<InverseDepth>,
}

/// A predicted picture.
pub struct Picture {
    pub colour: Plane<Pixel>,
    /// Where the colour is a guess, because no reference shows the pixel.
    pub holes: BitPlane,
    /// The picture as each cell alone shows it, if leaves may choose among them.
    pub hypotheses: Vec<Plane<Pixel>>,
    /// A reference that is not warped at all, if leaves may choose it.
    pub still: Option<Plane<Pixel>>,
}

impl Picture {
    pub fn blank(canvas: Canvas) -> Self {
        Self {
            colour: Plane::new(canvas),
            holes: BitPlane::new(canvas),
            hypotheses: Vec::new(),
            still: None,
        }
    }
}

/// A macroblock, as far as some cells show it.
#[derive(Clone, Default)]
struct Patch {
    colour: Tile<Pixel>,
    /// The pixels whose colour means anything.
    seen: Mask,
}

impl Patch {
    fn unseen(&self) -> Mask {
        self.seen.map(|row| !row)
    }

    /// Mixes in another patch: `share` quarters of it where both are seen.
    fn blend(&mut self, kernels: Kernels, other: &Self, share: u8) {
        kernels.blend(
            &mut self.colour,
            &other.colour,
            [&self.seen, &other.seen],
            share,
        );
        self.seen = std::array::from_fn(|y| self.seen[y] | other.seen[y]);
    }
}

impl<'a> Sources<'a> {
    pub fn new(
        kernels: Kernels,
        header: &'a Header,
        cells: &'a [Cell<'a>],
        depth: &'a Prediction,
    ) -> Self {
        Self {
            kernels,
            header,
            cells,
            warped: &depth.warped,
            depth: &depth.depth,
        }
    }

    fn macroblocks(&self) -> impl Iterator<Item = Block> + use<> {
        self.depth.canvas().blocks(MACROBLOCK)
    }

    /// Predicts the picture from a mode for each macroblock.
    pub fn predict(&self, modes: &[Mode]) -> Picture {
        let canvas = self.depth.canvas();
        let (mut colour, mut holes) = (Plane::uncleared(canvas), BitPlane::new(canvas));
        let count = if self.has_hypotheses() {
            self.cells.len()
        } else {
            0
        };
        let mut hypotheses: Vec<_> = (0..count).map(|_| Plane::uncleared(canvas)).collect();
        let (mut patch, mut own, mut positions) =
            <(Patch, [Patch; MOST_CELLS], Positions)>::default();
        for (block, &mode) in self.macroblocks().zip(modes) {
            colour.prefetch(block, 3);
            match mode.filter {
                Filter::Solid => {
                    let solid = self.solid(block);
                    hypotheses
                        .iter_mut()
                        .chain([&mut colour])
                        .for_each(|plane| plane.fill(block, solid));
                    continue;
                }
                _ if count == 0 => {
                    self.macroblock(block, mode, &mut positions, &mut patch, &mut own[0])
                }
                _ => self.fuse(block, mode, &mut positions, &mut own[..count], &mut patch),
            }
            if mode.vectors.is_some() && self.header.has(Tool::MotionSearch) {
                self.overlap(block, modes, &mut positions, &mut patch);
            }
            colour.write(block, patch.colour.as_flattened());
            holes.set(block.x, block.y, &patch.unseen());
            for (plane, own) in hypotheses.iter_mut().zip(&mut own) {
                own.blend(self.kernels, &patch, 0);
                plane.write(block, own.colour.as_flattened());
            }
        }
        fill::holes(self.kernels, self.header, &holes, self.depth, &mut colour);
        colour.extend(canvas.width, canvas.height);
        for plane in &mut hypotheses {
            holes.for_each_run(|run, y| {
                plane
                    .span_mut(run.start, y, run.len())
                    .copy_from_slice(colour.span(run.start, y, run.len()));
            });
        }
        Picture {
            colour,
            holes,
            hypotheses,
            still: self.still().cloned(),
        }
    }

    /// Adds to a patch what a cell shows.
    fn fetch(
        &self,
        cell: usize,
        block: Block,
        mode: Mode,
        positions: &mut Positions,
        patch: &mut Patch,
    ) {
        match mode.vectors {
            Some(vectors) => self.copy(cell, block, vectors[cell], positions, patch),
            None => self.warp(cell, block, mode.filter, positions, patch),
        }
    }

    /// A cell with no share is fetched only where the other sees nothing.
    fn macroblock(
        &self,
        block: Block,
        mode: Mode,
        positions: &mut Positions,
        patch: &mut Patch,
        spare: &mut Patch,
    ) {
        let lead = usize::from(!mode.uses(0));
        patch.seen = NONE;
        self.fetch(lead, block, mode, positions, patch);
        if mode.uses(1 - lead) {
            spare.seen = NONE;
            self.fetch(1, block, mode, positions, spare);
            patch.blend(self.kernels, spare, mode.blend);
        } else if self.cells.len() > 1 && patch.seen != ALL && !self.leaves_holes(patch) {
            self.fetch(1 - lead, block, mode, positions, patch);
        }
    }

    /// A few holes are filled sooner than a second cell is fetched.
    fn leaves_holes(&self, patch: &Patch) -> bool {
        let holes = || patch.seen.iter().map(|row| row.count_zeros()).sum::<u32>();
        self.header.has(Tool::BackwardCell) && holes() < FEW_HOLES
    }
}
