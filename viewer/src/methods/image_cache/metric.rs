//! From where an image is good enough, and for how many frames it will stay so.
//!
//! The error is the angle between a point and the place where the image shows it, taken at the
//! corners of every box of geometry in the image. An image that is made of other images carries
//! their corners on, so errors that add up through the hierarchy are counted.

use farfield_render::View;
use glam::DVec3;

use crate::sprites::{Pinhole, Rect};

/// The farthest that the eye may move, as a part of its distance. Beyond it an image is blurred
/// or aliased, however right its points are.
pub(super) const MOST_TRAVEL: f64 = 0.3;
/// Likewise, the most that the focal length may change by.
const MOST_ZOOM: f64 = 1.25;
/// Level ground that is seen edge-on has no pixels to overlap with, so a change of height opens a
/// crack as wide as its parallax. This much, in pixels, does not show.
const HAIRLINE: f64 = 0.5;
/// No motion is trusted to last more frames than this.
const LONGEST_LIFE: f64 = 256.0;

/// A point of the model, and where an image shows it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Witness {
    pub real: DVec3,
    pub shown: DVec3,
}

impl Witness {
    pub fn exact(point: DVec3) -> Self {
        Self {
            real: point,
            shown: point,
        }
    }

    /// The axis of the angle between the two as seen from `eye`, as long as its tangent.
    fn discrepancy(&self, eye: DVec3) -> DVec3 {
        let (real, shown) = (self.real - eye, self.shown - eye);
        real.cross(shown) / real.dot(shown).max(f64::MIN_POSITIVE)
    }

    /// The distance from `eye` to the nearest viewpoint from which the two are `angle` apart. Those
    /// lie on the circles through both points (the paper's equations 3 and 4).
    fn safe_radius(&self, eye: DVec3, angle: f64) -> f64 {
        let (chord, offset) = (self.shown - self.real, eye - self.real.midpoint(self.shown));
        let radius = chord.length() / (2.0 * angle.sin());
        let along = offset.dot(chord.normalize_or_zero());
        let aside = (offset.length_squared() - along * along).max(0.0).sqrt();
        along.hypot(aside - radius * angle.cos()) - radius
    }

    /// When the error will reach `angle`, in frames, if it goes on changing as it does now.
    fn frames_left(&self, eye: DVec3, velocity: DVec3, angle: f64) -> f64 {
        let now = self.discrepancy(eye);
        let change = self.discrepancy(eye + velocity) - now;
        let (slack, drift) = (angle * angle - now.length_squared(), now.dot(change));
        if slack > 0.0 {
            slack / (drift + (drift * drift + slack * change.length_squared()).sqrt())
        } else {
            0.0
        }
    }
}

/// The angle that `pixels` subtend anywhere in `rect`. A pixel subtends least far from the axis.
pub(super) fn tolerance(view: &View, rect: &Rect, pixels: f64) -> f64 {
    let lens = &view.lens;
    let off_axis = (rect.min - lens.principal)
        .abs()
        .max((rect.max - lens.principal).abs())
        / lens.focal;
    (pixels / lens.focal.max_element() / (1.0 + off_axis.length_squared())).min(1.0)
}

/// How an image is, or would be, taken.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shot {
    /// Its picture is the image.
    pub view: View,
    /// That of the quadrilateral, which passes through the node's centre.
    pub depth: f64,
    /// How far the geometry in it reaches into the neighbouring nodes.
    pub overlap: f64,
    /// The axis that points up.
    pub up: usize,
}

impl Shot {
    pub fn quadrilateral(&self) -> [DVec3; 4] {
        self.view
            .screen()
            .corners()
            .map(|pixel| self.view.eye + self.view.ray(pixel) * self.depth)
    }

    fn flatten(&self, point: DVec3) -> DVec3 {
        self.view.eye.lerp(
            point,
            self.depth / self.view.depth(point).max(self.view.lens.near),
        )
    }
}

/// The viewpoints that an image serves.
#[derive(Debug)]
pub(super) struct Validity {
    pub shot: Shot,
    pub witnesses: Vec<Witness>,
    /// How far the eye may move before the image could slip off its neighbours.
    reach: f64,
    /// Likewise up or down.
    rise: f64,
    /// The safety zone: within this radius the error is below this angle, with no need to look.
    zone: (f64, f64),
}

impl Validity {
    /// `witnesses` are those of what the image is drawn from.
    pub fn new(shot: Shot, witnesses: impl IntoIterator<Item = Witness>) -> Self {
        let flatten = |witness: Witness| Witness {
            shown: shot.flatten(witness.shown),
            ..witness
        };
        let witnesses: Vec<Witness> = witnesses.into_iter().map(flatten).collect();
        let (mut relief, mut lowest, mut highest) = (f64::MIN_POSITIVE, f64::MAX, f64::MIN);
        for Witness { real, shown } in &witnesses {
            relief = relief.max(real.distance(*shown));
            (lowest, highest) = (lowest.min(real[shot.up]), highest.max(real[shot.up]));
        }
        let (distance, height) = (shot.depth, shot.view.eye[shot.up]);
        let clearance = (height - highest).max(lowest - height).max(0.0);
        let hairline = HAIRLINE / shot.view.lens.focal.y * distance * distance / relief;
        Self {
            shot,
            witnesses,
            reach: distance * (shot.overlap / relief).min(MOST_TRAVEL),
            rise: hairline + MOST_TRAVEL * clearance,
            zone: (0.0, 0.0),
        }
    }

    /// Works out the safety zone for an error of `angle`.
    pub fn with_zone(mut self, angle: f64) -> Self {
        let radii = self
            .witnesses
            .iter()
            .map(|witness| witness.safe_radius(self.shot.view.eye, angle));
        self.zone = (radii.fold(self.reach, f64::min), angle);
        self
    }

    /// Whether the image is within `angle` from `view`, sharp, and free of cracks.
    pub fn holds(&self, view: &View, angle: f64) -> bool {
        let (moved, zoom) = (
            view.eye - self.shot.view.eye,
            view.lens.focal.y / self.shot.view.lens.focal.y,
        );
        let (zone_radius, zone_angle) = self.zone;
        let is_close =
            |witness: &Witness| witness.discrepancy(view.eye).length_squared() < angle * angle;
        moved.length() <= self.reach
            && moved[self.shot.up].abs() <= self.rise
            && zoom.max(zoom.recip()) <= MOST_ZOOM
            && (moved.length() < zone_radius && zone_angle <= angle
                || self.witnesses.iter().all(is_close))
    }

    /// The frames that a new image will serve at `velocity`, its first included.
    pub fn life_span(&self, velocity: DVec3, angle: f64) -> f64 {
        let eye = self.shot.view.eye;
        let errors = self
            .witnesses
            .iter()
            .map(|witness| witness.frames_left(eye, velocity, angle));
        let cracks = [
            self.reach / velocity.length(),
            self.rise / velocity[self.shot.up].abs(),
        ];
        errors.chain(cracks).fold(LONGEST_LIFE, f64::min).ceil()
    }
}

#[cfg(test)]
mod tests {
    use farfield_render::Lens;
    use farfield_scene::Aabb;
    use glam::Vec3;

    use super::*;

    const ANGLE: f64 = 0.004;

    fn shot(eye: DVec3, depth: f64) -> Shot {
        let view = View::look_at(
            eye,
            eye - DVec3::Z,
            DVec3::Y,
            Lens::centred([64, 48], 60.0, 0.1),
        );
        Shot {
            view,
            depth,
            overlap: 5.0,
            up: 1,
        }
    }

    fn cube() -> Validity {
        let corners = Aabb::cube(Vec3::new(20.0, -30.0, -100.0), 16.0).corners();
        Validity::new(
            shot(DVec3::ZERO, 100.0),
            corners.map(|corner| Witness::exact(corner.into())),
        )
    }

    fn error(validity: &Validity, eye: DVec3) -> f64 {
        let angle = |witness: &Witness| (witness.real - eye).angle_between(witness.shown - eye);
        validity.witnesses.iter().map(angle).fold(0.0, f64::max)
    }

    #[test]
    fn the_safety_zone_is_safe_and_no_smaller_than_it_must_be() {
        let validity = cube().with_zone(ANGLE);
        let on_rim = |index: u32| {
            let (height, turn) = (
                f64::from(index) / 1000.0 - 1.0,
                f64::from(index) * 2.399_963,
            );
            (glam::DVec2::from_angle(turn) * (1.0 - height * height).sqrt()).extend(height)
                * validity.zone.0
        };
        let worst = (0..2000)
            .map(|index| error(&validity, on_rim(index)))
            .fold(0.0, f64::max);
        assert!((0.98 * ANGLE..=1.001 * ANGLE).contains(&worst), "{worst}");
    }

    #[test]
    fn the_life_span_foretells_when_the_image_fails() {
        let validity = cube().with_zone(ANGLE);
        for velocity in [
            DVec3::X * 0.1,
            DVec3::NEG_Z * 0.2,
            DVec3::new(-0.1, 0.05, 0.1),
        ] {
            let serves =
                |frame: &u32| validity.holds(&shot(velocity * f64::from(*frame), 1.0).view, ANGLE);
            let (lived, foretold) = (
                (0..).take_while(serves).count() as f64,
                validity.life_span(velocity, ANGLE),
            );
            assert!(
                lived > 10.0 && (foretold / lived - 1.0).abs() < 0.25,
                "{lived} and {foretold}"
            );
        }
    }

    #[test]
    fn an_image_of_an_image_inherits_its_error() {
        let (child, eye) = (cube(), DVec3::X * 3.0);
        let parent = Validity::new(shot(eye, 110.0), child.witnesses.clone());
        let inherited = error(&child, eye);
        assert!((error(&parent, eye) / inherited - 1.0).abs() < 1e-6);
        assert!(
            parent.holds(&parent.shot.view, 1.1 * inherited)
                && !parent.holds(&parent.shot.view, 0.9 * inherited)
        );
    }
}
