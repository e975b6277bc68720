//! Laying blocks end to end, and committing them.
//!
//! Baking, resuming, merging and appending all go through here, which is why they give the same
//! bytes for the same groups.

use std::sync::Arc;

use super::{index::IndexWriter, storage::Storage};
use crate::{
    Database, ErrorKind, Lattice, Part, Result,
    format::{
        Description, Extent, Root,
        block::{self, Tag},
        bucket::Entry,
        directory,
        header::{self, Commit},
    },
    limits::{self, MAX_BLOBS, MAX_CELLS, MAX_ITEM_BYTES},
    read::Snapshot,
};

/// What has been laid down so far: all that the index will say.
pub(super) struct Contents {
    /// Where the next block goes.
    pub end: u64,
    pub groups: usize,
    version: u32,
    lattice: Option<Lattice>,
    root: Root,
    entries: Vec<Entry>,
    blobs: Vec<Extent>,
}

impl Contents {
    pub fn new(description: &Description) -> Self {
        Self {
            end: header::BYTES as u64,
            groups: 0,
            version: description.version,
            lattice: description.lattice,
            root: Root::default(),
            entries: Vec::new(),
            blobs: Vec::new(),
        }
    }

    /// Takes note of the next block.
    pub fn note(&mut self, tag: Tag, payload: &[u8]) -> Result<(), ErrorKind> {
        let offset = self.end + block::HEADER_BYTES as u64;
        let item = |what| {
            limits::check(what, payload.len(), MAX_ITEM_BYTES as u64)?;
            Ok(Extent::of(payload, offset))
        };
        let totals = &mut self.root.totals;
        match tag {
            Tag::Description => self.root.description = Extent::of(payload, offset),
            Tag::Metadata => self.root.metadata = item("bytes of metadata")?,
            Tag::Blob => {
                limits::check("blobs", self.blobs.len() + 1, MAX_BLOBS.into())?;
                self.blobs.push(item("bytes in a blob")?);
                let overhead = block::HEADER_BYTES + Extent::BYTES;
                totals.geometry_bytes += (payload.len() + overhead) as u64;
            }
            Tag::Directory => {
                let group = directory::read(payload, offset, self.lattice.as_ref());
                let (sums, entries) = group.ok_or(ErrorKind::Damaged(Part::Block(self.end)))?;
                totals.add(&sums);
                limits::check("cells", totals.cells as usize, MAX_CELLS)?;
                self.entries.extend(entries);
            }
            Tag::Frames => self.groups += 1,
            Tag::Index | Tag::Root => {}
        }
        self.end = offset + payload.len() as u64;
        Ok(())
    }
}

pub(super) struct Container {
    storage: Box<dyn Storage>,
    contents: Contents,
    /// The state that is being appended to.
    base: Option<Arc<Snapshot>>,
    /// From here on the new bytes may be part of the database, and must stay.
    committing: bool,
}

fn write_failure(cause: std::io::Error) -> ErrorKind {
    ErrorKind::io("write")(cause)
}

impl Container {
    /// Goes on after `contents`, dropping whatever else the storage holds.
    fn at(
        storage: Box<dyn Storage>,
        contents: Contents,
        base: Option<Arc<Snapshot>>,
    ) -> Result<Self, ErrorKind> {
        let mut container = Self {
            storage,
            contents,
            base,
            committing: false,
        };
        let end = container.contents.end;
        container.storage.set_len(end).map_err(write_failure)?;
        Ok(container)
    }

    pub fn create(
        storage: Box<dyn Storage>,
        description: &Description,
        metadata: &[u8],
    ) -> Result<Self, ErrorKind> {
        let mut container = Self::resume(storage, Contents::new(description))?;
        container.block(Tag::Description, &description.to_bytes())?;
        container.block(Tag::Metadata, metadata)?;
        Ok(container)
    }

    pub fn resume(storage: Box<dyn Storage>, contents: Contents) -> Result<Self, ErrorKind> {
        let mut container = Self::at(storage, contents, None)?;
        let blank = header::blank(container.contents.version);
        container
            .storage
            .write_at(0, &blank)
            .map_err(write_failure)?;
        Ok(container)
    }

    pub fn append(storage: Box<dyn Storage>, base: Arc<Snapshot>) -> Result<Self, ErrorKind> {
        let contents = Contents {
            end: base.commit.file_len(),
            root: base.root.clone(),
            ..Contents::new(&base.description)
        };
        let mut container = Self::at(storage, contents, Some(base.clone()))?;
        // A commit relies on the other copy while it writes each one.
        let copies = Commit::copies(base.source.header());
        if let Some(stale) = copies.iter().position(|copy| *copy != Some(base.commit)) {
            container.write_commit(stale, base.commit)?;
        }
        Ok(container)
    }

    pub fn block(&mut self, tag: Tag, payload: &[u8]) -> Result<(), ErrorKind> {
        let start = self.contents.end;
        let header = block::Header::of(tag, payload).to_bytes();
        let storage = &mut self.storage;
        storage
            .write_at(start, &header)
            .and_then(|()| storage.write_at(start + header.len() as u64, payload))
            .map_err(write_failure)?;
        self.contents.note(tag, payload)
    }

    fn write_commit(&mut self, copy: usize, commit: Commit) -> Result<(), ErrorKind> {
        let offset = header::COMMIT_OFFSETS[copy] as u64;
        let written = self.storage.write_at(offset, &commit.to_bytes());
        written
            .and_then(|()| self.storage.sync())
            .map_err(write_failure)
    }

    /// Writes the index, makes it all durable, and only then points the header at it.
    pub fn commit(&mut self) -> Result<(), ErrorKind> {
        let base = self.base.clone();
        if base.is_some() && self.contents.entries.is_empty() {
            return Ok(());
        }
        let contents = &mut self.contents;
        let mut index = IndexWriter::new(contents.end + block::HEADER_BYTES as u64);
        if base.is_none() {
            contents.root.blobs = index.table(&contents.blobs);
        }
        let (entries, cells) = (
            std::mem::take(&mut contents.entries),
            contents.root.totals.cells,
        );
        contents.root.buckets = index.buckets(entries, cells, base.as_deref())?;
        let root = contents.root.to_bytes();
        self.block(Tag::Index, &index.finish())?;
        let commit = Commit {
            generation: base.map_or(1, |base| base.commit.generation.saturating_add(1)),
            root: Extent::of(&root, self.contents.end + block::HEADER_BYTES as u64),
        };
        self.block(Tag::Root, &root)?;
        self.storage.sync().map_err(write_failure)?;

        self.committing = true;
        self.write_commit(0, commit)?;
        self.write_commit(1, commit)?;
        self.storage.publish().map_err(ErrorKind::io("rename"))
    }

    /// Opens what was committed.
    pub fn open(&mut self) -> Result<Database> {
        self.storage.open()
    }

    /// Removes the unfinished file, of which nothing is worth resuming.
    pub fn discard(&mut self) {
        self.storage.discard();
    }
}

impl Drop for Container {
    fn drop(&mut self) {
        match &self.base {
            _ if self.committing => {}
            Some(base) => drop(self.storage.set_len(base.commit.file_len())),
            None if self.contents.groups == 0 => self.discard(),
            None => {}
        }
    }
}
