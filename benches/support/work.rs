//! Where benchmarks keep the files that they use again.

use std::path::PathBuf;

/// The folder of one benchmark: in `FARFIELD_BENCH_DIR`, or else under `target/`.
pub fn folder(benchmark: &str) -> PathBuf {
    let all = std::env::var_os("FARFIELD_BENCH_DIR");
    PathBuf::from(all.unwrap_or(env!("CARGO_TARGET_TMPDIR").into())).join(benchmark)
}
