//! The triangles of a model, one material at a time.

use std::collections::BTreeMap;

use glam::Vec3;

use crate::Material;
use crate::error::{Parsed, ensure};
use crate::limits::check_range;

/// Triangles that share a material.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Primitive {
    /// The vertices, in the mesh's coordinates.
    pub positions: Vec<Vec3>,
    /// One for each vertex, or none for flat shading.
    pub normals: Vec<Vec3>,
    /// As [`Chunk::uvs`](crate::Chunk::uvs): one for each vertex, or none.
    pub uvs: Vec<[f32; 4]>,
    /// Linear RGBA: one for each vertex, or none.
    pub colours: Vec<[f32; 4]>,
    /// The corners of each triangle, counter-clockwise from its front.
    pub triangles: Vec<[u32; 3]>,
    /// Linear RGBA, which multiplies `colours`.
    pub colour: [f32; 4],
    /// The rest of its look.
    pub material: Material,
}

impl Primitive {
    /// White, flat-shaded triangles.
    pub fn new(positions: Vec<Vec3>, triangles: Vec<[u32; 3]>) -> Self {
        Self {
            positions,
            normals: Vec::new(),
            uvs: Vec::new(),
            colours: Vec::new(),
            triangles,
            colour: [1.0; 4],
            material: Material::default(),
        }
    }

    /// A white box of twelve triangles.
    pub fn cuboid(min: Vec3, max: Vec3) -> Self {
        const FACES: [[u32; 4]; 6] = [
            [0, 4, 6, 2],
            [1, 3, 7, 5],
            [0, 1, 5, 4],
            [2, 6, 7, 3],
            [0, 2, 3, 1],
            [4, 5, 7, 6],
        ];
        let triangles = FACES
            .iter()
            .flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]);
        Self::new(
            crate::Aabb { min, max }.corners().to_vec(),
            triangles.collect(),
        )
    }

    /// The same in another linear RGBA colour.
    #[must_use]
    pub fn with_colour(self, colour: [f32; 4]) -> Self {
        Self { colour, ..self }
    }

    /// Its triangles by the `key` of their number and corners, each lot with its own vertices.
    pub(crate) fn partition<K: Ord>(&self, key: impl Fn(usize, [u32; 3]) -> K) -> Vec<(K, Self)> {
        fn gather<T: Copy>(values: &[T], places: &[u32]) -> Vec<T> {
            places
                .iter()
                .filter_map(|place| values.get(*place as usize).copied())
                .collect()
        }
        let mut lots: BTreeMap<K, Vec<[u32; 3]>> = BTreeMap::new();
        for (number, corners) in self.triangles.iter().enumerate() {
            lots.entry(key(number, *corners))
                .or_default()
                .push(*corners);
        }
        let part = |mut triangles: Vec<[u32; 3]>| {
            let used = renumber(&mut triangles);
            Self {
                positions: gather(&self.positions, &used),
                normals: gather(&self.normals, &used),
                uvs: gather(&self.uvs, &used),
                colours: gather(&self.colours, &used),
                triangles,
                ..*self
            }
        };
        lots.into_iter()
            .map(|(key, triangles)| (key, part(triangles)))
            .collect()
    }

    pub(crate) fn check(&self, image_count: usize) -> Parsed<()> {
        let count = self.positions.len();
        let lengths = [self.normals.len(), self.uvs.len(), self.colours.len()];
        ensure!(
            lengths.iter().all(|&length| length == 0 || length == count),
            "a mesh's attributes differ in length"
        );
        let highest = self.triangles.as_flattened().iter().copied().max();
        ensure!(
            highest.is_none_or(|index| (index as usize) < count),
            "a triangle uses vertex {} of only {count}",
            highest.unwrap_or(0)
        );
        self.positions
            .iter()
            .try_for_each(|position| check_range("a vertex position", position.as_dvec3()))?;
        let mut textures = [self.material.texture, self.material.emissive_texture]
            .into_iter()
            .flatten();
        ensure!(
            textures.all(|texture| (texture.image.0 as usize) < image_count),
            "a material uses an image that the model does not have"
        );
        Ok(())
    }
}

/// Numbers the vertices that `triangles` use from 0, in order of first use, and returns their old
/// numbers. The time taken does not depend on how large those are.
pub(crate) fn renumber(triangles: &mut [[u32; 3]]) -> Vec<u32> {
    let corners = triangles.as_flattened_mut();
    let highest = corners.iter().copied().max().unwrap_or(0) as usize;
    // Open addressing. Where the numbers are dense, each has a slot to itself.
    let is_dense = highest < corners.len() * 2;
    let size = if is_dense {
        highest + 1
    } else {
        corners.len() * 2
    }
    .next_power_of_two();
    let (mut slots, mut old) = (vec![u32::MAX; size], Vec::new());
    for corner in corners {
        let scattered = (u64::from(*corner).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32;
        let mut slot = if is_dense { *corner } else { scattered } as usize & (size - 1);
        while old
            .get(slots[slot] as usize)
            .is_some_and(|known| known != corner)
        {
            slot = (slot + 1) & (size - 1);
        }
        if slots[slot] == u32::MAX {
            slots[slot] = old.len() as u32;
            old.push(*corner);
        }
        *corner = slots[slot];
    }
    old
}
