//! Divides what a cell's eyes saw beyond the cull box between triangles and impostors.
//!
//! The pixels of a far field fall very unevenly on its triangles: floors, walls and columns take
//! most, and a depth mesh draws those no faster and less well. So the spare budget goes to the
//! triangles that are seen most, and impostors are drawn only where the rest would be missed.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use farfield_db::{Face, SeenTiles};
use fearless_simd::{Level, dispatch};
use glam::{DVec3, Vec2, Vec3};

use super::Survey;
use super::survey::Witness;

/// Impostors are weighed up in so many tiles each way.
const TILES: f32 = 64.0;
/// The share of its pixels that an impostor gets wrong. A tile needs one if the triangles that are
/// left out cover more of it than that.
const IMPOSTOR_ERROR: f32 = 0.1;
/// A hole through which the sky shows counts so many times.
const SKY_WEIGHT: f32 = 50.0;
/// A face is not worth decoding for less than this share of the pixels all round.
const LEAST_GAIN: f32 = 3e-4;

/// What lies beyond one cull box.
#[derive(Default)]
pub(in crate::bake) struct FarField {
    /// Where impostors are needed.
    pub seen: [SeenTiles; 6],
    /// The share of the pixels all round that are expected to be wrong.
    pub error: f32,
}

/// The samples of one tile of an impostor.
#[derive(Default)]
struct Tile {
    all: f32,
    /// Those of triangles that are left out; and the same, with holes to the sky weighed more.
    left_out: f32,
    damage: f32,
}

impl Survey<'_> {
    /// Cuts the set down to `budget` triangles, but keeps all within `reach`. Of the others, those
    /// that were seen most stay.
    pub fn trim(&mut self, reach: f32, budget: u64) {
        let rank = |&(item, at): &(u32, f32)| {
            // A neighbour that was never seen is worth about as much as what was seen once.
            let samples = self.tallies[item as usize].samples.max(1);
            (at >= reach, Reverse(samples), at.to_bits(), item)
        };
        let kept = budget.max(self.count(reach)) as usize;
        if kept < self.members.len() {
            self.members.select_nth_unstable_by_key(kept, rank);
            for (item, _) in self.members.drain(kept..) {
                self.tallies[item as usize].is_member = false;
            }
        }
    }

    /// Where the impostors of the box of this `reach` must supply what the set has not.
    pub fn far_field(&mut self, reach: f32) -> FarField {
        let (mut far, samples) = (FarField::default(), self.witnessed_samples() as f32);
        let tiles = self.tiles(reach);
        for face in Face::ALL {
            let tiles = tiles.range((face, [0; 2])..=(face, [u8::MAX; 2]));
            let gain = |tile: &Tile| (tile.damage - IMPOSTOR_ERROR * tile.all).max(0.0);
            let total: f32 = tiles.clone().map(|(_, tile)| gain(tile)).sum();
            for ((_, place), tile) in tiles {
                if gain(tile) > 0.0 && total > LEAST_GAIN * samples {
                    far.seen[face.index()].mark((Vec2::from(place.map(f32::from)) + 0.5) / TILES);
                    far.error += tile.left_out.min(IMPOSTOR_ERROR * tile.all) / samples;
                } else {
                    far.error += tile.left_out / samples;
                }
            }
        }
        far
    }

    /// The tiles in which something was seen beyond `reach`.
    fn tiles(&mut self, reach: f32) -> BTreeMap<(Face, [u8; 2]), Tile> {
        let is_kept = |item: u32| {
            self.tallies
                .get(item as usize)
                .is_some_and(|it| it.is_member)
        };
        let (mut tiles, buffer) = (BTreeMap::<_, Tile>::new(), &mut self.buffer);
        for (camera, witnesses) in &self.witnesses {
            let mut is_drawn = false;
            for &Witness {
                point,
                item,
                weight,
            } in witnesses
            {
                if point.abs().max_element() <= reach {
                    continue;
                }
                let tile = tiles.entry(tile_of(point)).or_default();
                tile.all += weight as f32;
                if is_kept(item) {
                    continue;
                }
                // What the same eye sees of the set alone.
                if !std::mem::replace(&mut is_drawn, true) {
                    dispatch!(Level::new(), simd => {
                        buffer.clear(reach / 8.0);
                        self.candidates.draw_only(simd, camera, is_kept, buffer);
                    });
                }
                let is_sky = buffer.is_empty_at(camera.projection().transform_point3(point));
                tile.left_out += weight as f32;
                tile.damage += weight as f32 * if is_sky { SKY_WEIGHT } else { 1.0 };
            }
        }
        tiles
    }
}

/// The impostor that shows `point`, and the column and row of the tile.
fn tile_of(point: Vec3) -> (Face, [u8; 2]) {
    let face = Face::from_direction(point.as_dvec3());
    let [right, up, back] = face.axes().map(|axis| DVec3::from(axis).as_vec3());
    let place = Vec2::new(point.dot(right), -point.dot(up)) / -point.dot(back) / 2.0 + 0.5;
    (
        face,
        place
            .to_array()
            .map(|at| (at * TILES).min(TILES - 1.0) as u8),
    )
}
