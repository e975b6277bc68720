//! The assets that are in memory, under the walk's one budget.

use std::any::Any;
use std::cell::{Ref, RefCell, RefMut};
use std::sync::Arc;

use farfield_scene::{Chunk, ChunkId};
use farfield_stream::{Cache, Presence, Scheduler};

use super::{Delivery, Key};
use crate::warnings::Warnings;

pub(super) type Asset = Arc<dyn Any + Send + Sync>;

/// It belongs to the thread that draws.
pub struct Assets {
    scheduler: RefCell<Scheduler<Key, Asset>>,
    /// The chunks that visible sets were gathered from, where workers share this memory.
    pub(crate) decoded: Arc<Cache<ChunkId, Chunk>>,
    pub(crate) warnings: Warnings,
}

impl Assets {
    pub(crate) fn new() -> Self {
        Self {
            scheduler: Scheduler::new(0).into(),
            decoded: Cache::new(0).into(),
            warnings: Warnings::default(),
        }
    }

    pub(crate) fn scheduler(&self) -> Ref<'_, Scheduler<Key, Asset>> {
        self.scheduler.borrow()
    }

    pub(crate) fn scheduler_mut(&self) -> RefMut<'_, Scheduler<Key, Asset>> {
        self.scheduler.borrow_mut()
    }

    /// `T` is what the [`Uploader`](super::Uploader) makes for such a key.
    pub(crate) fn get<T: Any + Send + Sync>(&self, key: Key) -> Option<Arc<T>> {
        let asset = self.scheduler().get(&key)?.clone().downcast();
        Some(asset.expect("a key is asked for as its own type"))
    }

    pub(crate) fn presence(&self, key: Key) -> Presence {
        self.scheduler().presence(&key)
    }

    /// Whether there is no more to be had by waiting for it.
    pub fn is_settled(&self, key: Key) -> bool {
        matches!(self.presence(key), Presence::Resident | Presence::Failed)
    }

    /// Takes in the end of a job.
    pub fn deliver(&self, key: Key, delivery: Delivery) {
        (delivery.warnings.into_iter()).for_each(|warning| self.warnings.add(warning));
        match delivery.asset {
            Some((asset, bytes)) => self.scheduler_mut().finish(key, asset, bytes),
            None => self.scheduler_mut().fail(key),
        }
    }
}
