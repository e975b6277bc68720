//! The mask that cuts patches to their regions.
//!
//! Each tile has its own square of the mask, one sample wider all round, and each of its regions
//! has one bit there. Where a surface carries on into another patch, both own the samples along
//! the join, so that no crack opens between two planes that differ a little.

use glam::Vec2;

use super::Patch;
use super::parallax::{EDGE, ParallaxMap};
use super::tile::{Region, TILE, Tile};

/// The most regions of a tile: the bits of a byte.
pub(super) const MOST_REGIONS: usize = 8;

/// How far a patch reaches past its region's bounds, in samples.
pub(super) const OVERLAP: f32 = 0.5;

/// The side of a tile's square in the mask.
const SQUARE: usize = TILE + 2;

/// For each sample, the patches that own it.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Mask {
    /// Columns and rows.
    pub size: [u32; 2],
    /// The patches that own a sample; then those that own all around it too, and so may filter
    /// there without taking in the colour from across an outline.
    pub bits: Vec<[u8; 2]>,
}

/// The patches of the tiles that need cutting, and their mask.
pub(super) fn masked_patches(map: &ParallaxMap, tiles: &[Tile]) -> (Vec<Patch>, Mask) {
    let size = map.tiles().map(|count| count * SQUARE);
    let mut bits = vec![[0; 2]; size[0] * size[1]];
    let mut patches = Vec::new();
    for tile in tiles.iter().filter(|tile| !is_solid(map, tile)) {
        let square = &mut bits[(tile.place[1] * size[0] + tile.place[0]) * SQUARE..];
        for (index, region) in tile.regions.iter().enumerate() {
            let patch = bounding_patch(tile, region, 1 << index);
            let owned = owned(map, tile, region);
            let inner = if map.has_clean_outlines {
                eroded(&owned)
            } else {
                owned
            };
            for (channel, flags) in [owned, inner].into_iter().enumerate() {
                for (row, flags) in square.chunks_mut(size[0]).zip(flags) {
                    set_bits(flags).for_each(|x| row[x][channel] |= patch.bit);
                }
            }
            patches.push(patch);
        }
    }
    (
        patches,
        Mask {
            size: size.map(|side| side as u32),
            bits,
        },
    )
}

/// Whether a tile is one patch with no mask. A clean outline along its side still needs one.
pub(super) fn is_solid(map: &ParallaxMap, tile: &Tile) -> bool {
    let [region] = tile.regions.as_slice() else {
        return false;
    };
    !map.has_clean_outlines || owned(map, tile, region) == [(1 << SQUARE) - 1; SQUARE]
}

/// Those samples of a square whose eight neighbours are among them too.
fn eroded(rows: &[u32; SQUARE]) -> [u32; SQUARE] {
    let row = |y: usize| rows.get(y).copied().unwrap_or(0);
    std::array::from_fn(|y| {
        let column = row(y.wrapping_sub(1)) & row(y) & row(y + 1);
        column << 1 & column & column >> 1
    })
}

fn bounding_patch(tile: &Tile, region: &Region, bit: u8) -> Patch {
    let rows = region
        .members
        .iter()
        .rev()
        .fold(0, |all: u16, row| all << 1 | u16::from(*row != 0));
    let columns = region.members.iter().fold(0, |all, row| all | row);
    let corner = Vec2::from(tile.corner().map(|c| c as f32));
    let first = Vec2::from([columns, rows].map(|flags| flags.trailing_zeros() as f32));
    let end = Vec2::from([columns, rows].map(|flags| (u16::BITS - flags.leading_zeros()) as f32));
    Patch {
        min: corner + first - OVERLAP,
        max: corner + end + OVERLAP,
        plane: region.moments.plane(),
        bit,
        mask_offset: Vec2::from(tile.place.map(|index| (index * (SQUARE - TILE) + 1) as f32)),
    }
}

/// The region's samples, and those next to them that its plane also fits, as rows of its square.
fn owned(map: &ParallaxMap, tile: &Tile, region: &Region) -> [u32; SQUARE] {
    let member = |y: usize| {
        region
            .members
            .get(y.wrapping_sub(1))
            .map_or(0, |row| u32::from(*row) << 1)
    };
    let plane = region.moments.plane();
    let [left, top] = tile.corner().map(|c| c as isize - 1);
    std::array::from_fn(|y| {
        let column = member(y.wrapping_sub(1)) | member(y) | member(y + 1);
        let beside = (column << 1 | column | column >> 1) & !member(y);
        set_bits(beside).fold(member(y), |flags, bit| {
            let (x, y) = (left + bit as isize, top + y as isize);
            let gap = map.at(x, y) - plane.at(Vec2::new(x as f32, y as f32) + 0.5);
            flags | u32::from(gap.abs() < 1.5 * EDGE) << bit
        })
    })
}

fn set_bits(mut flags: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (flags != 0).then(|| flags.trailing_zeros() as usize);
        flags &= flags.wrapping_sub(1);
        lowest
    })
}
