//! Solid shapes, painted and gathered into one mesh.

use std::f32::consts::TAU;

use glam::{Quat, Vec2, Vec3};

use crate::image::linear_from_srgb;
use crate::{Primitive, Shading};

/// A colour as 0xRRGGBB in sRGB.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Paint {
    Matt(u32),
    /// Of lamps and windows.
    Glowing(u32),
}

pub(super) fn linear(srgb: u32) -> Vec3 {
    let [_, r, g, b] = srgb.to_be_bytes();
    Vec3::from_array([r, g, b].map(|channel| linear_from_srgb(f32::from(channel) / 255.0)))
}

/// A circle of vertices. Their normals lean along the axis by `slope`: (outward, along).
#[derive(Clone, Copy)]
struct Ring {
    centre: Vec3,
    /// Takes z to the axis.
    frame: Quat,
    radius: f32,
    slope: Vec2,
}

pub(super) struct Kit {
    /// Sides of a cylinder of radius 1; thinner ones get fewer.
    roundness: f32,
    parts: Vec<(Paint, Primitive)>,
    current: usize,
}

impl Kit {
    pub fn new(roundness: f32) -> Self {
        Self {
            roundness,
            parts: Vec::new(),
            current: 0,
        }
    }

    pub fn finish(self) -> Vec<Primitive> {
        self.parts
            .into_iter()
            .map(|(_, primitive)| primitive)
            .collect()
    }

    /// Sets the paint of the shapes that follow; it must come before the first.
    pub fn paint(&mut self, paint: Paint) -> &mut Self {
        self.current = self
            .parts
            .iter()
            .position(|(known, _)| *known == paint)
            .unwrap_or_else(|| {
                let (Paint::Matt(colour) | Paint::Glowing(colour)) = paint;
                let mut primitive = Primitive::new(Vec::new(), Vec::new())
                    .with_colour(linear(colour).extend(1.0).into());
                if let Paint::Glowing(_) = paint {
                    primitive.material.shading = Shading::Unlit;
                }
                self.parts.push((paint, primitive));
                self.parts.len() - 1
            });
        self
    }

    /// A parallelogram that faces along `a × b`.
    pub fn quad(&mut self, corner: Vec3, a: Vec3, b: Vec3) -> &mut Self {
        let mesh = &mut self.parts[self.current].1;
        let first = mesh.positions.len() as u32;
        mesh.positions
            .extend([corner, corner + a, corner + a + b, corner + b]);
        mesh.normals.extend([a.cross(b).normalize(); 4]);
        mesh.triangles
            .extend([[first, first + 1, first + 2], [first, first + 2, first + 3]]);
        self
    }

    /// A box with the given right-handed edges.
    fn solid(&mut self, centre: Vec3, [x, y, z]: [Vec3; 3]) -> &mut Self {
        let (low, high) = (centre - (x + y + z) * 0.5, centre + (x + y + z) * 0.5);
        for (a, b) in [(x, y), (y, z), (z, x)] {
            self.quad(low, b, a).quad(high, -a, -b);
        }
        self
    }

    /// An upright box that stands on `foot`.
    pub fn block(&mut self, foot: Vec3, size: Vec3) -> &mut Self {
        self.solid(
            foot + Vec3::Y * size.y * 0.5,
            Vec3::AXES.map(|axis| axis * size),
        )
    }

    /// A bar of rectangular section. Its width is level.
    pub fn bar(&mut self, from: Vec3, to: Vec3, width: f32, depth: f32) -> &mut Self {
        let [side, up] = section_axes(to - from);
        self.solid(from.midpoint(to), [side * width, up * depth, to - from])
    }

    /// A surface of revolution. The profile's points are (radius, distance along `axis`), and its
    /// sharp turns stay sharp.
    pub fn lathe(&mut self, base: Vec3, axis: Vec3, profile: &[[f32; 2]]) -> &mut Self {
        let frame = Quat::from_rotation_arc(Vec3::Z, axis);
        let slope = |edge: usize| {
            -(Vec2::from(profile[edge + 1]) - Vec2::from(profile[edge]))
                .perp()
                .normalize()
        };
        let ring = |point: usize, slope| Ring {
            centre: base + axis * profile[point][1],
            frame,
            radius: profile[point][0],
            slope,
        };
        let sides = self.sides(profile.iter().map(|point| point[0]).fold(0.0, f32::max));
        let mut rings = vec![ring(0, slope(0))];
        for point in 1..profile.len() {
            let before = slope(point - 1);
            let after = (point + 1 < profile.len()).then(|| slope(point));
            if let Some(after) = after.filter(|after| after.dot(before) > 0.75) {
                rings.push(ring(point, (before + after).normalize()));
            } else {
                rings.push(ring(point, before));
                self.skin(&rings, sides);
                rings = after.map(|after| ring(point, after)).into_iter().collect();
            }
        }
        self
    }

    /// A closed cylinder.
    pub fn cylinder(&mut self, from: Vec3, to: Vec3, radius: f32) -> &mut Self {
        let (axis, length) = (to - from).normalize_and_length();
        self.lathe(
            from,
            axis,
            &[[0.0, 0.0], [radius, 0.0], [radius, length], [0.0, length]],
        )
    }

    /// An open tube through `points`, whose radius goes evenly from the first given to the second.
    pub fn tube(&mut self, points: &[Vec3], [first, last]: [f32; 2]) -> &mut Self {
        let (mut frame, end) = (Quat::IDENTITY, points.len() - 1);
        let ring = |index: usize| {
            let heading = |from: usize, to: usize| (points[to] - points[from]).normalize_or_zero();
            let axis = (heading(index.saturating_sub(1), index)
                + heading(index, end.min(index + 1)))
            .normalize();
            // The least turn from ring to ring keeps the tube from twisting.
            frame =
                (Quat::from_rotation_arc((frame * Vec3::Z).normalize(), axis) * frame).normalize();
            Ring {
                centre: points[index],
                frame,
                radius: first + (last - first) * index as f32 / end as f32,
                slope: Vec2::X,
            }
        };
        let rings: Vec<Ring> = (0..points.len()).map(ring).collect();
        self.skin(&rings, self.sides(first));
        self
    }

    /// A pipe along `route`, with an elbow at each turn.
    pub fn pipe(&mut self, route: &[Vec3], radius: f32) -> &mut Self {
        let steps = (self.sides(radius) / 3).max(1);
        let mut points = vec![route[0]];
        for turn in route.windows(3) {
            let (back, on) = (turn[0] - turn[1], turn[2] - turn[1]);
            let reach = (radius * 3.0)
                .min(back.length() * 0.45)
                .min(on.length() * 0.45);
            let (start, end) = (
                turn[1] + back.normalize() * reach,
                turn[1] + on.normalize() * reach,
            );
            let along = |step: usize| step as f32 / steps as f32;
            points.extend(
                (0..=steps)
                    .map(along)
                    .map(|t| start.lerp(turn[1], t).lerp(turn[1].lerp(end, t), t)),
            );
        }
        points.extend(route.last());
        self.tube(&points, [radius; 2])
    }

    /// A ring of round section.
    pub fn hoop(&mut self, centre: Vec3, axis: Vec3, radius: f32, thickness: f32) -> &mut Self {
        let frame = Quat::from_rotation_arc(Vec3::Z, axis);
        let steps = self.sides(thickness);
        let ring = |step: usize| {
            let slope = Vec2::from_angle(step as f32 / steps as f32 * TAU);
            Ring {
                centre: centre + axis * slope.y * thickness,
                frame,
                radius: radius + slope.x * thickness,
                slope,
            }
        };
        self.skin(
            &(0..=steps).map(ring).collect::<Vec<_>>(),
            self.sides(radius),
        );
        self
    }

    /// How many sides a cylinder of this radius has.
    pub fn sides(&self, radius: f32) -> usize {
        ((self.roundness * radius.sqrt()) as usize).max(4)
    }

    fn skin(&mut self, rings: &[Ring], sides: usize) {
        let mesh = &mut self.parts[self.current].1;
        let first = mesh.positions.len();
        for ring in rings {
            for side in 0..sides {
                let outward =
                    ring.frame * Vec2::from_angle(side as f32 / sides as f32 * TAU).extend(0.0);
                mesh.positions.push(ring.centre + outward * ring.radius);
                mesh.normals
                    .push(outward * ring.slope.x + ring.frame * Vec3::Z * ring.slope.y);
            }
        }
        for (index, pair) in rings.windows(2).enumerate() {
            for side in 0..sides {
                let vertex = |ring: usize, step: usize| {
                    (first + (index + ring) * sides + (side + step) % sides) as u32
                };
                let halves = [
                    [vertex(0, 0), vertex(0, 1), vertex(1, 1)],
                    [vertex(0, 0), vertex(1, 1), vertex(1, 0)],
                ];
                mesh.triangles.extend(
                    halves
                        .into_iter()
                        .zip(pair)
                        .filter(|(_, ring)| ring.radius > 0.0)
                        .map(|(half, _)| half),
                );
            }
        }
    }
}

/// Unit vectors across a member that runs along `direction`: one level, then the other.
pub(super) fn section_axes(direction: Vec3) -> [Vec3; 2] {
    let side = Vec3::Y.cross(direction).normalize_or(Vec3::X);
    [side, direction.normalize().cross(side)]
}
