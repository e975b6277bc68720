//! One committed state of a database, and the way from its root to any of its parts.
//!
//! Every extent carries the checksum of what it points to, so whatever is reached from a root
//! belongs to that root: neither damage nor another file's bytes can pass for it.

use std::{
    borrow::Cow,
    ops::Range,
    sync::atomic::{AtomicU64, Ordering},
};

use super::{Blocks, Source, options::default_decode_limit};
use crate::{
    Cell, CellId, ErrorKind, Part, Summary,
    format::{
        self, Description, Extent, PAGE_ENTRIES, Root, Table,
        bucket::{self, Entry},
        header::{self, Commit},
        record,
    },
    limits::MAX_ITEM_BYTES,
};

type Bytes<'a> = Result<Cow<'a, [u8]>, ErrorKind>;

pub(crate) struct Snapshot {
    pub source: Box<dyn Source>,
    pub commit: Commit,
    pub root: Root,
    pub description: Description,
    pub bytes_read: AtomicU64,
    pub decode_limit: u64,
}

fn checked(source: &dyn Source, end: u64, extent: Extent, part: Part) -> Bytes<'_> {
    let range = extent.range();
    let inside = range.start >= header::BYTES as u64 && range.end <= end;
    let bytes = match extent.len as usize {
        0 => Cow::default(),
        1..=MAX_ITEM_BYTES if inside => source.read(range)?,
        _ => return Err(ErrorKind::Damaged(part)),
    };
    match format::is_intact(&bytes, extent.checksum) {
        true => Ok(bytes),
        false if source.was_replaced() => Err(ErrorKind::Changed),
        false => Err(ErrorKind::Damaged(part)),
    }
}

impl Snapshot {
    pub fn open(source: Box<dyn Source>) -> Result<Self, ErrorKind> {
        let commit = header::read(source.header(), source.len())?;
        let read = |extent, part| checked(&*source, commit.file_len(), extent, part);
        let root = Root::read(&read(commit.root, Part::Root)?);
        let root = root.ok_or(ErrorKind::Damaged(Part::Root))?;
        let version = header::version(source.header()).ok_or(ErrorKind::Damaged(Part::Header))?;
        let description = Description::read(&read(root.description, Part::Description)?, version);
        let description = description.ok_or(ErrorKind::Damaged(Part::Description))?;
        let opening = header::BYTES as u64 + u64::from(commit.root.len + root.description.len);
        Ok(Self {
            source,
            commit,
            root,
            description,
            bytes_read: opening.into(),
            decode_limit: default_decode_limit(),
        })
    }

    /// The state that has been appended to this one since it was opened.
    pub fn successor(&self) -> Result<Option<Self>, ErrorKind> {
        let Some(source) = self.source.reopen()? else {
            return Ok(None);
        };
        let mut next = Self::open(source)?;
        next.decode_limit = self.decode_limit;
        // Appending leaves the earlier root in place, and that root vouches for all it held.
        match next.read(self.commit.root, Part::Root) {
            Ok(_) => {}
            Err(ErrorKind::Damaged(_)) => return Err(ErrorKind::Changed),
            Err(other) => return Err(other),
        }
        let so_far = self.bytes_read.load(Ordering::Relaxed);
        next.bytes_read.fetch_add(so_far, Ordering::Relaxed);
        Ok(Some(next))
    }

    pub fn summary(&self) -> Summary {
        Summary::new(&self.description, &self.root, self.commit.file_len())
    }

    pub fn read(&self, extent: Extent, part: Part) -> Bytes<'_> {
        let len = extent.len.into();
        self.bytes_read.fetch_add(len, Ordering::Relaxed);
        checked(&*self.source, self.commit.file_len(), extent, part)
    }

    /// Announces reads, so that a remote source can make them together.
    pub fn expect(&self, extents: impl IntoIterator<Item = Extent>) -> Result<(), ErrorKind> {
        let ranges = extents.into_iter().map(Extent::range);
        let ranges: Vec<_> = ranges.filter(|r| r.end <= self.commit.file_len()).collect();
        self.source.expect(&ranges)
    }

    /// Announces the pages of a `table` that hold some of its `entries`.
    pub fn expect_pages(
        &self,
        table: &Table,
        entries: impl Iterator<Item = u32>,
    ) -> Result<(), ErrorKind> {
        self.expect(entries.filter_map(|n| table.pages.get((n / PAGE_ENTRIES) as usize).copied()))
    }

    pub fn blocks<'a>(&'a self) -> Blocks<impl FnMut(Range<u64>) -> Bytes<'a>> {
        Blocks::new(|range| self.source.read(range), self.commit.file_len())
    }

    fn table_entry(
        &self,
        table: &Table,
        n: u32,
        page: fn(u32) -> Part,
    ) -> Result<Extent, ErrorKind> {
        let (number, position) = (n / PAGE_ENTRIES, n % PAGE_ENTRIES);
        let bytes = self.read(table.pages[number as usize], page(number))?;
        Extent::in_page(&bytes, position as usize).ok_or(ErrorKind::Damaged(page(number)))
    }

    pub fn bucket_extent(&self, number: u32) -> Result<Extent, ErrorKind> {
        self.table_entry(&self.root.buckets, number, Part::IndexPage)
    }

    pub fn bucket(&self, number: u32) -> Bytes<'_> {
        self.read(self.bucket_extent(number)?, Part::Bucket(number))
    }

    pub fn blob_extent(&self, number: u32) -> Result<Extent, ErrorKind> {
        if number >= self.root.blobs.len {
            return Err(ErrorKind::NoBlob(number));
        }
        self.table_entry(&self.root.blobs, number, Part::BlobPage)
    }

    pub fn blob(&self, number: u32) -> Bytes<'_> {
        self.read(self.blob_extent(number)?, Part::Blob(number))
    }

    pub fn find(&self, cell: CellId) -> Result<Option<Entry>, ErrorKind> {
        let bucket = self.bucket(bucket::of(cell, self.root.buckets.len))?;
        Ok(bucket::find(&bucket, cell))
    }

    /// Every entry of the index, in the order of the file.
    pub fn entries(&self) -> Result<Vec<Entry>, ErrorKind> {
        let buckets = &self.root.buckets;
        self.expect(buckets.pages.iter().copied())?;
        let mut entries = Vec::new();
        for first in (0..buckets.len).step_by(PAGE_ENTRIES as usize) {
            let numbers = first..buckets.len.min(first + PAGE_ENTRIES);
            let extents = numbers.clone().map(|n| self.bucket_extent(n));
            let extents: Vec<Extent> = extents.collect::<Result<_, _>>()?;
            self.expect(extents.iter().copied())?;
            for (number, extent) in numbers.zip(extents) {
                let bytes = self.read(extent, Part::Bucket(number))?;
                entries.extend(bucket::entries(&bytes));
                if entries.len() as u64 > self.root.totals.cells {
                    return Err(ErrorKind::Damaged(Part::Bucket(number)));
                }
            }
        }
        entries.sort_unstable_by_key(|entry| entry.record.offset);
        Ok(entries)
    }

    pub fn record(&self, entry: Entry) -> Result<Cell, ErrorKind> {
        let part = Part::Cell(entry.cell);
        let bytes = self.read(entry.record, part)?;
        let lattice = self.description.lattice.as_ref();
        match record::read(&bytes, entry.record.offset, lattice) {
            Some((cell, len)) if cell.id == entry.cell && len == bytes.len() => Ok(cell),
            _ => Err(ErrorKind::Damaged(part)),
        }
    }

    pub fn cell(&self, cell: CellId) -> Result<Cell, ErrorKind> {
        match self.find(cell)? {
            Some(entry) => self.record(entry),
            None => Err(ErrorKind::NoCell {
                cell,
                stored: self.corner_cells(),
            }),
        }
    }
}
