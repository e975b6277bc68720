//! Between points of the model and the pixels of a view, on the CPU.

use farfield_render::View;
use farfield_scene::{Aabb, Scene};
use glam::{DVec2, DVec3};

/// A rectangle in pixels. It may reach beyond the picture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rect {
    pub min: DVec2,
    pub max: DVec2,
}

impl Rect {
    pub fn size(&self) -> DVec2 {
        (self.max - self.min).max(DVec2::ZERO)
    }

    pub fn area(&self) -> f64 {
        self.size().element_product()
    }

    /// In the order of a [`Quad`](super::Quad)'s.
    pub fn corners(&self) -> [DVec2; 4] {
        let Self { min, max } = *self;
        [min, min.with_x(max.x), min.with_y(max.y), max]
    }

    /// Grown by `pixels` on each side, and on to whole pixels.
    pub fn padded(&self, pixels: f64) -> Self {
        Self {
            min: (self.min - pixels).floor(),
            max: (self.max + pixels).ceil(),
        }
    }

    /// The part that lies in `other`; failing that, the nearest piece of its edge.
    pub fn within(&self, other: &Self) -> Self {
        let [min, max] = [self.min, self.max].map(|corner| corner.clamp(other.min, other.max));
        Self { min, max }
    }
}

/// The geometry of a view. Depth runs along the view axis.
pub(crate) trait Pinhole {
    /// The whole picture.
    fn screen(&self) -> Rect;

    /// Negative behind the eye.
    fn depth(&self, point: DVec3) -> f64;

    /// Where `point` falls, if it is beyond the near plane.
    fn pixel(&self, point: DVec3) -> Option<DVec2>;

    /// From the eye to what `pixel` shows at depth 1.
    fn ray(&self, pixel: DVec2) -> DVec3;

    /// The view whose whole picture is `rect`, which is in whole pixels, of this one's.
    fn window(&self, rect: &Rect) -> Self;

    /// Where `point` falls, if that is in the picture.
    fn pixel_in_view(&self, point: DVec3) -> Option<DVec2> {
        let Rect { min, max } = self.screen();
        self.pixel(point)
            .filter(|pixel| pixel.cmpge(min).all() && pixel.cmple(max).all())
    }

    /// The rectangle around `points`, if all are beyond the near plane.
    fn footprint(&self, points: &[DVec3]) -> Option<Rect> {
        let empty = Rect {
            min: DVec2::INFINITY,
            max: DVec2::NEG_INFINITY,
        };
        points.iter().try_fold(empty, |rect, point| {
            let pixel = self.pixel(*point)?;
            Some(Rect {
                min: rect.min.min(pixel),
                max: rect.max.max(pixel),
            })
        })
    }

    /// The part of the picture that anything amid `points` can cover.
    fn cover(&self, points: &[DVec3]) -> Rect {
        let screen = self.screen();
        self.footprint(points)
            .map_or(screen, |rect| rect.within(&screen))
    }
}

impl Pinhole for View {
    fn screen(&self) -> Rect {
        Rect {
            min: DVec2::ZERO,
            max: self.lens.size.map(f64::from).into(),
        }
    }

    fn depth(&self, point: DVec3) -> f64 {
        (self.eye - point).dot(self.axes.z_axis)
    }

    fn pixel(&self, point: DVec3) -> Option<DVec2> {
        let (offset, depth) = (point - self.eye, self.depth(point));
        let across = DVec2::new(offset.dot(self.axes.x_axis), -offset.dot(self.axes.y_axis));
        (depth > self.lens.near).then(|| self.lens.principal + across * self.lens.focal / depth)
    }

    fn ray(&self, pixel: DVec2) -> DVec3 {
        let across = (pixel - self.lens.principal) / self.lens.focal;
        self.axes * DVec3::new(across.x, -across.y, -1.0)
    }

    fn window(&self, rect: &Rect) -> Self {
        let mut window = *self;
        window.lens.size = rect.size().as_uvec2().into();
        window.lens.principal -= rect.min;
        window
    }
}

/// The corners of a local box, in the model's coordinates.
pub(crate) fn corners(scene: &Scene, bounds: &Aabb) -> [DVec3; 8] {
    bounds.corners().map(|corner| scene.to_model(corner))
}

#[cfg(test)]
mod tests {
    use farfield_render::Lens;

    use super::*;

    #[test]
    fn a_window_projects_as_the_renderer_does() {
        let (eye, lens) = (
            DVec3::new(3.0, 2.0, 9.0),
            Lens::centred([64, 48], 50.0, 0.1),
        );
        let view = View::look_at(eye, DVec3::ZERO, DVec3::Y, lens);
        let rect = Rect {
            min: DVec2::new(-6.0, 10.0),
            max: DVec2::new(34.0, 30.0),
        };
        let (window, point) = (view.window(&rect), DVec3::new(-1.0, 0.5, 2.0));
        let ndc = window
            .clip_from_local(point)
            .project_point3(glam::Vec3::ZERO)
            .as_dvec3();
        let pixel = view.pixel(point).unwrap();
        assert!(
            pixel.distance(rect.min + DVec2::new(1.0 + ndc.x, 1.0 - ndc.y) * rect.size() / 2.0)
                < 1e-3
        );
        assert!(point.distance(eye + view.ray(pixel) * view.depth(point)) < 1e-9);
    }
}
