//! Which way is up and how long a metre is: all that walking must know of a model's space.

use glam::DVec3;

use crate::Viewpoint;

/// The directions `east`, `up` and `south`, in the model's coordinates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ground {
    pub up: DVec3,
    pub east: DVec3,
    pub south: DVec3,
    /// Model units in a metre.
    pub metre: f64,
}

impl Ground {
    /// `up` is a unit vector.
    pub fn new(up: DVec3, metre: f64) -> Self {
        let roughly_east = if up.x.abs() < 0.9 { DVec3::X } else { DVec3::Y };
        let east = roughly_east.reject_from(up).normalize();
        Self {
            up,
            east,
            south: east.cross(up),
            metre,
        }
    }

    /// The same where the coordinates are left-handed, if they are.
    pub fn with_handedness(self, is_left_handed: bool) -> Self {
        let south = self.east.cross(self.up);
        Self {
            south: if is_left_handed { -south } else { south },
            ..self
        }
    }

    pub fn is_left_handed(&self) -> bool {
        self.east.cross(self.up).dot(self.south) < 0.0
    }

    /// A point or vector of the model, in metres east, up and south.
    pub fn to_level(self, point: DVec3) -> DVec3 {
        DVec3::from([self.east, self.up, self.south].map(|axis| axis.dot(point))) / self.metre
    }

    /// The reverse of [`to_level`](Self::to_level).
    pub fn to_model(self, level: DVec3) -> DVec3 {
        (self.east * level.x + self.up * level.y + self.south * level.z) * self.metre
    }

    /// The direction `yaw` radians to the right of north, and `pitch` above level.
    pub fn direction(&self, yaw: f64, pitch: f64) -> DVec3 {
        (self.east * yaw.sin() - self.south * yaw.cos()) * pitch.cos() + self.up * pitch.sin()
    }

    /// The yaw of a direction.
    pub fn yaw(&self, direction: DVec3) -> f64 {
        direction.dot(self.east).atan2(-direction.dot(self.south))
    }

    /// The pitch of a unit direction.
    pub fn pitch(&self, direction: DVec3) -> f64 {
        direction.dot(self.up).clamp(-1.0, 1.0).asin()
    }

    /// A camera's right, up and back. One that looks straight up or down has east on its right.
    pub fn axes(&self, viewpoint: &Viewpoint) -> [DVec3; 3] {
        let back = -viewpoint.direction();
        let hand = if self.is_left_handed() { -1.0 } else { 1.0 };
        let candidates =
            [viewpoint.up.unwrap_or(self.up), self.up].map(|up| up.normalize().cross(back) * hand);
        let level = candidates.into_iter().find(|right| right.length() > 1e-9);
        let right = level.unwrap_or(self.east).normalize();
        [right, back.cross(right) * hand, back]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn axes_are_right_handed_even_along_the_up_axis() {
        for up in [DVec3::Y, DVec3::Z, DVec3::NEG_X] {
            for target in [up, -up, DVec3::new(1.0, 2.0, 3.0)] {
                let [right, above, back] =
                    Ground::new(up, 1.0).axes(&Viewpoint::new(DVec3::ZERO, target));
                assert!(
                    (right.cross(above) - back).length() < 1e-12 && right.dot(up).abs() < 1e-12
                );
                assert!(above.dot(up) >= 0.0 && (back + target.normalize()).length() < 1e-12);
            }
        }
    }
}
