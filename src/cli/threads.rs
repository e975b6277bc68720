//! `--threads`, for our own pool and for the software driver's.

use std::num::NonZeroUsize;

use super::Outcome;

pub fn configure(threads: Option<NonZeroUsize>) -> Outcome {
    #[cfg(unix)]
    configure_driver(threads);
    let pool = rayon::ThreadPoolBuilder::new();
    Ok(threads.map_or(Ok(()), |threads| {
        pool.num_threads(threads.get()).build_global()
    })?)
}

/// The driver listens only to the environment, and the safe way to change that is to start again.
#[cfg(unix)]
fn configure_driver(threads: Option<NonZeroUsize>) {
    use std::{env, os::unix::process::CommandExt, process::Command};

    let variables = farfield::render::driver_environment(threads);
    if !variables.is_empty()
        && let Ok(program) = env::current_exe()
    {
        let error = Command::new(program)
            .args(env::args_os().skip(1))
            .envs(variables)
            .exec();
        if threads.is_some() {
            warning!(
                "a software graphics driver may use more threads ({error}); set LP_NUM_THREADS"
            );
        }
    }
}
