//! The triangles around a walker, in the ground's frame, for floors and walls.

use farfield_scene::{Aabb, Detail, Selection};
use glam::{DVec3, Vec3};
use serde::{Deserialize, Serialize};

use super::loader::Damage;
use super::{Key, Loader};
use crate::Error;

/// Between the centres of two colliders. In metres east, up and south, as are all lengths here.
const STRIDE: DVec3 = DVec3::new(2.0, 1.0, 2.0);
/// The corners of a collider's box, from its centre, which is near the eye.
const BOX: [DVec3; 2] = [DVec3::new(-3.5, -3.6, -3.5), DVec3::new(3.5, 1.2, 3.5)];
/// How far from the centre the eye may be, with all that a body can touch still in the box.
const SERVES: DVec3 = DVec3::new(2.2, 1.0, 2.2);

/// Coarser levels of detail are taken until the chunks have no more triangles than this.
const MOST_TRIANGLES: u64 = 150_000;
const FIRST_ERROR: f64 = 0.004;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Collider {
    pub centre: DVec3,
    /// Relative to the centre.
    pub triangles: Vec<[Vec3; 3]>,
}

impl Collider {
    pub fn key_for(eye: DVec3) -> Key {
        Key::Collider((eye / STRIDE).round().as_ivec3().into())
    }

    pub fn serves(&self, eye: DVec3) -> bool {
        (eye - self.centre).abs().cmple(SERVES).all()
    }
}

impl Loader {
    pub(super) fn collider(&self, place: [i32; 3], damage: &mut Damage) -> Result<Collider, Error> {
        let centre = DVec3::from(place.map(f64::from)) * STRIDE;
        let mut triangles = Vec::new();
        self.for_each_triangle(BOX.map(|corner| centre + corner), 0.0, damage, |triangle| {
            triangles.push(triangle.map(|corner| (corner - centre).as_vec3()));
        })?;
        Ok(Collider { centre, triangles })
    }

    /// Visits the triangles that may touch a `region`, within `error` of the model or as near to
    /// that as [`MOST_TRIANGLES`] allows.
    pub(super) fn for_each_triangle(
        &self,
        region: [DVec3; 2],
        mut error: f64,
        damage: &mut Damage,
        mut visit: impl FnMut([DVec3; 3]),
    ) -> Result<(), Error> {
        let (scene, ground) = (self.scene()?, &self.source.ground);
        let region = Aabb::around(region.map(|corner| scene.to_local(ground.to_model(corner))));
        let draws = loop {
            let detail = Detail::Absolute((error * ground.metre) as f32);
            let draws = scene.select(&Selection::default().within(region).with_detail(detail));
            let count: u64 = draws.iter().map(|draw| u64::from(draw.triangles)).sum();
            // A scene may have no levels of detail.
            if count <= MOST_TRIANGLES || error * ground.metre > f64::from(region.size().length()) {
                break draws;
            }
            error = FIRST_ERROR.max(1.5 * error);
        };
        scene.expect(draws.iter().map(|draw| draw.chunk));
        for draw in draws {
            let Some(chunk) = damage.tolerate(scene.chunk(draw.chunk))? else {
                continue;
            };
            let transform = scene.transform(draw.instance);
            for triangle in chunk.parts.iter().flat_map(|part| chunk.triangles(part)) {
                let triangle = triangle.map(|corner| transform.transform_point3(corner));
                if region.intersects(&Aabb::around(triangle)) {
                    visit(triangle.map(|corner| ground.to_level(scene.to_model(corner))));
                }
            }
        }
        Ok(())
    }
}
