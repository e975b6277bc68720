//! Seeded views from all over a guarantee, for the tests and the benchmark.

use std::f64::consts::TAU;

use farfield::{ldi::Solution, viewer::Viewpoint};
use glam::DVec3;

/// For a model whose y is up. One number in eight is at an end of its range, where a bound is
/// most likely to give way.
pub fn random_views(solution: &Solution, seed: u64) -> impl Iterator<Item = Viewpoint> {
    let mut state = seed;
    let mut share = move || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        ((state >> 11) as f64 / (1u64 << 53) as f64 * 8.0 / 7.0 - 1.0 / 14.0).clamp(0.0, 1.0)
    };
    solution.region().iter().cycle().map(move |bounds| {
        let eye =
            (bounds.min + bounds.size() * DVec3::new(share(), share(), share())).min(bounds.max);
        let yaw = TAU * (share() + share());
        let pitch = (2.0 * share() - 1.0) * solution.guarantee().pitch.to_radians();
        let direction =
            DVec3::new(yaw.sin(), 0.0, yaw.cos()) * pitch.cos() + DVec3::Y * pitch.sin();
        Viewpoint::new(eye, eye + direction)
    })
}
