//! A remote file for a host that cannot wait, such as a browser.
//!
//! A read of bytes that are not there fails at once, and is noted. The host fetches what was
//! noted, and runs the call again. Whatever a call returned while anything was noted is void.

use std::{
    borrow::Cow,
    ops::Range,
    sync::{Arc, Mutex},
};

use farfield_stream::Pages;

use super::Source;
use crate::{ErrorKind, format::header, lock};

/// The bytes of a database that have arrived so far. Clones share them.
#[doc(hidden)]
#[derive(Clone)]
pub struct PartialFile {
    header: Vec<u8>,
    len: u64,
    state: Arc<Mutex<State>>,
}

struct State {
    pages: Pages,
    missed: Vec<Range<u64>>,
    downloaded: u64,
}

impl PartialFile {
    /// `first` is the reply for [`Pages::FIRST`]. A server of another origin may hide `len`.
    pub fn new(first: &[u8], len: Option<u64>) -> Self {
        let header = first.get(..header::BYTES).unwrap_or(first).to_vec();
        let committed = || header::read(&header, u64::MAX).map_or(0, |commit| commit.file_len());
        let len = len.unwrap_or_else(committed);
        let state = State {
            pages: Pages::new(len),
            missed: Vec::new(),
            downloaded: 0,
        };
        let state = Arc::new(state.into());
        let file = Self { header, len, state };
        file.deliver(0, first);
        file
    }

    /// `None` if no read has failed for lack of bytes since the last call. Else the requests that
    /// would bring them, less those that an earlier call gave. Each must be delivered.
    pub fn take_requests(&self) -> Option<Vec<Range<u64>>> {
        let mut state = lock(&self.state);
        let missed = std::mem::take(&mut state.missed);
        (!missed.is_empty()).then(|| state.pages.claim(&missed))
    }

    /// Takes in the reply to a request.
    pub fn deliver(&self, start: u64, bytes: &[u8]) {
        let mut state = lock(&self.state);
        state.pages.deliver(start, bytes);
        state.downloaded += bytes.len() as u64;
    }

    /// Drops what was used longest ago, down to `bytes`. Called only as a job ends, it cannot
    /// starve one that is larger than that.
    pub fn trim(&self, bytes: u64) {
        lock(&self.state).pages.trim(bytes);
    }
}

fn pending() -> ErrorKind {
    ErrorKind::Http("the bytes have not arrived yet".into())
}

impl Source for PartialFile {
    fn header(&self) -> &[u8] {
        &self.header
    }

    fn len(&self) -> u64 {
        self.len
    }

    fn read(&self, range: Range<u64>) -> Result<Cow<'_, [u8]>, ErrorKind> {
        let (mut state, mut bytes) = (lock(&self.state), Vec::new());
        if !state.pages.read(&range, &mut bytes) {
            state.missed.push(range);
            return Err(pending());
        }
        Ok(bytes.into())
    }

    fn expect(&self, ranges: &[Range<u64>]) -> Result<(), ErrorKind> {
        let State { pages, missed, .. } = &mut *lock(&self.state);
        let before = missed.len();
        missed.extend(ranges.iter().filter(|range| !pages.holds(range)).cloned());
        (missed.len() == before).then_some(()).ok_or_else(pending)
    }

    fn downloaded(&self) -> Option<u64> {
        Some(lock(&self.state).downloaded)
    }
}
