//! The hall itself, in pieces one bay long: steel, floor, roof, walls, racks and catwalks.

use glam::{Vec3, vec3};

use super::fittings::{
    CONCRETE, DARK, Finish, GALVANISED, PIPES, RED, STEEL, Shop, WHITE, YELLOW, spread,
};
use crate::generate::kit::Paint::{self, Glowing, Matt};

/// The side of a bay.
pub(super) const BAY: f32 = 8.0;
/// The width of the strip between the two innermost rows of bays.
pub(super) const AISLE: f32 = 5.0;
/// The lower tier of the pipe racks.
pub(super) const RACK_HEIGHT: f32 = 5.2;
const DECK_HEIGHT: f32 = 4.0;
const CROSSING_HEIGHT: f32 = 8.4;
const TRUSS_HEIGHT: f32 = 11.0;
const ROOF_HEIGHT: f32 = 12.5;

const HALF: f32 = BAY / 2.0;
/// Columns stand this far in from the front of a bay.
const COLUMN_Z: f32 = -HALF + 0.2;
const DAYLIGHT: Paint = Glowing(0xdcecfa);

impl Shop {
    /// Level strips side by side, each with its paint and width, centred on z = 0. None overlaps
    /// another, so markings cannot flicker.
    fn strips(&mut self, height: f32, strips: &[(Paint, f32)]) {
        let mut z = -strips.iter().map(|strip| strip.1).sum::<f32>() / 2.0;
        for &(paint, width) in strips {
            let (along, across) = (Vec3::X * BAY, Vec3::Z * width);
            let (a, b) = if height > 0.0 {
                (along, across)
            } else {
                (across, along)
            };
            self.kit.paint(paint).quad(vec3(-HALF, height, z), a, b);
            z += width;
        }
    }

    fn roof(&mut self, width: f32) {
        let sheet = (Matt(0xcfd2d4), (width - 1.5) / 2.0);
        self.strips(ROOF_HEIGHT, &[sheet, (DAYLIGHT, 1.5), sheet]);
    }

    /// A lattice girder under the roof, between two points on the ground plan.
    fn truss(&mut self, from: Vec3, to: Vec3) {
        let (low, high) = (Vec3::Y * TRUSS_HEIGHT, Vec3::Y * (ROOF_HEIGHT - 0.15));
        self.kit.paint(STEEL);
        self.girder(from + low, to + low, 0.22);
        if self.finish >= Finish::Plain {
            self.girder(from + high, to + high, 0.22);
            let panels = 2 * (from.distance(to) / 2.0) as usize;
            let joints = spread(0.0, 1.0, panels + 1)
                .enumerate()
                .map(|(index, along)| from.lerp(to, along) + [low, high][index % 2]);
            for brace in joints.collect::<Vec<_>>().windows(2) {
                self.kit.bar(brace[0], brace[1], 0.08, 0.08);
            }
        }
    }

    fn lamp(&mut self, at: Vec3) {
        if self.finish >= Finish::Plain {
            self.kit
                .paint(DARK)
                .tube(&[at, at.with_y(ROOF_HEIGHT)], [0.015; 2]);
            self.kit.lathe(
                at,
                Vec3::Y,
                &[
                    [0.36, 0.0],
                    [0.3, 0.16],
                    [0.12, 0.3],
                    [0.1, 0.5],
                    [0.0, 0.5],
                ],
            );
            self.kit.paint(Glowing(0xfff4d6)).lathe(
                at,
                Vec3::Y,
                &[[0.0, -0.1], [0.2, -0.06], [0.33, 0.02]],
            );
        }
    }

    /// Pipes side by side that rest on the line from `start` along `across`, and run along `run`.
    fn bundle(&mut self, start: Vec3, across: Vec3, run: Vec3, radii: &[f32]) {
        let ((sideways, width), mut used) = (across.normalize_and_length(), 0.0);
        let gap = [0.5, 0.2, 0.13, 0.12][self.finish as usize];
        loop {
            let (radius, paint) = (self.random.pick(radii), self.random.pick(&PIPES));
            if used + 2.0 * radius > width {
                return;
            }
            let from = start + sideways * (used + radius) + Vec3::Y * radius;
            self.kit.paint(paint).tube(&[from, from + run], [radius; 2]);
            for stretch in [0.1, 0.6] {
                let along = stretch + self.random.between(0.0, 0.3);
                self.flange(from + run * along, run.normalize(), radius, paint);
            }
            used += 2.0 * radius + gap;
        }
    }
}

/// The floor and roof of a bay.
pub(super) fn slab(shop: &mut Shop) {
    let floor = shop.random.pick(&[0x9a9a96, 0x94958f, 0x9f9e98]);
    shop.strips(0.0, &[(Matt(floor), BAY)]);
    shop.roof(BAY);
}

/// A bay's column, and the trusses that leave it.
pub(super) fn frame(shop: &mut Shop) {
    let foot = vec3(-HALF, 0.0, COLUMN_Z);
    shop.kit.paint(STEEL);
    shop.girder(foot, foot.with_y(ROOF_HEIGHT - 0.02), 0.4);
    shop.truss(foot, foot + Vec3::X * BAY);
    shop.truss(foot, foot.with_z(HALF));
    shop.lamp(vec3(0.0, 10.3, -2.6));
    if shop.finish >= Finish::Plain {
        shop.kit.paint(CONCRETE).block(foot, vec3(0.6, 0.25, 0.6));
        for (band, height) in spread(0.25, 1.25, 5).enumerate() {
            shop.kit
                .paint([YELLOW, DARK][band % 2])
                .block(foot.with_y(height), vec3(0.36, 0.25, 0.44));
        }
        for z in spread(-2.6, 2.6, 4) {
            shop.kit.paint(GALVANISED).bar(
                vec3(-HALF, ROOF_HEIGHT - 0.1, z),
                vec3(HALF, ROOF_HEIGHT - 0.1, z),
                0.08,
                0.16,
            );
        }
    }
}

/// Tiers of pipes over the back of a bay. They continue into the next bay of the row.
pub(super) fn rack(shop: &mut Shop) {
    let (front, back) = (1.9, 3.6);
    let tiers: [&[f32]; 3] = [
        &[0.06, 0.08, 0.11, 0.15],
        &[0.11, 0.15, 0.22],
        &[0.04, 0.06, 0.08],
    ];
    let tiers = &tiers[..if shop.finish < Finish::Fitted { 2 } else { 3 }];
    let heights = spread(RACK_HEIGHT, RACK_HEIGHT + 2.0, 3);
    for x in [-3.4, 0.6]
        .into_iter()
        .take(1 + usize::from(shop.finish >= Finish::Plain))
    {
        shop.kit.paint(STEEL);
        for z in [front, back] {
            shop.girder(vec3(x, 0.0, z), vec3(x, RACK_HEIGHT + 2.1, z), 0.2);
        }
        for height in heights.clone().take(tiers.len()) {
            shop.girder(
                vec3(x, height - 0.09, front),
                vec3(x, height - 0.09, back),
                0.18,
            );
        }
    }
    for (radii, height) in tiers.iter().zip(heights) {
        shop.bundle(
            vec3(-HALF, height, front + 0.15),
            Vec3::Z * (back - front - 0.3),
            Vec3::X * BAY,
            radii,
        );
    }
}

/// A walkway over the front of a bay.
pub(super) fn catwalk(shop: &mut Shop) {
    let start = vec3(-HALF, DECK_HEIGHT, COLUMN_Z + 0.75);
    shop.catwalk(start, start + Vec3::X * BAY);
    let bracket = vec3(-HALF, DECK_HEIGHT - 0.33, COLUMN_Z);
    shop.kit
        .paint(STEEL)
        .bar(bracket, bracket + Vec3::Z * 1.3, 0.14, 0.16)
        .bar(bracket - Vec3::Y, bracket + Vec3::Z * 1.1, 0.1, 0.1);
}

/// Pipes that cross the rows, high up, for the length of a bay.
pub(super) fn crossing(shop: &mut Shop) {
    pipes_across(shop, BAY);
}

/// The same, over the aisle.
pub(super) fn aisle_crossing(shop: &mut Shop) {
    pipes_across(shop, AISLE);
}

fn pipes_across(shop: &mut Shop, length: f32) {
    let start = vec3(2.4, CROSSING_HEIGHT, -length / 2.0);
    shop.bundle(
        start,
        Vec3::X * 1.3,
        Vec3::Z * length,
        &[0.08, 0.11, 0.15, 0.2],
    );
    let hanger = start.with_z(0.0) - Vec3::Y * 0.06;
    shop.kit
        .paint(STEEL)
        .bar(hanger - Vec3::X * 0.1, hanger + Vec3::X * 1.4, 0.1, 0.12);
    for end in [-0.06, 1.36].map(|x| hanger + Vec3::X * x) {
        shop.kit.tube(&[end, end.with_y(ROOF_HEIGHT)], [0.02; 2]);
    }
}

/// One bay's length of the aisle: its marked floor, its roof, and the services above it.
pub(super) fn aisle(shop: &mut Shop) {
    let (margin, line) = ((Matt(0x9a9a96), 0.625), (YELLOW, 0.125));
    shop.strips(
        0.0,
        &[margin, line, (Matt(0x6f8f84), AISLE - 1.5), line, margin],
    );
    shop.roof(AISLE);
    let reach = AISLE / 2.0 + 0.2;
    shop.truss(vec3(-HALF, 0.0, -reach), vec3(-HALF, 0.0, reach));
    if shop.finish >= Finish::Plain {
        shop.lamp(vec3(0.0, 7.2, 0.0));
        let along = |y: f32, z: f32| [vec3(-HALF, y, z), vec3(HALF, y, z)];
        shop.line(&along(10.2, -1.4), 0.5, GALVANISED);
        shop.line(&along(10.5, 1.2), 0.08, RED);
        shop.line(&along(10.5, 1.6), 0.12, WHITE);
    }
}

/// A footbridge over the aisle, between the catwalks.
pub(super) fn bridge(shop: &mut Shop) {
    let reach = AISLE / 2.0 + 0.45;
    shop.catwalk(
        vec3(-2.6, DECK_HEIGHT, -reach),
        vec3(-2.6, DECK_HEIGHT, reach),
    );
}

/// A wall along x that faces +z, one unit long, to be stretched.
pub(super) fn wall(shop: &mut Shop) {
    let cladding = Matt(0xd5d8d6);
    let bands = [
        (Matt(0x6c8499), 2.0),
        (cladding, 7.5),
        (DAYLIGHT, 10.0),
        (cladding, ROOF_HEIGHT),
    ];
    let mut bottom = 0.0;
    for (paint, top) in bands {
        shop.kit
            .paint(paint)
            .quad(vec3(-0.5, bottom, 0.0), Vec3::X, Vec3::Y * (top - bottom));
        bottom = top;
    }
    if shop.finish >= Finish::Plain {
        for x in spread(-0.4, 0.4, 5) {
            shop.kit
                .paint(STEEL)
                .block(vec3(x, 0.0, 0.06), vec3(0.014, ROOF_HEIGHT, 0.1));
        }
        for y in [4.8, 7.45, 8.7, 9.95] {
            shop.kit.block(vec3(0.0, y, 0.05), vec3(1.0, 0.1, 0.06));
        }
    }
}

/// A cardboard box of twelve triangles.
pub(super) fn carton(shop: &mut Shop) {
    shop.kit
        .paint(Matt(0xb8925f))
        .block(Vec3::ZERO, vec3(0.46, 0.4, 0.36));
}
