//! The box that parts near geometry from the far field, and the cameras that look through it.

use farfield_codec::{Camera, Intrinsics, Pose};
use glam::DVec3;

use crate::{ErrorKind, Face, Result};

/// What lies inside this box is drawn as triangles; what lies outside is in the impostors.
///
/// A cube about the centre of a cell, or of a cell that holds it, takes the least room in a file.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct CullBox {
    /// The centre.
    pub centre: DVec3,
    /// Half of each side.
    pub half_size: DVec3,
}

impl CullBox {
    /// A cube.
    pub fn cube(centre: DVec3, side: f64) -> Self {
        Self {
            centre,
            half_size: DVec3::splat(side / 2.0),
        }
    }

    /// The minimum corner.
    pub fn min(&self) -> DVec3 {
        self.centre - self.half_size
    }

    /// The maximum corner.
    pub fn max(&self) -> DVec3 {
        self.centre + self.half_size
    }

    /// The box whose geometry a viewer draws as triangles, and that budgets and visible sets are
    /// for. It is a twentieth larger, so that triangles cover the impostors' filtered edge.
    #[must_use]
    pub fn near_field(&self) -> Self {
        Self {
            half_size: self.half_size * 1.05,
            ..*self
        }
    }

    /// Whether a point is strictly inside.
    pub fn contains(&self, point: DVec3) -> bool {
        (point - self.centre).abs().cmplt(self.half_size).all()
    }

    /// The distance from `eye` to the plane of a face: the near plane of its impostor.
    pub fn near(&self, eye: DVec3, face: Face) -> f64 {
        let axis = face.index() / 2;
        self.half_size[axis] - (eye[axis] - self.centre[axis]) * face.normal()[axis]
    }

    /// The camera at `eye` whose picture of `size` by `size` pixels is exactly one face.
    pub fn camera(&self, eye: DVec3, face: Face, size: u32) -> Result<Camera> {
        if !self.contains(eye) {
            let (min, max) = (self.min(), self.max());
            let message = format!("the viewpoint {eye} is outside its cull box, {min} to {max}");
            return Err(ErrorKind::invalid(message).into());
        }
        // Readers repeat this arithmetic, so the order of the operations is part of the format.
        let axes = face.axes();
        let (near, half_picture) = (self.near(eye, face), f64::from(size) / 2.0);
        let along = |direction: DVec3| {
            let axis = direction.abs().max_position();
            let half_side = self.half_size[axis];
            let shift = (eye[axis] - self.centre[axis]) * direction[axis];
            [near / half_side, 1.0 + shift / half_side].map(|ratio| half_picture * ratio)
        };
        let [fx, cx] = along(axes[0].into());
        let [fy, cy] = along(-DVec3::from(axes[1]));
        let intrinsics = Intrinsics {
            width: size,
            height: size,
            focal: [fx, fy],
            principal: [cx, cy],
        };
        let eye = eye.into();
        Ok(Camera::new(intrinsics, Pose { eye, axes }).map_err(ErrorKind::Codec)?)
    }
}
