//! Walking: strides along the floor, up and down stairs, and through closed doors.
//! Lengths are metres east, up and south, and times are seconds.

use std::ops::RangeInclusive;
use std::sync::Arc;

use farfield_stream::Presence;
use glam::{DVec2, DVec3, Vec3Swizzles};

use super::body::{STEP, STRIDE, Surroundings};
use crate::assets::{Assets, Collider};

const EYE_HEIGHT: f64 = 1.65;
/// A walk that begins this far above a floor keeps its height, which a bake may have chosen.
const LIKELY_HEIGHTS: RangeInclusive<f64> = 1.45..=1.8;

/// How long a body must push to get through a door, and through anything else that has room behind.
const DOOR_PUSH: f64 = 0.9;
const WALL_PUSH: f64 = 4.0;
/// A body is pushing when it makes less than this share of its stride.
const BLOCKED: f64 = 0.3;

/// The eye follows the feet up and down a step in about this time.
const EASING: f64 = 0.09;

/// What came of some time spent walking.
pub(super) enum Progress {
    /// The eye moved by this.
    Moved(DVec3),
    /// The same, and it has come to a place with no floor just below.
    Unsupported(DVec3),
    /// The eye is to be carried here: through an obstacle, or down a drop.
    Carried(DVec3),
    /// The surroundings have not arrived yet.
    Waiting,
}

#[derive(Default)]
pub(super) struct Walking {
    collider: Option<Arc<Collider>>,
    /// Settled by the first floor that is stood on.
    eye_height: Option<f64>,
    /// How far the eye is above where the feet would have it.
    lag: f64,
    pushing: f64,
}

impl Walking {
    pub fn eye_height(&self) -> f64 {
        self.eye_height.unwrap_or(EYE_HEIGHT)
    }

    /// Whether the eye has yet to catch up with the feet.
    pub fn is_easing(&self) -> bool {
        self.lag != 0.0
    }

    /// For when the eye has been put somewhere else.
    pub fn interrupt(&mut self) {
        (self.lag, self.pushing) = (0.0, 0.0);
    }

    /// Where the geometry is damaged, nothing stops the eye.
    fn collider(&mut self, eye: DVec3, assets: &Assets) -> Option<Arc<Collider>> {
        let key = Collider::key_for(eye);
        let empty = || (assets.presence(key) == Presence::Failed).then(Arc::default);
        let kept = self.collider.take().filter(|it| it.serves(eye));
        self.collider = assets.get(key).or(kept).or_else(empty);
        self.collider.clone()
    }

    /// Tries to walk by `wanted` from `eye`, over so many `seconds`.
    pub fn walk(&mut self, eye: DVec3, wanted: DVec2, seconds: f64, assets: &Assets) -> Progress {
        /// Bounds the work of one frame, and so the speed.
        const MOST_STRIDES: f64 = 100.0;
        let Some(collider) = self.collider(eye, assets) else {
            return Progress::Waiting;
        };
        if self.eye_height.is_none() {
            let around = Surroundings::of_stride(&collider, eye - DVec3::Y * EYE_HEIGHT);
            let height = around.floor(eye.xz()).map(|floor| eye.y - floor);
            self.eye_height = height.map(|it| {
                if LIKELY_HEIGHTS.contains(&it) {
                    it
                } else {
                    EYE_HEIGHT
                }
            });
        }
        let (to_eye, lag_before) = (DVec3::Y * self.eye_height(), self.lag);
        let start = eye - to_eye - DVec3::Y * self.lag;
        let strides = (wanted.length() / STRIDE).ceil().clamp(1.0, MOST_STRIDES);
        let stride = (wanted / strides).clamp_length_max(STRIDE);
        let (mut moved, mut is_supported) = (DVec3::ZERO, true);
        for _ in 0..strides as u32 {
            let feet = start + moved;
            let Some(collider) = self.collider(feet + to_eye, assets) else {
                break;
            };
            let around = Surroundings::of_stride(&collider, feet);
            let taken = if stride == DVec2::ZERO {
                stride
            } else {
                around.slide(stride)
            };
            let is_blocked = taken.dot(stride) < BLOCKED * stride.length_squared();
            let before = self.pushing;
            self.pushing = if is_blocked {
                before + seconds / strides
            } else {
                0.0
            };
            let has_passed = |time: f64| before < time && time <= self.pushing;
            if (has_passed(DOOR_PUSH) || has_passed(WALL_PUSH))
                && let Some(passage) = Surroundings::passage(&collider, feet, stride.normalize())
                && (passage.is_door || self.pushing >= WALL_PUSH)
            {
                return Progress::Carried(passage.exit + to_eye);
            }
            if self.pushing >= WALL_PUSH {
                self.pushing = 0.0;
            }
            moved += DVec3::new(taken.x, 0.0, taken.y);
            let floor = around.floor(feet.xz() + taken);
            is_supported = floor.is_some();
            match floor.map(|floor| floor - feet.y) {
                Some(rise) if rise < -STEP => {
                    return Progress::Carried(start + moved + DVec3::Y * rise + to_eye);
                }
                // Rounding must not make a level floor bumpy.
                Some(rise) if rise.abs() > 1e-4 => {
                    (moved.y, self.lag) = (moved.y + rise, self.lag - rise)
                }
                _ => {}
            }
        }
        self.lag *= (-seconds / EASING).exp();
        self.lag = if self.lag.abs() < 1e-3 {
            0.0
        } else {
            self.lag.clamp(-STEP, STEP)
        };
        moved.y += self.lag - lag_before;
        if is_supported {
            Progress::Moved(moved)
        } else {
            Progress::Unsupported(moved)
        }
    }
}
