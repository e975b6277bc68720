//! Clipping polygons, for the rasterisers that run on the CPU.

use glam::{DVec2, DVec3};

/// The planes around a picture of `size` pixels, with a pixel to spare, beyond the depth `near`.
/// They are for points in homogeneous form: column and row, each times the depth, and the depth.
pub fn frustum_planes(size: DVec2, near: f32) -> [(DVec3, f64); 5] {
    [
        (DVec3::Z, f64::from(near)),
        (DVec3::new(1.0, 0.0, 1.0), 0.0),
        (DVec3::new(0.0, 1.0, 1.0), 0.0),
        (DVec3::new(-1.0, 0.0, size.x), 0.0),
        (DVec3::new(0.0, -1.0, size.y), 0.0),
    ]
}

/// The part of a convex polygon that is at least `offset` along `normal`.
pub fn clip_polygon(polygon: Vec<DVec3>, (normal, offset): (DVec3, f64)) -> Vec<DVec3> {
    let mut kept = Vec::with_capacity(polygon.len() + 1);
    for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let [before, after] = [from, to].map(|corner| corner.dot(normal) - offset);
        kept.extend((before >= 0.0).then_some(*from));
        if (before >= 0.0) != (after >= 0.0) {
            kept.push(from.lerp(*to, before / (before - after)));
        }
    }
    kept
}
