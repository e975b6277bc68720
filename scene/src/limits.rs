//! The largest models that load. Past a limit a file is refused before memory is taken for it.

/// Triangles that are stored: a mesh counts once however often it is placed.
pub const TRIANGLES: u64 = 1_000_000_000;
/// Triangles with instances expanded.
pub const PLACED_TRIANGLES: u64 = 1_000_000_000_000;
/// Placements of meshes.
pub const INSTANCES: usize = 16_000_000;
/// Levels of a glTF node hierarchy.
pub const NODE_DEPTH: usize = 1024;
/// Pixels along a side of a height image.
pub const HEIGHT_IMAGE_SIDE: u32 = 8193;
/// Texels along a side of a texture's file.
pub const IMAGE_SIDE: u32 = 16_384;
/// Texels along a side of a texture in a scene. Larger ones are scaled down.
pub const TEXTURE_SIDE: u32 = 8192;
/// Corners of one polygon.
pub const POLYGON_CORNERS: usize = 100_000;
/// The magnitude of a coordinate, before and after transforms, and of a transform's elements.
pub const COORDINATE: f64 = 1e15;
