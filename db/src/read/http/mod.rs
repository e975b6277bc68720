//! A database on a web server, read by range requests through a cache of pages.

mod client;

use std::{
    borrow::Cow,
    collections::{BTreeSet, HashSet},
    num::NonZeroUsize,
    ops::Range,
    sync::{Arc, Condvar, Mutex},
    thread,
};

use lru::LruCache;

use super::{OpenOptions, Source};
use crate::{ErrorKind, format::header, lock};
use client::{Client, Identity};

/// At 20 Mbit/s a page takes 7 ms, which is small beside a round trip and saves many.
const PAGE_BYTES: u64 = 16 << 10;
const CACHED_PAGES: NonZeroUsize = NonZeroUsize::new(2048).unwrap();
/// The most pages in one request, so that a retry repeats little.
const REQUEST_PAGES: u64 = 64;
/// Requests under way for one caller; browsers allow as many to a host.
const CONNECTIONS: usize = 6;
/// After this many reads that each go on from the last, as in `verify`, whole requests are filled.
const STREAK: u32 = 32;

pub(super) struct RemoteFile {
    client: Arc<Client>,
    identity: Identity,
    header: Vec<u8>,
    pages: Mutex<Pages>,
    arrived: Condvar,
}

struct Pages {
    cached: LruCache<u64, Arc<[u8]>>,
    /// Pages that some thread is fetching.
    coming: HashSet<u64>,
    /// The page after the last fetch, and how many fetches have each gone on from the last.
    streak: (u64, u32),
}

fn pages_of(range: &Range<u64>) -> Range<u64> {
    if range.is_empty() {
        return 0..0;
    }
    range.start / PAGE_BYTES..range.end.div_ceil(PAGE_BYTES)
}

impl RemoteFile {
    pub fn open(url: &str, options: &OpenOptions) -> Result<Self, ErrorKind> {
        Self::connect(Arc::new(Client::new(url, options)?))
    }

    fn connect(client: Arc<Client>) -> Result<Self, ErrorKind> {
        let (first, identity) = client.get(0..PAGE_BYTES, None)?;
        let header = first.get(..header::BYTES).unwrap_or(&first).to_vec();
        let mut cached = LruCache::new(CACHED_PAGES);
        cached.put(0, first.into());
        Ok(Self {
            client,
            identity,
            header,
            pages: Mutex::new(Pages {
                cached,
                coming: HashSet::new(),
                streak: (0, 0),
            }),
            arrived: Condvar::new(),
        })
    }

    /// Brings pages into the cache, or waits for the thread that is already doing so.
    fn load(&self, wanted: &BTreeSet<u64>) -> Result<(), ErrorKind> {
        let runs = self.claim(wanted);
        let fetched = self.fetch_all(&runs);
        let mut pages = lock(&self.pages);
        for page in runs.into_iter().flatten() {
            pages.coming.remove(&page);
        }
        self.arrived.notify_all();
        fetched?;
        let awaited = |pages: &mut Pages| wanted.iter().any(|page| pages.coming.contains(page));
        drop(self.arrived.wait_while(pages, awaited));
        Ok(())
    }

    /// Takes on the pages that are neither here nor coming, as runs of one request each.
    fn claim(&self, wanted: &BTreeSet<u64>) -> Vec<Range<u64>> {
        let pages = &mut *lock(&self.pages);
        let mut take = |page| pages.cached.get(&page).is_none() && pages.coming.insert(page);
        let mut runs: Vec<Range<u64>> = Vec::new();
        for page in wanted.iter().copied().filter(|page| take(*page)) {
            match runs.last_mut() {
                Some(run) if run.end == page && page - run.start < REQUEST_PAGES => run.end += 1,
                _ => runs.push(page..page + 1),
            }
        }
        if let Some(run) = runs.last_mut() {
            let (next, length) = pages.streak;
            let length = if run.start == next { length } else { 0 };
            let limit = (run.start + REQUEST_PAGES).min(self.len().div_ceil(PAGE_BYTES));
            while length >= STREAK && run.end < limit && take(run.end) {
                run.end += 1;
            }
            pages.streak = (run.end, length.saturating_add(1));
        }
        runs
    }

    fn fetch_all(&self, runs: &[Range<u64>]) -> Result<(), ErrorKind> {
        let queue = Mutex::new(runs.iter());
        let next = || lock(&queue).next();
        let work = || std::iter::from_fn(next).try_for_each(|run| self.fetch(run));
        thread::scope(|scope| {
            // A helper that cannot start only leaves more for this thread.
            let start = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
            let helpers: Vec<_> = (1..runs.len().min(CONNECTIONS)).filter_map(start).collect();
            let joined = helpers.into_iter().map(|helper| {
                let result = helper.join();
                result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            std::iter::once(work()).chain(joined).collect()
        })
    }

    fn fetch(&self, run: &Range<u64>) -> Result<(), ErrorKind> {
        let range = run.start * PAGE_BYTES..self.len().min(run.end * PAGE_BYTES);
        let (bytes, _) = self.client.get(range, Some(&self.identity))?;
        let mut pages = lock(&self.pages);
        for (page, bytes) in run.clone().zip(bytes.chunks(PAGE_BYTES as usize)) {
            pages.cached.put(page, bytes.into());
        }
        Ok(())
    }

    /// One page, which may have been evicted, or lost by another thread, since it was loaded.
    fn page(&self, number: u64) -> Result<Arc<[u8]>, ErrorKind> {
        loop {
            if let Some(page) = lock(&self.pages).cached.get(&number) {
                return Ok(page.clone());
            }
            self.load(&[number].into())?;
        }
    }
}

impl Source for RemoteFile {
    fn header(&self) -> &[u8] {
        &self.header
    }

    fn len(&self) -> u64 {
        self.identity.len
    }

    fn read(&self, range: Range<u64>) -> Result<Cow<'_, [u8]>, ErrorKind> {
        let mut bytes = Vec::new();
        let all = pages_of(&range);
        let batch = REQUEST_PAGES * CONNECTIONS as u64;
        for first in all.clone().step_by(batch as usize) {
            let numbers = first..all.end.min(first + batch);
            if numbers.end - first > 1 {
                self.load(&numbers.clone().collect())?;
            }
            for number in numbers {
                let start = number * PAGE_BYTES;
                let from = range.start.saturating_sub(start) as usize;
                let to = (range.end - start).min(PAGE_BYTES) as usize;
                bytes.extend(&self.page(number)?[from..to]);
            }
        }
        Ok(bytes.into())
    }

    fn expect(&self, ranges: &[Range<u64>]) -> Result<(), ErrorKind> {
        let mut pages = BTreeSet::new();
        for page in ranges.iter().flat_map(pages_of) {
            // More would push out the first before they were read.
            if pages.insert(page) && pages.len() == CACHED_PAGES.get() / 2 {
                break;
            }
        }
        self.load(&pages)
    }

    /// A server that gives no version, or only one to the second, can hide a replacement.
    fn was_replaced(&self) -> bool {
        let now = self.client.get(0..header::BYTES as u64, None);
        now.is_ok_and(|(header, _)| header != self.header)
    }

    fn reopen(&self) -> Result<Option<Box<dyn Source>>, ErrorKind> {
        let now = Self::connect(self.client.clone())?;
        let same = now.identity == self.identity && now.header == self.header;
        Ok((!same).then(|| Box::new(now) as _))
    }

    fn downloaded(&self) -> Option<u64> {
        Some(self.client.downloaded())
    }
}
