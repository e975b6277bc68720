//! Inflation: how far a node's geometry reaches into its neighbours, so that no crack opens when
//! their images slip apart. Overlap is drawn twice, so each kind of chunk gets only what it needs.

use farfield_render::View;
use farfield_scene::{Aabb, Draw, Scene};
use glam::Vec3;

use super::metric::MOST_TRAVEL;

/// Filtering needs this many pixels.
const FILTER: f32 = 1.0;
/// Objects overlap by this many times the error too, and surfaces, which may be seen at a slant,
/// by this many.
const OBJECT_ERRORS: f32 = 0.5;
const SURFACE_ERRORS: f32 = 3.0;
/// The pixels around an image's box, where its apron shows.
pub(super) const BORDER: f32 = 2.0;

/// A node's box, inflated for one view.
#[derive(Clone, Copy, Debug)]
pub(super) struct Region {
    pub bounds: Aabb,
    /// The box for instances. Planes mostly pass between them.
    pub objects: Aabb,
    /// The box for all else.
    pub surfaces: Aabb,
    /// How far that is inflated.
    pub overlap: f32,
    /// Ground is seen at so low an angle that any inflation may be less than a pixel. So it runs on
    /// toward the eye by half the box, as an apron that the nearer nodes cover.
    ground: Aabb,
    /// Level ground hides nothing, so its apron can be as long as it takes to fill the border.
    /// This box holds all the others.
    pub level: Aabb,
    /// The size of a pixel here.
    pixel: f32,
    up: usize,
}

impl Region {
    /// For a picture that may slip by `error` pixels.
    pub fn new(scene: &Scene, bounds: Aabb, view: &View, error: f32) -> Self {
        let (eye, up) = (scene.to_local(view.eye), scene.up().axis());
        let pixel = eye.distance(bounds.centre()) / view.lens.focal.y as f32;
        let most = MOST_TRAVEL as f32 * bounds.size().length() / 2.0;
        let margin = |errors: f32| FILTER * pixel + (errors * error * pixel).min(most);
        let inflated = |by: f32| Aabb {
            min: bounds.min - by,
            max: bounds.max + by,
        };
        let overlap = margin(SURFACE_ERRORS);
        let surfaces = inflated(overlap);

        let to_eye = eye - eye.clamp(surfaces.min, surfaces.max);
        let with_apron = |mut longest: Vec3| {
            longest[up] = 0.0;
            let apron = (to_eye * 0.5).clamp(-longest, longest);
            Aabb {
                min: surfaces.min + apron.min(Vec3::ZERO),
                max: surfaces.max + apron.max(Vec3::ZERO),
            }
        };
        // Seen from a height, ground at a distance shows that many times shorter.
        let (half, height) = (surfaces.size() * 0.5, (eye[up] - bounds.min[up]).abs());
        let filling = to_eye.abs() * BORDER * pixel / height.max(pixel);
        Self {
            bounds,
            objects: inflated(margin(OBJECT_ERRORS)),
            surfaces,
            overlap,
            ground: with_apron(half),
            level: with_apron(half.max(filling)),
            pixel,
            up,
        }
    }

    /// Sorts chunks by the box that they are cut to, and leaves out those that miss it.
    pub fn share_out(&self, draws: Vec<Draw>) -> impl Iterator<Item = (Aabb, Vec<Draw>)> {
        let mut shares =
            [self.objects, self.surfaces, self.ground, self.level].map(|clip| (clip, Vec::new()));
        for draw in draws {
            let [objects, surfaces, ground, level] = &mut shares;
            let (clip, share) = match draw.instance {
                Some(_) => objects,
                None if !self.is_ground(&draw) => surfaces,
                None if draw.bounds.size()[self.up] < self.pixel => level,
                None => ground,
            };
            share.extend(clip.intersects(&draw.bounds).then_some(draw));
        }
        shares.into_iter().filter(|(_, share)| !share.is_empty())
    }

    /// Whether a chunk lies flat, and is no small thing beside the node.
    fn is_ground(&self, draw: &Draw) -> bool {
        let width = |size: Vec3| size[(self.up + 1) % 3].min(size[(self.up + 2) % 3]);
        let size = draw.bounds.size();
        size[self.up] < 0.75 * width(size) && width(size) > 0.25 * width(self.bounds.size())
    }
}
