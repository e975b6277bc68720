//! A database on a web server: a loop that waits, around a cache of [`Pages`].

mod client;
mod route;

use std::{
    borrow::Cow,
    ops::Range,
    slice,
    sync::{Arc, Condvar, Mutex},
    thread,
};

use farfield_stream::Pages;

use super::{OpenOptions, Source};
use crate::{ErrorKind, format::header, lock};
use client::Client;

const CACHED_BYTES: u64 = 32 << 20;
/// The most that is fetched before any of it is read. More would push out the first.
const BATCH_BYTES: u64 = CACHED_BYTES / 2;
/// Requests under way for one caller; browsers allow as many to a host.
const CONNECTIONS: usize = 6;

/// Entity tags and dates are not compared, since the mirrors of one file disagree on them. The
/// header holds the root's checksum, so it tells one file from another exactly.
pub(super) struct RemoteFile {
    client: Arc<Client>,
    len: u64,
    header: Vec<u8>,
    pages: Mutex<Pages>,
    arrived: Condvar,
}

impl RemoteFile {
    pub fn open(url: &str, options: &OpenOptions) -> Result<Self, ErrorKind> {
        Self::connect(Arc::new(Client::new(url, options)?))
    }

    fn connect(client: Arc<Client>) -> Result<Self, ErrorKind> {
        let (first, len) = client.get(Pages::FIRST, None)?;
        let mut pages = Pages::new(len);
        pages.deliver(0, &first);
        Ok(Self {
            client,
            len,
            header: first.get(..header::BYTES).unwrap_or(&first).to_vec(),
            pages: Mutex::new(pages),
            arrived: Condvar::new(),
        })
    }

    /// Brings ranges into the cache, or waits for the thread that is already doing so.
    fn load(&self, ranges: &[Range<u64>]) -> Result<(), ErrorKind> {
        let requests = lock(&self.pages).claim(ranges);
        let fetched = self.fetch_all(&requests);
        let mut pages = lock(&self.pages);
        requests.iter().for_each(|request| pages.release(request));
        self.arrived.notify_all();
        fetched?;
        let awaited = |pages: &mut Pages| ranges.iter().any(|range| pages.is_coming(range));
        drop(self.arrived.wait_while(pages, awaited));
        Ok(())
    }

    fn fetch_all(&self, requests: &[Range<u64>]) -> Result<(), ErrorKind> {
        let queue = Mutex::new(requests.iter());
        let next = || lock(&queue).next();
        let work = || std::iter::from_fn(next).try_for_each(|request| self.fetch(request));
        thread::scope(|scope| {
            // A helper that cannot start only leaves more for this thread.
            let start = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
            let helpers = Vec::from_iter((1..requests.len().min(CONNECTIONS)).filter_map(start));
            let joined = helpers.into_iter().map(|helper| {
                let result = helper.join();
                result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            std::iter::once(work()).chain(joined).collect()
        })
    }

    fn fetch(&self, request: &Range<u64>) -> Result<(), ErrorKind> {
        let (bytes, _) = self.client.get(request.clone(), Some(self.len))?;
        let mut pages = lock(&self.pages);
        pages.deliver(request.start, &bytes);
        pages.trim(CACHED_BYTES);
        self.arrived.notify_all();
        Ok(())
    }
}

impl Source for RemoteFile {
    fn header(&self) -> &[u8] {
        &self.header
    }

    fn len(&self) -> u64 {
        self.len
    }

    fn read(&self, range: Range<u64>) -> Result<Cow<'_, [u8]>, ErrorKind> {
        let mut bytes = Vec::new();
        for start in range.clone().step_by(BATCH_BYTES as usize / 2) {
            let piece = start..range.end.min(start + BATCH_BYTES / 2);
            // It may be evicted, or lost by another thread, before it is read.
            while !lock(&self.pages).read(&piece, &mut bytes) {
                self.load(slice::from_ref(&piece))?;
            }
        }
        Ok(bytes.into())
    }

    fn expect(&self, ranges: &[Range<u64>]) -> Result<(), ErrorKind> {
        let mut room = BATCH_BYTES;
        let fitted = ranges.iter().map(|range| {
            let len = (range.end - range.start).min(room);
            room -= len;
            range.start..range.start + len
        });
        self.load(&Vec::from_iter(fitted))
    }

    fn was_replaced(&self) -> bool {
        let now = self.client.get(0..header::BYTES as u64, None);
        now.is_ok_and(|(header, _)| header != self.header)
    }

    fn reopen(&self) -> Result<Option<Box<dyn Source>>, ErrorKind> {
        let now = Self::connect(self.client.clone())?;
        let same = now.len == self.len && now.header == self.header;
        Ok((!same).then(|| Box::new(now) as _))
    }

    fn downloaded(&self) -> Option<u64> {
        Some(self.client.downloaded())
    }
}
