//! The parts that all of a plant is made of: steel sections, flanges, valves, rails and ladders.

use std::f32::consts::{FRAC_PI_2, TAU};

use glam::{Vec2, Vec3, vec3};

use crate::generate::kit::Paint::{self, Matt};
use crate::generate::kit::{Kit, section_axes};
use crate::generate::random::Random;

pub(super) const STEEL: Paint = Matt(0x4f6d8c);
pub(super) const DARK: Paint = Matt(0x454a52);
pub(super) const GALVANISED: Paint = Matt(0xa9b0b6);
pub(super) const CONCRETE: Paint = Matt(0xb5b1a6);
pub(super) const YELLOW: Paint = Matt(0xf2bb2a);
pub(super) const RED: Paint = Matt(0xc8402f);
pub(super) const WHITE: Paint = Matt(0xeceae3);
pub(super) const PIPES: [Paint; 9] = [
    GALVANISED,
    WHITE,
    Matt(0xcfd3d6),
    Matt(0x3f8f5f),
    Matt(0x3b7fc4),
    RED,
    Matt(0xe08a2e),
    Matt(0xd9b84a),
    Matt(0x2f9a9e),
];
pub(super) const SHELLS: [Paint; 6] = [
    WHITE,
    Matt(0xc9ced2),
    Matt(0x7fb0a3),
    Matt(0x86a9cc),
    Matt(0xdccca2),
    Matt(0xc4703f),
];

/// How much is modelled. Small plants have less, so that they are still whole halls.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Finish {
    /// Only the large shapes.
    Sketch,
    /// With rails, ladders and steel sections.
    Plain,
    /// With flanges, valves and gauges.
    Fitted,
    /// Down to the bolts.
    Bolted,
}

/// Builds one mesh of the plant.
pub(super) struct Shop {
    pub kit: Kit,
    pub finish: Finish,
    pub random: Random,
}

/// `count` values spread evenly from `first` to `last`.
pub(super) fn spread(first: f32, last: f32, count: usize) -> impl Iterator<Item = f32> + Clone {
    (0..count).map(move |index| first + (last - first) * index as f32 / (count - 1).max(1) as f32)
}

/// `count` unit vectors spread evenly around `axis`.
pub(super) fn around(axis: Vec3, count: usize) -> impl Iterator<Item = Vec3> {
    let [side, up] = section_axes(axis);
    (0..count)
        .map(move |index| Vec2::from_angle((index as f32 + 0.5) / count as f32 * TAU))
        .map(move |turn| side * turn.x + up * turn.y)
}

impl Shop {
    pub fn new(finish: Finish, random: Random) -> Self {
        Self {
            kit: Kit::new([8.0, 16.0, 26.0, 48.0][finish as usize]),
            finish,
            random,
        }
    }

    /// An I-section, in the current paint.
    pub fn girder(&mut self, from: Vec3, to: Vec3, depth: f32) {
        if self.finish < Finish::Plain {
            self.kit.bar(from, to, depth * 0.7, depth);
            return;
        }
        let edge = section_axes(to - from)[1] * depth * 0.46;
        self.kit.bar(from, to, depth * 0.08, depth * 0.84);
        for offset in [edge, -edge] {
            self.kit
                .bar(from + offset, to + offset, depth * 0.75, depth * 0.08);
        }
    }

    /// A joint in a pipe or a shell of the given radius.
    pub fn flange(&mut self, at: Vec3, axis: Vec3, radius: f32, paint: Paint) {
        if self.finish < Finish::Fitted {
            return;
        }
        let (rim, half) = (0.04 + radius.min(0.25) * 0.3, 0.02 + radius.min(0.3) * 0.12);
        self.kit.paint(paint).lathe(
            at,
            axis,
            &[
                [radius * 0.9, -half],
                [radius + rim, -half],
                [radius + rim, half],
                [radius * 0.9, half],
            ],
        );
        if self.finish == Finish::Bolted {
            let (bolt, end) = (rim * 0.24, axis * (half + rim * 0.35));
            for outward in around(axis, 4 + 4 * (radius * 10.0) as usize) {
                let centre = at + outward * (radius + rim * 0.55);
                self.kit
                    .paint(DARK)
                    .cylinder(centre - end, centre + end, bolt);
            }
        }
    }

    /// A gate valve on a pipe along `axis`, with its handwheel toward `stem`.
    pub fn valve(&mut self, at: Vec3, axis: Vec3, stem: Vec3, radius: f32) {
        if self.finish < Finish::Fitted {
            return;
        }
        let r = radius;
        self.kit.paint(DARK).lathe(
            at,
            axis,
            &[
                [r, -2.0 * r],
                [1.35 * r, -0.9 * r],
                [1.45 * r, 0.0],
                [1.35 * r, 0.9 * r],
                [r, 2.0 * r],
            ],
        );
        self.kit.lathe(
            at,
            stem,
            &[
                [0.85 * r, 0.0],
                [0.85 * r, 2.0 * r],
                [1.2 * r, 2.0 * r],
                [1.2 * r, 2.4 * r],
                [0.5 * r, 2.4 * r],
                [0.3 * r, 3.4 * r],
                [0.0, 3.4 * r],
            ],
        );
        for end in [-2.1, 2.1] {
            self.flange(at + axis * end * r, axis, r, GALVANISED);
        }
        let (hub, wheel) = (at + stem * (3.6 * r + 0.1), 0.08 + r);
        self.kit
            .paint(GALVANISED)
            .cylinder(at, hub + stem * 0.05, 0.015);
        self.kit.paint(RED).hoop(hub, stem, wheel, 0.018);
        for spoke in around(stem, 4) {
            self.kit.tube(&[hub, hub + spoke * wheel], [0.012; 2]);
        }
    }

    /// A dial on a stalk, facing the front of the bay.
    pub fn gauge(&mut self, at: Vec3) {
        if self.finish >= Finish::Fitted {
            let dial = at + vec3(0.0, 0.14, -0.24);
            self.kit
                .paint(GALVANISED)
                .pipe(&[at, at - Vec3::Z * 0.24, dial], 0.012);
            self.kit
                .paint(DARK)
                .cylinder(dial + Vec3::Z * 0.025, dial - Vec3::Z * 0.025, 0.085);
            self.kit
                .paint(WHITE)
                .cylinder(dial, dial - Vec3::Z * 0.032, 0.07);
            self.kit.paint(RED).bar(
                dial - Vec3::Z * 0.036,
                dial + vec3(0.035, 0.04, -0.036),
                0.006,
                0.008,
            );
        }
    }

    /// A pipe, with flanges and perhaps a valve on its longer straights.
    pub fn line(&mut self, route: &[Vec3], radius: f32, paint: Paint) {
        self.kit.paint(paint).pipe(route, radius);
        for straight in route.windows(2) {
            let (axis, length) = (straight[1] - straight[0]).normalize_and_length();
            let at = straight[0] + axis * (length * 0.5).min(1.0);
            if length > radius * 11.0 && at.y < 2.6 {
                self.valve(
                    at,
                    axis,
                    if axis.y.abs() > 0.5 {
                        Vec3::NEG_Z
                    } else {
                        Vec3::Y
                    },
                    radius,
                );
            } else if length > radius * 8.0 {
                self.flange(at, axis, radius, paint);
            }
        }
    }

    /// A shell with dished ends, whose straight part runs from `base`.
    pub fn vessel(&mut self, base: Vec3, axis: Vec3, length: f32, radius: f32, paint: Paint) {
        let steps = 2 + self.kit.sides(radius) / 6;
        let dish = spread(0.0, FRAC_PI_2, steps)
            .map(|angle| [radius * angle.sin(), radius * 0.5 * angle.cos()]);
        let near: Vec<[f32; 2]> = dish.collect();
        let profile: Vec<[f32; 2]> = near
            .iter()
            .map(|&[r, h]| [r, -h])
            .chain(near.iter().rev().map(|&[r, h]| [r, length + h]))
            .collect();
        self.kit.paint(paint).lathe(base, axis, &profile);
        if self.finish >= Finish::Fitted {
            for along in spread(0.0, length, 2 + (length / 1.6) as usize) {
                self.kit.paint(GALVANISED).lathe(
                    base + axis * along,
                    axis,
                    &[
                        [radius - 0.01, -0.03],
                        [radius + 0.015, -0.03],
                        [radius + 0.015, 0.03],
                        [radius - 0.01, 0.03],
                    ],
                );
            }
        }
    }

    /// A stub with a blank cover.
    pub fn hatch(&mut self, at: Vec3, outward: Vec3, radius: f32, paint: Paint) {
        if self.finish >= Finish::Fitted {
            self.kit
                .paint(paint)
                .cylinder(at - outward * 0.15, at + outward * 0.26, radius);
            self.flange(at + outward * 0.2, outward, radius, paint);
        }
    }

    /// A handrail along the edge of a deck.
    pub fn railing(&mut self, edge: &[Vec3]) {
        if self.finish < Finish::Plain {
            return;
        }
        self.kit.paint(YELLOW);
        for height in [0.55, 1.05] {
            self.kit.tube(
                &edge
                    .iter()
                    .map(|point| point + Vec3::Y * height)
                    .collect::<Vec<_>>(),
                [0.025; 2],
            );
        }
        for side in edge.windows(2) {
            let posts = (side[0].distance(side[1]) / 1.3).ceil() as usize;
            for foot in spread(0.0, 1.0, posts + 1)
                .take(posts)
                .map(|along| side[0].lerp(side[1], along))
            {
                self.kit.tube(&[foot, foot + Vec3::Y * 1.05], [0.025; 2]);
            }
            self.kit.bar(
                side[0] + Vec3::Y * 0.06,
                side[1] + Vec3::Y * 0.06,
                0.012,
                0.12,
            );
        }
    }

    /// A straight walkway whose deck runs from `from` to `to`, with rails on both sides.
    pub fn catwalk(&mut self, from: Vec3, to: Vec3) {
        let side = section_axes(to - from)[0] * 0.5;
        let down = |depth: f32| Vec3::NEG_Y * depth;
        self.kit
            .paint(GALVANISED)
            .bar(from + down(0.02), to + down(0.02), 1.0, 0.04);
        if self.finish < Finish::Plain {
            return;
        }
        for side in [side, -side] {
            self.kit.paint(STEEL);
            self.girder(from + side + down(0.15), to + side + down(0.15), 0.2);
            self.railing(&[from + side, to + side]);
        }
        for at in spread(0.06, 0.94, from.distance(to) as usize)
            .map(|along| from.lerp(to, along) + down(0.1))
        {
            self.kit.paint(STEEL).bar(at - side, at + side, 0.06, 0.1);
        }
    }

    /// A ladder, caged above head height, climbed from the side that `outward` points to.
    pub fn ladder(&mut self, foot: Vec3, height: f32, outward: Vec3) {
        if self.finish < Finish::Plain {
            return;
        }
        let side = outward.cross(Vec3::Y) * 0.22;
        let at = |height: f32| foot + Vec3::Y * height;
        self.kit
            .paint(YELLOW)
            .bar(foot - side, at(height) - side, 0.04, 0.04)
            .bar(foot + side, at(height) + side, 0.04, 0.04);
        for rung in spread(0.3, height - 0.1, (height / 0.3) as usize).map(at) {
            self.kit.tube(&[rung - side, rung + side], [0.016; 2]);
        }
        if self.finish >= Finish::Fitted && height > 3.0 {
            for centre in spread(2.2, height, (height - 1.0) as usize).map(at) {
                self.kit.hoop(centre + outward * 0.27, Vec3::Y, 0.35, 0.016);
            }
            for strap in around(Vec3::Y, 8)
                .filter(|strap| strap.dot(outward) > -0.5)
                .map(|strap| strap * 0.35 + outward * 0.27)
            {
                self.kit
                    .tube(&[at(2.2) + strap, at(height) + strap], [0.012; 2]);
            }
        }
    }

    /// A steel drum.
    pub fn drum(&mut self, foot: Vec3, paint: Paint) {
        self.kit
            .paint(paint)
            .cylinder(foot, foot + Vec3::Y * 0.88, 0.28);
        if self.finish >= Finish::Fitted {
            for height in [0.02, 0.3, 0.58, 0.88] {
                self.kit.hoop(foot + Vec3::Y * height, Vec3::Y, 0.28, 0.015);
            }
        }
    }
}
