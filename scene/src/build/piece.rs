//! A small mesh on its way to being a chunk: merged, transformed, simplified and at last encoded.

use glam::{Affine3A, Mat3A, Vec3};
use meshopt::VertexDataAdapter;

use super::grid;
use crate::paged::page;
use crate::paged::skeleton::{NONE, largest_scale};
use crate::primitive::renumber;
use crate::{Aabb, Chunk, MaterialId, Part, Vertex};

/// How many of the vertices at one point are compared in search of a duplicate.
const WELD_PROBES: usize = 16;
/// The cache that triangles are ordered for. It is also what the index codec remembers.
const VERTEX_CACHE: u32 = 16;

/// A vertex with all that is known about it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Corner {
    pub vertex: Vertex,
    pub uv: Option<[f32; 4]>,
    pub material: u32,
    /// Only in a leaf, where it keeps the vertices of objects that touch apart.
    pub object: u32,
    /// The first and the last leaf that have a vertex at this position.
    pub leaves: [u32; 2],
}

#[derive(Clone)]
pub(super) struct Piece {
    pub corners: Vec<Corner>,
    pub triangles: Vec<[u32; 3]>,
    /// Positions are multiples of this.
    pub step: f32,
    /// How far it strays from the full detail.
    pub error: f32,
}

pub(super) struct EncodedChunk {
    pub bytes: Vec<u8>,
    pub triangles: u32,
}

pub(super) fn adapter(positions: &[Vec3]) -> VertexDataAdapter<'_> {
    VertexDataAdapter::new(bytemuck::cast_slice(positions), size_of::<Vec3>(), 0)
        .expect("the stride is the element's size")
}

/// For each vertex, the first one at the same position.
pub(super) fn first_at_position(positions: &[Vec3]) -> Vec<u32> {
    meshopt::generate_position_remap(&adapter(positions))
}

/// Transforms normals, up to their length. Unlike the inverse, it exists for flattened meshes too.
pub(super) fn normal_matrix(matrix: &Mat3A) -> Mat3A {
    let matrix = *matrix * largest_scale(matrix).recip();
    let Mat3A {
        x_axis: x,
        y_axis: y,
        z_axis: z,
    } = matrix;
    Mat3A::from_cols(y.cross(z), z.cross(x), x.cross(y)) * matrix.determinant().signum()
}

pub(super) fn pack_normal(normal: Vec3) -> [i8; 4] {
    (normal.normalize_or(Vec3::Y) * 127.0)
        .round()
        .extend(0.0)
        .to_array()
        .map(|value| value as i8)
}

pub(super) fn unpack_normal([x, y, z, _]: [i8; 4]) -> Vec3 {
    Vec3::from_array([x, y, z].map(f32::from)) / 127.0
}

impl Piece {
    pub fn positions(&self) -> Vec<Vec3> {
        self.corners
            .iter()
            .map(|corner| corner.vertex.position)
            .collect()
    }

    pub fn bounds(&self) -> Aabb {
        Aabb::around(self.corners.iter().map(|corner| corner.vertex.position))
    }

    /// All of `pieces` as one, on the finest of their grids.
    pub fn merge(pieces: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Self {
            corners: Vec::new(),
            triangles: Vec::new(),
            step: f32::INFINITY,
            error: 0.0,
        };
        for piece in pieces {
            let first = all.corners.len() as u32;
            all.triangles.extend(
                piece
                    .triangles
                    .iter()
                    .map(|triangle| triangle.map(|index| index + first)),
            );
            (all.corners).extend(piece.corners.into_iter().map(|corner| Corner {
                object: NONE,
                ..corner
            }));
            (all.step, all.error) = (all.step.min(piece.step), all.error.max(piece.error));
        }
        all.welded()
    }

    /// Makes triangles share the vertices that are equal in every way.
    pub fn welded(mut self) -> Self {
        let mut same = first_at_position(&self.positions());
        // The distinct vertices at a point form a list, headed by the first.
        let mut next = vec![None; same.len()];
        for index in 0..same.len() {
            let first = same[index] as usize;
            let mut distinct =
                std::iter::successors(Some(first), |&known| next[known]).take(WELD_PROBES);
            let equal = distinct.find(|&known| self.corners[known] == self.corners[index]);
            same[index] = equal.unwrap_or(index) as u32;
            if equal.is_none() {
                next[index] = next[first].replace(index);
            }
        }
        self.triangles
            .as_flattened_mut()
            .iter_mut()
            .for_each(|index| *index = same[*index as usize]);
        self
    }

    /// Keeps only the vertices in use, in order of first use.
    pub fn compacted(mut self) -> Self {
        self.corners = renumber(&mut self.triangles)
            .iter()
            .map(|&old| self.corners[old as usize])
            .collect();
        self
    }

    /// A copy in another place. It is on no grid until [`snap`](Self::snap).
    pub fn transformed(&self, transform: &Affine3A) -> Self {
        let normal_matrix = normal_matrix(&transform.matrix3);
        let mut copy = self.clone();
        for Corner { vertex, leaves, .. } in &mut copy.corners {
            vertex.position = transform.transform_point3(vertex.position);
            if vertex.normal != [0; 4] {
                vertex.normal = pack_normal(normal_matrix * unpack_normal(vertex.normal));
            }
            *leaves = [0; 2];
        }
        copy.error *= largest_scale(&transform.matrix3);
        copy
    }

    pub fn snap(&mut self, step: f32) {
        self.step = step;
        for Corner { vertex, .. } in &mut self.corners {
            vertex.position = grid::snap(vertex.position, step);
        }
    }

    /// Sorts the triangles by material, then for the vertex cache, and compresses them.
    pub fn encode(&self) -> EncodedChunk {
        let material = |triangle: &[u32; 3]| self.corners[triangle[0] as usize].material;
        let mut triangles = self.triangles.clone();
        triangles.sort_by_key(material);
        let (mut parts, mut end) = (Vec::new(), 0);
        for run in triangles.chunk_by_mut(|a, b| material(a) == material(b)) {
            let start = end;
            end += run.len() as u32 * 3;
            parts.push(Part {
                material: MaterialId(material(&run[0])),
                indices: start..end,
            });
            meshopt::optimize_vertex_cache_fifo_in_place(
                run.as_flattened_mut(),
                self.corners.len(),
                VERTEX_CACHE,
            );
        }
        let object = |triangle: &[u32; 3]| self.corners[triangle[0] as usize].object;
        let runs = triangles.chunk_by(|a, b| object(a) == object(b));
        let mut objects = Vec::from_iter(runs.map(|run| [run.len() as u32, object(&run[0])]));
        objects.pop_if(|[_, object]| *object == NONE);
        let order = renumber(&mut triangles);
        let corners = || order.iter().map(|&old| &self.corners[old as usize]);
        let mut chunk = Chunk {
            vertices: corners().map(|corner| corner.vertex).collect(),
            uvs: Vec::new(),
            indices: triangles
                .as_flattened()
                .iter()
                .map(|&index| index as u16)
                .collect(),
            parts,
            objects,
        };
        if corners().any(|corner| corner.uv.is_some()) {
            chunk.uvs = corners()
                .map(|corner| corner.uv.unwrap_or_default())
                .collect();
        }
        EncodedChunk {
            bytes: page::encode_chunk(&chunk, self.step),
            triangles: triangles.len() as u32,
        }
    }
}
