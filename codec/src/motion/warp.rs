//! Per-pixel prediction: each pixel's decoded depth says where to fetch it in a reference.

use super::{MACROBLOCK, Mode, Patch, Sources, Tile};
use crate::{depth::SKY, kernels::warp::TRUSTED, plane::Block, references::Reference};

impl Sources<'_> {
    /// Fills both patches. A cell with no share is fetched only where it is the better trusted.
    pub(super) fn warp(&self, block: Block, mode: Mode, patches: &mut [Patch; 2]) {
        let lead = usize::from(!mode.uses(0));
        self.warp_cell(lead, block, None, &mut patches[lead]);
        let [first, second] = patches;
        let (leading, other) = if lead == 0 {
            (first, second)
        } else {
            (second, first)
        };
        let rival = (!mode.uses(1 - lead)).then_some(&leading.trust);
        if self.cells.len() < 2
            || rival.is_some_and(|trust| *trust == [[TRUSTED; MACROBLOCK]; MACROBLOCK])
        {
            other.trust = Tile::default();
        } else {
            self.warp_cell(1 - lead, block, rival, other);
        }
    }

    /// Fetches the pixels that a cell shows, and is more trusted for than any `rival`, each from
    /// the first of the cell's faces that it falls within.
    pub(super) fn warp_cell(
        &self,
        cell: usize,
        block: Block,
        rival: Option<&Tile<u8>>,
        patch: &mut Patch,
    ) {
        let mut wanted = Tile::default();
        self.kernels.trust(
            &self.shown[cell],
            self.depth,
            block,
            rival.unwrap_or(&Tile::default()),
            &mut wanted,
        );
        let faces = &self.cells[cell].faces;
        if self.is_still_sky(&faces[0], block) {
            faces[0]
                .frame
                .colour
                .read(block, patch.colour.as_flattened_mut());
            patch.trust = wanted;
            return;
        }
        patch.trust = Tile::default();
        for face in faces {
            if wanted == Tile::<u8>::default() {
                break;
            }
            self.kernels.warp(
                face,
                self.depth,
                block,
                &mut wanted,
                &mut patch.colour,
                &mut patch.trust,
            );
        }
    }

    /// Whether warping would copy the block as it stands.
    fn is_still_sky(&self, face: &Reference, block: Block) -> bool {
        let camera = face.frame.camera();
        self.depth.at(block.x, block.y) == SKY
            && face.reference_from_current.keeps_infinity()
            && block.x + block.size <= camera.width() as usize
            && block.y + block.size <= camera.height() as usize
            && self.depth.rows(block).all(|row| *row == [SKY; MACROBLOCK])
    }
}
