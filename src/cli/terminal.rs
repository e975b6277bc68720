//! Printing. Unlike `println!`, nothing here panics when a pipe closes or a disk fills.

use std::{
    fmt::Arguments,
    io::{self, Write},
    sync::OnceLock,
};

use super::{Failure, Outcome, progress};

/// Prints a line of results on stdout.
macro_rules! out {
    ($($format:tt)*) => { $crate::cli::terminal::to_stdout(format_args!($($format)*)) };
}

/// Prints a line on stderr: what was assumed, chosen or is being done.
macro_rules! note {
    ($($format:tt)*) => { $crate::cli::terminal::to_stderr(format_args!($($format)*)) };
}

/// Prints a warning on stderr.
macro_rules! warning {
    ($($format:tt)*) => { note!("warning: {}", format_args!($($format)*)) };
}

static STDOUT_ERROR: OnceLock<io::Error> = OnceLock::new();

pub fn to_stdout(line: Arguments) {
    if let Err(error) = progress::suspend(|| write_line(io::stdout(), line)) {
        STDOUT_ERROR.get_or_init(|| error);
    }
}

pub fn to_stderr(line: Arguments) {
    // There is nowhere left to report that this failed.
    let _ = progress::suspend(|| write_line(io::stderr(), line));
}

/// Messages quote names from files, which must not be able to steer the terminal.
fn write_line(mut stream: impl Write, line: Arguments) -> io::Result<()> {
    let steers = |c: char| c.is_control() && !matches!(c, '\n' | '\t');
    stream.write_all(format!("{line}\n").replace(steers, "\u{fffd}").as_bytes())
}

/// Prints the result of `--json`.
pub fn json(value: &impl serde::Serialize) -> Outcome {
    out!("{}", serde_json::to_string_pretty(value)?);
    Ok(())
}

/// Fails if results were lost, unless their reader (`head`, say) chose to stop reading.
pub fn finish() -> Outcome {
    match STDOUT_ERROR.get() {
        Some(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot write to stdout: {error}")))
        }
        _ => Ok(()),
    }
}

/// Whether a window, or a browser, could be opened.
pub fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos")) || is_set("DISPLAY") || is_set("WAYLAND_DISPLAY")
}
