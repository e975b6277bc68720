//! `--threads`, for our own pool and for the software driver's.

use std::num::NonZeroUsize;

use super::Outcome;

pub fn limit(threads: NonZeroUsize) -> Outcome {
    #[cfg(unix)]
    limit_driver(threads);
    Ok(rayon::ThreadPoolBuilder::new()
        .num_threads(threads.get())
        .build_global()?)
}

/// The driver listens only to the environment, and the safe way to change that is to start again.
#[cfg(unix)]
fn limit_driver(threads: NonZeroUsize) {
    use std::{env, os::unix::process::CommandExt, process::Command};

    let (name, value) = farfield::render::driver_environment(threads);
    if env::var_os(name).is_none()
        && let Ok(program) = env::current_exe()
    {
        let error = Command::new(program)
            .args(env::args_os().skip(1))
            .env(name, &value)
            .exec();
        warning!("a software graphics driver may use more threads ({error}); set {name}={value}");
    }
}
