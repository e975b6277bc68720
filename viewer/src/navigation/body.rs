//! A person among triangles: an upright cylinder that stands on floors and is stopped by walls.
//! Lengths are metres east, up and south.

use farfield_render::clip_polygon;
use glam::{DVec2, DVec3, Vec3Swizzles};

use crate::assets::{Collider, height_at};

const RADIUS: f64 = 0.22;
/// Anything lower is stepped onto. Two risers of a steep stair fit under the body's rim.
pub(super) const STEP: f64 = 0.42;
/// The body's top. Doors and the soffits of stairs are higher.
const HEIGHT: f64 = 1.7;
/// The floor is felt for here, so that gratings and open treads carry a person.
const FOOTPRINT: [[f64; 2]; 5] = [
    [0.0, 0.0],
    [0.11, 0.03],
    [-0.03, 0.11],
    [-0.11, -0.03],
    [0.03, -0.11],
];
/// Less than the radius, so that no wall is stepped through.
pub(super) const STRIDE: f64 = 0.08;

/// The cosine of the angle within which a body that walks into a wall does not slide along it.
const HEAD_ON: f64 = 0.94;
/// The furthest that pushing gets a body, and the height at which a door's thickness is taken.
const LONGEST_PASSAGE: f64 = 1.0;
const CHEST: f64 = 1.35;
const THICKEST_DOOR: f64 = 0.125;

/// The triangles within reach of one place.
pub(super) struct Surroundings {
    feet: DVec3,
    triangles: Vec<[DVec3; 3]>,
    /// From above, the edges of what lies between the body's step and its top.
    edges: Vec<[DVec2; 2]>,
}

/// A way through an obstacle.
pub(super) struct Passage {
    pub exit: DVec3,
    /// Whether the obstacle is as thin as a door, and as tall as a person.
    pub is_door: bool,
}

impl Surroundings {
    /// For a body at `feet` that moves no further than a [`STRIDE`].
    pub fn of_stride(collider: &Collider, feet: DVec3) -> Self {
        Self::within(collider, feet, 2.0 * STRIDE + RADIUS)
    }

    fn within(collider: &Collider, feet: DVec3, reach: f64) -> Self {
        let corner =
            |sign: f64, y: f64| (feet - collider.centre + sign * reach).with_y(y).as_vec3();
        let (min, max) = (
            corner(-1.0, f64::MIN),
            corner(1.0, feet.y + HEIGHT - collider.centre.y),
        );
        let is_near = |[a, b, c]: &&[glam::Vec3; 3]| {
            a.min(*b).min(*c).cmple(max).all() && a.max(*b).max(*c).cmpge(min).all()
        };
        let near = collider.triangles.iter().filter(is_near);
        let triangles =
            Vec::from_iter(near.map(|it| it.map(|corner| collider.centre + corner.as_dvec3())));
        let (mut edges, slab) = (
            Vec::new(),
            [(DVec3::Y, feet.y + STEP), (DVec3::NEG_Y, -feet.y - HEIGHT)],
        );
        for triangle in triangles
            .iter()
            .filter(|it| it.iter().any(|corner| corner.y > feet.y + STEP))
        {
            let polygon = slab.into_iter().fold(triangle.to_vec(), clip_polygon);
            let sides = polygon.iter().zip(polygon.iter().cycle().skip(1));
            edges.extend(sides.map(|(from, to)| [from.xz(), to.xz()]));
        }
        Self {
            feet,
            triangles,
            edges,
        }
    }

    /// The highest floor under a body at `place` that it can step onto.
    pub fn floor(&self, place: DVec2) -> Option<f64> {
        let under = |triangle: &[DVec3; 3]| {
            FOOTPRINT.map(|at| height_at(*triangle, place + DVec2::from(at)))
        };
        let heights = self.triangles.iter().flat_map(under).flatten();
        heights
            .filter(|height| *height <= self.feet.y + STEP)
            .reduce(f64::max)
    }

    /// From the nearest obstacle to `place`, if a body there touches one.
    fn contact(&self, place: DVec2) -> Option<DVec2> {
        let away = self.edges.iter().map(|[from, to]| {
            let along = (place - *from).dot(*to - *from) / from.distance_squared(*to).max(1e-18);
            place - from.lerp(*to, along.clamp(0.0, 1.0))
        });
        let nearest = away.min_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
        nearest.filter(|away| away.length() < RADIUS - 1e-6)
    }

    /// How much of a `stride` the body can take, sliding along what it meets.
    pub fn slide(&self, stride: DVec2) -> DVec2 {
        const ROUNDS: usize = 4;
        let (start, mut taken) = (self.feet.xz(), stride);
        for round in 0..ROUNDS {
            let Some(away) = self.contact(start + taken) else {
                return taken;
            };
            let (normal, depth) = (away.normalize_or(-stride), RADIUS - away.length());
            let facing = -normal.dot(stride.normalize());
            taken += if round == 0 && facing > HEAD_ON {
                -stride.normalize() * depth / facing
            } else {
                normal * depth
            };
            taken = taken.clamp_length_max(2.0 * STRIDE);
        }
        // In a corner it stays. One that was put down inside something may still walk out.
        let clearance = |place| self.contact(place).map_or(RADIUS, DVec2::length);
        if clearance(start + stride) > clearance(start) {
            stride
        } else {
            DVec2::ZERO
        }
    }

    /// The way through what blocks a body at `feet`, if there is room and floor just behind it.
    pub fn passage(collider: &Collider, feet: DVec3, direction: DVec2) -> Option<Passage> {
        let around = Self::within(collider, feet, LONGEST_PASSAGE + RADIUS);
        let lengths = (0..).map(|step| 2.0 * RADIUS + 0.04 * f64::from(step));
        let mut lengths = lengths.take_while(|length| *length <= LONGEST_PASSAGE);
        let length =
            lengths.find(|length| around.contact(feet.xz() + direction * *length).is_none())?;
        let exit = feet.xz() + direction * length;
        let floor = around.floor(exit).filter(|floor| *floor > feet.y - STEP)?;

        // In this frame the way through is up, so each surface's height is its distance.
        let turned = |point: DVec3| {
            let offset = point.xz() - feet.xz();
            DVec3::new(
                direction.perp_dot(offset),
                direction.dot(offset),
                point.y - feet.y,
            )
        };
        let met = around
            .triangles
            .iter()
            .filter_map(|it| height_at(it.map(turned), DVec2::new(0.0, CHEST)));
        let met = Vec::from_iter(met.filter(|distance| (0.0..length).contains(distance)));
        let span = met
            .iter()
            .flat_map(|a| met.iter().map(move |b| a - b))
            .reduce(f64::max);
        Some(Passage {
            exit: DVec3::new(exit.x, floor, exit.y),
            is_door: span.is_some_and(|span| span <= THICKEST_DOOR),
        })
    }
}
