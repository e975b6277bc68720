//! Many placed meshes as one list of triangles in one coordinate system.
//!
//! Only positions are copied. The other attributes are fetched from the model chunk by chunk.

use glam::{DAffine3, Mat3A, Vec3};
use rayon::prelude::*;

use super::grid;
use super::materials::Materials;
use super::piece::{Corner, Piece, normal_matrix, pack_normal};
use crate::{Aabb, Material, Model, Primitive, Shading, Vertex};

/// A mesh and its transform into the soup.
pub(super) struct Placed {
    pub mesh: usize,
    pub transform: DAffine3,
    pub object: u32,
}

/// The vertices that came from one primitive.
struct Batch<'a> {
    first_vertex: u32,
    primitive: &'a Primitive,
    normal_matrix: Mat3A,
    material: u32,
    object: u32,
}

pub(super) struct Soup<'a> {
    /// On the grid.
    pub positions: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    /// For each vertex, the first one at the same position.
    pub points: Vec<u32>,
    step: f32,
    batches: Vec<Batch<'a>>,
    materials: &'a [Material],
}

impl<'a> Soup<'a> {
    pub fn pour(model: &'a Model, materials: &'a Materials, meshes: &[Placed]) -> Self {
        let primitives = || meshes.iter().flat_map(|placed| &model.meshes[placed.mesh]);
        let mut positions = Vec::with_capacity(primitives().map(|part| part.positions.len()).sum());
        let mut triangles = Vec::with_capacity(primitives().map(|part| part.triangles.len()).sum());
        let mut batches = Vec::new();
        for Placed {
            mesh,
            transform,
            object,
        } in meshes
        {
            let order = if transform.matrix3.determinant() < 0.0 {
                [0, 2, 1]
            } else {
                [0, 1, 2]
            };
            let normal_matrix = normal_matrix(&transform.as_affine3a().matrix3);
            for (primitive, &material) in model.meshes[*mesh]
                .iter()
                .zip(&materials.of_primitive[*mesh])
            {
                let first_vertex = positions.len() as u32;
                batches.push(Batch {
                    first_vertex,
                    primitive,
                    normal_matrix,
                    material,
                    object: *object,
                });
                let place =
                    |position: &Vec3| transform.transform_point3(position.as_dvec3()).as_vec3();
                positions.extend(primitive.positions.iter().map(place));
                let renumber =
                    |triangle: &[u32; 3]| order.map(|corner| triangle[corner] + first_vertex);
                triangles.extend(primitive.triangles.iter().map(renumber));
            }
        }
        let step = grid::step(&positions, &triangles);
        positions
            .par_iter_mut()
            .for_each(|position| *position = grid::snap(*position, step));
        let points = super::piece::first_at_position(&positions);
        Self {
            positions,
            triangles,
            points,
            step,
            batches,
            materials: &materials.list,
        }
    }

    pub fn triangle_bounds(&self, triangle: u32) -> Aabb {
        Aabb::around(
            self.triangles[triangle as usize].map(|vertex| self.positions[vertex as usize]),
        )
    }

    /// Some triangles with vertices of their own. `leaves` gives the first and last leaf that use
    /// each point.
    pub fn piece(&self, triangles: &[u32], leaves: &[[u32; 2]]) -> Piece {
        let mut corners: Vec<[u32; 3]> = triangles
            .iter()
            .map(|&index| self.triangles[index as usize])
            .collect();
        let vertices = crate::primitive::renumber(&mut corners);
        let mut batch = 0;
        let fetch = |&vertex: &u32| {
            let holds = |batch: &Batch<'_>| {
                (vertex.wrapping_sub(batch.first_vertex) as usize) < batch.primitive.positions.len()
            };
            if !holds(&self.batches[batch]) {
                batch = self
                    .batches
                    .partition_point(|batch| batch.first_vertex <= vertex)
                    - 1;
            }
            self.corner(
                &self.batches[batch],
                vertex,
                leaves[self.points[vertex as usize] as usize],
            )
        };
        Piece {
            corners: vertices.iter().map(fetch).collect(),
            triangles: corners,
            step: self.step,
            error: 0.0,
        }
        .welded()
    }

    fn corner(&self, batch: &Batch<'_>, vertex: u32, leaves: [u32; 2]) -> Corner {
        let (primitive, material) = (batch.primitive, &self.materials[batch.material as usize]);
        let index = (vertex - batch.first_vertex) as usize;
        let tint = primitive.colours.get(index).unwrap_or(&[1.0; 4]);
        let channel = |i: usize| (primitive.colour[i] * tint[i] * f32::from(u16::MAX) + 0.5) as u16;
        let normal = match material.shading {
            Shading::Smooth => pack_normal(batch.normal_matrix * primitive.normals[index]),
            Shading::Flat | Shading::Unlit => [0; 4],
        };
        let finite = |value: f32| if value.is_finite() { value } else { 0.0 };
        Corner {
            vertex: Vertex {
                position: self.positions[vertex as usize],
                normal,
                colour: std::array::from_fn(channel),
            },
            uv: material
                .is_textured()
                .then(|| primitive.uvs[index].map(finite)),
            material: batch.material,
            object: batch.object,
            leaves,
        }
    }
}
