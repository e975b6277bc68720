//! Renders several pictures at once. Each alternates between the CPU and the GPU, so one alone
//! leaves either idle.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicUsize, Ordering};

use farfield_render::{Gpu, Offscreen};

use crate::Error;

/// No further target is made once they have this many pixels in all.
const MOST_PIXELS: u64 = 1 << 23;

/// Render targets of one size, each for a thread of its own.
pub(super) struct TargetPool(Vec<Offscreen>);

impl TargetPool {
    /// At least one, and at most `most` or the number of threads.
    pub fn new(gpu: &Gpu, size: [u32; 2], most: usize) -> Result<Self, Error> {
        let room = MOST_PIXELS / (u64::from(size[0]) * u64::from(size[1])).max(1);
        let count = most
            .min(rayon::current_num_threads())
            .min(room as usize)
            .max(1);
        let screens = (0..count).map(|_| Offscreen::new(gpu, size));
        Ok(Self(screens.collect::<Result<_, _>>()?))
    }

    /// The results of `render` for each of `jobs`, in order. These are not rayon's threads, which
    /// have encoding to do while these wait for the GPU.
    pub fn map<J: Sync, T: Send>(
        &self,
        jobs: &[J],
        render: impl Fn(&J, &Offscreen) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let next = AtomicUsize::new(0);
        let work = |screen: &Offscreen| -> Vec<_> {
            let take =
                || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|job| *job < jobs.len());
            std::iter::from_fn(take)
                .map(|job| (job, render(&jobs[job], screen)))
                .collect()
        };
        let mut results = std::thread::scope(|threads| {
            let spawn = |screen| threads.spawn(move || work(screen));
            let others: Vec<_> = self.0.iter().take(jobs.len()).skip(1).map(spawn).collect();
            let mut results = work(&self.0[0]);
            for other in others {
                results.extend(other.join().unwrap_or_else(|panic| resume_unwind(panic)));
            }
            results
        });
        results.sort_by_key(|(job, _)| *job);
        results.into_iter().map(|(_, result)| result).collect()
    }
}
