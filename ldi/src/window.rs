//! The part of space that an image replaces: all that lies behind a quadrilateral, as seen from
//! a grid point.

use std::f64::consts::TAU;

use farfield_scene::Bounds;
use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use crate::boxes::BoundsExt;
use crate::yaw::{Heading, Yaw, radians};

/// What a box covers in an upright view from zero: tangents to the right and up, and depths.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Extent {
    pub min: DVec2,
    pub max: DVec2,
    pub near: f64,
    pub far: f64,
}

impl Extent {
    /// `None` unless all of the box is in front.
    pub fn of(bounds: &Bounds, heading: Heading) -> Option<Self> {
        let edge = |corner: DVec3| {
            let DVec3 { x, z, .. } = heading.turn(corner);
            let [min, max] = [bounds.min.y, bounds.max.y].map(|y| DVec2::new(x, y) * z.recip());
            Self {
                min,
                max,
                near: z,
                far: z,
            }
        };
        let [a, b, c, d] = bounds.plan().map(edge);
        Some(a.union(b).union(c.union(d))).filter(|extent| extent.near > 0.0)
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
            near: self.near.min(other.near),
            far: self.far.max(other.far),
        }
    }

    /// Without what lies beyond `most` either way.
    pub fn clamped(self, most: DVec2) -> Self {
        Self {
            min: self.min.clamp(-most, most),
            max: self.max.clamp(-most, most),
            ..self
        }
    }
}

/// An image's quadrilateral. It stands upright, across `yaw`, at the extent's near depth.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Window {
    pub yaw: Yaw,
    pub extent: Extent,
}

impl Window {
    /// Around a subset, with a rim for the warp's filter. It is no smaller than `least_size`,
    /// and reaches no further to either side than `widest`.
    pub fn around(subset: Extent, yaw: Yaw, least_size: DVec2, widest: f64) -> Self {
        const RIM: f64 = 0.004;
        let half = ((subset.max - subset.min) * (0.5 + RIM)).max(least_size / 2.0);
        let middle = subset.min.midpoint(subset.max);
        let extent = Extent {
            min: middle - half,
            max: middle + half,
            near: subset.near * (1.0 - RIM),
            far: subset.far,
        };
        Self {
            yaw,
            extent: extent.clamped(DVec2::new(widest, f64::INFINITY)),
        }
    }

    pub fn heading(&self) -> Heading {
        Heading::new(self.yaw)
    }

    pub fn screen(&self) -> Screen {
        let Extent { min, max, .. } = self.extent;
        Screen {
            extent: self.extent,
            heading: self.heading(),
            azimuths: [min.x, max.x].map(|side| radians(self.yaw) + side.atan()),
        }
    }
}

/// A window, ready for boxes to be tested against it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Screen {
    extent: Extent,
    heading: Heading,
    azimuths: [f64; 2],
}

impl Screen {
    /// Whether the image shows all of a box.
    pub fn shows(&self, bounds: &Bounds) -> bool {
        self.behind(bounds).is_some_and(|seen| {
            self.extent.min.cmple(seen.min).all() && seen.max.cmple(self.extent.max).all()
        })
    }

    /// The azimuths of its sides, in the same turn as `beside`, if between them the image shows
    /// all of a box that is no higher or lower than the tangent `steepest`.
    pub fn azimuths_before(&self, bounds: &Bounds, steepest: f64, beside: f64) -> Option<[f64; 2]> {
        let seen = self.behind(bounds)?.clamped(DVec2::splat(steepest));
        let turns = ((beside - self.azimuths[0]) / TAU).round();
        let is_tall_enough = self.extent.min.y <= seen.min.y && seen.max.y <= self.extent.max.y;
        is_tall_enough.then(|| self.azimuths.map(|azimuth| azimuth + turns * TAU))
    }

    fn behind(&self, bounds: &Bounds) -> Option<Extent> {
        Extent::of(bounds, self.heading).filter(|seen| self.extent.near <= seen.near)
    }
}
