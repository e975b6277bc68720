//! Boxes in level coordinates, as a grid point sees them.

use farfield_scene::Bounds;
use glam::{DVec2, DVec3};

use crate::yaw::azimuth;

pub(crate) fn between(a: DVec3, b: DVec3) -> Bounds {
    Bounds {
        min: a.min(b),
        max: a.max(b),
    }
}

/// What placement asks of a box.
pub(crate) trait BoundsExt: Sized {
    fn seen_from(&self, eye: DVec3) -> Self;
    fn clipped(&self, to: &Self) -> Option<Self>;
    /// Equal parts along an axis, which leave no gap.
    fn slices(self, axis: usize, count: u32) -> impl Iterator<Item = Self>;
    /// Along each axis, the least distance from zero to the box.
    fn nearest(&self) -> DVec3;
    /// Along each axis, the greatest.
    fn farthest(&self) -> DVec3;
    /// The corners of its plan.
    fn plan(&self) -> [DVec3; 4];
    /// The azimuths of its left and right edges, unless it lies over or under zero.
    fn azimuths(&self) -> Option<[f64; 2]>;
}

impl BoundsExt for Bounds {
    fn seen_from(&self, eye: DVec3) -> Self {
        Self {
            min: self.min - eye,
            max: self.max - eye,
        }
    }

    fn clipped(&self, to: &Self) -> Option<Self> {
        let (min, max) = (self.min.max(to.min), self.max.min(to.max));
        min.cmple(max).all().then_some(Self { min, max })
    }

    fn slices(self, axis: usize, count: u32) -> impl Iterator<Item = Self> {
        let cut = move |at: u32| match count - at {
            0 => self.max[axis],
            _ => self.min[axis] + self.size()[axis] * f64::from(at) / f64::from(count),
        };
        (0..count).map(move |at| {
            let mut slice = self;
            (slice.min[axis], slice.max[axis]) = (cut(at), cut(at + 1));
            slice
        })
    }

    fn nearest(&self) -> DVec3 {
        self.min.max(-self.max).max(DVec3::ZERO)
    }

    fn farthest(&self) -> DVec3 {
        self.max.max(-self.min)
    }

    fn plan(&self) -> [DVec3; 4] {
        let Self { min, max } = *self;
        [
            (min.x, min.z),
            (max.x, min.z),
            (min.x, max.z),
            (max.x, max.z),
        ]
        .map(|(x, z)| DVec3::new(x, 0.0, z))
    }

    fn azimuths(&self) -> Option<[f64; 2]> {
        if across(self.nearest()) == 0.0 {
            return None;
        }
        // The corners span under half a turn, so "right of" orders them.
        let rightness = |a: DVec3, b: DVec3| a.x * b.z - a.z * b.x;
        let [mut left, mut right] = [self.plan()[0]; 2];
        for corner in self.plan() {
            left = if rightness(left, corner) < 0.0 {
                corner
            } else {
                left
            };
            right = if rightness(right, corner) > 0.0 {
                corner
            } else {
                right
            };
        }
        let first = azimuth(left);
        Some([
            first,
            first + rightness(left, right).abs().atan2(left.dot(right)),
        ])
    }
}

/// The length of a vector's level part.
pub(crate) fn across(v: DVec3) -> f64 {
    DVec2::new(v.x, v.z).length()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::yaw::{Heading, Span, yaw};

    #[test]
    fn a_box_spans_the_azimuths_of_its_corners_on_every_side() {
        for step in 0..24 {
            let heading = Heading::new(yaw(TAU * f64::from(step) / 24.0));
            let centre = heading.turn(DVec3::Z * 3.0);
            let bounds = between(
                centre - DVec3::new(2.0, 1.0, 0.5),
                centre + DVec3::new(2.0, 1.0, 0.5),
            );
            let [left, right] = bounds.azimuths().unwrap();
            let within = |slack: f64| {
                let span = Span::covering(left - slack, right + slack);
                bounds
                    .plan()
                    .iter()
                    .filter(|corner| span.contains(yaw(azimuth(**corner))))
                    .count()
            };
            assert_eq!(within(1e-6), 4, "{step}");
            assert!(within(-1e-6) <= 2, "{step}");
        }
        assert_eq!(
            between(DVec3::new(-1.0, 5.0, -1.0), DVec3::splat(6.0)).azimuths(),
            None
        );
    }
}
