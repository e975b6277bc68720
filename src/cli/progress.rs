//! A progress bar with time left. Where stderr is a log file, a line now and then instead.

use std::{
    io::{IsTerminal, stderr},
    sync::{LazyLock, Mutex},
    time::Duration,
};

use farfield::readable;
use indicatif::{MultiProgress, ProgressBar, ProgressStyle};

static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);
const LOG_INTERVAL: Duration = Duration::from_secs(10);

/// Hides any bar while `print` runs.
pub fn suspend<T>(print: impl FnOnce() -> T) -> T {
    BARS.suspend(print)
}

/// Shown from the first [`set`](Self::set) until it is dropped.
pub struct Progress {
    bar: ProgressBar,
    last_logged: Mutex<Duration>,
}

impl Progress {
    /// Reads, for example, "Baking [==>  ] 12/54 cells, 8.0 s left".
    pub fn new(activity: &'static str, unit: &'static str) -> Self {
        let style = ProgressStyle::with_template(
            "{prefix} [{bar:30}] {human_pos}/{human_len} {msg}, {eta} left",
        )
        .expect("the template is valid")
        .progress_chars("=> ");
        let bar = ProgressBar::hidden()
            .with_style(style)
            .with_prefix(activity)
            .with_message(unit);
        Self {
            bar: BARS.add(bar),
            last_logged: Mutex::default(),
        }
    }

    /// `done` of `total` are finished. The first call starts the clock, so work that was
    /// already done by then (a resumed bake) does not count toward the speed.
    pub fn set(&self, done: u64, total: u64) {
        let bar = &self.bar;
        let first = bar.length().is_none();
        bar.set_length(total);
        bar.set_position(done);
        if first {
            bar.reset_eta();
        }
        if !stderr().is_terminal() && done < total && self.log_is_due() {
            let (activity, unit, left) =
                (bar.prefix(), bar.message(), readable::duration(bar.eta()));
            note!("{activity}: {done}/{total} {unit}, {left} left");
        }
    }

    /// The bar as the callback that the library takes. It goes away with the callback.
    pub fn callback(self) -> impl Fn(u64, u64) {
        move |done, total| self.set(done, total)
    }

    /// The interval grows with the run, so that a day's log stays short.
    fn log_is_due(&self) -> bool {
        let now = self.bar.elapsed();
        self.last_logged.lock().is_ok_and(|mut last| {
            let due = now >= *last + LOG_INTERVAL.max(*last / 10);
            if due {
                *last = now;
            }
            due
        })
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
