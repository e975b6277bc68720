//! A visible set's triangles, gathered from their chunks into a few buffers of their own.
//!
//! A set takes a few triangles each from thousands of chunks, and a draw call for each would cost
//! more than its triangles. Here they are placed, and binned by their direction and distance from
//! the cell, so that a view takes few calls, and those go front to back. Each view gets an index
//! buffer of the clusters in its frustum.

mod cluster;

use std::ops::Range;
use std::sync::Arc;

use farfield_scene::{
    Aabb, Alpha, Bounds, Chunk, ChunkId, Material, MaterialId, Part, Scene, Selection, Subset,
};
use serde::{Deserialize, Serialize};

use self::cluster::{CLUSTER_TRIANGLES, Cluster};
use crate::panes::Panes;
use crate::pass::local_box;
use crate::upload::{ChunkData, GpuChunk};
use crate::{Error, Gpu, GpuScene, Missing};

/// Each face of the cube of directions is cut into so many bins each way: for clusters that are
/// about as narrow as such a bin, and for the rest.
const FINE_DIRECTIONS: u8 = 8;
const COARSE_DIRECTIONS: u8 = 2;
/// What 16-bit indices reach, less the one that restarts a strip.
const MOST_VERTICES: usize = u16::MAX as usize;

/// Single triangles of many chunks, ready for [`GeometryPass::prepare_merged`].
///
/// [`GeometryPass::prepare_merged`]: crate::GeometryPass::prepare_merged
#[derive(Default)]
pub struct MergedMesh {
    /// Front to back, each with its vertices.
    pub(crate) bins: Vec<(Bin, Arc<GpuChunk>)>,
    bytes: usize,
}

/// A [`MergedMesh`], ready to upload.
#[derive(Default, Serialize, Deserialize)]
pub struct MergedData(Vec<(ChunkData, Vec<Bin>)>);

/// Triangles of one material that lie together, as seen from the cell.
#[derive(Serialize, Deserialize)]
pub(crate) struct Bin {
    pub bounds: Aabb,
    /// The octave of its distance.
    pub band: u32,
    pub material: MaterialId,
    /// Whether its vertices are to be lit, rather than its pixels.
    pub is_gouraud: bool,
    /// Which of its buffer's panes it is, if it is sorted glass.
    pub panes: Option<usize>,
    /// Into its vertices, cluster by cluster.
    indices: Vec<u16>,
    /// Each cluster's bounds, and its range of `indices`.
    clusters: Vec<(Aabb, Range<u32>)>,
}

impl Bin {
    /// Appends the indices of the clusters that `selection` keeps.
    pub fn select(&self, selection: &Selection, indices: &mut Vec<u16>) {
        for (bounds, Range { start, end }) in &self.clusters {
            if selection.keeps(bounds) {
                indices.extend(&self.indices[*start as usize..*end as usize]);
            }
        }
    }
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

/// A cluster, with its bin and its place in that.
struct Sorted {
    key: Key,
    rank: u32,
    cluster: Cluster,
}

impl Sorted {
    fn new(mut cluster: Cluster, (id, material): (MaterialId, &Material), eyes: &Aabb) -> Self {
        let offset = cluster.bounds.centre() - eyes.centre();
        let radius = cluster.bounds.size().length() / 2.0;
        // The bits of a positive float order as it does, and its exponent is its octave.
        let distance = (offset.length() + radius).to_bits();
        let is_narrow = radius * f32::from(FINE_DIRECTIONS) < offset.length();
        let directions = if is_narrow {
            FINE_DIRECTIONS
        } else {
            COARSE_DIRECTIONS
        };
        let on_cube = offset / offset.abs().max_element() * (0.499 * f32::from(directions));
        let key = Key {
            band: distance >> (f32::MANTISSA_DIGITS - 1),
            material: id,
            is_gouraud: cluster.prepare_gouraud(material, eyes),
            directions,
            direction: on_cube.floor().to_array().map(|at| at as i8),
        };
        let rank = if material.alpha == Alpha::Blend {
            !distance
        } else {
            distance
        };
        Self { key, rank, cluster }
    }
}

impl MergedMesh {
    /// Reads the chunks of `subsets` and their images, to be seen from within `eyes`. What `scene`
    /// does not have is left out.
    pub fn new(scene: &GpuScene, subsets: &[Subset], eyes: Bounds) -> Result<Self, Error> {
        let model = scene.scene();
        let draw = |subset: &Subset| model.node(subset.node())?.draw();
        scene.expect_meshes(subsets.iter().filter_map(draw).map(|draw| draw.chunk));
        let data = MergedData::new(model, subsets, eyes, |id| scene.mesh(id).map(Some))?;
        let mesh = Self::upload(scene.gpu(), data);
        for material in mesh.materials() {
            scene.has_images(material, Missing::Load)?;
        }
        scene.gpu().check()?;
        Ok(mesh)
    }

    /// Puts it on the GPU. Its images are the caller's concern.
    #[doc(hidden)]
    pub fn upload(gpu: &Gpu, data: MergedData) -> Self {
        let mut mesh = Self::default();
        for (vertices, bins) in data.0 {
            let buffer = Arc::new(GpuChunk::new(gpu, vertices));
            mesh.bytes += buffer.bytes();
            for bin in bins {
                mesh.bytes += size_of_val(&*bin.indices) + size_of_val(&*bin.clusters);
                mesh.bins.push((bin, buffer.clone()));
            }
        }
        mesh
    }

    /// The materials that it uses, some of them several times.
    #[doc(hidden)]
    pub fn materials(&self) -> impl Iterator<Item = MaterialId> {
        self.bins.iter().map(|(bin, _)| bin.material)
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

impl MergedData {
    /// The triangles of `subsets`, to be seen from within `eyes`, from the chunks that `read` gives.
    pub fn new<E>(
        model: &Scene,
        subsets: &[Subset],
        eyes: Bounds,
        mut read: impl FnMut(ChunkId) -> Result<Option<Arc<Chunk>>, E>,
    ) -> Result<Self, E> {
        let draw = |subset: &Subset| model.node(subset.node())?.draw();
        let (mut clusters, eyes) = (Vec::new(), local_box(model, eyes));
        for (subset, draw) in subsets.iter().filter_map(|it| Some((it, draw(it)?))) {
            let Some(chunk) = read(draw.chunk)? else {
                continue;
            };
            let transform = draw.instance.map(|_| model.transform(draw.instance));
            let mut triangles = subset.triangles().peekable();
            for Part { material, indices } in &chunk.parts {
                let is_own = |triangle: &usize| 3 * triangle < indices.end as usize;
                let own = Vec::from_iter(std::iter::from_fn(|| triangles.next_if(is_own)));
                let material = (*material, &model.materials()[material.0 as usize]);
                clusters.extend(own.chunks(CLUSTER_TRIANGLES).map(|run| {
                    Sorted::new(
                        Cluster::new(&chunk, transform.as_ref(), run),
                        material,
                        &eyes,
                    )
                }));
            }
        }
        clusters.sort_by_cached_key(|sorted| (sorted.key, sorted.rank));

        let (mut merged, mut rest) = (Self::default(), clusters.as_slice());
        while !rest.is_empty() {
            let mut vertices = 0;
            let fits = |sorted: &&Sorted| {
                vertices += sorted.cluster.vertices.len();
                vertices <= MOST_VERTICES
            };
            let (some, others) = rest.split_at(rest.iter().take_while(fits).count());
            merged.add_buffer(some, model.materials());
            rest = others;
        }
        Ok(merged)
    }

    fn add_buffer(&mut self, clusters: &[Sorted], materials: &[Material]) {
        let (mut chunk, mut bins, mut panes) = (Chunk::default(), Vec::new(), Vec::new());
        let has_uvs = clusters.iter().any(|sorted| !sorted.cluster.uvs.is_empty());
        for bin in clusters.chunk_by(|a, b| a.key == b.key) {
            let (mut indices, mut ranges) = (Vec::new(), Vec::new());
            for Sorted { cluster, .. } in bin {
                let (base, start) = (chunk.vertices.len() as u16, indices.len() as u32);
                indices.extend(cluster.indices.iter().map(|index| base + u16::from(*index)));
                ranges.push((cluster.bounds, start..indices.len() as u32));
                chunk.vertices.extend(&cluster.vertices);
                if has_uvs {
                    chunk.uvs.extend(&cluster.uvs);
                    chunk.uvs.resize(chunk.vertices.len(), [0.0; 4]);
                }
            }
            let key = bin[0].key;
            let is_sorted = materials[key.material.0 as usize].order.is_sorted;
            panes.extend(is_sorted.then(|| Panes::new(key.material, &chunk.vertices, &indices)));
            bins.push(Bin {
                panes: is_sorted.then(|| panes.len() - 1),
                bounds: (ranges.iter()).fold(Aabb::EMPTY, |all, (one, _)| all.union(one)),
                band: key.band,
                material: key.material,
                is_gouraud: key.is_gouraud,
                indices,
                clusters: ranges,
            });
        }
        let mut data = ChunkData::new(&chunk, materials);
        data.panes = panes;
        self.0.push((data, bins));
    }
}

impl std::fmt::Debug for MergedMesh {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("MergedMesh")
            .field("bytes", &self.bytes)
            .finish_non_exhaustive()
    }
}
