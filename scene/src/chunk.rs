//! The unit of drawing: about a thousand triangles that lie close together.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use serde::{Deserialize, Serialize};

use crate::MaterialId;

/// Names a chunk. A scene's chunks are numbered from 0 without gaps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ChunkId(pub u32);

/// A vertex as the GPU reads it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Vertex {
    /// In local coordinates, or in the prototype's if the chunk is drawn through an instance.
    pub position: Vec3,
    /// Signed normalised; the fourth is 0. All 0 unless the material's shading is smooth.
    pub normal: [i8; 4],
    /// Linear RGBA, unsigned normalised.
    pub colour: [u16; 4],
}

/// The triangles of a chunk that share a material.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Part {
    /// An index into [`Scene::materials`](crate::Scene::materials).
    pub material: MaterialId,
    /// A range of [`Chunk::indices`].
    pub indices: Range<u32>,
}

/// An indexed triangle list, ordered for the vertex cache.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Chunk {
    /// The vertices.
    pub vertices: Vec<Vertex>,
    /// For each vertex, u and v in the texture, then in the emissive texture; (0, 0) is an
    /// image's top left corner. Empty if no part is textured.
    pub uvs: Vec<[f32; 4]>,
    /// Three for each triangle.
    pub indices: Vec<u16>,
    /// Consecutive ranges that cover `indices`, in order of material.
    pub parts: Vec<Part>,
    /// Runs of triangles: how many, and their object. Only a leaf outside any instance has them.
    pub(crate) objects: Vec<[u32; 2]>,
}

impl Chunk {
    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.vertices) + size_of_val(&*self.uvs) + size_of_val(&*self.indices)
    }

    /// The number of the object that a triangle belongs to.
    pub(crate) fn object_of(&self, mut triangle: u32) -> Option<u32> {
        let holds = |[count, _]: &&[u32; 2]| {
            triangle
                .checked_sub(*count)
                .map(|rest| triangle = rest)
                .is_none()
        };
        self.objects.iter().find(holds).map(|[_, object]| *object)
    }

    /// The corners of each triangle of `part`.
    pub fn triangles(&self, part: &Part) -> impl Iterator<Item = [Vec3; 3]> {
        let indices = &self.indices[part.indices.start as usize..part.indices.end as usize];
        let corner = |index: u16| self.vertices[usize::from(index)].position;
        indices
            .as_chunks()
            .0
            .iter()
            .map(move |triangle| triangle.map(corner))
    }
}
