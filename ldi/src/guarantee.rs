//! What is promised, and the one frustum that stands for every view of a yaw.

use std::f64::consts::TAU;

use farfield_scene::Bounds;
use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use crate::MAX_IMAGES_A_FRAME;
use crate::boxes::{BoundsExt, across};
use crate::error::{Error, require};
use crate::window::Screen;
use crate::yaw::{SECTORS, Span};

/// In degrees. A narrower sweep would find its grid points too far behind the eye, so it is
/// widened, which is always safe. A wider one would need images of nearly 180°.
const NARROWEST_HALF_ANGLE: f64 = 30.0;
const WIDEST_HALF_ANGLE: f64 = 75.0;
const STEEPEST_HALF_ANGLE: f64 = 80.0;

/// In degrees: how far an image may reach past the sweep. It is over half a sector, and the rest
/// lets one image serve the sectors beside its own.
const OVERHANG: f64 = 7.0;

/// Far above any rounding error, and far below anything that can be seen.
pub(crate) const SLACK: f64 = 1e-6;

/// From no eye in the region does an upright view of this lens and pitch draw more than the budget.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Guarantee {
    /// The most triangles of a frame: the papers' geometry budget, P.
    pub budget: u64,
    /// The vertical field of view, in degrees.
    pub fov: f64,
    /// The picture's width over its height.
    pub aspect: f64,
    /// How far the view may look up or down, in degrees.
    pub pitch: f64,
}

impl Guarantee {
    /// The tangents of half the field of view, across and up.
    pub(crate) fn lens(&self) -> DVec2 {
        half_lens(self.fov, self.aspect)
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let Self {
            budget,
            fov,
            aspect,
            pitch,
        } = *self;
        require(budget > 0, || {
            "the budget must be at least one triangle".into()
        })?;
        require(fov > 0.0 && aspect > 0.0 && pitch >= 0.0, || {
            "the field of view and the aspect must be above 0, and the pitch range 0 or more".into()
        })?;
        let fits = fov / 2.0 + pitch <= STEEPEST_HALF_ANGLE
            && Sweep::new(self).half_angle <= WIDEST_HALF_ANGLE.to_radians();
        require(fits, || {
            format!(
                "a field of view of {fov}° at an aspect of {aspect:.2}, pitched by {pitch}°, sweeps more than \
                 {WIDEST_HALF_ANGLE}° to the side or {STEEPEST_HALF_ANGLE}° up; lower the pitch range or the field of view"
            )
        })
    }
}

pub(crate) fn half_lens(fov: f64, aspect: f64) -> DVec2 {
    DVec2::new(aspect, 1.0) * (fov.to_radians() / 2.0).tan()
}

/// The upright frustum that holds a view's frustum at every pitch of the range.
///
/// It is convex. So if an eye lies in a grid point's sweep, all that the eye sees does too.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sweep {
    /// Half its width, in radians.
    pub half_angle: f64,
    /// The tangents of half its width and height.
    pub tangents: DVec2,
    /// The tangents that no image passes. Within that width, no sweep of any yaw is any higher.
    pub widest_image: DVec2,
}

impl Sweep {
    pub fn new(guarantee: &Guarantee) -> Self {
        let (lens, (sin, cos)) = (guarantee.lens(), guarantee.pitch.to_radians().sin_cos());
        // The ray through a top corner, pitched up, strays furthest both ways.
        let corner = DVec2::new(lens.x, sin + lens.y * cos) / (cos - lens.y * sin) * (1.0 + SLACK);
        let half_angle = corner.x.atan().max(NARROWEST_HALF_ANGLE.to_radians());
        // As tall as lets one plane of grid points serve a layer as thick as their spacing.
        let least_height = 0.5 / half_angle.cos();
        let tangents = DVec2::new(half_angle.tan(), corner.y.max(least_height));
        let (sin, cos) = (half_angle + OVERHANG.to_radians()).sin_cos();
        Self {
            half_angle,
            tangents,
            widest_image: DVec2::new(sin, tangents.y) / cos,
        }
    }

    /// Whether it holds a point that is given as right, up and forward.
    pub fn holds(&self, point: DVec3) -> bool {
        point.truncate().abs().cmple(self.tangents * point.z).all()
    }

    /// The yaws at which a sweep from zero may touch a part of a box that is behind none of the
    /// `screens`. A larger box never has fewer. Placement counts by this, and a viewer culls by it.
    pub fn yaws_touching(&self, bounds: &Bounds, screens: &[Screen]) -> Option<Span> {
        if bounds.nearest().y > self.tangents.y * across(bounds.farthest()) {
            return None;
        }
        let Some([mut left, mut right]) = bounds.azimuths() else {
            return Some(Span::ALL);
        };
        let mut hidden = [None; MAX_IMAGES_A_FRAME];
        for (hidden, screen) in hidden.iter_mut().zip(screens) {
            *hidden = screen.azimuths_before(bounds, self.widest_image.y, left);
        }
        // Twice, since one screen may take over where a later one ends.
        for &[first, last] in hidden.iter().chain(&hidden).flatten() {
            left = if first <= left { left.max(last) } else { left };
            right = if last >= right {
                right.min(first)
            } else {
                right
            };
        }
        (left <= right).then(|| Span::covering(left - self.half_angle, right + self.half_angle))
    }

    /// For counting: a hair wider, so that another machine's rounding stays within it.
    pub fn widened(self) -> Self {
        Self {
            half_angle: self.half_angle + SLACK,
            ..self
        }
    }

    /// The sectors throughout which a sweep from zero holds all of a box.
    pub fn sectors_holding(&self, bounds: &Bounds) -> u64 {
        let least_forward = across(bounds.nearest()) * self.half_angle.cos();
        let is_low_enough = bounds.farthest().y < self.tangents.y * least_forward;
        let Some([left, right]) = is_low_enough.then(|| bounds.azimuths()).flatten() else {
            return 0;
        };
        let (room, sector) = (self.half_angle - SLACK, TAU / SECTORS as f64);
        let (first, end) = (
            ((right - room) / sector).ceil(),
            ((left + room) / sector).floor(),
        );
        ((1u64 << (end - first).max(0.0) as u32) - 1)
            .rotate_left(first.rem_euclid(SECTORS as f64) as u32)
    }
}
