//! Which coding tools the encoder may choose from.

use crate::Profile;

/// A profile sets these. The ablation benchmark turns them off one at a time.
#[derive(Clone, Copy, Debug)]
pub struct Tools {
    /// Prediction from other frames.
    pub references: bool,
    /// Prediction from all faces of a cell, not only the one that looks the same way.
    pub any_face: bool,
    /// Leaving out a second cell that is much farther than the first, for the sake of speed.
    pub near_cells: bool,
    /// Per-pixel warping. Without it, every macroblock has vectors.
    pub warp: bool,
    /// Block vectors, where warping is also possible.
    pub vectors: bool,
    /// Mixing two cells where both see a pixel.
    pub blending: bool,
    /// A finer step for frames that others depend on.
    pub finer_references: bool,
    /// Depth held closer where an error would shift contrasting colour.
    pub depth_for_colour: bool,
    /// Directional intra prediction.
    pub directional: bool,
    /// Leaves of other sizes than 8×8.
    pub block_sizes: bool,
    /// Transforms other than the DCT.
    pub transforms: bool,
    /// Colour axes other than grey.
    pub colour_axes: bool,
    /// Levels chosen by their price, rather than rounded.
    pub level_search: bool,
    /// The restoration filter.
    pub restore: bool,
}

impl Tools {
    /// The tools of a profile.
    pub fn of(profile: Profile) -> Self {
        let warp = matches!(profile, Profile::Default | Profile::Compact);
        Self {
            references: profile != Profile::Intra,
            any_face: warp,
            near_cells: warp,
            warp,
            vectors: true,
            blending: true,
            finer_references: true,
            depth_for_colour: warp,
            directional: true,
            block_sizes: true,
            transforms: true,
            colour_axes: true,
            level_search: true,
            restore: true,
        }
    }
}
