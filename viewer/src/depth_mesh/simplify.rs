//! Brings a depth mesh within its limit: merges regions in a tile, then whole flat tiles.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::Vec2;

use super::Patch;
use super::cut::{MOST_REGIONS, OVERLAP, is_solid};
use super::parallax::ParallaxMap;
use super::plane::Moments;
use super::tile::{TILE, Tile};

/// Merges regions, least added error first, until at most `limit` are left. It goes on while
/// the error added is too small to be worth a patch.
pub(super) fn merge_regions(tiles: &mut [Tile], limit: usize) {
    /// In squared parallax, summed over the samples.
    const NEGLIGIBLE: f32 = 30.0;
    let mut queue = BinaryHeap::new();
    for (index, tile) in tiles.iter_mut().enumerate() {
        while let Some(merge) = Merge::cheapest(tile) {
            if tile.regions.len() <= MOST_REGIONS && merge.error() >= NEGLIGIBLE {
                queue.push(Reverse((merge, index)));
                break;
            }
            merge.apply(tile);
        }
    }
    let regions: usize = tiles.iter().map(|tile| tile.regions.len()).sum();
    for _ in limit..regions {
        let Some(Reverse((merge, index))) = queue.pop() else {
            break;
        };
        merge.apply(&mut tiles[index]);
        queue.extend(Merge::cheapest(&tiles[index]).map(|next| Reverse((next, index))));
    }
}

/// Two regions of a tile that could become one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Merge {
    /// The bits of the squared error added. Positive floats sort as their bits do.
    error_bits: u32,
    keep: usize,
    absorb: usize,
}

impl Merge {
    fn cheapest(tile: &Tile) -> Option<Self> {
        let pairs = (1..tile.regions.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
        let cost = |(keep, absorb): (usize, usize)| {
            let [a, b] = [keep, absorb].map(|i| &tile.regions[i].moments);
            let added = a.union(b).error() - a.error() - b.error();
            Self {
                error_bits: added.max(f32::MIN_POSITIVE).to_bits(),
                keep,
                absorb,
            }
        };
        pairs.map(cost).min()
    }

    fn error(&self) -> f32 {
        f32::from_bits(self.error_bits)
    }

    fn apply(&self, tile: &mut Tile) {
        let absorbed = tile.regions.swap_remove(self.absorb);
        let kept = &mut tile.regions[self.keep];
        kept.moments = kept.moments.union(&absorbed.moments);
        kept.members = std::array::from_fn(|y| kept.members[y] | absorbed.members[y]);
    }
}

/// The patches of the tiles that need no mask, joined in a quadtree where they are coplanar.
pub(super) fn solid_patches(map: &ParallaxMap, tiles: &[Tile]) -> Vec<Patch> {
    /// In tiles. Larger patches would save nothing, and be culled less tightly.
    const LARGEST: usize = 8;
    let [columns, rows] = map.tiles();
    let mut quadtree = Quadtree {
        map,
        tiles,
        patches: Vec::new(),
    };
    for y in (0..rows).step_by(LARGEST) {
        for x in (0..columns).step_by(LARGEST) {
            let whole = quadtree.join([x, y], LARGEST);
            quadtree.patches.extend(whole.map(|square| square.patch()));
        }
    }
    quadtree.patches
}

struct Quadtree<'a> {
    map: &'a ParallaxMap,
    tiles: &'a [Tile],
    patches: Vec<Patch>,
}

/// A square of tiles on one plane.
struct Square {
    min: Vec2,
    max: Vec2,
    moments: Moments,
}

impl Square {
    fn patch(&self) -> Patch {
        Patch {
            min: self.min - OVERLAP,
            max: self.max + OVERLAP,
            plane: self.moments.plane(),
            bit: 0,
            mask_offset: Vec2::ZERO,
        }
    }
}

impl Quadtree<'_> {
    /// The square of `side` tiles at `[x, y]` if it is flat. If not, emits its flat parts.
    fn join(&mut self, [x, y]: [usize; 2], side: usize) -> Option<Square> {
        /// How far joining may move a corner, in parallax.
        const SLACK: f32 = 0.25;
        let [columns, rows] = self.map.tiles();
        if x >= columns || y >= rows {
            return None;
        }
        if side == 1 {
            let tile = &self.tiles[y * columns + x];
            let region = tile.regions.first().filter(|_| is_solid(self.map, tile))?;
            let [min, size] =
                [[x * TILE, y * TILE], self.map.size].map(|v| Vec2::from(v.map(|c| c as f32)));
            return Some(Square {
                min,
                max: size.min(min + TILE as f32),
                moments: region.moments,
            });
        }
        let half = side / 2;
        let parts = [[x, y], [x + half, y], [x, y + half], [x + half, y + half]];
        let parts = parts.map(|corner| self.join(corner, half));
        if let [Some(a), Some(b), Some(c), Some(d)] = &parts {
            let moments = a
                .moments
                .union(&b.moments)
                .union(&c.moments.union(&d.moments));
            let plane = moments.plane();
            let mut corners = [a, b, c, d]
                .into_iter()
                .flat_map(|part| part.patch().corners());
            if corners.all(|corner| (plane.at(corner.truncate()) - corner.z).abs() < SLACK) {
                return Some(Square {
                    min: a.min,
                    max: d.max,
                    moments,
                });
            }
        }
        self.patches
            .extend(parts.iter().flatten().map(Square::patch));
        None
    }
}
