//! Decoding the layer, leaf by leaf.

use super::{
    LARGEST, Leaf, grid::Grid, hints::Hints, predictor::Reconstruction, reconstruct,
    syntax::LeafContexts,
};
use crate::{
    entropy::Coder,
    header::Header,
    kernels::Kernels,
    motion::Picture,
    plane::{Block, Pixel, SUPERBLOCK},
};

/// Reads the layer and applies it to the picture. Returns its leaves.
pub fn decode(
    kernels: Kernels,
    header: &Header,
    reader: &mut impl Coder,
    picture: &mut Picture,
) -> Grid {
    let canvas = picture.colour.canvas();
    let mut decoder = Decoder {
        kernels,
        header,
        hints: Hints::default(),
        grid: Grid::new(canvas),
        frame: Reconstruction::new(kernels, picture),
        levels: [0; _],
        pixels: [[0; 4]; _],
        scratch: reconstruct::Scratch::default(),
    };
    for block in canvas.blocks(SUPERBLOCK) {
        decoder
            .hints
            .survey(kernels, header, decoder.frame.picture, block);
        decoder.tree(reader, block);
    }
    decoder.grid
}

struct Decoder<'a> {
    kernels: Kernels,
    header: &'a Header,
    hints: Hints,
    grid: Grid,
    frame: Reconstruction<'a>,
    levels: [i32; 3 * LARGEST],
    pixels: [Pixel; LARGEST],
    scratch: reconstruct::Scratch,
}

impl Decoder<'_> {
    fn tree(&mut self, reader: &mut impl Coder, block: Block) {
        let contexts = LeafContexts::new(self.header, &self.grid, &self.hints, block);
        contexts.note(reader, self.hints.detail.as_deref());
        if contexts.code_split(reader, false) {
            return block
                .quarters()
                .into_iter()
                .for_each(|quarter| self.tree(reader, quarter));
        }
        let leaf = contexts.code_leaf(
            reader,
            self.hints.detail.as_deref(),
            Leaf::default(),
            &mut self.levels,
        );
        self.grid.record(block, &leaf);
        if leaf == Leaf::default() {
            return;
        }
        let pixels = &mut self.pixels[..block.area()];
        self.frame.predict(leaf.predictor, block, pixels);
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
        self.frame.picture.colour.write(block, pixels);
    }
}
