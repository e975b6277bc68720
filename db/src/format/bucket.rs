//! The hash table that finds a cell's record in constant time, however sparse the lattice.
//!
//! Cells are hashed by the 4×4×4 brick that they lie in, so a walk stays with one bucket for a
//! while. A bucket is fixed-width entries in the order of their ids, searched where it lies.

use super::{Extent, mix, wire::Input};
use crate::CellId;

const ENTRY_BYTES: usize = 13 + Extent::BYTES;
const MEAN_ENTRIES: u64 = 64;

/// A cell and its record.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub cell: CellId,
    pub record: Extent,
}

impl Entry {
    pub fn write(&self, out: &mut Vec<u8>) {
        out.push(self.cell.level);
        out.extend(self.cell.index.iter().flat_map(|i| i.to_le_bytes()));
        self.record.write(out);
    }

    fn read(bytes: &[u8; ENTRY_BYTES]) -> Option<Self> {
        let input = &mut Input::new(bytes);
        let level = input.u8()?;
        let index = [input.u32()?, input.u32()?, input.u32()?].map(u32::cast_signed);
        Some(Self {
            cell: CellId { level, index },
            record: Extent::read(input)?,
        })
    }
}

/// The number of buckets in a database of so many cells.
pub fn count_for(cells: u64) -> u32 {
    cells.div_ceil(MEAN_ENTRIES).next_power_of_two() as u32
}

/// Which of `count` buckets a cell belongs in.
pub fn of(cell: CellId, count: u32) -> u32 {
    let brick = cell.index.map(|i| u64::from((i >> 2).cast_unsigned()));
    let hash = brick.into_iter().fold(mix(0, cell.level.into()), mix);
    hash as u32 & (count - 1)
}

pub fn entries(bucket: &[u8]) -> impl Iterator<Item = Entry> {
    bucket.as_chunks().0.iter().filter_map(Entry::read)
}

pub fn find(bucket: &[u8], cell: CellId) -> Option<Entry> {
    let (entries, _) = bucket.as_chunks();
    let key = |bytes: &[u8; ENTRY_BYTES]| Entry::read(bytes).map(|entry| entry.cell);
    Entry::read(&entries[entries.binary_search_by_key(&Some(cell), key).ok()?])
}
