//! Per-pixel prediction: each pixel's decoded depth says where to fetch it in a reference.

use super::{Mode, Patch, Sources};
use crate::{depth::SKY, kernels::warp::{Mask, NONE}, plane::Block, references::Reference};

impl Sources<'_> {
    /// Fills both patches. A cell with no share is fetched only where the other sees nothing.
    pub(super) fn warp(&self, block: Block, mode: Mode, patches: &mut [Patch; 2]) {
        let lead = usize::from(!mode.uses(0));
        let [first, second] = patches;
        let (leading, other) = if lead == 0 { (first, second) } else { (second, first) };
        self.warp_cell(lead, block, &NONE, leading);
        let taken = if mode.uses(1 - lead) { &NONE } else { &leading.seen };
        if self.cells.len() < 2 || is_all(taken, 1) {
            other.seen = NONE;
        } else {
            self.warp_cell(1 - lead, block, taken, other);
        }
    }

    /// Fetches the pixels that a cell sees, but for those `taken`, each from the first of the
    /// cell's faces that it falls within.
    pub(super) fn warp_cell(&self, cell: usize, block: Block, taken: &Mask, patch: &mut Patch) {
        let mut wanted = NONE;
        self.kernels.visible(&self.shown[cell], self.depth, block, taken, &mut wanted);
        let faces = &self.cells[cell].faces;
        if self.is_still_sky(&faces[0], block) {
            faces[0].frame.colour.read(block, patch.colour.as_flattened_mut());
            patch.seen = wanted;
            return;
        }
        patch.seen = NONE;
        for face in faces {
            if is_all(&wanted, 0) {
                break;
            }
            self.kernels.warp(face, self.depth, block, &mut wanted, &mut patch.colour, &mut patch.seen);
        }
    }

    /// Whether warping would copy the block as it stands.
    fn is_still_sky(&self, face: &Reference, block: Block) -> bool {
        let camera = face.frame.camera();
        self.depth.at(block.x, block.y) == SKY
            && face.reference_from_current.keeps_infinity()
            && block.x + block.size <= camera.width() as usize
            && block.y + block.size <= camera.height() as usize
            && self
                .depth
                .rows(block)
                .all(|row| row.iter().fold(SKY, |any, value| any | value) == SKY)
    }
}

fn is_all(mask: &Mask, value: u8) -> bool {
 mask.as_flattened().iter().fold(0, |differences, flag| differences | flag ^ value) == 0 }
