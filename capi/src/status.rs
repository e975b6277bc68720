//! How a call ends. Nothing unwinds past here.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use farfield_db::ErrorKind;

/// Later releases may add failures. `farfield_last_error` has the message of each.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FarfieldStatus {
    /// It worked.
    Ok = 0,
    /// A null pointer, a number that is not finite, or a buffer that is too small.
    Argument = 1,
    /// The file or the network failed.
    Io = 2,
    /// The file is no database, is damaged, or is of a newer format.
    Format = 3,
    /// There is no such cell or frame.
    NotFound = 4,
    /// The frames need more memory than the limit allows.
    TooLarge = 5,
    /// A fault in farfield itself.
    Internal = 6,
}

pub(crate) struct Failure(pub FarfieldStatus, pub String);

impl Failure {
    pub fn argument(message: impl Into<String>) -> Self {
        Self(FarfieldStatus::Argument, message.into())
    }
}

impl From<farfield_db::Error> for Failure {
    fn from(error: farfield_db::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Io { .. }
            | ErrorKind::Http(_)
            | ErrorKind::NoRanges
            | ErrorKind::Changed => FarfieldStatus::Io,
            ErrorKind::NoCell { .. }
            | ErrorKind::NoFrame(_)
            | ErrorKind::NoFace(..)
            | ErrorKind::Empty => FarfieldStatus::NotFound,
            ErrorKind::TooLarge { .. } => FarfieldStatus::TooLarge,
            ErrorKind::Invalid(_) => FarfieldStatus::Argument,
            _ => FarfieldStatus::Format,
        };
        Self(status, error.to_string())
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

pub(crate) fn guarded(call: impl FnOnce() -> Result<(), Failure>) -> FarfieldStatus {
    let outcome = catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref().copied());
        Err(Failure(
            FarfieldStatus::Internal,
            format!(
                "a fault in farfield: {}",
                text.unwrap_or("it has no message")
            ),
        ))
    });
    let Err(Failure(status, message)) = outcome else {
        return FarfieldStatus::Ok;
    };
    // A thread that is ending has nowhere to keep it.
    let _ = LAST_ERROR.try_with(|last| {
        last.replace(CString::new(message.replace('\0', " ")).unwrap_or_default())
    });
    status
}

/// The message of this thread's last failure, in UTF-8. It is valid until its next one.
#[unsafe(no_mangle)]
pub extern "C" fn farfield_last_error() -> *const c_char {
    LAST_ERROR
        .try_with(|last| last.borrow().as_ptr())
        .unwrap_or(c"".as_ptr())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        assert_eq!(guarded(|| panic!("number 7")), FarfieldStatus::Internal);
        assert!(LAST_ERROR.with_borrow(|last| last.to_bytes().ends_with(b"number 7")));
    }
}
