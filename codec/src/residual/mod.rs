//! The residual layer: corrects the predicted picture, or builds an I-frame from nothing.
//!
//! A quadtree divides each superblock into leaves. A leaf keeps the motion layer's prediction or
//! replaces it by [`intra`] prediction, and may add a residual: three components along a colour
//! [`axis`] of its own, each a [`transform`] of quantised [`levels`].

pub mod axis;
mod grid;
mod hints;
pub mod intra;
mod levels;
mod quantise;
mod reconstruct;
mod search;
mod syntax;
pub mod transform;
mod trial;

use grid::Grid;
pub use grid::UNIT;
pub use levels::Extent;
pub use search::{Settings, encode};

use crate::{
    entropy::Reader,
    header::Header,
    kernels::Kernels,
    motion::Picture,
    plane::{Block, Pixel, SUPERBLOCK},
};
use axis::Axis;
use hints::Hints;
use intra::IntraMode;
use syntax::LeafContexts;
use transform::Transform;

/// The most pixels in a leaf.
pub const LARGEST: usize = SUPERBLOCK * SUPERBLOCK;

/// A quantiser step, coded like a float: 16 steps to the octave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step(pub u8);

impl Step {
    /// The step in sixteenths of an 8-bit level.
    pub fn sixteenths(self) -> i32 {
        (16 + i32::from(self.0 & 15)) << (self.0 >> 4) >> 1
    }

    pub fn get(self) -> f32 {
        self.sixteenths() as f32 / 16.0
    }

    pub fn nearest(step: f32) -> Self {
        let distance = |code: &Self| (code.get() - step).abs();
        (0..=u8::MAX)
            .map(Self)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap_or(Self(0))
    }
}

/// Everything about a leaf but its levels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Leaf {
    /// `None` keeps the motion layer's prediction.
    intra: Option<IntraMode>,
    residual: Option<Residual>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Residual {
    axis: Axis,
    transform: Transform,
    /// For each component, the corner of the block that holds its levels.
    extents: [Extent; 3],
}

/// Reads the layer and applies it to the picture.
pub fn decode(kernels: Kernels, header: &Header, reader: &mut Reader, picture: &mut Picture) {
    let canvas = picture.colour.canvas();
    let mut decoder = Decoder {
        kernels,
        header,
        hints: Hints::new(kernels, header, picture),
        grid: Grid::new(canvas),
        picture,
        levels: [0; _],
        pixels: [[0; 4]; _],
        border: intra::Border::default(),
        scratch: reconstruct::Scratch::default(),
    };
    for block in canvas.blocks(SUPERBLOCK) {
        decoder.tree(reader, block);
    }
}

struct Decoder<'a> {
    kernels: Kernels,
    header: &'a Header,
    hints: Hints,
    grid: Grid,
    picture: &'a mut Picture,
    levels: [i32; 3 * LARGEST],
    pixels: [Pixel; LARGEST],
    border: intra::Border,
    scratch: reconstruct::Scratch,
}

impl Decoder<'_> {
    fn tree(&mut self, reader: &mut Reader, block: Block) {
        let contexts = LeafContexts::new(self.header.kind(), &self.grid, &self.hints, block);
        if contexts.code_split(reader, false) {
            return block
                .quarters()
                .into_iter()
                .for_each(|quarter| self.tree(reader, quarter));
        }
        let leaf = contexts.code_leaf(reader, Leaf::default(), &mut self.levels);
        self.grid.record(block, &leaf);
        if leaf == Leaf::default() {
            return;
        }
        let (colour, pixels) = (&mut self.picture.colour, &mut self.pixels[..block.area()]);
        match leaf.intra {
            Some(mode) => {
                self.border.gather(colour, block);
                self.border.predict(self.kernels, mode, pixels);
            }
            None => colour.read(block, pixels),
        }
        if let Some(residual) = &leaf.residual {
            let basis = residual.axis.basis(self.kernels, pixels);
            self.scratch.add(
                self.kernels,
                self.header.step,
                residual,
                &basis,
                &self.levels,
                pixels,
            );
        }
        colour.write(block, pixels);
    }
}
