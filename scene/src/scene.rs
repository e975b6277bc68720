//! A model made ready to draw: a hierarchy in memory, and chunks and images read on demand.

use std::sync::Arc;

use farfield_stream::Cache;
use glam::{Affine3A, DVec3, Vec3};

use crate::paged::page;
use crate::paged::skeleton::{NONE, Skeleton};
use crate::query::BoxedChunk;
use crate::{
    Bounds, Chunk, ChunkId, Draw, Error, Image, ImageId, InstanceId, Material, Node, NodeId,
    Selection, SourceError, Units, Up,
};

/// Where a scene's numbered blobs are kept, such as a database.
pub trait BlobSource: Send + Sync {
    /// The bytes that [`Scene::blob`] gave for `index`.
    fn blob(&self, index: u32) -> Result<Vec<u8>, SourceError>;

    /// Says which blobs are about to be read, so that a slow source can get them all at once.
    fn expect(&self, _indices: &[u32]) {}
}

impl BlobSource for Vec<Vec<u8>> {
    fn blob(&self, index: u32) -> Result<Vec<u8>, SourceError> {
        self.get(index as usize)
            .cloned()
            .ok_or_else(|| format!("geometry blob {index} is missing").into())
    }
}

/// Pages are kept so that the chunks of one cost a single read.
const PAGE_CACHE_BYTES: usize = 8 << 20;
/// Decoded chunks are kept for geometric queries only.
const CHUNK_CACHE_BYTES: usize = 24 << 20;

/// Chunks with levels of detail in a spatial hierarchy. It can be shared between threads.
///
/// A scene built from a model and one opened from its blobs are the same in every way.
/// Hierarchy and chunks are in *local* coordinates: the model's, less [`origin`](Self::origin).
pub struct Scene {
    pub(crate) skeleton: Skeleton,
    source: Box<dyn BlobSource>,
    pages: Cache<u32, Vec<u8>>,
    pub(crate) chunks: Cache<u32, BoxedChunk>,
    pub(crate) warnings: Vec<String>,
}

impl Scene {
    /// Opens a scene from its blobs. Only blob 0, the skeleton, is read now.
    pub fn open(source: impl BlobSource + 'static) -> Result<Self, Error> {
        Ok(Self {
            skeleton: Skeleton::decode(&source.blob(0).map_err(Error::Source)?)?,
            source: Box::new(source),
            pages: Cache::new(PAGE_CACHE_BYTES),
            chunks: Cache::new(CHUNK_CACHE_BYTES),
            warnings: Vec::new(),
        })
    }

    /// The version of the format that its blobs are in. Each release builds in its newest.
    pub fn format_version(&self) -> u8 {
        self.skeleton.version
    }

    /// How many blobs hold the scene.
    pub fn blob_count(&self) -> u32 {
        self.skeleton.blob_count()
    }

    /// One blob, to store. The same model and options always give the same bytes.
    pub fn blob(&self, index: u32) -> Result<Vec<u8>, Error> {
        self.source.blob(index).map_err(Error::Source)
    }

    /// What was wrong with the model but did not stop it loading. Blobs do not keep these.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The point of the model that is zero in local coordinates.
    pub fn origin(&self) -> DVec3 {
        self.skeleton.header.origin
    }

    /// A point of the model in local coordinates.
    pub fn to_local(&self, point: DVec3) -> Vec3 {
        (point - self.origin()).as_vec3()
    }

    /// A local point in the model's coordinates.
    pub fn to_model(&self, point: Vec3) -> DVec3 {
        point.as_dvec3() + self.origin()
    }

    /// The model's bounds, in its own coordinates.
    pub fn bounds(&self) -> Bounds {
        self.skeleton.header.bounds
    }

    /// The axis that points up.
    pub fn up(&self) -> Up {
        self.skeleton.header.up
    }

    /// The length of a unit.
    pub fn units(&self) -> Units {
        self.skeleton.header.units
    }

    /// The triangles at full detail, with instances expanded.
    pub fn triangles(&self) -> u64 {
        self.root().triangles()
    }

    /// The materials that chunks refer to. Blended ones come last.
    pub fn materials(&self) -> &[Material] {
        &self.skeleton.header.materials
    }

    /// The top of the hierarchy.
    pub fn root(&self) -> Node<'_> {
        Node::enter(&self.skeleton, 0, NONE)
    }

    /// The node with the given name, if there is one.
    pub fn node(&self, id: NodeId) -> Option<Node<'_>> {
        Node::find(&self.skeleton, id)
    }

    /// The chunks that `selection` asks for, in the hierarchy's order.
    pub fn select(&self, selection: &Selection) -> Vec<Draw> {
        let mut draws = Vec::new();
        self.root().select(selection, &mut draws);
        draws
    }

    /// How many instances there are.
    pub fn instance_count(&self) -> u32 {
        self.skeleton.instances.len() as u32
    }

    /// From the coordinates of a drawn chunk to local ones. It never mirrors, but may scale
    /// unevenly.
    ///
    /// # Panics
    /// If the instance is not of this scene.
    pub fn transform(&self, instance: Option<InstanceId>) -> Affine3A {
        instance.map_or(Affine3A::IDENTITY, |id| {
            self.skeleton.instances[id.0 as usize].local_from_prototype
        })
    }

    /// How many chunks there are, over all levels of detail.
    pub fn chunk_count(&self) -> u32 {
        self.skeleton.chunk_count()
    }

    /// Reads and decodes a chunk. The caller keeps what it will need again.
    pub fn chunk(&self, id: ChunkId) -> Result<Chunk, Error> {
        let place = self
            .skeleton
            .locate(id)
            .ok_or_else(|| Error::InvalidOption(format!("there is no chunk {}", id.0)))?;
        let read = || self.blob(place.blob).map(|bytes| (bytes.len(), bytes));
        let bytes: Arc<Vec<u8>> = self.pages.get_or_load(place.blob, read)?;
        page::decode_chunk(&bytes, place.slot, self.materials())
            .map_err(|fault| fault.in_blob(place.blob))
    }

    /// Says which chunks are about to be read. Over a network, that saves a round trip for each.
    pub fn expect(&self, chunks: impl IntoIterator<Item = ChunkId>) {
        let places = chunks.into_iter().filter_map(|id| self.skeleton.locate(id));
        let mut blobs: Vec<u32> = places.map(|place| place.blob).collect();
        blobs.sort_unstable();
        blobs.dedup();
        blobs.retain(|blob| self.pages.peek(blob).is_none());
        self.source.expect(&blobs);
    }

    /// How many images there are.
    pub fn image_count(&self) -> u32 {
        self.skeleton.header.image_count
    }

    /// Reads and decodes an image. The caller keeps what it will need again.
    pub fn image(&self, id: ImageId) -> Result<Image, Error> {
        let blob = self
            .skeleton
            .image_blob(id)
            .ok_or_else(|| Error::InvalidOption(format!("there is no image {}", id.0)))?;
        Image::decode(&self.blob(blob)?).map_err(|fault| fault.in_blob(blob))
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Scene")
            .field("triangles", &self.triangles())
            .field("bounds", &self.bounds())
            .finish_non_exhaustive()
    }
}
