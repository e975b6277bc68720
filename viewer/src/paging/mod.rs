//! Getting data into memory before a frame needs it, within a limit, without holding frames up.

mod errand;
mod geometry;
mod pager;
mod thread;
mod warnings;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use errand::Errands;
pub(crate) use geometry::{PagedGeometry, Prepared};
pub(crate) use pager::{Pager, Presence, Weigh};
pub(crate) use warnings::Warnings;

/// Locks a mutex whose data stays consistent even if a holder has panicked.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
