//! The largest models that load. Past a limit a file is refused before memory is taken for it.

/// Triangles that are stored: a mesh counts once however often it is placed.
pub const TRIANGLES: u64 = 1_000_000_000;
/// Triangles with instances expanded.
pub const PLACED_TRIANGLES: u64 = 1_000_000_000_000;
/// Placements of meshes.
pub const INSTANCES: usize = 16_000_000;
/// Levels of a glTF node hierarchy.
pub const NODE_DEPTH: usize = 1024;
/// Texels along a side of a texture or a height image.
pub const IMAGE_SIDE: u32 = 16_385;
/// Texels along a side of a texture in a scene. Larger ones are scaled down.
pub const TEXTURE_SIDE: u32 = 8192;
/// Corners of one polygon.
pub const POLYGON_CORNERS: usize = 100_000;
/// The magnitude of a coordinate, after transforms.
pub const COORDINATE: f64 = 1e15;
