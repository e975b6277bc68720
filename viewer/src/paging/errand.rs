//! A background thread for work that goes stale: of the errands waiting, only the newest is run.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

use super::thread::spawn_background;

type Errand = Box<dyn FnOnce(&dyn Fn() -> bool) + Send>;

/// Dropping it waits for the errand in hand, which is told to stop.
pub(crate) struct Errands {
    running: Option<(mpsc::Sender<Errand>, JoinHandle<()>)>,
    progress: Arc<Progress>,
}

#[derive(Default)]
struct Progress {
    unfinished: AtomicUsize,
    closing: AtomicBool,
}

impl Errands {
    pub fn new() -> Self {
        let (sender, receiver) = mpsc::channel::<Errand>();
        let progress = Arc::new(Progress::default());
        let shared = progress.clone();
        let thread = spawn_background(move || {
            let is_stale = || {
                shared.unfinished.load(Ordering::Acquire) > 1
                    || shared.closing.load(Ordering::Acquire)
            };
            for errand in receiver {
                if !is_stale() {
                    errand(&is_stale);
                }
                shared.unfinished.fetch_sub(1, Ordering::AcqRel);
            }
        });
        Self {
            running: Some((sender, thread)),
            progress,
        }
    }

    /// A long errand should return early once the function that it is given says it is stale.
    pub fn send(&self, errand: impl FnOnce(&dyn Fn() -> bool) + Send + 'static) {
        if let Some((sender, _)) = &self.running {
            self.progress.unfinished.fetch_add(1, Ordering::AcqRel);
            // This fails only if an errand has panicked, and errands are never essential.
            let _ = sender.send(Box::new(errand));
        }
    }

    pub fn is_idle(&self) -> bool {
        self.progress.unfinished.load(Ordering::Acquire) == 0
    }
}

impl Drop for Errands {
    fn drop(&mut self) {
        self.progress.closing.store(true, Ordering::Release);
        if let Some((sender, thread)) = self.running.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}
