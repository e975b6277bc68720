//! The largest models that load. Past a limit a file is refused before memory is taken for it.

use glam::DVec3;

use crate::error::{Parsed, ensure};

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
pub const POLYGON_CORNERS: usize = 32_768;
/// The magnitude of a coordinate, before and after transforms, and of a transform's elements.
pub const COORDINATE: f64 = 1e15;

/// The most bytes that an `.ifczip` may unpack to.
pub const UNPACKED_BYTES: u64 = 2_000_000_000;

pub(crate) fn check_count(what: &str, count: u64, limit: u64) -> Parsed<()> {
    ensure!(
        count <= limit,
        "there are {count} {what}, and the limit is {limit}"
    );
    Ok(())
}

pub(crate) fn check_range(what: &str, values: DVec3) -> Parsed<()> {
    ensure!(values.is_finite(), "{what} is not a finite number");
    let (largest, limit) = (values.abs().max_element(), COORDINATE);
    ensure!(
        largest <= limit,
        "{what} reaches {largest:.1e}, and the limit is {limit:e}"
    );
    Ok(())
}
