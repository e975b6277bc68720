//! Which of a scene's chunks and images are on the GPU.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use farfield_scene::{Chunk, ChunkId, Draw, ImageId, MaterialId, Scene};
use lru::LruCache;

use crate::upload::{BOOKKEEPING_BYTES, ChunkData, GpuChunk, GpuImage, ImageData};
use crate::{Error, Gpu, Missing};

/// Uploads wait in staging memory, a second copy, until something is submitted.
const STAGING_BYTES: usize = 8 << 20;

/// Where a [`Batch`](crate::Batch) finds what it draws. What is not there is left out.
pub trait Residency {
    /// A chunk, if it is there.
    fn chunk(&self, id: ChunkId) -> Result<Option<Arc<GpuChunk>>, Error>;

    /// An image, if it is there.
    fn image(&self, id: ImageId) -> Result<Option<Arc<GpuImage>>, Error>;
}

impl Residency for (&GpuScene, Missing) {
    fn chunk(&self, id: ChunkId) -> Result<Option<Arc<GpuChunk>>, Error> {
        self.0.chunk(id, self.1)
    }

    fn image(&self, id: ImageId) -> Result<Option<Arc<GpuImage>>, Error> {
        self.0.image(id, self.1)
    }
}

/// A scene whose chunks and images are uploaded on demand, and dropped again, least recently used
/// first, to stay within a byte limit. Clones share them, and any thread may load.
///
/// A [`Batch`](crate::Batch) keeps what it draws alive, so a view that needs more than the limit
/// is slow but whole.
#[derive(Clone)]
pub struct GpuScene {
    gpu: Gpu,
    scene: Arc<Scene>,
    cache: Arc<Mutex<Cache>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Chunk(ChunkId),
    Image(ImageId),
    Mesh(ChunkId),
}

#[derive(Clone)]
enum Resource {
    Chunk(Arc<GpuChunk>),
    Image(Arc<GpuImage>),
    Mesh(Arc<Chunk>),
}

impl Resource {
    fn bytes(&self) -> usize {
        match self {
            Self::Chunk(chunk) => chunk.bytes(),
            Self::Image(image) => image.bytes(),
            Self::Mesh(chunk) => BOOKKEEPING_BYTES + chunk.bytes(),
        }
    }
}

struct Cache {
    resources: LruCache<Key, Resource>,
    bytes: usize,
    limit: usize,
    staged: usize,
}

impl Cache {
    fn insert(&mut self, key: Key, resource: Resource) {
        self.bytes += resource.bytes();
        self.staged += resource.bytes();
        // Two threads may have loaded the same thing.
        if let Some(twin) = self.resources.put(key, resource) {
            self.bytes -= twin.bytes();
        }
        self.trim();
    }

    fn trim(&mut self) {
        while self.bytes > self.limit
            && let Some((_, evicted)) = self.resources.pop_lru()
        {
            self.bytes -= evicted.bytes();
        }
    }
}

impl GpuScene {
    /// Nothing is uploaded yet.
    pub fn new(gpu: &Gpu, scene: Arc<Scene>, byte_limit: usize) -> Self {
        let cache = Cache {
            resources: LruCache::unbounded(),
            bytes: 0,
            limit: byte_limit,
            staged: 0,
        };
        Self {
            gpu: gpu.clone(),
            scene,
            cache: Arc::new(Mutex::new(cache)),
        }
    }

    /// The device.
    pub fn gpu(&self) -> &Gpu {
        &self.gpu
    }

    /// The scene.
    pub fn scene(&self) -> &Arc<Scene> {
        &self.scene
    }

    /// The bytes now resident.
    pub fn bytes(&self) -> usize {
        self.cache().bytes
    }

    pub(crate) fn byte_limit(&self) -> usize {
        self.cache().limit
    }

    /// Changes the limit, and drops what no longer fits.
    pub fn set_byte_limit(&self, byte_limit: usize) {
        let mut cache = self.cache();
        cache.limit = byte_limit;
        cache.trim();
    }

    /// Makes the chunks of `draws` and their images resident, in order. One that cannot be read
    /// does not stop the others; the first failure is returned.
    pub fn load(&self, draws: &[Draw]) -> Result<(), Error> {
        self.expect(draws);
        let load = |draw: &Draw| self.has(draw.chunk, Missing::Load).map(drop);
        draws.iter().map(load).fold(Ok(()), Result::and)
    }

    /// Tells the scene which of the chunks of `draws` will have to be read: see [`Scene::expect`].
    pub fn expect(&self, draws: &[Draw]) {
        self.expect_as(Key::Chunk, draws.iter().map(|draw| draw.chunk));
    }

    pub(crate) fn expect_meshes(&self, chunks: impl Iterator<Item = ChunkId>) {
        self.expect_as(Key::Mesh, chunks);
    }

    fn expect_as(&self, key: fn(ChunkId) -> Key, chunks: impl Iterator<Item = ChunkId>) {
        let cache = self.cache();
        let absent = Vec::from_iter(chunks.filter(|id| !cache.resources.contains(&key(*id))));
        drop(cache);
        self.scene.expect(absent);
    }

    /// Whether `chunk` and its images can be drawn without reading anything.
    pub fn is_resident(&self, chunk: ChunkId) -> bool {
        self.has(chunk, Missing::Skip).unwrap_or(false)
    }

    fn has(&self, chunk: ChunkId, missing: Missing) -> Result<bool, Error> {
        let Some(chunk) = self.chunk(chunk, missing)? else {
            return Ok(false);
        };
        for part in &chunk.parts {
            if !self.has_images(part.material, missing)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(crate) fn has_images(&self, id: MaterialId, missing: Missing) -> Result<bool, Error> {
        let material = &self.scene.materials()[id.0 as usize];
        for texture in [material.texture, material.emissive_texture]
            .into_iter()
            .flatten()
        {
            if self.image(texture.image, missing)?.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(crate) fn chunk(
        &self,
        id: ChunkId,
        missing: Missing,
    ) -> Result<Option<Arc<GpuChunk>>, Error> {
        Ok(match self.get(Key::Chunk(id), missing)? {
            Some(Resource::Chunk(chunk)) => Some(chunk),
            _ => None,
        })
    }

    pub(crate) fn image(
        &self,
        id: ImageId,
        missing: Missing,
    ) -> Result<Option<Arc<GpuImage>>, Error> {
        Ok(match self.get(Key::Image(id), missing)? {
            Some(Resource::Image(image)) => Some(image),
            _ => None,
        })
    }

    /// A chunk in main memory. It counts against the same limit.
    pub(crate) fn mesh(&self, id: ChunkId) -> Result<Arc<Chunk>, Error> {
        match self.get(Key::Mesh(id), Missing::Load)? {
            Some(Resource::Mesh(chunk)) => Ok(chunk),
            _ => unreachable!("a key is loaded as its own kind"),
        }
    }

    fn resident_mesh(&self, id: ChunkId) -> Option<Arc<Chunk>> {
        match self.cache().resources.peek(&Key::Mesh(id))? {
            Resource::Mesh(chunk) => Some(chunk.clone()),
            _ => None,
        }
    }

    /// The lock is not held while loading, so that a loader never holds up a frame.
    fn get(&self, key: Key, missing: Missing) -> Result<Option<Resource>, Error> {
        let resident = self.cache().resources.get(&key).cloned();
        if resident.is_some() {
            return Ok(resident);
        }
        let upload = |chunk: &Chunk| {
            Resource::Chunk(
                GpuChunk::new(&self.gpu, ChunkData::new(chunk, self.scene.materials())).into(),
            )
        };
        let resource = match key {
            Key::Chunk(id) if let Some(mesh) = self.resident_mesh(id) => upload(&mesh),
            _ if missing == Missing::Skip => return Ok(None),
            Key::Chunk(id) => upload(&self.scene.chunk(id)?),
            Key::Image(id) => {
                let image = ImageData::load(
                    &self.scene,
                    id,
                    self.gpu.device().limits().max_texture_dimension_2d,
                )?;
                Resource::Image(GpuImage::new(&self.gpu, &self.scene, id, &image).into())
            }
            Key::Mesh(id) => Resource::Mesh(self.scene.chunk(id)?.into()),
        };
        self.gpu.check()?;
        let mut cache = self.cache();
        cache.insert(key, resource.clone());
        if cache.staged > STAGING_BYTES {
            cache.staged = 0;
            drop(cache);
            self.gpu.queue().submit([]);
        }
        Ok(Some(resource))
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl std::fmt::Debug for GpuScene {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("GpuScene")
            .field("scene", &self.scene)
            .field("bytes", &self.bytes())
            .finish()
    }
}
