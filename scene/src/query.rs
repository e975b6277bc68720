//! Questions about the full-detail triangles, for finding floors, walls and free space.

use std::sync::Arc;

use glam::{DVec3, Vec3};

use crate::paged::skeleton::NONE;
use crate::{
    Aabb, Chunk, ChunkId, Draw, Error, InstanceId, MaterialId, Node, Part, Scene, Selection,
};

/// Where a ray meets a surface, in the model's coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// How far along the ray it is.
    pub distance: f64,
    /// The point.
    pub point: DVec3,
    /// The triangle's unit normal, on the side that the ray came from.
    pub normal: DVec3,
    /// Whether that side is the triangle's back.
    pub is_back: bool,
    /// The triangle's material.
    pub material: MaterialId,
    /// For [`Scene::object_at`]: the instance, or else the number of the object.
    pub(crate) instance: Option<InstanceId>,
    pub(crate) object: u32,
}

/// Triangles under one box. Neighbours in the vertex cache's order are neighbours in space.
const RUN_TRIANGLES: usize = 24;

/// A chunk, with boxes that spare a ray most of its triangles.
pub(crate) struct BoxedChunk {
    pub chunk: Chunk,
    runs: Vec<(Aabb, Part)>,
}

impl BoxedChunk {
    fn new(chunk: Chunk) -> Self {
        let mut runs = Vec::new();
        for Part { material, indices } in &chunk.parts {
            for start in indices.clone().step_by(RUN_TRIANGLES * 3) {
                let end = indices.end.min(start + RUN_TRIANGLES as u32 * 3);
                let run = Part {
                    material: *material,
                    indices: start..end,
                };
                runs.push((Aabb::around(chunk.triangles(&run).flatten()), run));
            }
        }
        Self { chunk, runs }
    }
}

/// A ray in local coordinates, and the nearest thing that it has met so far.
struct Ray {
    origin: Vec3,
    direction: Vec3,
    reach: f32,
    nearest: Option<Met>,
}

#[derive(Clone, Copy)]
struct Met {
    corners: [Vec3; 3],
    material: MaterialId,
    instance: Option<InstanceId>,
    object: u32,
}

impl Ray {
    /// The distance at which it enters `bounds`, if it does within its reach.
    fn enters(&self, bounds: &Aabb) -> Option<f32> {
        let (mut near, mut far) = (0.0_f32, self.reach);
        for axis in 0..3 {
            let (low, high) = (
                bounds.min[axis] - self.origin[axis],
                bounds.max[axis] - self.origin[axis],
            );
            if self.direction[axis] != 0.0 {
                let (a, b) = (low / self.direction[axis], high / self.direction[axis]);
                (near, far) = (near.max(a.min(b)), far.min(a.max(b)));
            } else if low > 0.0 || high < 0.0 {
                return None;
            }
        }
        (near <= far * (1.0 + 4.0 * f32::EPSILON)).then_some(near)
    }
}

/// Möller and Trumbore's test, from either side, and a little generous so that no ray slips
/// between two triangles.
fn meets(origin: Vec3, direction: Vec3, [a, b, c]: [Vec3; 3]) -> Option<f32> {
    const SLACK: f32 = 1e-5;
    let (ab, ac, from_a) = (b - a, c - a, origin - a);
    let across = direction.cross(ac);
    let scale = ab.dot(across).recip();
    let u = from_a.dot(across) * scale;
    if !(-SLACK..=1.0 + SLACK).contains(&u) {
        return None;
    }
    let along = from_a.cross(ab);
    let (v, distance) = (direction.dot(along) * scale, ac.dot(along) * scale);
    (v >= -SLACK && u + v <= 1.0 + SLACK && distance >= 0.0).then_some(distance)
}

impl Scene {
    /// The first surface within `reach` of `origin` along `direction`, from either side. Glass and
    /// masked surfaces count as solid.
    pub fn raycast(
        &self,
        origin: DVec3,
        direction: DVec3,
        reach: f64,
    ) -> Result<Option<Hit>, Error> {
        let Some(direction) = direction.try_normalize() else {
            return Ok(None);
        };
        let mut ray = Ray {
            origin: self.to_local(origin),
            direction: direction.as_vec3(),
            reach: reach as f32,
            nearest: None,
        };
        self.trace(self.root(), &mut ray)?;
        Ok(ray.nearest.map(
            |Met {
                 corners: [a, b, c],
                 material,
                 instance,
                 object,
             }| {
                let normal = (b - a)
                    .as_dvec3()
                    .cross((c - a).as_dvec3())
                    .normalize_or(-direction);
                let distance = f64::from(ray.reach);
                Hit {
                    distance,
                    point: origin + direction * distance,
                    normal: normal * -normal.dot(direction).signum(),
                    is_back: normal.dot(direction) > 0.0,
                    material,
                    instance,
                    object,
                }
            },
        ))
    }

    fn trace(&self, node: Node<'_>, ray: &mut Ray) -> Result<(), Error> {
        if node.is_leaf() {
            return node
                .draw()
                .map_or(Ok(()), |draw| self.trace_chunk(&draw, ray));
        }
        let entered = |child: Node<'_>| ray.enters(&child.bounds());
        let mut children: Vec<_> = node
            .children()
            .filter_map(|child| Some((entered(child)?, child)))
            .collect();
        children.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (distance, child) in children {
            if distance <= ray.reach {
                self.trace(child, ray)?;
            }
        }
        Ok(())
    }

    fn trace_chunk(&self, draw: &Draw, ray: &mut Ray) -> Result<(), Error> {
        let (boxed, transform) = (self.boxed_chunk(draw.chunk)?, self.transform(draw.instance));
        let inverse = transform.inverse();
        // The direction is not normalised again, so distances stay the same.
        let mut inner = Ray {
            origin: inverse.transform_point3(ray.origin),
            direction: inverse.transform_vector3(ray.direction),
            nearest: None,
            ..*ray
        };
        for (bounds, run) in &boxed.runs {
            if inner.enters(bounds).is_none() {
                continue;
            }
            for (number, triangle) in (run.indices.start / 3..).zip(boxed.chunk.triangles(run)) {
                if let Some(distance) = meets(inner.origin, inner.direction, triangle)
                    .filter(|&distance| distance <= inner.reach)
                {
                    (inner.reach, ray.reach) = (distance, distance);
                    ray.nearest = Some(Met {
                        corners: triangle.map(|corner| transform.transform_point3(corner)),
                        material: run.material,
                        instance: draw.instance,
                        object: boxed.chunk.object_of(number).unwrap_or(NONE),
                    });
                }
            }
        }
        Ok(())
    }

    /// Calls `visit` with each triangle whose bounds touch `region`. Both are in local coordinates.
    pub fn for_each_triangle(
        &self,
        region: &Aabb,
        mut visit: impl FnMut([Vec3; 3], MaterialId),
    ) -> Result<(), Error> {
        for draw in self.select(&Selection {
            inside: Some(*region),
            ..Selection::default()
        }) {
            let (boxed, transform) = (self.boxed_chunk(draw.chunk)?, self.transform(draw.instance));
            let place =
                |triangle: [Vec3; 3]| triangle.map(|corner| transform.transform_point3(corner));
            for (_, run) in boxed
                .runs
                .iter()
                .filter(|(bounds, _)| region.intersects(&bounds.transformed(&transform)))
            {
                let placed = boxed.chunk.triangles(run).map(place);
                for triangle in
                    placed.filter(|triangle| region.intersects(&Aabb::around(*triangle)))
                {
                    visit(triangle, run.material);
                }
            }
        }
        Ok(())
    }

    pub(crate) fn boxed_chunk(&self, id: ChunkId) -> Result<Arc<BoxedChunk>, Error> {
        let load = || {
            self.chunk(id)
                .map(|chunk| (chunk.bytes(), BoxedChunk::new(chunk)))
        };
        self.chunks.get_or_load(id.0, load)
    }
}
