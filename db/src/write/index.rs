//! Building the index block of a commit. An append writes only the pages and buckets that change.

use crate::{
    ErrorKind,
    format::{
        Extent, PAGE_ENTRIES, Table,
        bucket::{self, Entry},
    },
    read::Snapshot,
};

pub(super) struct IndexWriter {
    /// Where `bytes` will lie in the file.
    offset: u64,
    bytes: Vec<u8>,
}

impl IndexWriter {
    pub fn new(offset: u64) -> Self {
        Self {
            offset,
            bytes: Vec::new(),
        }
    }

    pub fn finish(self) -> Vec<u8> {
        self.bytes
    }

    fn put<T>(&mut self, items: &[T], write: impl Fn(&T, &mut Vec<u8>)) -> Extent {
        let start = self.bytes.len();
        items.iter().for_each(|item| write(item, &mut self.bytes));
        Extent::of(&self.bytes[start..], self.offset + start as u64)
    }

    fn page(&mut self, extents: &[Extent]) -> Extent {
        self.put(extents, |extent, out| extent.write(out))
    }

    pub fn table(&mut self, extents: &[Extent]) -> Table {
        let pages = extents.chunks(PAGE_ENTRIES as usize);
        Table {
            len: extents.len() as u32,
            pages: pages.map(|page| self.page(page)).collect(),
        }
    }

    /// The table of buckets for the entries of `base` and the `new` ones, `cells` in all.
    pub fn buckets(
        &mut self,
        mut new: Vec<Entry>,
        cells: u64,
        mut base: Option<&Snapshot>,
    ) -> Result<Table, ErrorKind> {
        let count = bucket::count_for(cells);
        if let Some(outgrown) = base.take_if(|base| base.root.buckets.len != count) {
            new.extend(outgrown.entries()?);
        }
        let home = |entry: &Entry| bucket::of(entry.cell, count);
        new.sort_unstable_by_key(|entry| (home(entry), entry.cell));

        let mut rest = &new[..];
        let mut pages = Vec::new();
        for first in (0..count).step_by(PAGE_ENTRIES as usize) {
            let numbers = first..count.min(first + PAGE_ENTRIES);
            let touched = rest.first().is_some_and(|e| numbers.contains(&home(e)));
            if let Some(base) = base.filter(|_| !touched) {
                pages.push(base.root.buckets.pages[pages.len()]);
                continue;
            }
            let mut extents = Vec::new();
            for number in numbers {
                let added;
                (added, rest) = rest.split_at(rest.partition_point(|e| home(e) == number));
                extents.push(self.bucket(number, added, base)?);
            }
            pages.push(self.page(&extents));
        }
        Ok(Table { len: count, pages })
    }

    fn bucket(
        &mut self,
        number: u32,
        added: &[Entry],
        base: Option<&Snapshot>,
    ) -> Result<Extent, ErrorKind> {
        let mut entries = added.to_vec();
        if let Some(base) = base {
            if added.is_empty() {
                return base.bucket_extent(number);
            }
            entries.extend(bucket::entries(&base.bucket(number)?));
            entries.sort_unstable_by_key(|entry| entry.cell);
        }
        Ok(self.put(&entries, Entry::write))
    }
}
