//! A small shared cache, bounded in bytes, that drops what was used longest ago.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use lru::LruCache;

pub(crate) struct Cache<T> {
    limit: usize,
    state: Mutex<State<T>>,
}

struct State<T> {
    entries: LruCache<u32, (usize, Arc<T>)>,
    bytes: usize,
}

impl<T> Cache<T> {
    pub fn new(limit: usize) -> Self {
        Self {
            limit,
            state: Mutex::new(State {
                entries: LruCache::unbounded(),
                bytes: 0,
            }),
        }
    }

    /// `load` gives a value's size and the value. It runs unlocked, since it may wait on a network.
    pub fn get_or_load<E>(
        &self,
        key: u32,
        load: impl FnOnce() -> Result<(usize, T), E>,
    ) -> Result<Arc<T>, E> {
        if let Some((_, value)) = self.lock().entries.get(&key) {
            return Ok(Arc::clone(value));
        }
        let (bytes, value) = load()?;
        let value = Arc::new(value);
        let mut state = self.lock();
        state.bytes += bytes;
        state.bytes -= state
            .entries
            .put(key, (bytes, Arc::clone(&value)))
            .map_or(0, |old| old.0);
        while state.bytes > self.limit {
            let Some((_, (bytes, _))) = state.entries.pop_lru() else {
                break;
            };
            state.bytes -= bytes;
        }
        Ok(value)
    }

    pub fn contains(&self, key: u32) -> bool {
        self.lock().entries.contains(&key)
    }

    fn lock(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
