//! What can go wrong.

use std::path::PathBuf;

/// The error of a [`BlobSource`](crate::BlobSource).
pub type SourceError = Box<dyn std::error::Error + Send + Sync>;

/// Why a model could not be loaded or a scene read. Each message is complete by itself.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read.
    #[error("cannot read {}: {cause}", path.display())]
    Read {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: std::io::Error,
    },
    /// A file is malformed, unsupported, past a limit, or has no triangles.
    #[error("{}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong with it and, where that is known, what to do.
        cause: String,
    },
    /// A model as a whole cannot be made into a scene.
    #[error("{0}")]
    InvalidModel(String),
    /// An option is out of range.
    #[error("{0}")]
    InvalidOption(String),
    /// The store of a scene's blobs failed.
    #[error("{0}")]
    Source(SourceError),
    /// A blob is not what [`Scene::blob`](crate::Scene::blob) made.
    #[error("geometry blob {blob} is damaged: {cause}")]
    Damaged {
        /// Its number.
        blob: u32,
        /// What is wrong with it.
        cause: String,
    },
    /// The blobs were written by a later release.
    #[error(
        "the geometry has format version {0}, which is newer than this program; upgrade farfield"
    )]
    NewerFormat(u8),
}

/// What is wrong with some bytes, before it is known which file or blob they are.
#[derive(Clone, Debug)]
pub(crate) struct Fault(pub String);

pub(crate) type Parsed<T> = Result<T, Fault>;

impl Fault {
    pub fn in_file(self, path: impl Into<PathBuf>) -> Error {
        Error::File {
            path: path.into(),
            cause: self.0,
        }
    }

    pub fn in_blob(self, blob: u32) -> Error {
        Error::Damaged {
            blob,
            cause: self.0,
        }
    }

    /// Says where the fault is, as in "line 3".
    pub fn at(self, place: impl std::fmt::Display) -> Self {
        Self(format!("{place}: {}", self.0))
    }
}

/// Makes a [`Fault`] from a format string.
macro_rules! fault {
    ($($message:tt)*) => { $crate::error::Fault(format!($($message)*)) };
}

/// Returns a [`Fault`] unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::fault!($($message)*));
        }
    };
}

pub(crate) use {ensure, fault};
