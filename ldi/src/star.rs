//! Star-shapes: the eyes and directions that each grid point serves.
//!
//! The papers bound them by spheres that suit a regular grid and a 60° view. Here they are worked
//! out, for any grid, lens and region. The region is cut into tiles, and each sector of each tile
//! goes to the closest point that is in the reverse frustum of every such view. No view of the
//! region is therefore without a point, and a point in the border serves only what faces inward.

use std::collections::BTreeMap;

use farfield_scene::Bounds;
use glam::{DVec3, IVec2};
use rayon::prelude::*;

use crate::boxes::BoundsExt;
use crate::grid::{BORDER, Grid, Key, between};
use crate::guarantee::{SLACK, Sweep};

/// A tile is at most this share of the spacing around it.
const TILE_SHARE: f64 = 0.18;

/// Some eyes, relative to a grid point, and the sectors in which they use it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tile {
    pub bounds: Bounds,
    pub sectors: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Star {
    pub tiles: Vec<Tile>,
    /// The distance to its farthest eye.
    pub reach: f64,
    /// Those of all its tiles.
    pub sectors: u64,
}

impl Star {
    /// The heights of its lowest and highest eyes.
    pub fn heights(&self) -> [f64; 2] {
        let all = self
            .tiles
            .iter()
            .map(|tile| tile.bounds)
            .reduce(Bounds::union);
        all.map_or([0.0; 2], |all| {
            [
                all.min.y - SLACK * self.reach,
                all.max.y + SLACK * self.reach,
            ]
        })
    }
}

#[derive(Clone, Copy)]
struct Point {
    key: Key,
    level: u8,
    position: DVec3,
}

/// The star-shapes of the points that serve anything.
pub(crate) fn shapes(grid: &Grid, sweep: &Sweep) -> BTreeMap<Key, Star> {
    let mut by_square = BTreeMap::<_, Vec<_>>::new();
    for (&key, &level) in &grid.points {
        by_square.entry(key.square()).or_default().push(Point {
            key,
            level,
            position: grid.position(key),
        });
    }
    let of_square = |(square, region): (&[i32; 2], &Vec<Bounds>)| {
        let around = between(
            IVec2::from(*square) - BORDER,
            IVec2::from(*square) + 1 + BORDER,
        );
        let points = around
            .filter_map(|other| by_square.get(&other.to_array()))
            .flatten();
        let mut tiling = Tiling {
            grid,
            sweep,
            served: Vec::new(),
        };
        tiling.cover(region, points.copied().collect());
        tiling.served
    };
    let served: Vec<_> = grid.squares.par_iter().map(of_square).collect();
    let mut stars = BTreeMap::<Key, Star>::new();
    for (key, tile) in served.into_iter().flatten() {
        let star = stars.entry(key).or_default();
        star.reach = star
            .reach
            .max(tile.bounds.farthest().length() * (1.0 + SLACK));
        star.sectors |= tile.sectors;
        star.tiles.push(tile);
    }
    stars
}

struct Tiling<'a> {
    grid: &'a Grid,
    sweep: &'a Sweep,
    served: Vec<(Key, Tile)>,
}

impl Tiling<'_> {
    /// Finds which of `points` serve the boxes of `region`.
    fn cover(&mut self, region: &[Bounds], mut points: Vec<Point>) {
        let Some(tile) = region.iter().copied().reduce(Bounds::union) else {
            return;
        };
        let (centre, radius) = (tile.centre(), tile.size().length() / 2.0);
        let distance = |point: &Point| point.position.distance(centre);
        points.sort_by_cached_key(|point| distance(point).to_bits());

        let (mut unserved, first) = (u64::MAX, self.served.len());
        let last_server = points.iter().find(|point| {
            let bounds = tile.seen_from(point.position);
            let sectors = self.sweep.sectors_holding(&bounds) & unserved;
            self.served
                .extend((sectors != 0).then_some((point.key, Tile { bounds, sectors })));
            unserved &= !sectors;
            unserved == 0
        });
        let reach = last_server.map(distance);

        let within = points
            .iter()
            .skip(1)
            .take_while(|point| distance(point) <= radius);
        let level = within
            .map(|point| point.level)
            .fold(points[0].level, u8::max);
        let Some(parts) = self.split(&tile, level) else {
            assert!(
                reach.is_some(),
                "the border holds a point behind every view"
            );
            return;
        };
        self.served.truncate(first);
        // What serves a tile serves its parts, so they need look no further.
        points.retain(|point| reach.is_none_or(|reach| distance(point) <= reach + radius));
        for part in parts {
            let clipped: Vec<_> = region
                .iter()
                .filter_map(|bounds| bounds.clipped(&part))
                .collect();
            self.cover(&clipped, points.clone());
        }
    }

    /// The parts of a tile that is too large for the points of `level`.
    fn split(&self, tile: &Bounds, level: u8) -> Option<Vec<Bounds>> {
        let size = tile.size();
        let longer = if size.x >= size.z { 0 } else { 2 };
        let (axis, count) = if size[longer] > TILE_SHARE * self.grid.spacing(level) {
            (longer, 2)
        } else if size.y > self.grid.thickness(level) + SLACK * self.grid.spacing(level) {
            (1, 3)
        } else {
            return None;
        };
        Some(tile.slices(axis, count).collect())
    }
}
