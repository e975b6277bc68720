//! How a command fails: one message, and an exit code.

use std::{error::Error, fmt::Display, process::ExitCode};

use super::terminal;

/// What a command returns.
pub type Outcome<T = ()> = Result<T, Failure>;

/// A message for the user. Any error converts into one with `?`.
#[derive(Debug)]
pub struct Failure {
    message: String,
    exit_code: u8,
}

impl Failure {
    /// The work could not be done: exit code 1.
    pub fn new(message: impl Display) -> Self {
        Self {
            message: message.to_string(),
            exit_code: 1,
        }
    }

    /// The command line is wrong whatever the files hold: exit code 2.
    pub fn usage(message: impl Display) -> Self {
        Self {
            exit_code: 2,
            ..Self::new(message)
        }
    }

    /// Prints the message.
    pub fn report(self) -> ExitCode {
        terminal::to_stderr(format_args!("error: {}", self.message));
        ExitCode::from(self.exit_code)
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl<E: Error> From<E> for Failure {
    fn from(error: E) -> Self {
        let mut message = error.to_string();
        for cause in std::iter::successors(error.source(), |cause| (*cause).source()) {
            let cause = cause.to_string();
            if !message.contains(&cause) {
                message = format!("{message}: {cause}");
            }
        }
        Self::new(message)
    }
}
