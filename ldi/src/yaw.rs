//! Directions about the up axis, and ranges of them. Yaw 0 looks along -z, and grows to the right.

use std::f64::consts::TAU;

use glam::DVec3;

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
