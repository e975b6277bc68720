//! Decoded frames, least recently used first out, under a limit in bytes.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, OnceLock},
};

use farfield_codec::DecodedFrame;
use lru::LruCache;

use crate::{ErrorKind, FrameId, lock};

type Decoded = Result<Arc<DecodedFrame>, ErrorKind>;

/// The state of the cache of decoded frames, and its counts since opening.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CacheStats {
    /// The memory that cached frames hold; never more than `capacity`.
    pub bytes: usize,
    /// The limit.
    pub capacity: usize,
    /// Frames in the cache.
    pub frames: usize,
    /// Frames, asked for or referred to, that were there.
    pub hits: u64,
    /// Those that were not.
    pub misses: u64,
    /// Frames decoded. Threads that miss the same frame at once share one decode.
    pub decodes: u64,
    /// Frames pushed out.
    pub evictions: u64,
}

pub(super) struct Cache(Mutex<State>);

struct State {
    frames: LruCache<FrameId, Arc<DecodedFrame>>,
    decoding: HashMap<FrameId, Arc<OnceLock<Decoded>>>,
    stats: CacheStats,
}

impl State {
    fn trim(&mut self) {
        while self.stats.bytes > self.stats.capacity
            && let Some((_, frame)) = self.frames.pop_lru()
        {
            self.stats.bytes -= frame.heap_bytes();
            self.stats.evictions += 1;
        }
        self.stats.frames = self.frames.len();
    }
}

impl Cache {
    pub fn new(capacity: usize) -> Self {
        Self(Mutex::new(State {
            frames: LruCache::unbounded(),
            decoding: HashMap::new(),
            stats: CacheStats {
                capacity,
                ..CacheStats::default()
            },
        }))
    }

    pub fn stats(&self) -> CacheStats {
        lock(&self.0).stats
    }

    pub fn set_capacity(&self, bytes: usize) {
        let mut state = lock(&self.0);
        state.stats.capacity = bytes;
        state.trim();
    }

    /// Looks without counting as a use.
    pub fn peek(&self, id: FrameId) -> Option<Arc<DecodedFrame>> {
        lock(&self.0).frames.peek(&id).cloned()
    }

    pub fn get(&self, id: FrameId) -> Option<Arc<DecodedFrame>> {
        let mut state = lock(&self.0);
        let frame = state.frames.get(&id).cloned();
        match frame {
            Some(_) => state.stats.hits += 1,
            None => state.stats.misses += 1,
        }
        frame
    }

    /// Runs `decode`, unless another thread has or is: then this one takes its result.
    ///
    /// `decode` must wait for nothing, so that waiting for it cannot deadlock.
    pub fn decode_once(&self, id: FrameId, decode: impl FnOnce() -> Decoded) -> Decoded {
        let slot = {
            let mut state = lock(&self.0);
            if let Some(frame) = state.frames.get(&id) {
                return Ok(frame.clone());
            }
            state.decoding.entry(id).or_default().clone()
        };
        let decode_and_keep = || {
            let decoded = decode();
            let mut state = lock(&self.0);
            state.decoding.remove(&id);
            state.stats.decodes += 1;
            if let Ok(frame) = &decoded
                && frame.heap_bytes() <= state.stats.capacity
            {
                state.stats.bytes += frame.heap_bytes();
                state.frames.put(id, frame.clone());
                state.trim();
            }
            decoded
        };
        slot.get_or_init(decode_and_keep).clone()
    }
}
