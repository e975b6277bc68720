//! Decoding the layer, leaf by leaf.

use super::{LARGEST, Leaf, grid::Grid, hints::Hints, intra, reconstruct, syntax::LeafContexts};
use crate::{
    entropy::Reader,
    header::Header,
    kernels::Kernels,
    motion::Picture,
    plane::{Block, Pixel, SUPERBLOCK},
};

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
