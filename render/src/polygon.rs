//! Clipping polygons, for the rasterisers that run on the CPU.

use glam::DVec3;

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
