//! What `image-cache` and `lod-sprite` share. Both draw pictures of the model during the walk, and
//! show them again from later viewpoints.

mod pinhole;
mod quads;

pub(crate) use pinhole::{Pinhole, Rect, corners};
pub(crate) use quads::{Quad, QuadPass};

/// In the debugging views, reused pictures are blue. In sRGB.
pub(crate) const SPRITE_TINT: [f32; 3] = [0.6, 0.8, 1.0];
