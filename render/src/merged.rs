//! A visible set's triangles, gathered from their chunks into a few buffers of their own.
//!
//! A set takes a few triangles each from thousands of chunks, and a draw call for each would cost
//! more than its triangles. Here they are placed, and binned by their direction and distance from
//! the cell, so that a view is a few dozen calls that go front to back.

use std::ops::Range;
use std::sync::Arc;

use farfield_scene::{Aabb, Alpha, Bounds, Chunk, MaterialId, Part, Shading, Subset, Vertex};
use glam::{Affine3A, Vec3, Vec3A};

use crate::pass::local_box;
use crate::upload::GpuChunk;
use crate::{Error, GpuScene, Missing};

/// Triangles are sorted so many at a time, which keeps those that share vertices together.
const CLUSTER_TRIANGLES: usize = 24;
/// Each face of the cube of directions is cut into so many bins each way: for clusters that are
/// about as narrow as such a bin, and for the rest.
const FINE_DIRECTIONS: u8 = 8;
const COARSE_DIRECTIONS: u8 = 2;
/// Lighting may be interpolated along an edge that is curved, if it subtends at most this many
/// radians: about four pixels.
const SHORT_EDGE: f32 = 0.006;
/// What 16-bit indices reach, less the one that restarts a strip.
const MOST_VERTICES: usize = u16::MAX as usize;

/// Single triangles of many chunks, ready for [`GeometryPass::prepare_merged`].
///
/// [`GeometryPass::prepare_merged`]: crate::GeometryPass::prepare_merged
pub struct MergedMesh {
    /// Front to back.
    pub(crate) bins: Vec<Bin>,
    bytes: usize,
}

/// Triangles of one material that lie together, as seen from the cell.
pub(crate) struct Bin {
    pub bounds: Aabb,
    pub buffer: Arc<GpuChunk>,
    pub part: Part,
    /// Whether lighting its vertices gives the same picture as lighting its pixels.
    pub is_gouraud: bool,
}

/// What the clusters of a bin have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    /// The octave of the distance to the far end, so that floors follow what stands on them.
    band: u32,
    material: MaterialId,
    is_gouraud: bool,
    directions: u8,
    direction: [i8; 3],
}

/// Consecutive triangles of a subset, in local coordinates.
struct Cluster {
    key: Key,
    /// Its place in the bin.
    rank: u32,
    bounds: Aabb,
    vertices: Range<usize>,
    /// They count from its first vertex.
    indices: Range<usize>,
}

/// Clusters in the order in which they were made.
#[derive(Default)]
struct Clusters {
    list: Vec<Cluster>,
    vertices: Vec<Vertex>,
    /// As far as the last vertex that has any.
    uvs: Vec<[f32; 4]>,
    indices: Vec<u8>,
}

impl MergedMesh {
    /// Reads the chunks of `subsets` and their images, for `eyes`. What `scene` does
    /// not have is left out.
    pub fn new(scene: &GpuScene, subsets: &[Subset], eyes: Bounds) -> Result<Self, Error> {
        let model = scene.scene();
        let draw = |subset: &Subset| model.node(subset.node())?.draw();
        scene.expect_meshes(subsets.iter().filter_map(draw).map(|draw| draw.chunk));
        let (mut clusters, eyes) = (Clusters::default(), local_box(model, eyes));
        for (subset, draw) in subsets.iter().filter_map(|it| Some((it, draw(it)?))) {
            let chunk = scene.mesh(draw.chunk)?;
            let transform = draw.instance.map(|_| model.transform(draw.instance));
            let mut triangles = subset.triangles().peekable();
            for part in &chunk.parts {
                let is_own = |triangle: &usize| 3 * triangle < part.indices.end as usize;
                let own = Vec::from_iter(std::iter::from_fn(|| triangles.next_if(is_own)));
                let material = &model.materials()[part.material.0 as usize];
                let is_plain = material.shading != Shading::Flat && !material.is_textured();
                for run in own.chunks(CLUSTER_TRIANGLES) {
                    let (vertices, indices) = clusters.copy(&chunk, transform.as_ref(), run);
                    let points = clusters.vertices[vertices.clone()].iter();
                    let bounds = Aabb::around(points.map(|vertex| vertex.position));
                    let gap = (bounds.min - eyes.max)
                        .max(eyes.min - bounds.max)
                        .max(Vec3::ZERO);
                    let is_gouraud = is_plain
                        && clusters.is_even(
                            vertices.start,
                            indices.start,
                            gap.length() * SHORT_EDGE,
                        );
                    let (key, distance) =
                        Key::new(&bounds, eyes.centre(), part.material, is_gouraud);
                    let rank = if material.alpha == Alpha::Blend {
                        !distance
                    } else {
                        distance
                    };
                    (clusters.list).push(Cluster {
                        key,
                        rank,
                        bounds,
                        vertices,
                        indices,
                    });
                }
            }
        }
        let merged = clusters.upload(scene);
        for bin in &merged.bins {
            scene.has_images(bin.part.material, Missing::Load)?;
        }
        scene.gpu().check()?;
        Ok(merged)
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

impl Key {
    /// With the bits of the distance, which order as it does.
    fn new(bounds: &Aabb, centre: Vec3, material: MaterialId, is_gouraud: bool) -> (Self, u32) {
        let (offset, radius) = (bounds.centre() - centre, bounds.size().length() / 2.0);
        let distance = (offset.length() + radius).to_bits();
        let is_narrow = radius * f32::from(FINE_DIRECTIONS) < offset.length();
        let directions = if is_narrow {
            FINE_DIRECTIONS
        } else {
            COARSE_DIRECTIONS
        };
        let on_cube = offset / offset.abs().max_element() * (0.499 * f32::from(directions));
        let key = Self {
            band: distance >> (f32::MANTISSA_DIGITS - 1),
            material,
            is_gouraud,
            directions,
            direction: on_cube.floor().to_array().map(|at| at as i8),
        };
        (key, distance)
    }
}

impl Clusters {
    /// Appends some triangles of a chunk, and gives the places of their vertices and indices.
    fn copy(
        &mut self,
        chunk: &Chunk,
        transform: Option<&Affine3A>,
        triangles: &[usize],
    ) -> (Range<usize>, Range<usize>) {
        let (first_vertex, first_index) = (self.vertices.len(), self.indices.len());
        let (mut used, mut count) = ([0; 3 * CLUSTER_TRIANGLES], 0);
        for &index in triangles
            .iter()
            .flat_map(|n| &chunk.indices[3 * n..3 * n + 3])
        {
            let place = used[..count].iter().rposition(|other| *other == index);
            self.indices.push(place.unwrap_or(count) as u8);
            if place.is_none() {
                (used[count], count) = (index, count + 1);
            }
        }
        let used = used[..count].iter().map(|index| usize::from(*index));
        if !chunk.uvs.is_empty() {
            self.uvs.resize(first_vertex, [0.0; 4]);
            self.uvs.extend(used.clone().map(|index| chunk.uvs[index]));
        }
        let vertices = used.map(|index| chunk.vertices[index]);
        match transform {
            Some(transform) => self
                .vertices
                .extend(vertices.map(|it| placed(it, transform))),
            None => self.vertices.extend(vertices),
        }
        (
            first_vertex..self.vertices.len(),
            first_index..self.indices.len(),
        )
    }

    /// Whether the ends of every edge of the last cluster that is not `short` look alike.
    fn is_even(&self, first_vertex: usize, first_index: usize, short: f32) -> bool {
        let vertices = &self.vertices[first_vertex..];
        let is_even = |[from, to]: [u8; 2]| {
            let (from, to) = (&vertices[usize::from(from)], &vertices[usize::from(to)]);
            (from.normal, from.colour) == (to.normal, to.colour)
                || from.position.distance_squared(to.position) < short * short
        };
        let mut triangles = self.indices[first_index..].as_chunks().0.iter();
        triangles.all(|&[a, b, c]| [[a, b], [b, c], [c, a]].into_iter().all(is_even))
    }

    fn upload(mut self, scene: &GpuScene) -> MergedMesh {
        self.list.sort_by_key(|cluster| (cluster.key, cluster.rank));
        if !self.uvs.is_empty() {
            self.uvs.resize(self.vertices.len(), [0.0; 4]);
        }
        let (mut bins, mut bytes) = (Vec::new(), 0);
        let mut rest = self.list.iter().peekable();
        while rest.peek().is_some() {
            let (mut chunk, mut parts) = (Chunk::default(), Vec::<(Key, Aabb, Part)>::new());
            while let Some(cluster) =
                rest.next_if(|next| chunk.vertices.len() + next.vertices.len() <= MOST_VERTICES)
            {
                let (base, start) = (chunk.vertices.len() as u16, chunk.indices.len() as u32);
                let indices = self.indices[cluster.indices.clone()].iter();
                chunk
                    .indices
                    .extend(indices.map(|index| base + u16::from(*index)));
                chunk
                    .vertices
                    .extend(&self.vertices[cluster.vertices.clone()]);
                chunk
                    .uvs
                    .extend(self.uvs.get(cluster.vertices.clone()).unwrap_or_default());
                let (material, indices) = (cluster.key.material, start..chunk.indices.len() as u32);
                match parts.last_mut().filter(|(key, ..)| *key == cluster.key) {
                    Some((_, bounds, part)) => {
                        (*bounds, part.indices.end) = (bounds.union(&cluster.bounds), indices.end);
                    }
                    None => parts.push((cluster.key, cluster.bounds, Part { material, indices })),
                }
            }
            bytes += chunk.bytes();
            let buffer = Arc::new(GpuChunk::new(scene.gpu(), chunk));
            bins.extend(parts.into_iter().map(|(key, bounds, part)| Bin {
                is_gouraud: key.is_gouraud,
                bounds,
                buffer: buffer.clone(),
                part,
            }));
        }
        MergedMesh { bins, bytes }
    }
}

/// A prototype's vertex, where an instance puts it.
fn placed(vertex: Vertex, transform: &Affine3A) -> Vertex {
    let glam::Mat3A {
        x_axis,
        y_axis,
        z_axis,
    } = transform.matrix3;
    // Cofactors keep normals upright under uneven scale.
    let [x, y, z, _] = vertex.normal.map(f32::from);
    let normal: Vec3A =
        y_axis.cross(z_axis) * x + z_axis.cross(x_axis) * y + x_axis.cross(y_axis) * z;
    let normal = (normal.normalize_or_zero() * 127.0).round().as_ivec3();
    Vertex {
        position: transform.transform_point3(vertex.position),
        normal: [normal.x as i8, normal.y as i8, normal.z as i8, 0],
        ..vertex
    }
}

impl std::fmt::Debug for MergedMesh {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("MergedMesh")
            .field("bytes", &self.bytes)
            .finish_non_exhaustive()
    }
}
