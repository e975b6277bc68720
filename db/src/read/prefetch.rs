//! Fetching cells in the background, in the order of the latest wish list.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex},
    thread,
};

use crate::{CellId, lock};

/// Two, so that one can wait for the network while the other decodes.
const THREADS: usize = 2;

/// Threads run only while there are wishes, and stop when the prefetcher is dropped.
#[derive(Default)]
pub(super) struct Prefetcher(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    wishes: VecDeque<CellId>,
    threads: usize,
}

impl Prefetcher {
    pub fn wish(&self, cells: VecDeque<CellId>, fetch: impl Fn(CellId) + Clone + Send + 'static) {
        let mut state = lock(&self.0);
        state.wishes = cells;
        while state.threads < THREADS.min(state.wishes.len()) {
            let (shared, fetch) = (self.0.clone(), fetch.clone());
            let next = move || {
                let mut state = lock(&shared);
                let wish = state.wishes.pop_front();
                state.threads -= usize::from(wish.is_none());
                wish
            };
            let builder = thread::Builder::new().name("farfield-prefetch".into());
            match builder.spawn(move || std::iter::from_fn(next).for_each(fetch)) {
                Ok(_) => state.threads += 1,
                // A wish is only a hint: the cell will be fetched when it is asked for.
                Err(_) => break,
            }
        }
    }
}

impl Drop for Prefetcher {
    fn drop(&mut self) {
        lock(&self.0).wishes.clear();
    }
}
