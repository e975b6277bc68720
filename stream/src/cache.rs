//! A shared cache, bounded in bytes, that drops what was used longest ago.

use std::hash::Hash;
use std::sync::{Arc, Mutex};

use lru::LruCache;

use crate::lock;

/// What jobs keep so as not to do it again.
pub struct Cache<K, V>(Mutex<State<K, V>>);

struct State<K, V> {
    entries: LruCache<K, (usize, Arc<V>)>,
    bytes: usize,
    limit: usize,
}

impl<K: Hash + Eq, V> State<K, V> {
    fn trim(&mut self) {
        while self.bytes > self.limit
            && let Some((_, (bytes, _))) = self.entries.pop_lru()
        {
            self.bytes -= bytes;
        }
    }
}

impl<K: Hash + Eq, V> Cache<K, V> {
    /// An empty cache of at most `limit` bytes.
    pub fn new(limit: usize) -> Self {
        Self(Mutex::new(State {
            entries: LruCache::unbounded(),
            bytes: 0,
            limit,
        }))
    }

    /// Changes the limit, and drops what no longer fits.
    pub fn set_limit(&self, limit: usize) {
        let mut state = lock(&self.0);
        state.limit = limit;
        state.trim();
    }

    /// `load` gives a value's size and the value. It runs unlocked, since it may wait on a network.
    pub fn get_or_load<E>(
        &self,
        key: K,
        load: impl FnOnce() -> Result<(usize, V), E>,
    ) -> Result<Arc<V>, E> {
        if let Some((_, value)) = lock(&self.0).entries.get(&key) {
            return Ok(Arc::clone(value));
        }
        let (bytes, value) = load()?;
        let value = Arc::new(value);
        let mut state = lock(&self.0);
        let twin = state.entries.put(key, (bytes, Arc::clone(&value)));
        state.bytes = state.bytes + bytes - twin.map_or(0, |(bytes, _)| bytes);
        state.trim();
        Ok(value)
    }

    /// Looks without counting as a use.
    pub fn peek(&self, key: &K) -> Option<Arc<V>> {
        Some(Arc::clone(&lock(&self.0).entries.peek(key)?.1))
    }
}
