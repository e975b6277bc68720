//! Checking a whole file, and working out what is lost with each damaged part.

use std::collections::HashSet;

use super::{Snapshot, cache::Cache, decode::Query};
use crate::{
    Cell, CellId, ErrorKind, FrameId, Part,
    format::{
        block::Tag,
        bucket::{self, Entry},
        header::Commit,
    },
};

/// A layered cell can have more frames than memory holds.
const FRAMES_AT_ONCE: usize = 6;
/// Room for the references of a group, at usual frame sizes.
const CACHE_BYTES: usize = 256 << 20;

/// What [`Database::verify`](crate::Database::verify) found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The damaged parts.
    pub damage: Vec<Part>,
    /// Frames that are damaged, or depend on something that is.
    pub lost: Vec<FrameId>,
    /// Cells whose records are damaged. Their frames are lost too, but cannot be listed.
    pub lost_cells: Vec<CellId>,
    /// Frames that decode.
    pub frames_ok: u64,
    /// Frames that do not: those in `lost`, and those that a damaged index can no longer name.
    pub frames_lost: u64,
    /// Bytes past the end of the database, from an append that is under way or was cut short.
    /// They do no harm, and the next append removes them.
    pub uncommitted_bytes: u64,
}

impl Report {
    /// Whether nothing is damaged.
    pub fn is_sound(&self) -> bool {
        self.damage.is_empty()
    }
}

struct Check<'a> {
    db: &'a Snapshot,
    cache: Cache,
    report: Report,
    noted: HashSet<Part>,
}

pub(super) fn verify(
    db: &Snapshot,
    progress: &mut dyn FnMut(u64, u64),
) -> Result<Report, ErrorKind> {
    let mut check = Check {
        db,
        cache: Cache::new(CACHE_BYTES),
        report: Report::default(),
        noted: HashSet::new(),
    };
    for (copy, commit) in (0..).zip(Commit::copies(db.source.header())) {
        check.sound(commit.ok_or(ErrorKind::Damaged(Part::Commit(copy))))?;
    }
    check.sound(db.read(db.root.metadata, Part::Metadata))?;
    for number in 0..db.root.blobs.len {
        check.sound(db.blob(number))?;
    }
    let entries = check.index()?;
    for (done, entry) in (1..).zip(&entries) {
        db.source.check()?;
        match check.sound(db.record(*entry))? {
            Some(cell) => check.cell(&cell)?,
            None => check.report.lost_cells.push(entry.cell),
        }
        progress(done, entries.len() as u64);
    }
    check.blocks()?;

    let (frames, frames_ok) = (db.root.totals.frames, check.report.frames_ok);
    if check.report.is_sound() && frames != frames_ok {
        check.report.damage.push(Part::Root);
    }
    Ok(Report {
        frames_lost: frames.saturating_sub(frames_ok),
        uncommitted_bytes: db.source.len() - db.commit.file_len(),
        ..check.report
    })
}

impl Check<'_> {
    /// Notes damage and carries on; any other failure ends the check.
    fn sound<T>(&mut self, result: Result<T, ErrorKind>) -> Result<Option<T>, ErrorKind> {
        match result {
            Err(ErrorKind::Damaged(part)) => {
                if self.noted.insert(part) {
                    self.report.damage.push(part);
                }
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    /// The entries that a look-up can reach, in the order of the file.
    fn index(&mut self) -> Result<Vec<Entry>, ErrorKind> {
        let (db, mut all) = (self.db, Vec::new());
        let count = db.root.buckets.len;
        for number in 0..count {
            let entries = db.bucket(number).and_then(|bytes| {
                let entries: Vec<Entry> = bucket::entries(&bytes).collect();
                let findable = entries.is_sorted_by(|a, b| a.cell < b.cell)
                    && entries.iter().all(|e| bucket::of(e.cell, count) == number);
                let damaged = ErrorKind::Damaged(Part::Bucket(number));
                findable.then_some(entries).ok_or(damaged)
            });
            all.extend(self.sound(entries)?.unwrap_or_default());
        }
        all.sort_unstable_by_key(|entry| entry.record.offset);
        Ok(all)
    }

    fn decode(&self, ids: &[FrameId]) -> Result<(), ErrorKind> {
        let query = Query::plan(self.db, ids, |id| self.cache.get(id))?;
        query.run(ids, &self.cache).map(drop)
    }

    fn cell(&mut self, cell: &Cell) -> Result<(), ErrorKind> {
        let db = self.db;
        self.sound(db.read(cell.visible_set, Part::VisibleSet(cell.id)))?;
        let ids: Vec<FrameId> = cell.frames().map(|frame| frame.id).collect();
        let decoded = ids
            .chunks(FRAMES_AT_ONCE)
            .try_for_each(|few| self.decode(few));
        if self.sound(decoded)?.is_some() {
            self.report.frames_ok += ids.len() as u64;
            return Ok(());
        }
        for frame in cell.frames() {
            // Its own bytes first, or a damaged reference would hide their damage.
            let own = self.sound(db.read(frame.extent(), cell.part(frame.id)))?;
            if own.is_some() && self.sound(self.decode(&[frame.id]))?.is_some() {
                self.report.frames_ok += 1;
            } else {
                self.report.lost.push(frame.id);
            }
        }
        Ok(())
    }

    /// Checks the bytes that no look-up reaches: framing, group totals and superseded index pages.
    fn blocks(&mut self) -> Result<(), ErrorKind> {
        let mut blocks = self.db.blocks();
        while let Some((header, range)) = self.sound(blocks.skip())?.flatten() {
            let reported = |part: &Part| match part {
                Part::Cell(_) => header.tag == Tag::Directory,
                Part::IndexPage(_) | Part::Bucket(_) | Part::BlobPage(_) => {
                    header.tag == Tag::Index
                }
                _ => false,
            };
            // Frames and blobs were read whole above, and damage is named once, by its best name.
            let unread = matches!(header.tag, Tag::Directory | Tag::Index | Tag::Root);
            if unread && !self.report.damage.iter().any(reported) {
                self.sound(blocks.payload(header, range))?;
            }
        }
        Ok(())
    }
}
