//! Multi-hypothesis prediction: each cell's own picture, their mean, and a reference unwarped.

use super::{FULL_BLEND, Mode, Patch, Sources};
use crate::{
    bit_plane::NONE,
    kernels::locate::Positions,
    plane::{Block, Pixel, Plane},
    references::Reference,
    tools::Tool,
};

impl Sources<'_> {
    /// Whether each cell's own picture is kept, and warped macroblocks are their mean.
    pub(super) fn has_hypotheses(&self) -> bool {
        self.header.has(Tool::Hypotheses) && self.cells.len() > 1
    }

    /// The like face of the cell that lies most nearly along the view axis. From there, whatever
    /// runs along that axis falls on the same pixels with the same aliasing, which warping loses.
    pub(super) fn still(&self) -> Option<&Plane<Pixel>> {
        let advance = |face: &&Reference| face.reference_from_current.rows[2][3].abs();
        let faces = self.cells.iter().map(|cell| &cell.faces[0]);
        let offered = faces.filter(|face| face.is_like && advance(face) > 0.0);
        let farthest = offered.min_by(|a, b| advance(b).total_cmp(&advance(a)))?;
        self.header
            .has(Tool::Hypotheses)
            .then_some(&farthest.frame.colour)
    }

    /// Fetches each cell into its `own` patch. Their mean goes into `patch`, or with vectors their
    /// blend. Each cell's aliasing is its own, so the mean has less than any.
    pub(super) fn fuse(
        &self,
        block: Block,
        mode: Mode,
        positions: &mut Positions,
        own: &mut [Patch],
        patch: &mut Patch,
    ) {
        for (cell, own) in own.iter_mut().enumerate() {
            own.seen = NONE;
            if mode.vectors.is_none() || cell < 2 && mode.uses(cell) {
                self.fetch(cell, block, mode, positions, own);
            }
        }
        patch.clone_from(&own[0]);
        patch.blend(
            self.kernels,
            &own[1],
            if mode.vectors.is_some() {
                mode.blend
            } else {
                FULL_BLEND / 2
            },
        );
        if let [first, second, third] = own {
            let seen_by_all =
                std::array::from_fn(|y| first.seen[y] & second.seen[y] & third.seen[y]);
            let mut thirds = patch.colour;
            self.kernels
                .average(2, third.colour.as_flattened(), thirds.as_flattened_mut());
            patch.blend(self.kernels, third, FULL_BLEND / 2);
            patch.blend(
                self.kernels,
                &Patch {
                    colour: thirds,
                    seen: seen_by_all,
                },
                FULL_BLEND,
            );
        }
    }
}
