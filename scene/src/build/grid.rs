//! Precision: where the origin goes, and the grid that positions are rounded to.
//!
//! All chunks of a soup share one grid, so a vertex that two of them use stays one point.

use glam::{DVec3, Vec3};

use crate::Model;
use crate::bounds::percentile;

/// Enough for a steady percentile.
const SAMPLES: usize = 4096;

/// The largest power of two that is at most `value`, kept well within the range of `f32`.
pub(super) fn power_of_two_below(value: f64) -> f32 {
    f32::from_bits((value.clamp(1e-20, 1e20) as f32).to_bits() & 0x7f80_0000)
}

/// A round point amid most of the vertices. Precision is best near the origin, and the middle of
/// the bounds is far from everything if one object has strayed.
pub(super) fn origin(model: &Model) -> DVec3 {
    let total = model.triangles();
    let stride = total.div_ceil(SAMPLES as u64);
    let (counts, mut samples, mut skip) = (model.mesh_triangles(), Vec::new(), 0);
    for placement in &model.placements {
        if skip >= counts[placement.mesh] {
            skip -= counts[placement.mesh];
            continue;
        }
        for primitive in &model.meshes[placement.mesh] {
            while let Some(triangle) = primitive.triangles.get(skip as usize) {
                let position = primitive.positions[triangle[0] as usize].as_dvec3();
                samples.push(placement.model_from_mesh.transform_point3(position));
                skip += stride;
            }
            skip -= primitive.triangles.len() as u64;
        }
    }
    let [low, middle, high] = [0.25, 0.5, 0.75].map(|fraction| percentile(&mut samples, fraction));
    let round = f64::from(power_of_two_below((high - low).max_element()));
    (middle / round).round() * round
}

/// A step of about a millionth of the extent of most triangles, or finer where they are small.
pub(super) fn step(positions: &[Vec3], triangles: &[[u32; 3]]) -> f32 {
    let sample = triangles.iter().step_by(triangles.len().div_ceil(SAMPLES));
    let sample: Vec<[DVec3; 3]> = sample
        .map(|triangle| triangle.map(|index| positions[index as usize].as_dvec3()))
        .collect();
    let mut points = sample.concat();
    let extent = (percentile(&mut points, 0.95) - percentile(&mut points, 0.05)).max_element();
    let shortest_edge =
        |&[a, b, c]: &[DVec3; 3]| a.distance(b).min(b.distance(c)).min(c.distance(a));
    let mut edges: Vec<f64> = sample
        .iter()
        .map(shortest_edge)
        .filter(|&edge| edge > 0.0)
        .collect();
    edges.sort_by(f64::total_cmp);
    let short = edges.get(edges.len() / 10).unwrap_or(&f64::INFINITY);
    power_of_two_below((extent / f64::from(1 << 19)).min(short / 16.0))
}

pub(super) fn snap(position: Vec3, step: f32) -> Vec3 {
    // Adding zero turns -0 into 0, so that equal positions have equal bits.
    (position / step).round() * step + Vec3::ZERO
}
