//! Takes points of an impostor, as position and parallax, into a view.
//!
//! Such a point is homogeneous: a direction from the impostor's eye, with parallax as the weight
//! of that eye. So one matrix maps it to clip space, points at infinity included, and the
//! rasteriser's own interpolation of the position is projective texture mapping.

use farfield_db::codec::Camera;
use farfield_render::View;
use glam::{DVec3, Mat4, Vec2, Vec3, Vec3Swizzles, Vec4};

use crate::depth_mesh::Patch;

pub(super) struct Projector {
    clip_from_sample: Mat4,
    /// The view's four sides. A point is inside where all are positive.
    sides: [Vec4; 4],
    /// The picture's size, in samples.
    size: Vec2,
    /// Parallax times depth.
    parallax_scale: f64,
}

impl Projector {
    /// For samples `step` pixels apart, and parallax over `baseline`.
    pub fn new(view: &View, camera: &Camera, step: u32, baseline: f64) -> Self {
        let (intrinsics, pose) = (camera.intrinsics(), camera.pose());
        let [right, up, back] = pose.axes.map(DVec3::from);
        let (across, down) = (right / intrinsics.focal[0], -up / intrinsics.focal[1]);
        let corner = -back - across * intrinsics.principal[0] - down * intrinsics.principal[1];
        let step = f64::from(step);
        let parallax_scale = intrinsics.focal[0] * baseline / step;
        let direction = |v: DVec3| v.as_vec3().extend(0.0);
        let local_from_sample = Mat4::from_cols(
            direction(across * step),
            direction(down * step),
            Vec4::W / parallax_scale as f32,
            direction(corner),
        );
        let clip_from_sample = view.clip_from_local(pose.eye.into()) * local_from_sample;
        let [x, y, w] = [0, 1, 3].map(|row| clip_from_sample.row(row));
        Self {
            clip_from_sample,
            sides: [w + x, w - x, w + y, w - y],
            size: Vec2::new(camera.width() as f32, camera.height() as f32) / step as f32,
            parallax_scale,
        }
    }

    /// The picture's size, in samples.
    pub fn size(&self) -> Vec2 {
        self.size
    }

    /// The parallax of a depth.
    pub fn parallax(&self, depth: f64) -> f32 {
        (self.parallax_scale / depth) as f32
    }

    /// Clip coordinates.
    pub fn clip(&self, point: Vec3) -> Vec4 {
        self.clip_from_sample * point.extend(1.0)
    }

    /// False only if the patch is out of view.
    pub fn may_see_patch(&self, patch: &Patch) -> bool {
        let (middle, half) = (patch.min.midpoint(patch.max), (patch.max - patch.min) / 2.0);
        let centre = middle.extend(patch.plane.at(middle)).extend(1.0);
        self.sides.iter().all(|side| {
            let gradient = side.truncate().xy() + side.z * patch.plane.slope;
            side.dot(centre) + gradient.abs().dot(half) >= 0.0
        })
    }

    /// False only if the quadrilateral is out of view.
    pub fn may_see(&self, corners: &[Vec3; 4]) -> bool {
        let reaches = |side: &Vec4| {
            corners
                .iter()
                .any(|corner| side.dot(corner.extend(1.0)) >= 0.0)
        };
        self.sides.iter().all(reaches)
    }

    /// Whether the view meets the impostor's frustum beyond the depth `near`. In these coordinates
    /// that frustum is a box, and the view, being endless, can meet it only through a face.
    pub fn sees_beyond(&self, near: f64) -> bool {
        let far_corner = self.size.extend(self.parallax(near));
        let mut faces = (0..3).flat_map(|axis| [0.0, 1.0].map(|end| (axis, end)));
        faces.any(|(axis, end)| {
            let [normal, u, v] = [0, 1, 2].map(|i| Vec3::AXES[(axis + i) % 3]);
            let face = [Vec3::ZERO, u, u + v, v].map(|corner| (corner + normal * end) * far_corner);
            self.may_see(&face)
                && !self
                    .sides
                    .iter()
                    .fold(face.to_vec(), clip_polygon)
                    .is_empty()
        })
    }
}

/// The part of a convex polygon on the positive side of a plane.
fn clip_polygon(polygon: Vec<Vec3>, plane: &Vec4) -> Vec<Vec3> {
    let mut kept = Vec::with_capacity(polygon.len() + 1);
    for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let [a, b] = [from, to].map(|point| plane.dot(point.extend(1.0)));
        kept.extend((a > 0.0).then_some(*from));
        kept.extend(((a > 0.0) != (b > 0.0)).then(|| from.lerp(*to, a / (a - b))));
    }
    kept
}

#[cfg(test)]
mod tests {
    use farfield_db::{CullBox, Face};
    use farfield_render::Lens;

    use super::*;

    const FAR_OFF: DVec3 = DVec3::new(5e6, 10.0, -3e6);

    fn view(offset: DVec3, direction: DVec3) -> View {
        let eye = FAR_OFF + offset;
        View::look_at(
            eye,
            eye + direction,
            DVec3::Y,
            Lens::centred([640, 480], 60.0, 0.1),
        )
    }

    #[test]
    fn a_sample_lands_where_its_point_does() {
        let camera = CullBox::cube(FAR_OFF, 6.0)
            .camera(FAR_OFF + 0.25, Face::PosX, 512)
            .unwrap();
        let view = view(DVec3::new(0.4, -0.1, 0.3), DVec3::new(1.0, 0.1, 0.2));
        let projector = Projector::new(&view, &camera, 2, 0.5);
        let clip = projector.clip(Vec3::new(150.0, 100.0, projector.parallax(7.0)));
        let point = DVec3::from(camera.unproject([300.0, 200.0], 7.0));
        let expected = view.clip_from_local(point).w_axis;
        assert!(
            (clip / clip.w - expected / expected.w)
                .truncate()
                .xy()
                .length()
                < 1e-5
        );
    }

    #[test]
    fn only_the_faces_in_view_are_needed() {
        let cull_box = CullBox::cube(FAR_OFF, 4.0);
        let seen = |offset, direction| {
            let sees = |face: &Face| {
                let camera = cull_box.camera(FAR_OFF, *face, 64).unwrap();
                Projector::new(&view(offset, direction), &camera, 1, 1.0).sees_beyond(2.0)
            };
            Face::ALL.into_iter().filter(sees).collect::<Vec<_>>()
        };
        assert_eq!(seen(DVec3::ZERO, DVec3::X), [Face::PosX]);
        assert_eq!(
            seen(DVec3::ZERO, DVec3::new(1.0, 0.0, -1.0)),
            [Face::PosX, Face::NegZ]
        );
        assert_eq!(
            seen(DVec3::new(-0.5, 0.0, 0.5), DVec3::X),
            [Face::PosX, Face::PosZ]
        );
    }
}
