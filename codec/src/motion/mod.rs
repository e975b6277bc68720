//! The motion layer: builds a B-frame's predicted picture from its references.
//!
//! Each macroblock is either [`warp`]ed pixel by pixel through the decoded depth, or copied along
//! one block [`vector`] a reference cell. Pixels that no reference shows are then [`fill`]ed from
//! their surroundings. The residual layer works on the result.

mod fill;
mod search;
mod syntax;
mod vector;
mod warp;

pub use search::{Candidates, Search};
pub use syntax::code;

use crate::{
    depth::{InverseDepth, predict::Prediction},
    kernels::{
        Kernels,
        splat::WarpedDepth,
        warp::{Mask, NONE},
    },
    plane::{Block, Canvas, Pixel, Plane, ones},
    references::Cell,
};

use vector::Vector;

/// The side of a macroblock.
pub const MACROBLOCK: usize = 16;
/// A [`Mode::blend`] that takes the second cell alone.
pub const FULL_BLEND: u8 = 4;

/// Something for each pixel of a macroblock.
pub type Tile<T> = [[T; MACROBLOCK]; MACROBLOCK];

/// How one macroblock is predicted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mode {
    /// The second cell's share, in quarters, wherever both cells show the pixel.
    pub blend: u8,
    /// A vector for each cell, or `None` to warp.
    pub vectors: Option<[Vector; 2]>,
}

impl Mode {
    fn uses(self, cell: usize) -> bool {
        self.blend != [FULL_BLEND, 0][cell]
    }
}

/// What prediction draws on.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    kernels: Kernels,
    cells: &'a [Cell<'a>],
    warped: &'a [Plane<WarpedDepth>],
    /// The frame's own decoded depth.
    depth: &'a Plane<InverseDepth>,
}

/// A predicted picture.
pub struct Picture {
    pub colour: Plane<Pixel>,
    /// Where the colour is a guess, because no reference shows the pixel.
    pub holes: Plane<bool>,
}

impl Picture {
    pub fn blank(canvas: Canvas) -> Self {
        Self {
            colour: Plane::new(canvas),
            holes: Plane::new(canvas),
        }
    }
}

/// A macroblock as one cell shows it.
#[derive(Clone)]
struct Patch {
    colour: Tile<Pixel>,
    /// The pixels whose colour means anything.
    seen: Mask,
}

impl Patch {
    const EMPTY: Self = Self {
        colour: [[[0; 4]; MACROBLOCK]; MACROBLOCK],
        seen: NONE,
    };
}

impl<'a> Sources<'a> {
    pub fn new(kernels: Kernels, cells: &'a [Cell<'a>], depth: &'a Prediction) -> Self {
        Self {
            kernels,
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
        let mut picture = Picture::blank(self.depth.canvas());
        let mut patches = [Patch::EMPTY; 2];
        for (block, &mode) in self.macroblocks().zip(modes) {
            match mode.vectors {
                None => self.warp(block, mode, &mut patches),
                Some(vectors) => self.copy(block, mode, vectors, &mut patches),
            }
            self.blend(&patches, mode.blend, block, &mut picture);
        }
        fill::holes(self.kernels, &mut picture, self.depth);
        let canvas = picture.colour.canvas();
        picture.colour.extend(canvas.width, canvas.height);
        picture
    }

    fn blend(&self, [first, second]: &[Patch; 2], blend: u8, block: Block, picture: &mut Picture) {
        let mut colour = Patch::EMPTY.colour;
        self.kernels.blend(
            [&first.colour, &second.colour],
            [&first.seen, &second.seen],
            blend,
            &mut colour,
        );
        picture.colour.write(block, colour.as_flattened());
        for (x, y) in unseen([first, second]) {
            picture.holes.span_mut(block.x + x, block.y + y, 1)[0] = true;
        }
    }
}

/// The pixels of a macroblock that neither cell sees.
fn unseen([first, second]: [&Patch; 2]) -> impl Iterator<Item = (usize, usize)> {
    (0..MACROBLOCK)
        .flat_map(move |y| ones((!(first.seen[y] | second.seen[y])).into()).map(move |x| (x, y)))
}
