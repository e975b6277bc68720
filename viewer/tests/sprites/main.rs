//! The methods that need no bake, `image-cache` and `lod-sprite`, held to `geometry`'s pictures.

mod image_cache;
mod lod_sprite;
mod meadow;
mod stage;
