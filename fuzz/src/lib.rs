//! The bodies of the fuzz targets. Each takes any bytes, and panics only on a bug.
//!
//! A module needs only the crate that it tests, so that crate's tests can include it by path.

pub mod captures;
pub mod databases;
pub mod frames;
pub mod scenes;

/// Runs a body on the calling thread alone, which is faster and makes coverage repeatable.
pub fn run(body: fn(&[u8]), bytes: &[u8]) {
    static POOL: std::sync::Once = std::sync::Once::new();
    POOL.call_once(|| {
        let builder = rayon::ThreadPoolBuilder::new()
            .num_threads(1)
            .use_current_thread();
        builder.build_global().expect("nothing has used rayon yet");
    });
    body(bytes);
}
