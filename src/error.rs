//! What can go wrong in a pipeline.

use std::{io, net::SocketAddr, path::PathBuf};

/// A failure of one of the pipelines. Its message is complete: it names the file and the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The codec refused a frame or a setting.
    #[error(transparent)]
    Codec(#[from] farfield_codec::Error),
    /// A database could not be read or written.
    #[error(transparent)]
    Database(#[from] farfield_db::Error),
    /// A model could not be loaded.
    #[error(transparent)]
    Scene(#[from] farfield_scene::Error),
    /// There is no graphics adapter, or it failed.
    #[error(transparent)]
    Render(#[from] farfield_render::Error),
    /// Layered depth images could not be placed or read.
    #[error(transparent)]
    Ldi(#[from] farfield_ldi::Error),
    /// A walk failed.
    #[error(transparent)]
    Viewer(#[from] farfield_viewer::Error),
    /// A bake cannot be done as it was asked for.
    #[error("{0}")]
    Bake(String),
    /// A database cannot be compared in the way that was asked.
    #[error("cannot compare: {0}")]
    Compare(String),
    /// A file could not be read.
    #[error("cannot read {}: {source}", path.display())]
    Read {
        /// The file.
        path: PathBuf,
        /// The operating system's reason.
        source: io::Error,
    },
    /// A file or folder could not be written.
    #[error("cannot write {}: {source}", path.display())]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// The operating system's reason.
        source: io::Error,
    },
    /// A file was read, but its content cannot be used.
    #[error("{}: {reason}", path.display())]
    Invalid {
        /// The file.
        path: PathBuf,
        /// What is wrong with it and, where we can tell, what to do.
        reason: String,
    },
    /// A server could not be started.
    #[error("cannot listen on {address}: {source}")]
    Listen {
        /// The address asked for.
        address: SocketAddr,
        /// The operating system's reason.
        source: io::Error,
    },
    /// Blender is missing, or has failed.
    #[error("{0}")]
    Blender(String),
}

impl Error {
    pub(crate) fn invalid(path: impl Into<PathBuf>, reason: impl Into<String>) -> Self {
        Self::Invalid {
            path: path.into(),
            reason: reason.into(),
        }
    }
}
