//! Level coordinates, in which all placement is done.
//!
//! They are the scene's local coordinates with the axes exchanged so that y is up. A box stays a
//! box.

use farfield_scene::{Aabb, Bounds, Up};
use glam::{DMat3, DVec3};
use serde::{Deserialize, Serialize};

use crate::boxes::between;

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
