//! Which coding tools the encoder may choose from.

use crate::{Profile, references::Reach};

/// A profile sets these. The ablation benchmark turns them off one at a time.
#[derive(Clone, Copy)]
pub struct Tools {
    pub reach: Reach,
    pub warp: bool,
    pub vectors: bool,
    pub blending: bool,
    pub finer_references: bool,
    pub depth_for_colour: bool,
    pub directional: bool,
    pub block_sizes: bool,
    pub transforms: bool,
    pub colour_axes: bool,
    pub level_search: bool,

    pub restore: bool,
}

impl Tools {
    pub fn of(profile: Profile) -> Self {
        let reach = match profile {
            Profile::Intra => Reach::Nothing,
            Profile::Paper => Reach::SameFace,
            Profile::Default | Profile::Compact => Reach::AnyFace,
        };
        let warp = reach == Reach::AnyFace;
        Self {
            reach,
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
