//! Per-pixel prediction: each pixel's decoded depth says where to fetch it in a reference.

use super::{MACROBLOCK, Mode, Patch, Sources};
use crate::{
    depth::SKY,
    kernels::{
        prefetch,
        warp::{ALL, Mask, NONE, Positions, Window},
    },
    plane::Block,
    references::Reference,
};

impl Sources<'_> {
    /// Fills both patches. A cell with no share is fetched only where the other sees nothing.
    pub(super) fn warp(&self, block: Block, mode: Mode, patches: &mut [Patch; 2]) {
        let lead = usize::from(!mode.uses(0));
        let [first, second] = patches;
        let (leading, other) = if lead == 0 {
            (first, second)
        } else {
            (second, first)
        };
        self.warp_cell(lead, block, &NONE, leading);
        let taken = if mode.uses(1 - lead) {
            &NONE
        } else {
            &leading.seen
        };
        if self.cells.len() < 2 || *taken == ALL {
            other.seen = NONE;
        } else {
            self.warp_cell(1 - lead, block, taken, other);
        }
    }

    /// Fetches the pixels that a cell sees, but for those `taken`, each from the first of the
    /// cell's faces that it falls within.
    pub(super) fn warp_cell(&self, cell: usize, block: Block, taken: &Mask, patch: &mut Patch) {
        let mut wanted = self.kernels.visible(&self.warped[cell], self.depth, block);
        wanted
            .iter_mut()
            .zip(taken)
            .for_each(|(wanted, taken)| *wanted &= !taken);
        let faces = &self.cells[cell].faces;
        if self.is_still_sky(&faces[0], block) {
            faces[0]
                .frame
                .colour
                .read(block, patch.colour.as_flattened_mut());
            patch.seen = wanted;
            return;
        }
        patch.seen = NONE;
        for face in faces {
            if wanted == NONE {
                break;
            }
            self.warp_face(face, block, &mut wanted, patch);
        }
    }

    /// Moves the `wanted` pixels that fall within a face to the patch.
    fn warp_face(&self, face: &Reference, block: Block, wanted: &mut Mask, patch: &mut Patch) {
        let (picture, window) = (&face.frame.colour, Window::of(face.frame));
        let mut rows = [Positions::default(); MACROBLOCK];
        self.kernels.locate(
            &face.reference_from_current,
            self.depth,
            block,
            &window,
            &mut rows,
        );
        for (y, positions) in rows.iter().enumerate() {
            let found = wanted[y] & positions.within;
            if found == 0 {
                continue;
            }
            // The next macroblock most likely reads just to the right.
            prefetch(
                picture.samples(),
                (positions.corners[MACROBLOCK - 1] + 3 * window.stride) as usize + MACROBLOCK + 3,
            );
            let earlier = (patch.seen[y] != 0).then_some(patch.colour[y]);
            self.kernels.fetch(picture, positions, &mut patch.colour[y]);
            if let Some(earlier) = earlier {
                (0..MACROBLOCK)
                    .filter(|x| found >> x & 1 == 0)
                    .for_each(|x| patch.colour[y][x] = earlier[x]);
            }
            patch.seen[y] |= found;
            wanted[y] &= !found;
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
