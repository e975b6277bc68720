//! Where a ray meets the model, or failing that the depth of the nearest pictures.

use farfield_scene::Object;
use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::loader::Damage;
use super::{Exact, Loader};
use crate::Error;

/// In the model's coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Ray([[Exact; 3]; 2]);

impl Ray {
    pub(crate) fn new(origin: DVec3, direction: DVec3) -> Self {
        Self([origin, direction].map(|vector| vector.to_array().map(Exact::new)))
    }

    /// The origin and the direction.
    fn vectors(self) -> [DVec3; 2] {
        self.0.map(|vector| DVec3::from(vector.map(Exact::get)))
    }
}

/// What a ray met.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Spot {
    /// Its normal is on the side that the ray came from.
    Surface { point: DVec3, normal: DVec3 },
    /// Something in a capture, which was seen from nearest by this eye.
    SeenFrom(DVec3),
}

/// A point of the true geometry, and the object that it is on if that has a name.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Thing {
    pub point: DVec3,
    pub object: Option<Object>,
}

impl Loader {
    pub(super) fn identify(&self, ray: Ray, damage: &mut Damage) -> Result<Option<Thing>, Error> {
        let (scene, [origin, direction]) = (self.scene()?, ray.vectors());
        let Some(hit) = scene.raycast(origin, direction, f64::INFINITY)? else {
            return Ok(None);
        };
        let object =
            (scene.object_at(&hit)).and_then(|id| id.map_or(Ok(None), |id| scene.object(id)));
        Ok(Some(Thing {
            point: hit.point,
            object: damage.tolerate(object)?.flatten(),
        }))
    }

    pub(super) fn probe(&self, ray: Ray) -> Result<Option<Spot>, Error> {
        let [origin, direction] = ray.vectors();
        if let Some(scene) = &self.source.scene {
            let hit = scene.raycast(origin, direction, f64::INFINITY)?;
            return Ok(hit.map(|hit| Spot::Surface {
                point: hit.point,
                normal: hit.normal,
            }));
        }
        let database = self.database()?;
        let cell = database.cell(database.nearest(origin)?)?;
        let Some(image) = cell.image_facing(direction) else {
            return Ok(None);
        };
        let (camera, depth) = (image.camera, database.frame(image.layers[0].id)?.depth());
        let Some([x, y, _]) = camera.project((DVec3::from(camera.pose().eye) + direction).into())
        else {
            return Ok(None);
        };
        let [column, row] = [(x, camera.width()), (y, camera.height())]
            .map(|(at, side)| (at as usize).min(side as usize - 1));
        let depth = depth[row * camera.width() as usize + column];
        if depth <= 0.0 {
            return Ok(None);
        }
        let nearest = database.nearest(camera.unproject([x, y], depth.into()).into())?;
        Ok(Some(Spot::SeenFrom(database.cell(nearest)?.centre)))
    }
}
