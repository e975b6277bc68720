//! Chunks in the form that the item buffer draws, and a cache of them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use farfield_scene::{Aabb, Alpha, Chunk, ChunkId, DrawOrder, Error, Material, Scene, Sides};
use glam::Vec3;
use lru::LruCache;

use super::item_buffer::LANES;

/// The triangles under one bounding box. Neighbours in a chunk's order are neighbours in space.
const CLUSTER_TRIANGLES: usize = 64;
const CACHE_BYTES: usize = 256 << 20;
/// A share of the distance. It is more than the renderer's, since samples here are wider.
const LAYER_SETBACK: f32 = 5e-4;

/// The corners of [`LANES`] triangles, by corner, axis and triangle.
pub(super) type Packet = [[[f32; LANES]; 3]; 3];

/// How a material takes part in visibility.
#[derive(Clone, Copy)]
pub(super) struct Surface {
    /// False for glass and alpha masks.
    pub occludes: bool,
    pub is_two_sided: bool,
    /// What the inverse depth of its front and of its back are multiplied by, so that of two faces
    /// in one plane, that which will be drawn is the one that is found.
    pub setbacks: [f32; 2],
}

impl Surface {
    fn of(material: &Material) -> Self {
        let DrawOrder {
            layer, front_first, ..
        } = material.order;
        let behind_fronts = u8::from(front_first) * (DrawOrder::LAST_LAYER + 1);
        Self {
            setbacks: [0, behind_fronts]
                .map(|more| 1.0 - LAYER_SETBACK * (f32::from(layer) + f32::from(more))),
            occludes: material.alpha == Alpha::Opaque,
            is_two_sided: material.sides == Sides::Both,
        }
    }
}

/// Consecutive triangles of one material.
pub(super) struct Cluster {
    pub bounds: Aabb,
    pub surface: Surface,
    /// The number of its first triangle in the chunk.
    pub first: u32,
    /// The last is filled up with triangles of no area.
    pub packets: Vec<Packet>,
}

/// The triangle across an edge.
#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    pub triangle: u16,
    /// Whether the front of one continues as the back of the other.
    pub is_flipped: bool,
}

pub(super) struct Mesh {
    pub clusters: Vec<Cluster>,
    pub neighbours: Vec<[Option<Neighbour>; 3]>,
    positions: Vec<Vec3>,
    triangles: Vec<[u16; 3]>,
}

impl Mesh {
    fn new(chunk: &Chunk, materials: &[Material]) -> Self {
        let mut clusters = Vec::new();
        for part in &chunk.parts {
            let triangles: Vec<[Vec3; 3]> = chunk.triangles(part).collect();
            let firsts = (part.indices.start / 3..).step_by(CLUSTER_TRIANGLES);
            for (run, first) in triangles.chunks(CLUSTER_TRIANGLES).zip(firsts) {
                clusters.push(Cluster {
                    bounds: Aabb::around(run.as_flattened().iter().copied()),
                    surface: Surface::of(&materials[part.material.0 as usize]),
                    first,
                    packets: run.chunks(LANES).map(packet).collect(),
                });
            }
        }
        let positions: Vec<Vec3> = chunk.vertices.iter().map(|v| v.position).collect();
        let triangles = chunk.indices.as_chunks().0.to_vec();
        Self {
            clusters,
            neighbours: neighbours(&positions, &triangles),
            positions,
            triangles,
        }
    }

    pub fn len(&self) -> usize {
        self.triangles.len()
    }

    pub fn corners(&self, triangle: usize) -> [Vec3; 3] {
        self.triangles[triangle].map(|index| self.positions[usize::from(index)])
    }

    fn bytes(&self) -> usize {
        let packets = self.clusters.iter().map(|c| size_of_val(&*c.packets));
        packets.sum::<usize>()
            + size_of_val(&*self.neighbours)
            + size_of_val(&*self.positions)
            + size_of_val(&*self.triangles)
    }
}

/// Up to [`LANES`] triangles, transposed.
pub(super) fn packet(triangles: &[[Vec3; 3]]) -> Packet {
    let filler = [triangles[0][0]; 3];
    std::array::from_fn(|corner| {
        std::array::from_fn(|axis| {
            std::array::from_fn(|lane| triangles.get(lane).unwrap_or(&filler)[corner][axis])
        })
    })
}

/// Joins triangles by the positions of their edges' ends, since creases split vertices.
fn neighbours(positions: &[Vec3], triangles: &[[u16; 3]]) -> Vec<[Option<Neighbour>; 3]> {
    let mut first_at = HashMap::with_capacity(positions.len());
    let points: Vec<u16> = (positions.iter().zip(0..=u16::MAX))
        .map(|(at, index)| {
            *first_at
                .entry(at.to_array().map(f32::to_bits))
                .or_insert(index)
        })
        .collect();
    let mut edges = Vec::with_capacity(3 * triangles.len());
    for (corners, triangle) in triangles.iter().zip(0..=u16::MAX) {
        for side in 0..3 {
            let [from, to] = [side, (side + 1) % 3].map(|at| points[usize::from(corners[at])]);
            edges.push(([from.min(to), from.max(to)], triangle, side, from < to));
        }
    }
    edges.sort_unstable();
    let mut neighbours = vec![[None; 3]; triangles.len()];
    for shared in edges.chunk_by(|a, b| a.0 == b.0).filter(|on| on.len() > 1) {
        // Where more than two meet, each gets the next.
        for (this, next) in shared.iter().zip(shared.iter().cycle().skip(1)) {
            neighbours[usize::from(this.1)][this.2] = Some(Neighbour {
                triangle: next.1,
                is_flipped: this.3 == next.3,
            });
        }
    }
    neighbours
}

/// The meshes of one scene that were used last, and their bytes. Threads share it.
pub(crate) struct MeshCache(Mutex<(LruCache<ChunkId, Arc<Mesh>>, usize)>);

impl MeshCache {
    pub(super) fn get(&self, scene: &Scene, id: ChunkId) -> Result<Arc<Mesh>, Error> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(mesh) = lock().0.get(&id) {
            return Ok(mesh.clone());
        }
        let mesh = Arc::new(Mesh::new(&scene.chunk(id)?, scene.materials()));
        let (meshes, bytes) = &mut *lock();
        if meshes.put(id, mesh.clone()).is_none() {
            *bytes += mesh.bytes();
        }
        while *bytes > CACHE_BYTES
            && let Some((_, evicted)) = meshes.pop_lru()
        {
            *bytes -= evicted.bytes();
        }
        Ok(mesh)
    }
}

impl Default for MeshCache {
    fn default() -> Self {
        Self(Mutex::new((LruCache::unbounded(), 0)))
    }
}

impl std::fmt::Debug for MeshCache {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("MeshCache").finish_non_exhaustive()
    }
}
