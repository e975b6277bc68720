//! The reader's public face.

use std::{
    fmt,
    path::Path,
    sync::{Arc, Mutex, atomic::Ordering},
};

use farfield_codec::DecodedFrame;
use farfield_stream::Threads;
use glam::DVec3;

use super::{
    CacheStats, OpenOptions, PartialFile, Report, Snapshot, Source, cache::Cache, decode::Query,
    prefetch::Prefetch, source, verify,
};
use crate::{
    Cell, CellId, ErrorKind, Face, FrameId, FrameInfo, Kind, Lattice, Part, Result, Summary,
    format::Extent, lock,
};

/// An open database. Clones share one cache, and any thread may call anything.
///
/// It shows a local file as it was on opening, whatever a writer does meanwhile, until
/// [`refresh`](Self::refresh). With a URL, any call that returns a `Result` may wait for the
/// network, and fails between a change of the file and the next refresh.
#[derive(Clone)]
pub struct Database(pub(super) Arc<Shared>);

pub(super) struct Shared {
    name: String,
    snapshot: Mutex<Arc<Snapshot>>,
    cache: Cache,
    prefetcher: Threads<Prefetch>,
}

impl Database {
    /// Opens a file or an http(s) URL. This reads only the header and the root of the index.
    pub fn open(location: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(location, &OpenOptions::default())
    }

    /// As [`open`](Self::open), with options.
    pub fn open_with(location: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        let name = source::shown_name(&location);
        let source = source::open(location.as_ref(), options).map_err(|e| e.at(&name))?;
        Self::new(name, source, options)
    }

    /// Opens the contents of a database file.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self> {
        let name = "database in memory".to_owned();
        Self::new(name, Box::new(bytes), &OpenOptions::default())
    }

    /// Opens a file whose bytes the caller fetches. Messages call it `name`.
    #[doc(hidden)]
    pub fn open_partial(name: &str, file: &PartialFile, options: &OpenOptions) -> Result<Self> {
        Self::new(name.into(), Box::new(file.clone()), options)
    }

    /// Whether its bytes come over a network.
    #[doc(hidden)]
    pub fn is_remote(&self) -> bool {
        self.snapshot().source.downloaded().is_some()
    }

    fn new(name: String, source: Box<dyn Source>, options: &OpenOptions) -> Result<Self> {
        let mut snapshot = Snapshot::open(source).map_err(|e| e.at(&name))?;
        snapshot.decode_limit = options.decode_limit;
        Ok(Self(Arc::new_cyclic(|shared| Shared {
            name,
            snapshot: Mutex::new(Arc::new(snapshot)),
            cache: Cache::new(options.cache_bytes),
            prefetcher: Threads::new(Prefetch(shared.clone())),
        })))
    }

    pub(crate) fn snapshot(&self) -> Arc<Snapshot> {
        lock(&self.0.snapshot).clone()
    }

    /// Runs something that reads the file, and names the file in its error.
    fn reading<T>(&self, read: impl FnOnce(&Snapshot) -> Result<T, ErrorKind>) -> Result<T> {
        let snapshot = self.snapshot();
        let result = snapshot.source.check().and_then(|()| read(&snapshot));
        result.map_err(|e| e.at(&self.0.name))
    }

    /// Takes in what has been appended since opening, and says whether there was anything.
    /// Cached frames stay.
    pub fn refresh(&self) -> Result<bool> {
        let before = self.snapshot();
        let Some(next) = before.successor().map_err(|e| e.at(&self.0.name))? else {
            return Ok(false);
        };
        let grown = next.commit.generation > before.commit.generation;
        let mut current = lock(&self.0.snapshot);
        if next.commit.generation >= current.commit.generation {
            *current = Arc::new(next);
        }
        Ok(grown)
    }

    /// The settings and totals.
    pub fn summary(&self) -> Summary {
        self.snapshot().summary()
    }

    /// The lattice, which scattered captures do not have.
    pub fn lattice(&self) -> Option<Lattice> {
        self.snapshot().description.lattice
    }

    /// The application's [metadata](crate::WriteOptions::metadata).
    pub fn metadata(&self) -> Result<Vec<u8>> {
        self.reading(|db| Ok(db.read(db.root.metadata, Part::Metadata)?.into()))
    }

    /// A numbered blob.
    pub fn blob(&self, number: u32) -> Result<Vec<u8>> {
        self.reading(|db| Ok(db.blob(number)?.into()))
    }

    /// A cell's [visible set](crate::CellContent::with_visible_set); empty if it has none.
    pub fn visible_set(&self, cell: CellId) -> Result<Vec<u8>> {
        self.reading(|db| {
            let extent = db.cell(cell)?.visible_set;
            Ok(db.read(extent, Part::VisibleSet(cell))?.into())
        })
    }

    /// Every cell, in the order of the file, which is the cheapest order to decode them in.
    pub fn cells(&self) -> Result<Vec<CellId>> {
        self.reading(|db| Ok(db.entries()?.iter().map(|entry| entry.cell).collect()))
    }

    /// The cells of any level that meet a box, by id. On a lattice the time depends on the box and
    /// not on the database; scattered viewpoints and grid points are scanned.
    pub fn cells_in(&self, min: DVec3, max: DVec3) -> Result<Vec<CellId>> {
        self.reading(|db| db.cells_in(min, max))
    }

    /// Whether a cell is stored.
    pub fn contains(&self, cell: CellId) -> Result<bool> {
        self.reading(|db| Ok(db.find(cell)?.is_some()))
    }

    /// The finest stored cell that holds a point, in constant time. Scattered viewpoints and grid
    /// points hold none.
    pub fn locate(&self, point: DVec3) -> Result<Option<CellId>> {
        self.reading(|db| db.locate(point))
    }

    /// As [`locate`](Self::locate) or, failing that, the cell with the nearest centre.
    pub fn nearest(&self, point: DVec3) -> Result<CellId> {
        self.reading(|db| db.nearest(point))
    }

    /// A cell's cameras, cull box and references, in constant time and with no decoding.
    pub fn cell(&self, cell: CellId) -> Result<Cell> {
        self.reading(|db| db.cell(cell))
    }

    /// One impostor or, of a capture, the picture that shows the face's direction.
    pub fn face(&self, cell: CellId, face: Face) -> Result<Arc<DecodedFrame>> {
        if self.snapshot().description.kind == Kind::Impostors {
            return self.frame(FrameId::face(cell, face));
        }
        let id = self.reading(|db| {
            let record = db.cell(cell)?;
            let image = record.image_facing(face.normal());
            Ok(image.ok_or(ErrorKind::NoFace(cell, face))?.layers[0].id)
        })?;
        self.frame(id)
    }

    /// One frame, from the cache or decoded along with whichever references are not there.
    pub fn frame(&self, id: FrameId) -> Result<Arc<DecodedFrame>> {
        Ok(self.frames(&[id])?.remove(0))
    }

    /// Several frames, decoded in parallel.
    pub fn frames(&self, ids: &[FrameId]) -> Result<Vec<Arc<DecodedFrame>>> {
        let (snapshot, cache) = (self.snapshot(), &self.0.cache);
        Query::plan(&snapshot, ids, |id| cache.get(id))
            .and_then(|query| query.run(ids, cache))
            .map_err(|e| e.at(&self.0.name))
    }

    /// All frames of a cell, in the order of [`Cell::frames`], decoded in parallel.
    pub fn cell_frames(&self, cell: CellId) -> Result<Vec<Arc<DecodedFrame>>> {
        let ids: Vec<_> = self.cell(cell)?.frames().map(|frame| frame.id).collect();
        self.frames(&ids)
    }

    /// A frame still compressed, for a caller that runs [`farfield_codec::decode`] itself. Its
    /// [`Cell`] has its camera and its references.
    pub fn frame_bytes(&self, id: FrameId) -> Result<Vec<u8>> {
        self.reading(|db| {
            let cell = db.cell(id.cell)?;
            let (frame, _) = cell.frame(id).ok_or(ErrorKind::NoFrame(id))?;
            Ok(db.read(frame.extent(), cell.part(id))?.to_vec())
        })
    }

    /// The frames that decoding `id` takes with an empty cache, itself included.
    pub fn cold_frames(&self, id: FrameId) -> Result<Vec<FrameId>> {
        self.reading(|db| {
            let query = Query::plan(db, &[id], |_| None)?;
            Ok(query.missing().map(|frame| frame.id).collect())
        })
    }

    /// A frame if it is in the cache. This never waits, and does not count as a use.
    pub fn cached(&self, id: FrameId) -> Option<Arc<DecodedFrame>> {
        self.0.cache.peek(id)
    }

    /// Decodes these cells into the cache in the background, first to last, in place of any that
    /// an earlier call has not reached. Errors are left for whoever asks for the frames.
    pub fn prefetch(&self, cells: impl IntoIterator<Item = CellId>) {
        // A cell that has been decoded can be asked for again only once it has been collected.
        self.0.prefetcher.collect();
        self.0.prefetcher.replace(cells);
    }

    /// Gets the bytes that some cells need from a remote database, up to 16 MiB, at once and
    /// without decoding them.
    pub fn download(&self, cells: &[CellId]) -> Result<()> {
        self.downloading(|db| {
            let (mut ids, mut extents) = (Vec::new(), Vec::new());
            for cell in cells {
                let cell = db.cell(*cell)?;
                ids.extend(cell.frames().map(|frame| frame.id));
                extents.push(cell.visible_set);
            }
            let query = Query::plan(db, &ids, |id| self.cached(id))?;
            extents.extend(query.missing().map(FrameInfo::extent));
            Ok(extents)
        })
    }

    /// Likewise some blobs, all at once.
    pub fn download_blobs(&self, numbers: &[u32]) -> Result<()> {
        self.downloading(|db| {
            db.expect_pages(&db.root.blobs, numbers.iter().copied())?;
            numbers.iter().map(|blob| db.blob_extent(*blob)).collect()
        })
    }

    fn downloading(
        &self,
        wanted: impl Fn(&Snapshot) -> Result<Vec<Extent>, ErrorKind>,
    ) -> Result<()> {
        self.reading(|db| match db.source.downloaded() {
            Some(_) => db.expect(wanted(db)?),
            None => Ok(()),
        })
    }

    /// The state of the cache.
    pub fn cache_stats(&self) -> CacheStats {
        self.0.cache.stats()
    }

    /// Sets the most memory that cached frames may hold, and evicts down to it.
    pub fn set_cache_bytes(&self, bytes: usize) {
        self.0.cache.set_capacity(bytes);
    }

    /// The bytes read since opening: from a URL, those downloaded; else the sum of all reads.
    pub fn bytes_read(&self) -> u64 {
        let snapshot = self.snapshot();
        let local = snapshot.bytes_read.load(Ordering::Relaxed);
        snapshot.source.downloaded().unwrap_or(local)
    }

    /// Checks every byte and decodes every frame, calling `progress` with the cells done and their
    /// total. Damage goes into the report; an error means that the check could not be made.
    pub fn verify(&self, mut progress: impl FnMut(u64, u64)) -> Result<Report> {
        self.reading(|db| verify::verify(db, &mut progress))
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Database").field(&self.0.name).finish()
    }
}
