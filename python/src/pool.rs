//! Threads for the work, which a forked process does not inherit.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, PoisonError};

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::Failure;

/// The process that the pool was made in.
static OWNER: AtomicU32 = AtomicU32::new(0);
/// It is locked only under the GIL, and so never while Python forks.
static POOL: Mutex<Option<&ThreadPool>> = Mutex::new(None);

/// Runs `work` without the GIL. Rayon's own pool is never used: in a forked process it would wait
/// for ever for threads that are not there.
pub fn run<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, Failure> + Send,
) -> PyResult<T> {
    let mut slot = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    slot.take_if(|_| OWNER.load(Ordering::Relaxed) != std::process::id());
    let pool = match *slot {
        Some(pool) => pool,
        None => {
            let pool = ThreadPoolBuilder::new()
                .build()
                .map_err(|cause| PyOSError::new_err(cause.to_string()))?;
            OWNER.store(std::process::id(), Ordering::Relaxed);
            *slot.insert(Box::leak(Box::new(pool)))
        }
    };
    drop(slot);
    Ok(py.detach(|| pool.install(work))?)
}
