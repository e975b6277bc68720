//! Finds where a person can stand.
//!
//! Vertical lines on a grid are cut with the model. A *spot* is a level enough hit with headroom.
//! Spots a step apart join into floors, and floors too small or narrow to walk on (desks, beams,
//! ducts) are dropped, as are roofs, and open ground away from the model's detail.

use farfield_scene::{Aabb, Bounds, Detail, Draw, Scene, Selection};
use glam::{DVec2, DVec3, Vec2, Vec3, Vec3Swizzles};
use rayon::prelude::*;

use crate::Error;

/// In metres, as are all lengths here.
const PITCH: f64 = 0.5;
const HEADROOM: f64 = 1.9;
/// How far past the model's detail a roofed floor is still sought, besides half the detail's size.
const MARGIN: f64 = 3.0;
/// A model that is larger gets a coarser grid.
const MOST_COLUMNS: f64 = 400_000.0;
/// The rise from one spot to the next, over the pitch: enough for three steps of a steep stair.
const STEEPEST: f32 = 1.25;
/// The least upward component of the normal of a surface to stand on.
const WALKABLE: f32 = 0.75;
/// Ground is level if its mean slope is under this.
const LEVEL: f64 = 0.02;
/// A floor has at least this many spots that have all four neighbours.
const LEAST_CORE: u32 = 12;
/// Lines are this far through their squares: off round coordinates, where triangles' edges lie.
const OFFSET: Vec2 = Vec2::new(0.513, 0.471);

/// The places where a person can stand, in the model's coordinates.
pub(super) struct Floors {
    /// The middle of each square of floor.
    pub spots: Vec<DVec3>,
    /// Neighbouring spots at different heights, as on a stair. A walker passes all between them.
    pub steps: Vec<[DVec3; 2]>,
    /// The side of those squares.
    pub pitch: f64,
    /// A corner of the grid of squares.
    pub corner: DVec3,
    /// Whether much of it is under a roof.
    pub is_indoors: bool,
    /// Whether it is mostly level, as in a building, rather than terrain.
    pub is_level: bool,
}

#[derive(Clone, Copy)]
struct Hit {
    column: u32,
    height: f32,
    /// The upward component of the unit normal.
    levelness: f32,
}

struct Grid<'a> {
    scene: &'a Scene,
    /// The two horizontal axes.
    axes: [usize; 2],
    corner: DVec2,
    pitch: f64,
    counts: [u32; 2],
}

impl Floors {
    pub fn find(scene: &Scene, detail: Bounds) -> Result<Self, Error> {
        let grid = Grid::over(scene, detail);
        let spots = grid.walkable(grid.with_headroom(&grid.hits()?));

        let metre = scene.units().metres().recip();
        let (near, far) = (grid.plan(detail.min) - metre, grid.plan(detail.max) + metre);
        let is_wanted = |spot: &&Spot| {
            let position = grid.plan(grid.point(&spot.hit));
            spot.is_sheltered || position.clamp(near, far) == position
        };
        let kept: Vec<Spot> = spots.iter().filter(is_wanted).copied().collect();
        let steps = kept.iter().flat_map(|Spot { hit, .. }| {
            let around = grid.neighbours(&kept, hit).into_iter().flatten();
            let higher = around
                .map(|place| &kept[place].hit)
                .filter(|next| next.height > hit.height);
            higher.map(|next| [grid.point(hit), grid.point(next)])
        });
        let steps: Vec<[DVec3; 2]> = steps.collect();
        let rise: f64 = steps
            .iter()
            .map(|[from, to]| (to - from).dot(scene.up().vector()))
            .sum();
        let is_indoors = 4 * kept.iter().filter(|spot| spot.is_sheltered).count() >= kept.len();
        Ok(Self {
            spots: kept.iter().map(|spot| grid.point(&spot.hit)).collect(),
            steps,
            pitch: grid.pitch,
            corner: grid.lift(grid.corner),
            is_indoors,
            is_level: is_indoors || rise <= LEVEL * grid.pitch * kept.len() as f64,
        })
    }

    /// The area of floor, in the model's units.
    pub fn area(&self) -> f64 {
        self.spots.len() as f64 * self.pitch * self.pitch
    }
}

#[derive(Clone, Copy)]
struct Spot {
    hit: Hit,
    is_sheltered: bool,
}

impl<'a> Grid<'a> {
    fn over(scene: &'a Scene, detail: Bounds) -> Self {
        let metre = scene.units().metres().recip();
        let axes = [1, 2].map(|turn| (scene.up().axis() + turn) % 3);
        let plan = |point: DVec3| DVec2::from(axes.map(|axis| point[axis]));
        let margin = detail.size() / 2.0 + MARGIN * metre;
        let corner = plan((detail.min - margin).max(scene.bounds().min));
        let size = plan((detail.max + margin).min(scene.bounds().max)) - corner;
        let least_pitch = (size.element_product() / MOST_COLUMNS)
            .sqrt()
            .max(size.max_element() / MOST_COLUMNS);
        let pitch = (least_pitch / (PITCH * metre)).ceil().max(1.0) * PITCH * metre;
        Self {
            scene,
            axes,
            corner,
            pitch,
            counts: (size / pitch).ceil().max(DVec2::ONE).as_uvec2().into(),
        }
    }

    fn plan(&self, point: DVec3) -> DVec2 {
        self.axes.map(|axis| point[axis]).into()
    }

    fn lift(&self, plan: DVec2) -> DVec3 {
        DVec3::AXES[self.axes[0]] * plan.x + DVec3::AXES[self.axes[1]] * plan.y
    }

    fn point(&self, hit: &Hit) -> DVec3 {
        let square = DVec2::new(
            (hit.column % self.counts[0]).into(),
            (hit.column / self.counts[0]).into(),
        );
        let up = self.scene.up().vector();
        self.lift(self.corner + (square + 0.5) * self.pitch)
            + up * (f64::from(hit.height) + self.scene.origin().dot(up))
    }

    /// Every crossing of a line and a triangle, by column and then from the bottom up.
    fn hits(&self) -> Result<Vec<Hit>, Error> {
        let mut inside = self.scene.root().bounds();
        let extent = self.lift(DVec2::from(self.counts.map(f64::from)) * self.pitch);
        let [min, max] = [DVec3::ZERO, extent]
            .map(|offset| self.scene.to_local(self.lift(self.corner) + offset));
        for axis in self.axes {
            (inside.min[axis], inside.max[axis]) = (min[axis], max[axis]);
        }
        let detail = Detail::Absolute(self.pitch as f32 / 25.0);
        let mut draws = self
            .scene
            .select(&Selection::default().within(inside).with_detail(detail));
        draws.sort_by_key(|draw| draw.chunk);
        let cut = draws
            .par_chunk_by(|a, b| a.chunk == b.chunk)
            .map(|placements| self.cut_chunk(placements, &inside));
        let mut hits = cut.collect::<Result<Vec<_>, _>>()?.concat();
        hits.par_sort_by(|a, b| a.column.cmp(&b.column).then(a.height.total_cmp(&b.height)));
        Ok(hits)
    }

    fn cut_chunk(&self, placements: &[Draw], area: &Aabb) -> Result<Vec<Hit>, Error> {
        let chunk = self.scene.chunk(placements[0].chunk)?;
        let (up, pitch) = (self.scene.up().vector().as_vec3(), self.pitch as f32);
        // Columns are at whole x and y, and z is height; all in pitches.
        let to_grid = |local: Vec3| {
            let plan = Vec2::from(self.axes.map(|axis| local[axis] - area.min[axis]));
            (plan / pitch - OFFSET).extend(local.dot(up) / pitch)
        };
        let mut hits = Vec::new();
        for draw in placements {
            let transform = self.scene.transform(draw.instance);
            let corners: Vec<Vec3> = chunk
                .vertices
                .iter()
                .map(|vertex| to_grid(transform.transform_point3(vertex.position)))
                .collect();
            for triangle in chunk.indices.as_chunks().0 {
                self.cut_triangle(triangle.map(|index| corners[usize::from(index)]), &mut hits);
            }
        }
        Ok(hits)
    }

    fn cut_triangle(&self, [a, b, c]: [Vec3; 3], hits: &mut Vec<Hit>) {
        let first = a.min(b).min(c).xy().ceil().max(Vec2::ZERO);
        let last = a
            .max(b)
            .max(c)
            .xy()
            .floor()
            .min(Vec2::from(self.counts.map(|count| (count - 1) as f32)));
        let normal = (b - a).cross(c - a);
        if first.cmpgt(last).any() || normal.z == 0.0 {
            return;
        }
        let levelness = normal.z.abs() / normal.length();
        for y in first.y as u32..=last.y as u32 {
            for x in first.x as u32..=last.x as u32 {
                let from_a = Vec2::new(x as f32, y as f32) - a.xy();
                let (u, v) = (
                    from_a.perp_dot((c - a).xy()) / normal.z,
                    (b - a).xy().perp_dot(from_a) / normal.z,
                );
                if u >= 0.0 && v >= 0.0 && u + v <= 1.0 {
                    let height = (a.z + u * (b.z - a.z) + v * (c.z - a.z)) * self.pitch as f32;
                    hits.push(Hit {
                        column: y * self.counts[0] + x,
                        height,
                        levelness,
                    });
                }
            }
        }
    }

    fn with_headroom(&self, hits: &[Hit]) -> Vec<Spot> {
        let headroom = (HEADROOM / self.scene.units().metres()) as f32;
        let spot = |(place, &hit): (usize, &Hit)| {
            let above = hits
                .get(place + 1)
                .filter(|above| above.column == hit.column);
            let has_room = above.is_none_or(|above| above.height - hit.height >= headroom);
            (has_room && hit.levelness >= WALKABLE).then_some(Spot {
                hit,
                is_sheltered: above.is_some(),
            })
        };
        hits.iter().enumerate().filter_map(spot).collect()
    }

    /// The places in `spots` of those that are one step from `hit`, each way.
    fn neighbours(&self, spots: &[Spot], hit: &Hit) -> [Option<usize>; 4] {
        let (columns, rise) = (self.counts[0], STEEPEST * self.pitch as f32);
        let beside = |column: u32| {
            let lowest = spots.partition_point(|spot| {
                (spot.hit.column, spot.hit.height) < (column, hit.height - rise)
            });
            let found = spots.get(lowest)?.hit;
            (found.column == column && found.height <= hit.height + rise).then_some(lowest)
        };
        let (column, x) = (hit.column, hit.column % columns);
        let around = [
            (x > 0).then(|| column - 1),
            (x + 1 < columns).then_some(column + 1),
            column.checked_sub(columns),
            Some(column + columns),
        ];
        around.map(|column| beside(column?))
    }

    /// Keeps the spots of floors that are large and wide enough, and not mostly roof.
    fn walkable(&self, spots: Vec<Spot>) -> Vec<Spot> {
        let is_roof = |&&place: &&usize| {
            let Spot { hit, is_sheltered } = spots[place];
            !is_sheltered && place > 0 && spots[place - 1].hit.column == hit.column
        };
        let (mut reached, mut keep) = (vec![false; spots.len()], vec![false; spots.len()]);
        for seed in 0..spots.len() {
            if std::mem::replace(&mut reached[seed], true) {
                continue;
            }
            let (mut floor, mut looked_at, mut core) = (vec![seed], 0, 0);
            while let Some(hit) = floor.get(looked_at).map(|&place| &spots[place].hit) {
                let neighbours = self.neighbours(&spots, hit);
                core += u32::from(neighbours.iter().all(Option::is_some));
                floor.extend(
                    neighbours
                        .into_iter()
                        .flatten()
                        .filter(|&place| !std::mem::replace(&mut reached[place], true)),
                );
                looked_at += 1;
            }
            let is_floor =
                core >= LEAST_CORE && 2 * floor.iter().filter(is_roof).count() < floor.len();
            floor.into_iter().for_each(|place| keep[place] = is_floor);
        }
        spots
            .into_iter()
            .zip(keep)
            .filter_map(|(spot, keep)| keep.then_some(spot))
            .collect()
    }
}
