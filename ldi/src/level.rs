//! Level coordinates, in which all placement is done, and directions about the up axis.
//!
//! They are the scene's local coordinates with the axes exchanged so that y is up. A box stays a
//! box. Yaw 0 looks along -z, and grows to the right.

use std::f64::consts::TAU;

use farfield_scene::{Aabb, Bounds, Up};
use glam::{DMat3, DVec2, DVec3};
use serde::{Deserialize, Serialize};

/// A direction, in 2^32 parts of a turn, so that ranges of them are exact and wrap by themselves.
pub(crate) type Yaw = u32;

/// The turn is cut into this many equal sectors. A set of them is the bits of a `u64`.
pub(crate) const SECTORS: usize = 64;
const SECTOR_SHIFT: u32 = Yaw::BITS - SECTORS.ilog2();
const YAWS_A_RADIAN: f64 = (1u64 << Yaw::BITS) as f64 / TAU;

pub(crate) fn yaw(radians: f64) -> Yaw {
    (radians * YAWS_A_RADIAN).floor() as i64 as Yaw
}

/// The yaw of a direction, in radians.
pub(crate) fn azimuth(direction: DVec3) -> f64 {
    direction.x.atan2(-direction.z)
}

pub(crate) fn radians(yaw: Yaw) -> f64 {
    f64::from(yaw) / YAWS_A_RADIAN
}

pub(crate) fn sector_of(yaw: Yaw) -> usize {
    (yaw >> SECTOR_SHIFT) as usize
}

pub(crate) fn has_sector(sectors: u64, sector: usize) -> bool {
    sectors >> sector & 1 == 1
}

/// The yaws from `start` to `start + length`, both included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    pub start: Yaw,
    pub length: u32,
}

impl Span {
    pub const ALL: Self = Self {
        start: 0,
        length: u32::MAX,
    };

    /// At least the angles from `first` to `last`, which are less than a turn apart.
    pub fn covering(first: f64, last: f64) -> Self {
        let start = yaw(first);
        Self {
            start,
            length: yaw(last).wrapping_sub(start) + 1,
        }
    }

    pub fn sector(sector: usize) -> Self {
        Self {
            start: (sector as Yaw) << SECTOR_SHIFT,
            length: (1 << SECTOR_SHIFT) - 1,
        }
    }

    pub fn middle(self) -> Yaw {
        self.start.wrapping_add(self.length / 2)
    }

    pub fn last(self) -> Yaw {
        self.start.wrapping_add(self.length)
    }

    pub fn contains(self, yaw: Yaw) -> bool {
        yaw.wrapping_sub(self.start) <= self.length
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.contains(other.start) || other.contains(self.start)
    }
}

/// The axes of an upright view: right, up and forward.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Heading {
    sin: f64,
    cos: f64,
}

impl Heading {
    pub fn new(yaw: Yaw) -> Self {
        let (sin, cos) = radians(yaw).sin_cos();
        Self { sin, cos }
    }

    /// From level coordinates to these axes, and back: the map is its own inverse.
    pub fn turn(self, v: DVec3) -> DVec3 {
        DVec3::new(
            v.x * self.cos + v.z * self.sin,
            v.y,
            v.x * self.sin - v.z * self.cos,
        )
    }
}

/// How level coordinates lie in the model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Level {
    pub origin: DVec3,
    pub up: Up,
}

impl Level {
    pub fn model_from_level(&self) -> DMat3 {
        let (up, east) = (
            self.up.vector(),
            DVec3::AXES[usize::from(self.up.axis() == 0)],
        );
        DMat3::from_cols(east, up, east.cross(up))
    }

    pub fn direction(&self, in_model: DVec3) -> DVec3 {
        self.model_from_level().transpose() * in_model
    }

    pub fn point(&self, in_model: DVec3) -> DVec3 {
        self.direction(in_model - self.origin)
    }

    pub fn in_model(&self, point: DVec3) -> DVec3 {
        self.model_from_level() * point + self.origin
    }

    pub fn bounds(&self, in_model: &Bounds) -> Bounds {
        between(self.point(in_model.min), self.point(in_model.max))
    }

    pub fn local_bounds(&self, local: &Aabb) -> Bounds {
        between(
            self.direction(local.min.into()),
            self.direction(local.max.into()),
        )
    }
}

fn between(a: DVec3, b: DVec3) -> Bounds {
    Bounds {
        min: a.min(b),
        max: a.max(b),
    }
}

/// What placement asks of a box.
pub(crate) trait BoundsExt: Sized {
    fn seen_from(&self, eye: DVec3) -> Self;
    fn joined(self, other: Self) -> Self;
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

    fn joined(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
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
    use super::*;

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
