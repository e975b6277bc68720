//! The parts of a remote file that are in memory, and the range requests that would bring others.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;

use lru::LruCache;

const PAGE_BYTES: u64 = 4 << 10;
/// Shorter reads are widened to blocks of this size. At 20 Mbit/s one takes 7 ms, which is small
/// beside a round trip and saves many.
const BLOCK_BYTES: u64 = 16 << 10;
/// The most pages in one request, so that a retry repeats little.
const REQUEST_PAGES: u64 = 256;
/// After this many fetches that each go on from the last, whole requests are filled.
const STREAK: u32 = 32;

/// A cache of one file's bytes. Its owner does the fetching.
pub struct Pages {
    len: u64,
    cached: LruCache<u64, Box<[u8]>>,
    /// Claimed, and not yet delivered or released.
    coming: HashSet<u64>,
    /// The page after the last claim, and how many claims have each gone on from the last.
    streak: (u64, u32),
}

fn pages_of(range: &Range<u64>) -> Range<u64> {
    if range.is_empty() {
        return 0..0;
    }
    range.start / PAGE_BYTES..range.end.div_ceil(PAGE_BYTES)
}

impl Pages {
    /// The range to open a file with.
    pub const FIRST: Range<u64> = 0..BLOCK_BYTES;

    /// None of a file of `len` bytes.
    pub fn new(len: u64) -> Self {
        Self {
            len,
            cached: LruCache::unbounded(),
            coming: HashSet::new(),
            streak: (0, 0),
        }
    }

    /// Whether all of `range` is here. That counts as a use.
    pub fn holds(&mut self, range: &Range<u64>) -> bool {
        let absent = pages_of(range).filter(|page| self.cached.get(page).is_none());
        range.end <= self.len && absent.count() == 0
    }

    /// Appends the bytes of `range` to `out` if they are all here, and says whether they were.
    pub fn read(&mut self, range: &Range<u64>, out: &mut Vec<u8>) -> bool {
        if !self.holds(range) {
            return false;
        }
        out.reserve((range.end - range.start) as usize);
        for number in pages_of(range) {
            let start = number * PAGE_BYTES;
            let from = range.start.saturating_sub(start) as usize;
            let to = (range.end - start).min(PAGE_BYTES) as usize;
            if let Some(page) = self.cached.peek(&number) {
                out.extend(&page[from..to]);
            }
        }
        true
    }

    /// The requests for what is neither here nor coming of `ranges`. The caller must
    /// [`deliver`](Self::deliver) or [`release`](Self::release) each.
    pub fn claim(&mut self, ranges: &[Range<u64>]) -> Vec<Range<u64>> {
        let mut wanted = BTreeSet::new();
        for range in ranges {
            if !self.holds(range) {
                wanted.extend(pages_of(&self.widened(range)));
            }
        }
        let mut take = |page| !self.cached.contains(&page) && self.coming.insert(page);
        let mut runs: Vec<Range<u64>> = Vec::new();
        for page in wanted.into_iter().filter(|page| take(*page)) {
            match runs.last_mut() {
                Some(run) if run.end == page && page - run.start < REQUEST_PAGES => run.end += 1,
                _ => runs.push(page..page + 1),
            }
        }
        if let Some(run) = runs.last_mut() {
            let (next, length) = self.streak;
            let length = if run.start == next { length } else { 0 };
            let limit = (run.start + REQUEST_PAGES).min(self.len.div_ceil(PAGE_BYTES));
            while length >= STREAK && run.end < limit && take(run.end) {
                run.end += 1;
            }
            self.streak = (run.end, length.saturating_add(1));
        }
        let bytes = |run: Range<u64>| run.start * PAGE_BYTES..self.len.min(run.end * PAGE_BYTES);
        runs.into_iter().map(bytes).collect()
    }

    fn widened(&self, range: &Range<u64>) -> Range<u64> {
        let is_short = range.end - range.start < BLOCK_BYTES;
        let unit = if is_short { BLOCK_BYTES } else { PAGE_BYTES };
        let end = range.end.min(self.len).next_multiple_of(unit);
        range.start / unit * unit..end.min(self.len)
    }

    /// Whether any of `range` has been claimed, and is still on its way.
    pub fn is_coming(&self, range: &Range<u64>) -> bool {
        pages_of(range).any(|page| self.coming.contains(&page))
    }

    /// Takes in the reply to a request that began at `start`.
    pub fn deliver(&mut self, start: u64, bytes: &[u8]) {
        for (page, bytes) in (start / PAGE_BYTES..).zip(bytes.chunks(PAGE_BYTES as usize)) {
            let whole = self.len.saturating_sub(page * PAGE_BYTES).min(PAGE_BYTES);
            if bytes.len() as u64 >= whole {
                self.coming.remove(&page);
                self.cached.put(page, bytes.into());
            }
        }
    }

    /// Gives up a claim, so that it can be made again.
    pub fn release(&mut self, request: &Range<u64>) {
        for page in pages_of(request) {
            self.coming.remove(&page);
        }
    }

    /// Drops the least recently used, down to `bytes`.
    pub fn trim(&mut self, bytes: u64) {
        while self.cached.len() as u64 * PAGE_BYTES > bytes {
            self.cached.pop_lru();
        }
    }
}

#[cfg(test)]
#[allow(clippy::single_range_in_vec_init)]
mod tests {
    use super::*;

    #[test]
    fn short_reads_are_widened_long_ones_are_not_and_nothing_is_claimed_twice() {
        let file = Vec::from_iter((0..100_000_u32).map(|n| (n % 251) as u8));
        let (mut pages, mut out) = (Pages::new(100_000), Vec::new());
        assert_eq!(pages.claim(&[20_000..20_010]), [16_384..32_768]);
        assert_eq!(
            pages.claim(&[30_000..50_000, 99_990..100_000]),
            [32_768..53_248, 98_304..100_000]
        );
        pages.deliver(16_384, &file[16_384..32_768]);
        assert!(!pages.read(&(30_000..50_000), &mut out) && out.is_empty());
        assert!(pages.is_coming(&(30_000..50_000)));

        pages.release(&(32_768..53_248));
        assert_eq!(pages.claim(&[30_000..50_000]), [32_768..53_248]);
        pages.deliver(32_768, &file[32_768..53_248]);
        assert!(pages.read(&(30_000..50_000), &mut out) && out == file[30_000..50_000]);
        pages.trim(24 << 10);
        assert!(pages.holds(&(30_000..50_000)) && !pages.holds(&(20_000..20_010)));
    }

    #[test]
    fn a_page_that_was_cut_short_is_not_kept() {
        let mut pages = Pages::new(100_000);
        pages.deliver(0, &[1; 5000]);
        assert!(pages.holds(&(0..4096)) && !pages.holds(&(4096..4100)));
    }
}
