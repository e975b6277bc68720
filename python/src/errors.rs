//! farfield's errors as Python's own exceptions.

use std::io;

use farfield::Error;
use farfield::db::ErrorKind;
use pyo3::PyErr;
use pyo3::exceptions::{PyKeyError, PyMemoryError, PyOSError, PyValueError};

pub struct Failure(Error);

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self(error.into())
    }
}

impl From<Failure> for PyErr {
    fn from(Failure(error): Failure) -> Self {
        let message = error.to_string();
        // The kind chooses among the subclasses of `OSError`.
        let of_kind = |cause: &io::Error| io::Error::new(cause.kind(), error.to_string()).into();
        match &error {
            Error::Read { source, .. } | Error::Write { source, .. } => of_kind(source),
            Error::Database(error) => match error.kind() {
                ErrorKind::Io { cause, .. } => of_kind(cause),
                ErrorKind::NoCell { .. }
                | ErrorKind::NoFrame(_)
                | ErrorKind::NoFace(..)
                | ErrorKind::Empty => PyKeyError::new_err(message),
                ErrorKind::Http(_)
                | ErrorKind::NoRanges
                | ErrorKind::Locked
                | ErrorKind::Changed => PyOSError::new_err(message),
                ErrorKind::TooLarge { .. } => PyMemoryError::new_err(message),
                _ => PyValueError::new_err(message),
            },
            _ => PyValueError::new_err(message),
        }
    }
}
