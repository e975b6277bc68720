//! Sets what a cell's eyes saw beyond the cull box against what its impostors will show.

use std::collections::HashMap;

use farfield_db::{Face, SeenTiles};
use farfield_scene::{Error, Subset};
use fearless_simd::{Level, dispatch};
use glam::{DVec3, Vec2, Vec3};

use super::Survey;
use super::candidates::CubeFace;
use super::item_buffer::ItemBuffer;

/// A point counts as hidden behind a surface if the two part by this many samples across the cell.
const LEAST_PARALLAX: f32 = 1.0;

/// What lies beyond one cull box. Shares are of all that the cell's eyes see, all round.
#[derive(Default)]
pub(in crate::bake) struct FarField {
    pub seen: [SeenTiles; 6],
    /// The triangles that best fill what the impostors lack.
    pub disoccluded: Vec<Subset>,
    /// The share that lies beyond the box.
    pub share: f32,
    /// The share that the impostors lack.
    pub hidden_share: f32,
    /// The share that `disoccluded` lacks too.
    pub unfilled_share: f32,
}

impl Survey<'_> {
    /// The far field of the box of this `reach` about the cell's centre, with at most `triangles`
    /// disoccluded ones.
    pub fn far_field(&mut self, reach: f32, triangles: u64) -> Result<FarField, Error> {
        let (mut far, mut hidden) = (FarField::default(), HashMap::<u32, u64>::new());
        let (mut beyond, mut buffer) = (0, ItemBuffer::new(2 * self.resolution()));
        let tolerance = 2.0 * LEAST_PARALLAX / (buffer.side() as f32 * self.baseline());
        for face in Face::ALL {
            let mut witnesses = (self.witnesses.iter())
                .filter(|witness| witness.point.abs().max_element() > reach)
                .filter(|witness| Face::from_direction(witness.point.as_dvec3()) == face)
                .peekable();
            if witnesses.peek().is_none() {
                continue;
            }
            let camera = CubeFace::new(Vec3::ZERO, face.index(), buffer.side(), Vec2::splat(0.5));
            dispatch!(Level::new(), simd => {
                buffer.clear(reach);
                self.candidates.draw(simd, &camera, f32::INFINITY, &mut buffer)
            })?;
            let projection = camera.projection();
            let [right, up, back] = face.axes().map(|axis| DVec3::from(axis).as_vec3());
            for witness in witnesses {
                let (point, weight) = (witness.point, u64::from(witness.weight));
                let place = Vec2::new(point.dot(right), -point.dot(up)) / -point.dot(back);
                far.seen[face.index()].mark(place / 2.0 + 0.5);
                beyond += weight;
                if buffer.hides(projection.transform_point3(point), tolerance) {
                    *hidden.entry(witness.item).or_default() += weight;
                }
            }
        }

        let mut hidden = Vec::from_iter(hidden);
        hidden.sort_unstable_by_key(|&(item, weight)| (std::cmp::Reverse(weight), item));
        let (filled, unfilled) = hidden.split_at(triangles.min(hidden.len() as u64) as usize);
        let total = |part: &[(u32, u64)]| part.iter().map(|(_, weight)| weight).sum::<u64>();
        [far.share, far.hidden_share, far.unfilled_share] = [beyond, total(&hidden), total(unfilled)]
            .map(|weight| weight as f32 / self.witnessed_samples() as f32);
        far.disoccluded = (self.candidates).subsets(filled.iter().map(|(item, _)| *item).collect());
        Ok(far)
    }
}
