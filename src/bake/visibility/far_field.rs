//! Divides what a cell's eyes saw beyond the cull box between triangles and impostors.
//!
//! The pixels of a far field fall very unevenly on its triangles: floors, walls and columns take
//! most, and a depth mesh draws those no faster and less well. So the spare budget goes to the
//! triangles that are seen most, and impostors are drawn only where the rest would be missed.

use std::cmp::Reverse;
use std::collections::HashMap;

use farfield_db::{Face, SeenTiles};
use farfield_scene::Error;
use fearless_simd::{Level, dispatch};
use glam::{DVec3, Vec2, Vec3};

use super::Survey;
use super::candidates::CubeFace;
use super::item_buffer::ItemBuffer;
use super::survey::Witness;

/// Impostors are weighed up in so many tiles each way.
const TILES: f32 = 64.0;
/// The share of its pixels that an impostor gets wrong. A tile needs one if the triangles that are
/// left out cover more of it than that.
const IMPOSTOR_ERROR: f32 = 0.1;
/// A hole through which the sky shows counts so many times.
const SKY_WEIGHT: f32 = 20.0;
/// A face is not worth decoding for less than this share of the pixels all round.
const LEAST_GAIN: f32 = 1e-4;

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
    pub fn far_field(&mut self, reach: f32) -> Result<FarField, Error> {
        let (mut far, samples) = (FarField::default(), self.witnessed_samples() as f32);
        let mut witnesses = std::mem::take(&mut self.witnesses);
        witnesses.retain(|witness| witness.point.abs().max_element() > reach);
        for face in Face::ALL {
            let through = |witness: &&Witness| Face::from_direction(witness.point.as_dvec3()) == face;
            let tiles = self.tiles(face, reach, &Vec::from_iter(witnesses.iter().filter(through)))?;
            let needs_impostor = |tile: &Tile| tile.damage > IMPOSTOR_ERROR * tile.all;
            let needy = tiles.iter().filter(|(_, tile)| needs_impostor(tile));
            let gain: f32 = needy.map(|(_, tile)| tile.damage - IMPOSTOR_ERROR * tile.all).sum();
            for (place, tile) in &tiles {
                if needs_impostor(tile) && gain > LEAST_GAIN * samples {
                    far.seen[face.index()].mark((Vec2::from(place.map(f32::from)) + 0.5) / TILES);
                    far.error += tile.left_out.min(IMPOSTOR_ERROR * tile.all) / samples;
                } else {
                    far.error += tile.left_out / samples;
                }
            }
            if std::env::var_os("FF_LOG").is_some() { eprintln!("  {face} all {:.3}% out {:.3}% gain {:.4}%", tiles.iter().map(|t|t.1.all).sum::<f32>()/samples*100.0, tiles.iter().map(|t|t.1.left_out).sum::<f32>()/samples*100.0, gain/samples*100.0); }
        }
        Ok(far)
    }

    /// The tiles of one face that have `witnesses`, in order. None if nothing is left out there.
    fn tiles(
        &mut self,
        face: Face,
        reach: f32,
        witnesses: &[&Witness],
    ) -> Result<Vec<([u8; 2], Tile)>, Error> {
        let is_kept = |item: u32| self.tallies.get(item as usize).is_some_and(|it| it.is_member);
        if witnesses.iter().all(|witness| is_kept(witness.item)) {
            return Ok(Vec::new());
        }
        // What the set shows through this face, from the cell's centre.
        let camera = CubeFace::new(Vec3::ZERO, face.index(), self.buffer.side(), Vec2::splat(0.5));
        let buffer: &mut ItemBuffer = &mut self.buffer;
        dispatch!(Level::new(), simd => {
            buffer.clear(reach);
            self.candidates.draw_only(simd, &camera, is_kept, buffer);
        });

        let (projection, mut tiles) = (camera.projection(), HashMap::<[u8; 2], Tile>::new());
        let [right, up, back] = face.axes().map(|axis| DVec3::from(axis).as_vec3());
        for &&Witness { point, item, weight } in witnesses {
            let place = Vec2::new(point.dot(right), -point.dot(up)) / -point.dot(back) / 2.0 + 0.5;
            let place = (place * TILES).min(Vec2::splat(TILES - 1.0)).to_array();
            let tile = tiles.entry(place.map(|at| at as u8)).or_default();
            tile.all += weight as f32;
            if !is_kept(item) {
                let is_sky = buffer.is_empty_at(projection.transform_point3(point));
                tile.left_out += weight as f32;
                tile.damage += weight as f32 * if is_sky { SKY_WEIGHT } else { 1.0 };
            }
        }
        let mut tiles = Vec::from_iter(tiles);
        tiles.sort_unstable_by_key(|(place, _)| *place);
        Ok(tiles)
    }
}
