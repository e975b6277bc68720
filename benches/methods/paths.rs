//! The paths, after those of the papers. Each can be cut into any number of frames.

use std::f64::consts::{FRAC_PI_2, PI};

use farfield::{
    scene::{Bounds, Error, Scene},
    viewer::Viewpoint,
};
use glam::DVec3;

/// The points that a flight is laid out by.
const STEPS: usize = 400;
/// In metres: the least height that it reckons with, and how far it keeps above that.
const TREE: f64 = 12.0;
const CLEARANCE: f64 = 4.0;

/// The 1996 paper's: along the island's edge, then in to its middle among the treetops, at an even
/// speed.
pub struct Flight {
    /// The distance flown to each point, and the view there.
    track: Vec<(f64, Viewpoint)>,
}

impl Flight {
    pub fn over(island: &Scene) -> Result<Self, Error> {
        let radius = island.detail_bounds()?.size().with_y(0.0).max_element() / 2.0;
        let [a, b, c, d] = [(-1.0, 0.75), (-0.2, 1.35), (0.9, 1.1), (0.0, 0.0)]
            .map(|(x, z)| DVec3::new(x, 0.0, z) * radius);
        let on_curve = |step: usize| {
            let t = step as f64 / STEPS as f64;
            let middle = b.lerp(c, t);
            a.lerp(b, t)
                .lerp(middle, t)
                .lerp(middle.lerp(c.lerp(d, t), t), t)
        };
        let heading = |step: usize| (on_curve(step + 1) - on_curve(step)).normalize();
        let top = island.bounds().max.y + 1.0;
        let canopy = |step| {
            Ok(island
                .raycast(on_curve(step).with_y(top), DVec3::NEG_Y, f64::MAX)?
                .map_or(0.0, |hit| hit.point.y))
        };
        let canopy: Vec<f64> = (0..=STEPS).map(canopy).collect::<Result<_, Error>>()?;

        // The highest within a stretch, smoothed over that stretch, never dips into a tree.
        let stretch = |step: usize| step.saturating_sub(STEPS / 10)..=STEPS.min(step + STEPS / 10);
        let highest: Vec<f64> = (0..=STEPS)
            .map(|step| canopy[stretch(step)].iter().copied().fold(TREE, f64::max))
            .collect();
        let mut track: Vec<(f64, Viewpoint)> = Vec::new();
        for step in 0..=STEPS {
            let near = &highest[stretch(step)];
            let eye =
                on_curve(step).with_y(CLEARANCE + near.iter().sum::<f64>() / near.len() as f64);
            // It looks half toward the middle, so that the island is in view along its edge.
            let inward = (heading(STEPS) * 0.2 * radius - on_curve(step)).normalize();
            let direction = (heading(step) + inward).normalize() - DVec3::Y * 0.1;
            let flown = track
                .last()
                .map_or(0.0, |(flown, last)| flown + last.eye.distance(eye));
            track.push((flown, Viewpoint::new(eye, eye + direction)));
        }
        Ok(Self { track })
    }

    pub fn views(&self, frames: usize) -> Vec<Viewpoint> {
        let view = |frame: usize| {
            let distance = self.track[STEPS].0 * frame as f64 / frames as f64;
            let next = self.track.partition_point(|(flown, _)| *flown <= distance);
            let [(start, from), (end, to)] = [self.track[next - 1], self.track[next]];
            let part = (distance - start) / (end - start);
            Viewpoint::new(
                from.eye.lerp(to.eye, part),
                from.target.lerp(to.target, part),
            )
        };
        (0..frames).map(view).collect()
    }
}

/// The 1999 paper's: from the zenith down toward the horizon, three quarters of the way round, and
/// in to the middle.
pub fn roll_orbit_zoom(terrain: &Bounds, frames: usize) -> Vec<Viewpoint> {
    const LOWEST: f64 = 20.0 * PI / 180.0;
    let view = |frame: usize| {
        let part = |from: f64, to: f64| {
            ((frame as f64 / frames as f64 - from) / (to - from)).clamp(0.0, 1.0)
        };
        let elevation = FRAC_PI_2 + (LOWEST - FRAC_PI_2) * part(0.0, 0.2);
        let distance = terrain.size().x * (0.9 - 0.7 * part(0.8, 1.0));
        let back = DVec3::Z
            .rotate_x(-elevation)
            .rotate_y(1.5 * PI * part(0.2, 0.8));
        Viewpoint::new(terrain.centre() + back * distance, terrain.centre())
    };
    (0..frames).map(view).collect()
}

/// 21 m down the plant's aisle, turning from one side to the other.
pub fn aisle(frames: usize) -> Vec<Viewpoint> {
    let view = |frame: usize| {
        let part = frame as f64 / frames as f64 - 0.5;
        let eye = DVec3::new(21.0 * part, 1.65, 0.3 + 2.0 * part);
        Viewpoint::new(eye, eye + DVec3::X.rotate_y(PI * part))
    };
    (0..frames).map(view).collect()
}
