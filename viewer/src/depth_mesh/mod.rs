//! Depth meshes: an impostor's depth, simplified to a triangle limit and cut at depth edges.
//!
//! A connected mesh spends its triangles on outlines, and a rack of pipes has more outline than
//! any limit allows. So the mesh here is a set of flat quadrilaterals, *patches*, and the
//! outlines live in a mask that says which samples each patch owns. Nothing joins a foreground
//! to its background, so there are no skins, and every cut is exact to the sample.
//!
//! The third coordinate throughout is *parallax*: how many samples a point shifts when the eye
//! moves sideways by one baseline. It is proportional to inverse depth, so it is linear across
//! a plane, it is 0 where there is no surface, and an error in it is an error in the picture.

mod backdrop;
mod confidence;
mod cut;
mod halo;
mod holes;
mod parallax;
mod plane;
mod simplify;
mod tile;

use farfield_db::codec::Intrinsics;
use glam::{Vec2, Vec3};

pub(crate) use backdrop::Backdrop;
pub(crate) use confidence::mark_outlines;
pub(crate) use cut::Mask;
pub(crate) use halo::remove_halos;
pub(crate) use holes::fill_holes;
use parallax::ParallaxMap;
pub(crate) use plane::Plane;
use tile::{TILE, Tile};

/// The smallest triangle limit that leaves room for a background layer and a few patches.
pub(crate) const LEAST_TRIANGLES: u32 = 200;

/// One flat quadrilateral of a depth mesh, in samples.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Patch {
    pub min: Vec2,
    pub max: Vec2,
    pub plane: Plane,
    /// The bit of the mask that marks its samples, or 0 if it owns its whole rectangle.
    pub bit: u8,
    /// Added to a position, gives the place in the mask.
    pub mask_offset: Vec2,
}

impl Patch {
    /// Position and parallax of the corners: top left, top right, bottom left, bottom right.
    pub fn corners(&self) -> [Vec3; 4] {
        let Self { min, max, .. } = *self;
        [min, min.with_x(max.x), min.with_y(max.y), max].map(|at| at.extend(self.plane.at(at)))
    }

    fn parallax(&self) -> f32 {
        self.plane.at(self.min.midpoint(self.max))
    }
}

/// The shape of one impostor.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct DepthMesh {
    /// Pixels to a sample, each way. It is 1 unless the picture is large for the limit.
    pub step: u32,
    /// Nearest first.
    pub patches: Vec<Patch>,
    pub mask: Mask,
    pub backdrop: Backdrop,
}

/// An impostor's samples, top row first.
pub(crate) struct DepthImage<'a> {
    pub intrinsics: &'a Intrinsics,
    pub rgba: &'a [u8],
    /// Along the view axis; 0 where there is no surface.
    pub depth: &'a [f32],
    /// Whether the outlines in `depth` are exactly those in `rgba`.
    pub has_clean_outlines: bool,
    /// Whether the pixels between two corners need a mesh.
    pub is_seen: &'a dyn Fn(Vec2, Vec2) -> bool,
}

impl DepthMesh {
    /// Meshes `image` for eyes within about half a `baseline` of its own, with at most
    /// `triangle_limit` triangles, those of the background layer included.
    pub fn build(image: &DepthImage<'_>, baseline: f64, triangle_limit: u32) -> Self {
        let quads = triangle_limit.max(LEAST_TRIANGLES) as usize / 2;
        let step = sample_step(image.intrinsics, quads);
        let map = ParallaxMap::new(image, baseline, step);
        let backdrop = Backdrop::new(&map, image, step);

        let [columns, rows] = map.tiles();
        let tile = |place: [usize; 2]| {
            let side = (TILE as u32 * step) as f32;
            let min = Vec2::from(place.map(|index| index as f32)) * side;
            if (image.is_seen)(min, min + side) {
                Tile::segment(&map, place)
            } else {
                Tile::unseen(place)
            }
        };
        let mut tiles: Vec<Tile> = (0..rows * columns)
            .map(|i| tile([i % columns, i / columns]))
            .collect();
        simplify::merge_regions(&mut tiles, quads - backdrop.quad_count());

        let (mut patches, mask) = cut::masked_patches(&map, &tiles);
        patches.extend(simplify::solid_patches(&map, &tiles));
        patches.sort_by(|a, b| b.parallax().total_cmp(&a.parallax()));
        Self {
            step,
            patches,
            mask,
            backdrop,
        }
    }
}

/// The finest sampling at which there are three patches to a tile, and the background layer.
fn sample_step(intrinsics: &Intrinsics, quads: usize) -> u32 {
    let fits = |step: &u32| {
        let size = [intrinsics.width, intrinsics.height].map(|side| side.div_ceil(*step) as usize);
        let tiles = size[0].div_ceil(TILE) * size[1].div_ceil(TILE);
        3 * tiles + Backdrop::quads_for(size) <= quads
    };
    (1..).find(fits).expect("one tile fits the least limit")
}

#[cfg(test)]
mod tests;
