//! The geometry pass, judged by its pixels.

/// The shared device, or else the test is skipped, and says so.
macro_rules! gpu {
    () => {
        match crate::stage::gpu() {
            Some(gpu) => gpu,
            None => return,
        }
    };
}

mod culling;
mod materials;
mod paging;
mod stage;
