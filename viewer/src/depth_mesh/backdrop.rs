//! The background layer: a guess at what lies behind each foreground.
//!
//! It is a coarse, unbroken mesh with a small picture of its own, in which the far side of every
//! depth edge has been spread under the near side, as far as a step within the cell can expose.
//! It is drawn behind everything else, so it shows only where nothing better is known.

use glam::{Vec2, Vec3, Vec4};

use super::DepthImage;
use super::parallax::{ParallaxMap, occluder};

/// Samples to a pixel of the layer's picture, each way.
const BLOCK: usize = 8;

/// Blocks to a quadrilateral of its mesh, each way.
const QUAD: usize = 4;

/// The widest exposure at an edge, as a share of the step in parallax there.
const EXPOSURE: f32 = 0.75;

/// How far the rim reaches past the picture, as a share of its size.
const RIM: f32 = 0.3;

/// A small picture, and a grid of parallax over it.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Backdrop {
    /// Columns and rows of the picture.
    pub size: [u32; 2],
    pub rgba: Vec<u8>,
    /// Vertices in a row, those of the rim included.
    columns: usize,
    vertices: Vec<Vec3>,
    /// For each vertex, whether the quadrilateral below it and to its right can be seen.
    seen: Vec<bool>,
}

/// One quadrilateral of the background layer.
pub(crate) struct BackdropQuad {
    /// In the order of [`Patch::corners`](super::Patch::corners).
    pub corners: [Vec3; 4],
    /// The rim lies outside the picture. It closes the gap to the layer of the next face.
    pub on_rim: bool,
}

/// What is taken to lie at the back of one block.
#[derive(Clone, Copy)]
struct Block {
    /// Red, green, blue and parallax.
    value: Vec4,
    /// How many samples further this value may be exposed.
    reach: f32,
}

impl Backdrop {
    pub(super) fn new(map: &ParallaxMap, image: &DepthImage<'_>, step: u32) -> Self {
        let [columns, rows] = map.size.map(|side| side.div_ceil(BLOCK));
        let mut blocks: Vec<Block> = (0..columns * rows)
            .map(|i| Block::gather(map, image, step as usize, [i % columns, i / columns]))
            .collect();
        // The second sweep runs over the picture turned half round, and turns it back.
        for _ in 0..2 {
            spread(&mut blocks, columns);
            blocks.reverse();
        }

        let farthest_around = |x: f32, y: f32| {
            let [xs, ys] = [(x, columns), (y, rows)].map(|(at, count)| {
                let block = at as usize / BLOCK;
                [block.saturating_sub(1), block].map(|block| block.min(count - 1))
            });
            let around = ys.map(|y| xs.map(|x| blocks[y * columns + x].value.w));
            around.into_iter().flatten().fold(f32::INFINITY, f32::min)
        };
        let [xs, ys] = map.size.map(grid_lines);
        let vertices = ys.iter().flat_map(|y| xs.iter().map(move |x| (*x, *y)));
        let opaque = |block: &Block| {
            (block.value + 0.5)
                .with_w(255.0)
                .to_array()
                .map(|v| v as u8)
        };
        Self {
            size: [columns as u32, rows as u32],
            rgba: blocks.iter().flat_map(opaque).collect(),
            columns: xs.len(),
            seen: (vertices.clone())
                .map(|(x, y)| Vec2::new(x, y) * step as f32)
                .map(|min| (image.is_seen)(min, min + (BLOCK * QUAD) as f32 * step as f32))
                .collect(),
            vertices: vertices
                .map(|(x, y)| Vec3::new(x, y, farthest_around(x, y)))
                .collect(),
        }
    }

    /// The quadrilaterals in the layer of a picture of `size` samples.
    pub(super) fn quads_for(size: [usize; 2]) -> usize {
        size.map(|side| side.div_ceil(BLOCK * QUAD) + 2)
            .iter()
            .product()
    }

    pub fn quad_count(&self) -> usize {
        (self.columns - 1) * (self.vertices.len() / self.columns - 1)
    }

    pub fn quads(&self) -> impl Iterator<Item = BackdropQuad> {
        let (columns, rows) = (self.columns, self.vertices.len() / self.columns);
        let quad = move |x: usize, y: usize| BackdropQuad {
            corners: [0, 1, columns, columns + 1].map(|next| self.vertices[y * columns + x + next]),
            on_rim: x == 0 || y == 0 || x == columns - 2 || y == rows - 2,
        };
        let places = (0..rows - 1).flat_map(move |y| (0..columns - 1).map(move |x| (x, y)));
        (places.filter(move |(x, y)| self.seen[y * columns + x])).map(move |(x, y)| quad(x, y))
    }

    /// The samples that the picture spans.
    pub fn extent(&self) -> Vec2 {
        Vec2::from(self.size.map(|side| (side as usize * BLOCK) as f32))
    }
}

/// Where the mesh's vertices lie along a side of `samples`.
fn grid_lines(samples: usize) -> Vec<f32> {
    let side = samples as f32;
    let inner = (0..samples).step_by(BLOCK * QUAD).map(|at| at as f32);
    [-RIM * side]
        .into_iter()
        .chain(inner)
        .chain([side, (1.0 + RIM) * side])
        .collect()
}

impl Block {
    /// The mean of the block, in which samples just behind a depth edge outweigh the rest.
    fn gather(map: &ParallaxMap, image: &DepthImage<'_>, step: usize, place: [usize; 2]) -> Self {
        const PLAIN_WEIGHT: f32 = 0.01;
        let [xs, ys] =
            [0, 1].map(|i| (place[i] * BLOCK..map.size[i].min((place[i] + 1) * BLOCK)).step_by(2));
        let (mut sum, mut weights, mut highest_step) = (Vec4::ZERO, 0.0, 0.0_f32);
        for row in ys {
            for column in xs.clone() {
                let (x, y) = (column as isize, row as isize);
                let here = map.at(x, y);
                let across = occluder(map.at(x - 2, y), here, map.at(x + 2, y));
                let along = occluder(map.at(x, y - 2), here, map.at(x, y + 2));
                let edge = across.max(along) - here;
                let pixel =
                    &image.rgba[4 * step * (row * image.intrinsics.width as usize + column)..][..3];
                let value = Vec4::new(pixel[0].into(), pixel[1].into(), pixel[2].into(), here);
                sum += value * (edge + PLAIN_WEIGHT);
                weights += edge + PLAIN_WEIGHT;
                highest_step = highest_step.max(edge);
            }
        }
        Self {
            value: sum / weights,
            reach: highest_step * EXPOSURE,
        }
    }
}

/// Hands each block's value on to nearer blocks to its right and below, while its reach lasts.
fn spread(blocks: &mut [Block], columns: usize) {
    for i in 0..blocks.len() {
        let left = (i % columns > 0).then(|| i - 1);
        for from in [left, i.checked_sub(columns)].into_iter().flatten() {
            let Block { value, reach } = blocks[from];
            let reach = reach - BLOCK as f32 / 2.0;
            if reach > blocks[i].reach && value.w < blocks[i].value.w {
                blocks[i] = Block {
                    value,
                    reach: reach - BLOCK as f32 / 2.0,
                };
            }
        }
    }
}
