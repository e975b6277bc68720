//! Threads that give way to drawing. A software driver needs every core for each frame.

use std::thread::JoinHandle;

/// Runs `work` on a new thread of low priority.
pub(super) fn spawn_background(work: impl FnOnce() + Send + 'static) -> JoinHandle<()> {
    std::thread::spawn(|| {
        // Only on Linux is niceness a thread's own. This much leaves it a quarter of a busy core.
        #[cfg(target_os = "linux")]
        let _ = rustix::process::nice(5);
        work();
    })
}

/// Runs `work` with its parallel loops on one thread of the caller's priority. Rayon's global
/// pool would take every core, and a frame would stumble.
pub(super) fn on_one_core(work: impl FnOnce() + Send) {
    match rayon::ThreadPoolBuilder::new().num_threads(1).build() {
        Ok(pool) => pool.install(work),
        Err(_) => work(),
    }
}
