//! What stands on the floor of a bay.
//!
//! A bay is 8 m square about its origin, and its front, which faces the aisle, is at z = -4.
//! Equipment keeps clear of the catwalk over the front and the pipe rack over the back.

use std::f32::consts::PI;

use glam::{Vec3, vec3};

use super::fittings::{
    CONCRETE, DARK, Finish, GALVANISED, PIPES, RED, SHELLS, STEEL, Shop, WHITE, YELLOW, around,
    spread,
};
use super::structure::RACK_HEIGHT;
use crate::generate::kit::Paint::{Glowing, Matt};

/// The kinds of equipment.
pub(super) const EQUIPMENT: [fn(&mut Shop); 8] = [
    tanks, pumps, exchangers, tower, manifold, sphere, boiler, stores,
];

impl Shop {
    /// A pipe that leaves along `route`, then makes its way back and up to the rack.
    fn feed(&mut self, route: &[Vec3], radius: f32) {
        let (last, paint) = (route[route.len() - 1], self.random.pick(&PIPES));
        let (height, depth) = (
            RACK_HEIGHT - self.random.between(0.5, 1.2),
            self.random.between(2.2, 3.3),
        );
        let onward = [
            last.with_y(height),
            vec3(last.x, height, depth),
            vec3(last.x, RACK_HEIGHT + 0.1, depth),
        ];
        self.line(&[route, &onward].concat(), radius, paint);
    }

    /// A pipe from the top of a vessel, over and down to the rack.
    fn overhead(&mut self, top: Vec3, radius: f32) {
        let (bend, paint) = (
            top.with_y((top.y + 0.7).max(RACK_HEIGHT + 2.0)),
            self.random.pick(&PIPES),
        );
        self.line(
            &[
                top - Vec3::Y * 0.2,
                bend,
                bend.with_z(2.6),
                vec3(top.x, RACK_HEIGHT + 1.2, 2.6),
            ],
            radius,
            paint,
        );
    }

    fn plinth(&mut self, centre: Vec3, width: f32, depth: f32) {
        self.kit
            .paint(CONCRETE)
            .block(centre, vec3(width, 0.2, depth));
    }

    /// A round deck with a rail.
    fn gallery(&mut self, centre: Vec3, radius: f32) {
        if self.finish >= Finish::Plain {
            self.kit
                .paint(GALVANISED)
                .cylinder(centre - Vec3::Y * 0.08, centre, radius);
            let mut edge: Vec<Vec3> = around(Vec3::Y, 14)
                .map(|outward| centre + outward * (radius - 0.03))
                .collect();
            edge.push(edge[0]);
            self.railing(&edge);
        }
    }
}

fn tanks(shop: &mut Shop) {
    let paint = shop.random.pick(&SHELLS);
    for x in [-1.7, 1.3] {
        let (radius, height) = (
            shop.random.between(0.95, 1.2),
            shop.random.between(3.0, 5.2),
        );
        let base = vec3(x, 1.5, -0.6);
        shop.vessel(base, Vec3::Y, height, radius, paint);
        for outward in around(Vec3::Y, 4) {
            let leg = base + outward * radius;
            shop.kit
                .paint(DARK)
                .bar(leg.with_y(0.0), leg + Vec3::Y * 0.5, 0.14, 0.14);
        }
        shop.overhead(base + Vec3::Y * (height + radius * 0.5), 0.11);
        if shop.finish >= Finish::Plain {
            shop.plinth(base.with_y(0.0), 2.4, 2.4);
            let (drain, front) = (base.with_y(0.55), vec3(x, 0.55, -2.4));
            shop.feed(&[base, drain, front, front - Vec3::X * 1.35], 0.09);
            shop.feed(&[base + Vec3::Y * 0.5, base + vec3(0.0, 0.5, 2.0)], 0.07);
            let outward = vec3(0.6, 0.0, -0.8);
            shop.ladder(
                base.with_y(0.2) + outward * (radius + 0.15),
                height + 1.6,
                outward,
            );
        }
        shop.hatch(base + vec3(0.0, 0.7, -radius), Vec3::NEG_Z, 0.28, paint);
        shop.gauge(base + vec3(-0.5, 0.2, -radius * 0.85));
    }
}

fn tower(shop: &mut Shop) {
    let (paint, base) = (shop.random.pick(&SHELLS), vec3(-0.9, 1.2, -0.6));
    let (radius, height) = (
        shop.random.between(0.8, 1.05),
        shop.random.between(7.0, 8.2),
    );
    shop.kit.paint(DARK).lathe(
        base.with_y(0.0),
        Vec3::Y,
        &[
            [radius + 0.25, 0.0],
            [radius + 0.25, 0.1],
            [radius + 0.1, 0.1],
            [radius, 1.2],
        ],
    );
    shop.vessel(base, Vec3::Y, height, radius, paint);
    shop.overhead(base + Vec3::Y * (height + radius * 0.5), 0.16);
    for level in [3.4, 6.0, 8.2] {
        shop.gallery(base.with_y(level), radius + 0.8);
        shop.hatch(
            base.with_y(level + 0.8) - Vec3::Z * radius,
            Vec3::NEG_Z,
            0.26,
            paint,
        );
    }
    shop.ladder(
        base.with_y(0.0) - Vec3::X * (radius + 0.85),
        9.2,
        Vec3::NEG_X,
    );
    let (drum, drum_paint) = (vec3(2.0, 0.9, -1.0), shop.random.pick(&SHELLS));
    shop.vessel(drum, Vec3::Y, 1.8, 0.55, drum_paint);
    shop.kit
        .paint(CONCRETE)
        .cylinder(drum.with_y(0.0), drum, 0.45);
    if shop.finish >= Finish::Plain {
        shop.line(
            &[
                drum + Vec3::Y * 1.9,
                drum.with_y(5.0),
                vec3(drum.x, 5.0, base.z),
                base.with_y(5.0),
            ],
            0.13,
            GALVANISED,
        );
        shop.line(
            &[
                drum + Vec3::Y * 0.5,
                vec3(drum.x, 1.4, -2.3),
                vec3(base.x, 1.4, -2.3),
                base.with_y(1.4),
            ],
            0.11,
            PIPES[4],
        );
        for (x, height) in [(0.5, 1.9), (1.0, 2.3)] {
            shop.feed(
                &[
                    base.with_y(height),
                    vec3(x, height, base.z),
                    vec3(x, height, 1.3),
                ],
                0.07,
            );
        }
    }
    shop.gauge(base + vec3(0.0, 0.7, -radius));
}

fn sphere(shop: &mut Shop) {
    let (paint, radius) = (shop.random.pick(&SHELLS), shop.random.between(1.7, 2.0));
    let centre = vec3(-0.4, radius + 1.3, -0.5);
    let profile = spread(0.0, PI, shop.kit.sides(radius) / 2 + 1)
        .map(|angle| [(radius * angle.sin()).max(0.0), -radius * angle.cos()]);
    shop.kit
        .paint(paint)
        .lathe(centre, Vec3::Y, &profile.collect::<Vec<_>>());
    let legs: Vec<Vec3> = around(Vec3::Y, 8)
        .map(|outward| centre + outward * (radius - 0.04))
        .collect();
    for (index, &leg) in legs.iter().enumerate() {
        shop.kit
            .paint(STEEL)
            .tube(&[leg.with_y(0.0), leg], [0.1; 2]);
        if shop.finish >= Finish::Plain {
            let next = legs[(index + 1) % legs.len()];
            shop.kit
                .tube(&[leg.with_y(0.3), next.with_y(2.2)], [0.025; 2])
                .tube(&[leg.with_y(2.2), next.with_y(0.3)], [0.025; 2]);
            shop.plinth(leg.with_y(0.0), 0.45, 0.45);
        }
    }
    shop.overhead(centre + Vec3::Y * radius, 0.12);
    shop.gallery(centre + Vec3::Y * (radius - 0.02), 0.9);
    if shop.finish >= Finish::Plain {
        shop.kit.paint(RED).hoop(centre, Vec3::Y, radius, 0.04);
        shop.feed(
            &[centre, centre.with_y(0.6), vec3(2.3, 0.6, centre.z)],
            0.13,
        );
        shop.feed(
            &[
                centre + Vec3::Z * 0.5,
                centre.with_y(0.7) + Vec3::Z * 0.5,
                vec3(-2.9, 0.7, 0.0),
            ],
            0.09,
        );
        shop.ladder(
            vec3(centre.x + radius + 0.2, 0.0, -1.3),
            centre.y + 1.0,
            Vec3::X,
        );
    }
}

fn exchangers(shop: &mut Shop) {
    let (paint, head) = (shop.random.pick(&SHELLS), shop.random.pick(&PIPES));
    for z in [-1.5, 0.5] {
        for x in [-1.2, 1.2] {
            shop.kit
                .paint(CONCRETE)
                .block(vec3(x, 0.0, z), vec3(0.35, 0.75, 1.0));
            shop.kit
                .paint(DARK)
                .block(vec3(x, 1.3, z), vec3(0.2, 0.7, 0.6));
        }
        for y in [1.0, 2.3] {
            shop.vessel(vec3(-1.6, y, z), Vec3::X, 3.6, 0.45, paint);
            if shop.finish >= Finish::Plain {
                shop.vessel(vec3(-2.4, y, z), Vec3::X, 0.7, 0.46, head);
            }
            shop.flange(vec3(-1.68, y, z), Vec3::X, 0.46, head);
        }
        if shop.finish >= Finish::Plain {
            let shift = z * 0.15;
            shop.feed(&[vec3(-2.1 + shift, 2.4, z)], 0.12);
            shop.feed(&[vec3(0.4 + shift * 2.0, 2.4, z)], 0.1);
            shop.line(
                &[
                    vec3(1.7, 1.0, z),
                    vec3(1.7, 1.0, z - 0.9),
                    vec3(1.7, 2.3, z - 0.9),
                    vec3(1.7, 2.3, z),
                ],
                0.1,
                head,
            );
        }
        shop.gauge(vec3(-0.4, 1.2, z - 0.4));
    }
}

fn pumps(shop: &mut Shop) {
    let (motor, header) = (
        shop.random
            .pick(&[Matt(0x2f6fb0), Matt(0x2e8b6a), Matt(0x5d6873)]),
        shop.random.pick(&PIPES),
    );
    shop.line(
        &[
            vec3(-2.9, 0.0, 1.5),
            vec3(-2.9, 0.75, 1.5),
            vec3(2.9, 0.75, 1.5),
            vec3(2.9, RACK_HEIGHT, 1.5),
            vec3(2.9, RACK_HEIGHT, 2.2),
        ],
        0.2,
        header,
    );
    for x in spread(-2.1, 2.0, if shop.finish < Finish::Fitted { 3 } else { 4 }) {
        let shaft = |z: f32| vec3(x, 0.75, z);
        shop.plinth(vec3(x, 0.0, -1.3), 0.95, 2.6);
        shop.kit
            .paint(motor)
            .cylinder(shaft(-2.4), shaft(-1.4), 0.3);
        shop.kit.lathe(
            shaft(-0.9),
            Vec3::Z,
            &[
                [0.0, 0.0],
                [0.16, 0.0],
                [0.2, 0.25],
                [0.42, 0.32],
                [0.46, 0.42],
                [0.42, 0.52],
                [0.14, 0.62],
            ],
        );
        shop.feed(&[vec3(x + 0.25, 0.8, -0.48)], 0.1);
        if shop.finish >= Finish::Plain {
            shop.kit
                .paint(DARK)
                .block(vec3(x, 0.2, -1.35), vec3(0.55, 0.28, 2.1));
            shop.kit
                .paint(YELLOW)
                .block(vec3(x, 0.48, -1.15), vec3(0.34, 0.45, 0.48));
            shop.line(&[shaft(-0.3), shaft(1.5)], 0.13, header);
        }
        if shop.finish >= Finish::Fitted {
            shop.kit
                .paint(motor)
                .block(vec3(x, 1.03, -1.8), vec3(0.24, 0.16, 0.3));
            for fin in around(Vec3::Z, 18).map(|outward| outward * 0.31) {
                shop.kit
                    .bar(shaft(-2.2) + fin, shaft(-1.5) + fin, 0.035, 0.035);
            }
            shop.kit
                .paint(DARK)
                .cylinder(shaft(-2.45), shaft(-2.38), 0.24);
        }
        shop.gauge(vec3(x + 0.25, 2.45, -0.55));
    }
}

fn manifold(shop: &mut Shop) {
    let count = [3, 5, 7, 8][shop.finish as usize];
    for (z, radius) in [(-1.9, 0.08), (0.2, 0.11)] {
        let paint = shop.random.pick(&PIPES);
        shop.vessel(vec3(-2.7, 0.65, z), Vec3::X, 5.2, radius * 2.4, paint);
        for x in [-2.0, 1.8] {
            shop.kit
                .paint(CONCRETE)
                .block(vec3(x, 0.0, z), vec3(0.3, 0.5, 0.6));
        }
        for x in spread(-2.4, 2.0, count) {
            shop.feed(&[vec3(x + z * 0.12, 0.65, z)], radius);
        }
        shop.gauge(vec3(2.35, 0.8, z));
    }
}

fn boiler(shop: &mut Shop) {
    let (paint, height) = (
        shop.random
            .pick(&[Matt(0xb04a36), Matt(0x4b7f9e), Matt(0x8d969c)]),
        shop.random.between(3.0, 3.8),
    );
    shop.plinth(vec3(-0.4, 0.0, -0.4), 4.8, 3.4);
    shop.kit
        .paint(paint)
        .block(vec3(-0.4, 0.2, -0.4), vec3(4.2, height, 2.8));
    shop.vessel(
        vec3(-2.0, height + 1.0, -1.0),
        Vec3::X,
        3.2,
        0.55,
        GALVANISED,
    );
    shop.line(
        &[vec3(-1.4, height, 0.4), vec3(-1.4, 12.5, 0.4)],
        0.42,
        GALVANISED,
    );
    if shop.finish < Finish::Plain {
        return;
    }
    for x in spread(-2.4, 1.6, 4) {
        shop.kit.paint(DARK);
        shop.girder(vec3(x, 0.2, -1.88), vec3(x, height + 0.25, -1.88), 0.16);
    }
    for x in spread(
        -1.9,
        1.1,
        if shop.finish == Finish::Bolted { 16 } else { 6 },
    ) {
        shop.kit.paint(WHITE).pipe(
            &[
                vec3(x, height + 1.0, -1.0),
                vec3(x, height + 1.0, -2.1),
                vec3(x, 2.4, -2.1),
                vec3(x, 2.4, -1.7),
            ],
            0.045,
        );
    }
    for x in spread(-1.73, 0.93, 3) {
        shop.hatch(vec3(x, 1.3, -1.8), Vec3::NEG_Z, 0.34, DARK);
        shop.kit
            .paint(Glowing(0xff9a3c))
            .cylinder(vec3(x, 1.3, -1.8), vec3(x, 1.3, -2.08), 0.09);
    }
    shop.overhead(vec3(0.6, height + 1.5, -1.0), 0.14);
    for (index, z) in spread(-1.4, 0.6, 3).enumerate() {
        shop.feed(
            &[vec3(1.6, 0.7, z), vec3(2.1 + 0.35 * index as f32, 0.7, z)],
            0.08,
        );
    }
    shop.ladder(vec3(-2.65, 0.2, -0.9), height + 1.0, Vec3::NEG_X);
}

/// Switchgear and drums: low things, which open up long views.
fn stores(shop: &mut Shop) {
    for x in spread(-2.6, 0.6, 5) {
        shop.kit
            .paint(Matt(0xc5cbc4))
            .block(vec3(x, 0.0, 0.9), vec3(0.77, 2.1, 0.6));
        if shop.finish >= Finish::Plain {
            shop.kit
                .paint(DARK)
                .block(vec3(x, 1.45, 0.59), vec3(0.45, 0.3, 0.03))
                .block(vec3(x + 0.28, 0.95, 0.58), vec3(0.03, 0.2, 0.04));
            for lamp in spread(x - 0.15, x + 0.15, 3) {
                let light = shop.random.pick(&[0x5be37a, 0x5be37a, 0xffc94a, 0xff5a45]);
                shop.kit
                    .paint(Glowing(light))
                    .block(vec3(lamp, 1.85, 0.59), Vec3::splat(0.05));
                shop.kit.paint(GALVANISED).pipe(
                    &[
                        vec3(lamp, 2.1, 0.9),
                        vec3(lamp, 3.6, 0.9),
                        vec3(lamp, 3.6, 3.0),
                        vec3(lamp, RACK_HEIGHT, 3.0),
                    ],
                    0.025,
                );
            }
        }
    }
    for centre in [
        vec3(-2.0, 0.0, -1.8),
        vec3(0.2, 0.0, -2.0),
        vec3(2.1, 0.0, -1.5),
        vec3(2.1, 0.0, 0.4),
    ] {
        let (paint, layers) = (shop.random.pick(&PIPES[3..]), 1 + shop.random.below(2));
        for floor in (0..layers).map(|layer| centre + Vec3::Y * 1.02 * layer as f32) {
            shop.kit
                .paint(Matt(0xa8824f))
                .block(floor, vec3(1.3, 0.13, 1.3));
            for offset in around(Vec3::Y, 4) {
                shop.drum(floor + offset * 0.44 + Vec3::Y * 0.13, paint);
            }
        }
    }
}
