//! One image to be made, and the nine views that it is made from.

use farfield_codec::{Camera, Intrinsics, Pose};
use farfield_scene::Bounds;
use glam::{DMat3, DVec2, DVec3};

use crate::Error;
use crate::level::Level;
use crate::window::{Extent, Window};

const CONSTRUCTION_VIEWS: usize = 8;

/// A picture to render. Its near plane is the image's quadrilateral.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ConstructionView {
    /// The camera.
    pub camera: Camera,
    /// Nothing nearer than this is to be drawn.
    pub near: f64,
}

/// An image that placement asks for.
#[derive(Clone, Debug)]
pub struct Shot {
    /// The central view's eye, in the model.
    site: DVec3,
    /// Columns right, up and forward, in the model.
    axes: DMat3,
    extent: Extent,
    /// Along `axes` from the grid point. The first is the image's own.
    eyes: Vec<DVec3>,
}

impl Shot {
    /// `station` and `eyes` are relative to `grid_point`, and all are in level coordinates.
    pub(crate) fn new(
        level: &Level,
        grid_point: DVec3,
        window: &Window,
        station: DVec3,
        eyes: &[Bounds],
    ) -> Self {
        let heading = window.heading();
        let [right, up, forward] =
            DVec3::AXES.map(|axis| level.model_from_level() * heading.turn(axis));
        let mut eyes: Vec<DVec3> = spread(station, eyes)
            .into_iter()
            .map(|eye| heading.turn(eye))
            .collect();
        eyes[1..].sort_by(|a, b| b.z.total_cmp(&a.z));
        Self {
            site: level.in_model(grid_point + station),
            axes: DMat3::from_cols(right, up, forward),
            extent: window.extent,
            eyes,
        }
    }

    /// The central view, and then up to eight construction views, the nearest to the image first.
    /// Each shows all that the image replaces, in `size` columns and rows.
    pub fn views(&self, size: [u32; 2]) -> Result<Vec<ConstructionView>, Error> {
        let view = |eye: &DVec3| {
            let near = self.extent.near - eye.z;
            let through_quad =
                |tangents: DVec2| (tangents * self.extent.near - eye.truncate()) / near;
            // Far enough back, what is replaced looks as it does from the grid point.
            let min = through_quad(self.extent.min).min(self.extent.min);
            let max = through_quad(self.extent.max).max(self.extent.max);
            let focal = DVec2::from(size.map(f64::from)) / (max - min);
            let intrinsics = Intrinsics {
                width: size[0],
                height: size[1],
                focal: focal.into(),
                principal: (DVec2::new(-min.x, max.y) * focal).into(),
            };
            let pose = Pose {
                eye: (self.site + self.axes * (*eye - self.eyes[0])).into(),
                axes: [self.axes.x_axis, self.axes.y_axis, -self.axes.z_axis].map(Into::into),
            };
            Ok(ConstructionView {
                camera: Camera::new(intrinsics, pose)?,
                near,
            })
        };
        self.eyes.iter().map(view).collect()
    }

    /// The distance from the central view to the farthest construction view.
    pub fn radius(&self) -> f64 {
        self.eyes
            .iter()
            .map(|eye| eye.distance(self.eyes[0]))
            .fold(0.0, f64::max)
    }
}

/// `first`, and then each time the eye that is farthest from those taken so far.
///
/// The 1999 paper puts its views halfway to the quadrilateral's edges, to stand for the eyes that
/// may use the image. Here those eyes are known, so no view is spent above a ceiling.
fn spread(first: DVec3, eyes: &[Bounds]) -> Vec<DVec3> {
    let ends = |tile: &Bounds| [tile.min.y, tile.max.y].map(|y| tile.centre().with_y(y));
    let mut free: Vec<_> = eyes
        .iter()
        .flat_map(ends)
        .map(|eye| (eye, eye.distance(first)))
        .collect();
    let mut taken = vec![first];
    while taken.len() <= CONSTRUCTION_VIEWS
        && let Some(&(next, gap)) = free.iter().max_by(|a, b| a.1.total_cmp(&b.1))
        && gap > 0.0
    {
        free.iter_mut()
            .for_each(|(eye, gap)| *gap = gap.min(eye.distance(next)));
        taken.push(next);
    }
    taken
}
