//! Getting data into memory before it is needed, within a budget. This crate serves farfield's
//! others, and is no part of their public API.
//!
//! ```text
//! Requests ──► Scheduler ──► Queue ──► jobs ──► Scheduler::finish
//! (a frame's)  (one budget,  (by lane)  │ ▲
//!               one order)              ▼ │
//!                                      Pages ◄──► byte ranges
//! ```
//!
//! Nothing here does I/O, reads a clock or waits, except [`Threads`], which is the native way to
//! run jobs. A browser runs them in Web Workers, from the same [`Queue`].

mod cache;
mod pages;
mod queue;
mod scheduler;
mod threads;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use cache::Cache;
pub use pages::Pages;
pub use queue::{Job, Queue};
pub use scheduler::{Presence, Requests, Scheduler};
pub use threads::{Threads, Worker};

/// Locks a mutex whose data stays consistent even if a holder has panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
