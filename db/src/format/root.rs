//! The root: the one place from which everything of a commit is reached.

use serde::{Deserialize, Serialize};

use super::{Extent, Totals};
use crate::limits::{MAX_BLOBS, MAX_CELLS, MAX_LEVEL};

/// The extents in a page of a [`Table`].
pub const PAGE_ENTRIES: u32 = 64;

/// An array of extents, kept in pages so that a reader fetches, and an append rewrites, few of them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Table {
    pub len: u32,
    pub pages: Vec<Extent>,
}

impl Table {
    fn is_whole(&self) -> bool {
        self.pages.len() == self.len.div_ceil(PAGE_ENTRIES) as usize
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Root {
    pub description: Extent,
    pub metadata: Extent,
    pub totals: Totals,
    /// The buckets of the hash table from cells to their records.
    pub buckets: Table,
    pub blobs: Table,
}

impl Root {
    pub fn to_bytes(&self) -> Vec<u8> {
        super::serialise(self)
    }

    pub fn read(bytes: &[u8]) -> Option<Self> {
        let (root, _): (Self, _) = super::deserialise(bytes)?;
        let sound = root.totals.cells <= MAX_CELLS
            && root.totals.levels >> MAX_LEVEL <= 1
            && root.buckets.len == super::bucket::count_for(root.totals.cells)
            && root.buckets.is_whole()
            && root.blobs.len <= MAX_BLOBS
            && root.blobs.is_whole();
        sound.then_some(root)
    }
}
