//! A broad-leaved tree with weeping twigs, of an exact number of triangles.

use glam::Vec3;

use super::kit::{Kit, Paint, linear};
use super::random::Random;
use crate::Primitive;

/// The area of all leaves, in square metres. Fewer leaves are larger.
const FOLIAGE: f32 = 260.0;
const LIMBS: usize = 5;

struct Grower {
    kit: Kit,
    random: Random,
    /// Straight pieces in a branch.
    joints: usize,
    /// Where the finest branches run.
    twigs: Vec<[Vec3; 2]>,
}

/// A tree about 11 m tall that stands at the origin. `triangles` is at least 100.
pub(super) fn tree(triangles: usize, leaf_colour: u32, mut random: Random) -> Vec<Primitive> {
    let (generations, joints, roundness) = match triangles {
        ..1500 => (1, 1, 4.0),
        1500..12_000 => (2, 2, 12.0),
        _ => (3, 4, 24.0),
    };
    let mut grower = Grower {
        kit: Kit::new(roundness),
        random: random.fork(&[0]),
        joints,
        twigs: Vec::new(),
    };
    grower.kit.paint(Paint::Matt(0x6b5540));
    grower.branch(Vec3::NEG_Y * 0.6, Vec3::Y * 5.2, 0.38, generations);
    let mut primitives = grower.kit.finish();

    let count = triangles - primitives[0].triangles.len();
    let size = (2.0 * FOLIAGE / count as f32).sqrt();
    let mut leaves =
        Primitive::new(Vec::new(), Vec::new()).with_colour(linear(leaf_colour).extend(1.0).into());
    let spread = 3.6 / (1 + generations) as f32;
    while leaves.triangles.len() < count {
        let [from, to] = random.pick(&grower.twigs);
        let hanging = Vec3::NEG_Y * random.between(0.0, 1.0).powi(3) * 2.2;
        let centre = from.lerp(to, random.between(0.0, 1.0))
            + random.direction() * random.between(0.1, spread)
            + hanging;
        // Leaves face outward, roughly, so that the crown is shaded as a whole.
        let outward = (centre - Vec3::Y * 6.0).normalize_or(Vec3::Y);
        let normal = (outward + random.direction() * 0.8).normalize_or(Vec3::Y);
        let along = normal.cross(random.direction()).normalize_or(Vec3::X);
        let (along, across) = (along * size * 1.1, normal.cross(along) * size * 0.45);
        let first = leaves.positions.len() as u32;
        leaves.positions.extend([
            centre - along,
            centre - across,
            centre + along,
            centre + across,
        ]);
        leaves.normals.extend([normal; 4]);
        // Deep in the crown it is darker.
        let light =
            (centre.distance(Vec3::Y * 6.0) / 5.5).clamp(0.35, 1.0) * random.between(0.7, 1.0);
        leaves.colours.extend([[light, light, light * 0.8, 1.0]; 4]);
        leaves
            .triangles
            .extend([[first, first + 1, first + 2], [first, first + 2, first + 3]]);
    }
    leaves.triangles.truncate(count);
    primitives.push(leaves);
    primitives
}

impl Grower {
    fn branch(&mut self, start: Vec3, reach: Vec3, radius: f32, generations: usize) {
        let sag = self.random.direction() * reach.length() * 0.12
            - Vec3::Y * reach.with_y(0.0).length() * 0.25;
        let at = |along: f32| start + reach * along + sag * along * along;
        let points: Vec<Vec3> = (0..=self.joints)
            .map(|joint| at(joint as f32 / self.joints as f32))
            .collect();
        self.kit.tube(&points, [radius, radius * 0.5]);
        if generations == 0 {
            self.twigs.push([at(0.3), at(1.0)]);
            return;
        }
        let (across, _) = reach.normalize().any_orthonormal_pair();
        let turn = self.random.between(0.0, 6.0);
        for limb in 0..LIMBS {
            // The last limb carries the branch on.
            let along = 0.6 + 0.4 * limb as f32 / (LIMBS - 1) as f32;
            let splay = if limb == LIMBS - 1 {
                0.2
            } else {
                self.random.between(0.8, 1.4)
            };
            let sideways = across.rotate_axis(reach.normalize(), turn + limb as f32 * 1.7);
            let heading = (reach.normalize() + sideways * splay + Vec3::Y * 0.15).normalize();
            let length = reach.length() * self.random.between(0.55, 0.75);
            self.branch(at(along), heading * length, radius * 0.47, generations - 1);
        }
    }
}
