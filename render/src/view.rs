//! General pinhole cameras, and their projections.

use farfield_scene::{Detail, Frustum, Scene, Selection};
use glam::{DMat3, DMat4, DVec2, DVec3, DVec4, Mat4};

use crate::Clip;

/// Picture size and projection. Pixel centres are at +0.5, and the top row comes first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lens {
    /// Columns and rows.
    pub size: [u32; 2],
    /// The focal lengths, in pixels.
    pub focal: DVec2,
    /// Where the view axis meets the picture, in pixels. It may lie anywhere.
    pub principal: DVec2,
    /// The distance to the near plane, in model units. There is no far plane.
    pub near: f64,
}

impl Lens {
    /// Square pixels about the view axis, with a vertical field of view in degrees.
    pub fn centred(size: [u32; 2], fov: f64, near: f64) -> Self {
        let principal = DVec2::from(size.map(f64::from)) / 2.0;
        let focal = DVec2::splat(principal.y / (fov.to_radians() / 2.0).tan());
        Self {
            size,
            focal,
            principal,
            near,
        }
    }

    /// The same frustum with `factor` times the pixels each way.
    #[must_use]
    pub fn scaled(self, factor: u32) -> Self {
        Self {
            size: self.size.map(|side| side.saturating_mul(factor)),
            focal: self.focal * f64::from(factor),
            principal: self.principal * f64::from(factor),
            near: self.near,
        }
    }

    fn clip_from_eye(&self) -> DMat4 {
        let half = DVec2::from(self.size.map(f64::from)) / 2.0;
        let (scale, shift) = (self.focal / half, self.principal / half - 1.0);
        DMat4::from_cols(
            DVec4::X * scale.x,
            DVec4::Y * scale.y,
            DVec4::new(-shift.x, shift.y, 0.0, -1.0),
            DVec4::Z * self.near,
        )
    }
}

/// A lens, placed in the model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    /// The centre of projection, in the model's own coordinates.
    pub eye: DVec3,
    /// Orthonormal columns: right, up and back. The view looks along minus the third.
    pub axes: DMat3,
    /// Picture size and projection.
    pub lens: Lens,
}

impl View {
    /// Looks from `eye` to `target`, upright. Looking along `up`, or at the eye itself, gives
    /// some valid view.
    pub fn look_at(eye: DVec3, target: DVec3, up: DVec3, lens: Lens) -> Self {
        let back = (eye - target).try_normalize().unwrap_or(DVec3::Z);
        let right = up
            .cross(back)
            .try_normalize()
            .unwrap_or_else(|| back.any_orthonormal_vector());
        Self {
            eye,
            axes: DMat3::from_cols(right, back.cross(right), back),
            lens,
        }
    }

    /// The direction of the view axis.
    pub fn forward(&self) -> DVec3 {
        -self.axes.z_axis
    }

    /// The projection of points that are given relative to `origin`. It is composed in f64, so
    /// it is precise for an origin near the eye, however far both are from the model's zero.
    pub fn clip_from_local(&self, origin: DVec3) -> Mat4 {
        let eye_from_local =
            DMat4::from_mat3(self.axes.transpose()) * DMat4::from_translation(origin - self.eye);
        (self.lens.clip_from_eye() * eye_from_local).as_mat4()
    }

    /// What this view needs of `scene`, for [`Scene::select`]: the chunks in its frustum that
    /// `clip` leaves, at the coarsest levels of detail within `lod_error` pixels, or in full.
    pub fn selection(&self, scene: &Scene, clip: Clip, lod_error: Option<f32>) -> Selection {
        let (inside, outside) = match clip {
            Clip::None => (None, None),
            Clip::Inside(bounds) => (Some(crate::pass::local_box(scene, bounds)), None),
            Clip::Outside(bounds) => (None, Some(crate::pass::local_box(scene, bounds))),
        };
        let detail = |pixels| {
            Detail::from_eye(
                scene.to_local(self.eye),
                pixels / self.lens.focal.max_element() as f32,
            )
        };
        let mut selection =
            Selection::default().with_detail(lod_error.map_or(Detail::Full, detail));
        selection.frustum = Some(Frustum::new(self.clip_from_local(scene.origin())));
        (selection.inside, selection.outside) = (inside, outside);
        selection
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;

    #[test]
    fn an_off_centre_lens_projects_as_a_pinhole() {
        let lens = Lens {
            size: [200, 100],
            focal: DVec2::new(80.0, 50.0),
            principal: DVec2::new(30.0, 70.0),
            near: 2.0,
        };
        let eye = DVec3::new(5e6, 0.0, 0.0);
        let view = View {
            eye,
            axes: DMat3::IDENTITY,
            lens,
        };
        let ndc = view
            .clip_from_local(eye)
            .project_point3(Vec3::new(1.0, 2.0, -4.0));
        let pixel = [(ndc.x + 1.0) * 100.0, (1.0 - ndc.y) * 50.0];
        assert!(
            (pixel[0] - 50.0).abs() < 1e-4 && (pixel[1] - 45.0).abs() < 1e-4,
            "{pixel:?}"
        );
        assert_eq!(ndc.z, 0.5);
    }

    #[test]
    fn looking_straight_up_is_a_valid_view() {
        let view = View::look_at(
            DVec3::ZERO,
            DVec3::Y,
            DVec3::Y,
            Lens::centred([8, 8], 60.0, 1.0),
        );
        assert_eq!(view.forward(), DVec3::Y);
        assert!((view.axes.determinant() - 1.0).abs() < 1e-12);
    }
}
