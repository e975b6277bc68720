//! A wooded island, after the test scene of Shade and others, "Hierarchical Image Caching for
//! Accelerated Walkthroughs of Complex Environments" (1996).

use std::f32::consts::TAU;

use glam::{DAffine3, DQuat, DVec3, Vec2, Vec3, vec3};

use super::kit::{Kit, Paint, linear};
use super::random::Random;
use super::tree::tree;
use crate::terrain::Heights;
use crate::{Error, Model, Primitive, Up, Viewpoint};

/// The size of the paper's island: about 1,100 trees on 131,072 triangles of terrain.
pub const ISLAND_TRIANGLES: u64 = 40_000_000;

const TREES: f64 = 1100.0;
const TERRAIN_SQUARES: f64 = 256.0;
/// The side of the terrain, in metres, for each square root of a tree.
const ROOM: f32 = 21.0;
/// Trees stand above this height, which is the top of the beach.
const SHORE: f32 = 1.5;
const LEAF_COLOURS: [u32; 3] = [0x74a844, 0x93b548, 0x559448];

/// Terrain in a sea, and instanced trees, with just the triangles asked for. The island is
/// centred on the origin, and the sea is at y = 0.
///
/// A smaller island has both fewer and simpler trees; a larger one only has more.
pub fn island(triangles: u64, seed: u64) -> Result<Model, Error> {
    super::check_size(triangles)?;
    let (random, scale) = (
        Random::new(seed),
        triangles as f64 / ISLAND_TRIANGLES as f64,
    );
    let tree_count = (TREES * scale.sqrt().max(scale)).round() as u64;
    let squares = (TERRAIN_SQUARES * scale.powf(0.3)).round() as usize;
    let land = Land::new(
        squares,
        ROOM * (tree_count as f32).sqrt(),
        random.fork(&[0]),
    );

    let mut model = Model::default();
    let ground = model.add_mesh(vec![land.mesh()]);
    model.place(
        ground,
        DAffine3::from_translation(DVec3::new(-0.5, 0.0, -0.5) * f64::from(land.side)),
    );
    let mut kit = Kit::new(3.0);
    kit.paint(Paint::Matt(0x3d7fa6)).lathe(
        Vec3::ZERO,
        Vec3::Y,
        &[[land.side * 0.9, 0.0], [0.0, 0.0]],
    );
    let sea = model.add_mesh(kit.finish());
    model.place(sea, DAffine3::IDENTITY);

    // The first kind of tree has a triangle more than the others, which makes up the remainder.
    let left = triangles - model.triangles();
    let (each, spare) = ((left / tree_count) as usize, (left % tree_count) as usize);
    let grow = |kind: usize| {
        tree(
            each + usize::from(kind == 0),
            LEAF_COLOURS[kind],
            random.fork(&[1, kind as i64]),
        )
    };
    let kinds = [0, 1, 2].map(|kind| model.add_mesh(grow(kind)));
    let mut random = random.fork(&[2]);
    for (index, foot) in land.sites(tree_count as usize).into_iter().enumerate() {
        let kind = if index < spare {
            0
        } else {
            1 + random.below(2)
        };
        let (size, turn) = (random.between(0.75, 1.25), random.between(0.0, TAU));
        let place = DAffine3::from_scale_rotation_translation(
            DVec3::splat(size.into()),
            DQuat::from_rotation_y(turn.into()),
            foot.as_dvec3(),
        );
        model.place(kinds[kind], place);
    }
    let eye = vec3(0.0, 12.0 + land.side * 0.02, land.side * 0.5).as_dvec3();
    model.start = Some(Viewpoint {
        eye,
        target: DVec3::Y * eye.y * 0.5,
    });
    Ok(model)
}

struct Land {
    heights: Heights,
    side: f32,
    random: Random,
}

impl Land {
    fn new(squares: usize, side: f32, random: Random) -> Self {
        let columns = squares + 1;
        let height = |index: usize| {
            let point = Vec2::new((index % columns) as f32, (index / columns) as f32)
                / squares as f32
                * 2.0
                - 1.0;
            // A dome with a ragged coast, that is under water all along the terrain's edge.
            let dome = 1.0
                - point.length_squared()
                    * (1.45 + 0.8 * random.noise(point * 2.5 + 40.0, 4)).max(1.1);
            let hills = 0.55 + random.noise(point * 3.0, 6);
            side * 0.06 * (dome * 0.3 + dome.max(0.0).powi(2) * hills.max(0.0)).max(-0.1)
        };
        let values = (0..columns * columns).map(height).collect();
        Self {
            heights: Heights {
                columns,
                values,
                spacing: side / squares as f32,
            },
            side,
            random,
        }
    }

    fn mesh(&self) -> Primitive {
        let mut mesh = self.heights.mesh(Up::Y);
        let colour = |(position, normal): (&Vec3, &Vec3)| {
            let patch = self
                .random
                .noise(Vec2::new(position.x, position.z) / 30.0 + 90.0, 3);
            let grass = linear(0x6d9a45).lerp(linear(0xa3ad58), 0.5 + patch);
            let land = grass.lerp(linear(0x8d8677), ((0.93 - normal.y) * 12.0).clamp(0.0, 1.0));
            linear(0xdccb9a)
                .lerp(land, (position.y - SHORE + 0.5 + patch).clamp(0.0, 1.0))
                .extend(1.0)
                .into()
        };
        mesh.colours = mesh
            .positions
            .iter()
            .zip(&mesh.normals)
            .map(colour)
            .collect();
        mesh
    }

    /// The height of the mesh, which cuts each square along its rising diagonal.
    fn height(&self, point: Vec2) -> f32 {
        let on_grid = (point + self.side * 0.5) / self.heights.spacing;
        let (column, row, within) = (on_grid.x as usize, on_grid.y as usize, on_grid.fract());
        let at = |x, y| self.heights.at(column + x, row + y);
        let (corner, toward) = if within.element_sum() <= 1.0 {
            (at(0, 0), within)
        } else {
            (at(1, 1), 1.0 - Vec2::new(within.y, within.x))
        };
        corner + (at(1, 0) - corner) * toward.x + (at(0, 1) - corner) * toward.y
    }

    /// Places for trees: the best points of a jittered grid, so that they form woods and clearings
    /// and keep their distance.
    fn sites(&self, count: usize) -> Vec<Vec3> {
        let (across, mut random) = (
            (count as f32 * 4.5).sqrt().ceil() as usize,
            self.random.fork(&[1]),
        );
        let site = |index: usize| {
            let cell = Vec2::new((index % across) as f32, (index / across) as f32);
            let jitter = Vec2::new(random.between(0.2, 0.8), random.between(0.2, 0.8));
            let point = ((cell + jitter) / across as f32 - 0.5) * self.side;
            let height = self.height(point);
            let appeal = self.random.noise(point / 70.0 + 20.0, 2) + random.between(0.0, 0.4);
            (
                if height > SHORE {
                    appeal
                } else {
                    height - 100.0
                },
                vec3(point.x, height, point.y),
            )
        };
        let mut sites: Vec<(f32, Vec3)> = (0..across * across).map(site).collect();
        sites.sort_by(|a, b| b.0.total_cmp(&a.0));
        sites
            .into_iter()
            .take(count)
            .map(|(_, foot)| foot)
            .collect()
    }
}
