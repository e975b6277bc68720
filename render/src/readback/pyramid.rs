//! Tests boxes against what has been drawn, with a pyramid of farthest depths (Greene, Kass and
//! Miller, "Hierarchical Z-buffer visibility", 1993).

use farfield_scene::{Aabb, Scene};
use glam::{Mat4, UVec2, Vec2, Vec4Swizzles};

use crate::View;

/// The finest level has a tile for this many pixels each way.
const TILE: usize = 8;

/// A box is tested on the finest level where it spans at most this many tiles each way.
const TILES_TESTED: u32 = 16;

/// A box must be this much farther than what hides it, to allow for rounding in the rasteriser.
const DEPTH_SLACK: f32 = 1.002;

/// Depths are as stored: larger is nearer.
struct Level {
    columns: usize,
    farthest: Vec<f32>,
}

impl Level {
    fn halved(&self) -> Self {
        let columns = self.columns.div_ceil(2);
        let mut farthest = Vec::new();
        for rows in self.farthest.chunks(2 * self.columns) {
            let (upper, lower) = (&rows[..self.columns], &rows[rows.len() - self.columns..]);
            farthest.extend(
                upper
                    .chunks(2)
                    .zip(lower.chunks(2))
                    .map(|(a, b)| least(a).min(least(b))),
            );
        }
        Self { columns, farthest }
    }
}

fn least(depths: &[f32]) -> f32 {
    depths.iter().copied().fold(f32::INFINITY, f32::min)
}

/// The finest level, gathered from the rows of a depth buffer.
pub(super) struct Tiles {
    level: Level,
    /// The farthest of each column since the last whole row of tiles.
    strip: Vec<f32>,
    rows: usize,
    height: usize,
}

impl Tiles {
    pub fn new(size: [u32; 2]) -> Self {
        let [width, height] = size.map(|side| side as usize);
        Self {
            level: Level {
                columns: width.div_ceil(TILE),
                farthest: Vec::new(),
            },
            strip: vec![f32::INFINITY; width],
            rows: 0,
            height,
        }
    }

    pub fn add_row(&mut self, row: &[f32]) {
        for (farthest, &depth) in self.strip.iter_mut().zip(row) {
            *farthest = if depth < *farthest { depth } else { *farthest };
        }
        self.rows += 1;
        if self.rows.is_multiple_of(TILE) || self.rows == self.height {
            self.level
                .farthest
                .extend(self.strip.chunks(TILE).map(least));
            self.strip.fill(f32::INFINITY);
        }
    }
}

pub(super) struct DepthPyramid {
    clip_from_local: Mat4,
    size: Vec2,
    levels: Vec<Level>,
}

impl DepthPyramid {
    /// `tiles` are of what `view` has drawn of `scene`.
    pub fn new(tiles: Tiles, scene: &Scene, view: &View) -> Self {
        let coarser = |level: &Level| (level.farthest.len() > 1).then(|| level.halved());
        Self {
            clip_from_local: view.clip_from_local(scene.origin()),
            size: UVec2::from(view.lens.size).as_vec2(),
            levels: std::iter::successors(Some(tiles.level), coarser).collect(),
        }
    }

    /// True only if nothing within `bounds` could change a pixel.
    pub fn hides(&self, bounds: &Aabb) -> bool {
        let (mut low, mut high, mut nearest) = (Vec2::INFINITY, Vec2::NEG_INFINITY, 0.0f32);
        for corner in bounds.corners() {
            let clip = self.clip_from_local * corner.extend(1.0);
            if clip.w <= 0.0 {
                return false;
            }
            let pixel = (clip.xy() / clip.w * Vec2::new(0.5, -0.5) + 0.5) * self.size;
            (low, high) = (low.min(pixel), high.max(pixel));
            nearest = nearest.max(clip.z / clip.w);
        }
        let tile = |pixel: Vec2| pixel.clamp(Vec2::ZERO, self.size - 1.0).as_uvec2() / TILE as u32;
        let (mut first, mut last, mut level) = (tile(low - 0.5), tile(high + 0.5), 0);
        while last
            .saturating_sub(first)
            .cmpge(UVec2::splat(TILES_TESTED))
            .any()
        {
            (first, last, level) = (first / 2, last / 2, level + 1);
        }
        let Level { columns, farthest } = &self.levels[level];
        (first.y..=last.y).all(|row| {
            let tiles = &farthest[row as usize * columns..][first.x as usize..=last.x as usize];
            tiles.iter().all(|&depth| depth > nearest * DEPTH_SLACK)
        })
    }
}
