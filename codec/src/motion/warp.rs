//! Per-pixel prediction: each pixel's decoded depth says where to fetch it in a reference.

use super::{Filter, MACROBLOCK, Patch, Sources};
use crate::{
    bit_plane::{ALL, Mask, NONE},
    depth::SKY,
    kernels::{
        fill::GREY,
        locate::{Positions, Window},
    },
    plane::{Block, Pixel},
    references::Reference,
    reproject::nearest,
};

impl Sources<'_> {
    /// Adds to a patch the pixels that it lacks and a cell sees, each from the first of the
    /// cell's faces that it falls within.
    pub(super) fn warp(
        &self,
        cell: usize,
        block: Block,
        filter: Filter,
        positions: &mut Positions,
        patch: &mut Patch,
    ) {
        let (kernels, faces) = (self.kernels, &self.cells[cell].faces);
        // A cell that was not warped forward has its depth looked up, pixel by pixel.
        let warped = self.warped.get(cell);
        let visible = warped.map_or(ALL, |warped| kernels.visible(warped, self.depth, block));
        let mut wanted: Mask = std::array::from_fn(|y| visible[y] & !patch.seen[y]);
        if wanted == ALL && warped.is_some() && self.is_still_sky(&faces[0], block) {
            patch.seen = ALL;
            return faces[0]
                .frame
                .colour
                .read(block, patch.colour.as_flattened_mut());
        }
        for Reference {
            frame,
            reference_from_current: map,
            ..
        } in faces
        {
            if wanted == NONE {
                break;
            }
            let (picture, window) = (&frame.colour, Window::new(frame, [0; 2]));
            let within = kernels.locate(map, self.depth, block, &window, positions);
            let mut found: Mask = std::array::from_fn(|y| wanted[y] & within[y]);
            wanted = std::array::from_fn(|y| wanted[y] & !within[y]);
            if warped.is_none() {
                let hidden =
                    kernels.hidden(map, [self.depth, &frame.depth], block, positions, &found);
                found = std::array::from_fn(|y| found[y] & !hidden[y]);
            }
            match filter {
                _ if found == NONE => continue,
                Filter::Cubic => kernels.fetch_cubic(picture, positions, &found, &mut patch.colour),
                _ => kernels.fetch_linear(picture, positions, &found, &mut patch.colour),
            }
            patch.seen = std::array::from_fn(|y| patch.seen[y] | found[y]);
        }
    }

    /// The reference pixel nearest to the middle of a macroblock, in the first face that it falls
    /// within, hidden or not.
    pub(super) fn solid(&self, block: Block) -> Pixel {
        let (x, y) = (block.x + MACROBLOCK / 2, block.y + MACROBLOCK / 2);
        let pixel = |face: &Reference| {
            let there =
                face.reference_from_current
                    .apply(x as f32, y as f32, self.depth.at(x, y).into());
            let is_within = there.within(face.frame.camera().size());
            is_within.then(|| {
                face.frame
                    .colour
                    .at(nearest(there.x) as usize, nearest(there.y) as usize)
            })
        };
        let mut faces = self.cells.iter().flat_map(|cell| &cell.faces);
        faces.find_map(pixel).unwrap_or(GREY.to_le_bytes())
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
