//! Run time: the grid point for a view, the chunks to draw, and the images to warp.

use std::fmt;

use farfield_scene::{Aabb, Detail, Draw, Node, Scene, Selection};
use glam::{DMat3, DVec2, DVec3};

use crate::boxes::BoundsExt;
use crate::guarantee::{SLACK, Sweep, half_lens};
use crate::solution::{Point, Subset};
use crate::yaw::{self, Heading, Yaw, has_sector, sector_of};
use crate::{ImageId, Solution};

/// A view, in the model's coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sight {
    eye: DVec3,
    axes: DMat3,
    lens: DVec2,
}

impl Sight {
    /// The columns of `axes` are right, up and back. `fov` is vertical, in degrees, and `aspect`
    /// is width over height.
    pub fn new(eye: DVec3, axes: DMat3, fov: f64, aspect: f64) -> Self {
        Self {
            eye,
            axes,
            lens: half_lens(fov, aspect),
        }
    }
}

/// Why a view is outside the guarantee.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Breach {
    /// No grid point serves the eye.
    Region,
    /// The view is wider or taller than was baked for.
    FieldOfView,
    /// It looks too far up or down, or is rolled.
    Pitch,
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Region => "the eye is outside the region",
            Self::FieldOfView => "the field of view is too wide",
            Self::Pitch => "the view is pitched or rolled too far",
        })
    }
}

/// An image to warp.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Image {
    /// Its name.
    pub id: ImageId,
    /// The distance from its camera to its quadrilateral. It shows all that is behind that.
    pub near: f64,
}

/// What a solution says about one view.
#[derive(Clone, Debug)]
pub struct Choice<'a> {
    solution: &'a Solution,
    point: &'a Point,
    /// Relative to the point.
    eye: DVec3,
    yaw: Yaw,
    breach: Option<Breach>,
}

impl Solution {
    /// Takes the closest grid point in the view's reverse frustum. There is always one for an eye
    /// in the region; `None` is [`Breach::Region`].
    pub fn choose(&self, sight: &Sight) -> Option<Choice<'_>> {
        let (sweep, eye) = (Sweep::new(&self.guarantee), self.level.point(sight.eye));
        let yaw = yaw::yaw(yaw::azimuth(self.level.direction(-sight.axes.z_axis)));
        let heading = Heading::new(yaw);
        let distance = |point: &Point| point.position.distance(eye);
        let serves = |point: &&Point| {
            let (eye, [low, high]) = (eye - point.position, point.heights);
            has_sector(point.sectors, sector_of(yaw))
                && (low..=high).contains(&eye.y)
                && sweep.holds(heading.turn(eye))
                && eye.length() <= point.reach
        };
        let point = self
            .points
            .iter()
            .filter(serves)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;

        let corners = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)].map(DVec2::from);
        let ray = |corner: DVec2| {
            heading.turn(
                self.level
                    .direction(sight.axes * (corner * sight.lens).extend(-1.0)),
            )
        };
        let breach = if corners.into_iter().all(|corner| sweep.holds(ray(corner))) {
            None
        } else if sight
            .lens
            .cmple(self.guarantee.lens() * (1.0 + SLACK))
            .all()
        {
            Some(Breach::Pitch)
        } else {
            Some(Breach::FieldOfView)
        };
        Some(Choice {
            solution: self,
            point,
            eye: eye - point.position,
            yaw,
            breach,
        })
    }

    /// Every image.
    pub fn all_images(&self) -> impl Iterator<Item = Image> {
        let subsets = self.points.iter().flat_map(|point| &point.subsets);
        subsets.flat_map(|subset| subset.images.iter().map(|image| subset.image(image)))
    }
}

impl Subset {
    fn image(&self, &(station, id): &(DVec3, ImageId)) -> Image {
        Image {
            id,
            near: self.window.extent.near - self.window.heading().turn(station).z,
        }
    }
}

impl Choice<'_> {
    /// Why the budget may be passed, if it may. The picture is whole either way.
    pub fn breach(&self) -> Option<Breach> {
        self.breach
    }

    /// The images that stand in for what [`draws`](Self::draws) leaves out.
    pub fn images(&self) -> impl Iterator<Item = Image> {
        let distance = |(station, _): &(DVec3, ImageId)| station.distance(self.eye);
        self.subsets().filter_map(move |subset| {
            let nearest = subset
                .images
                .iter()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)));
            nearest.map(|image| subset.image(image))
        })
    }

    /// The chunks to draw: those of `selection` that may be in view and that no image replaces.
    ///
    /// Unless there is a [`breach`](Self::breach), they are within the budget whatever `selection`
    /// is. At full detail they are among the very chunks that placement counted, and a level of
    /// detail is taken only if it has fewer triangles than those that it stands in for.
    pub fn draws(&self, scene: &Scene, selection: &Selection) -> Vec<Draw> {
        let sweep = Sweep::new(&self.solution.guarantee);
        let screens: Vec<_> = self
            .subsets()
            .map(|subset| subset.window.screen())
            .collect();
        let is_needed = |local: &Aabb| {
            let bounds = self
                .solution
                .level
                .local_bounds(local)
                .seen_from(self.point.position);
            match self.breach {
                None => sweep
                    .yaws_touching(&bounds, &screens)
                    .is_some_and(|span| span.contains(self.yaw)),
                // The view sees past the sweep, so only what an image shows whole can go.
                Some(_) => !screens.iter().any(|screen| screen.shows(&bounds)),
            }
        };
        let mut draws = Vec::new();
        let keeps = |bounds: &Aabb| selection.keeps(bounds) && is_needed(bounds);
        gather(scene.root(), &keeps, selection.detail, &mut draws);
        draws
    }

    fn subsets(&self) -> impl Iterator<Item = &Subset> {
        let Point {
            ranges, subsets, ..
        } = self.point;
        let range = &ranges[ranges.partition_point(|range| range.start <= self.yaw) - 1];
        range
            .subsets
            .iter()
            .map(|subset| &subsets[usize::from(*subset)])
    }
}

/// Appends the chunks at or below `node`, and returns their triangles.
fn gather(
    node: Node<'_>,
    keeps: &impl Fn(&Aabb) -> bool,
    detail: Detail,
    draws: &mut Vec<Draw>,
) -> u64 {
    if !keeps(&node.bounds()) {
        return 0;
    }
    let (start, own) = (draws.len(), node.draw());
    let triangles = own.map_or(0, |draw| draw.triangles.into());
    let gathered = |child| gather(child, keeps, detail, draws);
    let finer: u64 = node.children().map(gathered).sum();
    if node.is_leaf() || triangles < finer && detail.accepts(&node) {
        draws.truncate(start);
        draws.extend(own);
        triangles
    } else {
        finer
    }
}
