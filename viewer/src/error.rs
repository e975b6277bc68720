//! What can stop a walk. Damage to a frame or a chunk does not: it is a warning.

use std::io;
use std::path::PathBuf;

use crate::MethodKind;

/// Why a walk failed. Each message is complete by itself.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The database could not be read.
    #[error(transparent)]
    Database(#[from] farfield_db::Error),
    /// The geometry could not be read.
    #[error(transparent)]
    Scene(#[from] farfield_scene::Error),
    /// There is no graphics driver, or it failed.
    #[error(transparent)]
    Render(#[from] farfield_render::Error),
    /// The layered depth images of a database, or their placement, could not be read.
    #[error(transparent)]
    Ldi(#[from] farfield_ldi::Error),
    /// The source lacks what the method draws from.
    #[error("the {method} method needs {needs}")]
    Unsuited {
        /// The method asked for.
        method: MethodKind,
        /// What is lacking, and how to get it.
        needs: &'static str,
    },
    /// A path or an option makes no sense.
    #[error("{0}")]
    Invalid(String),
    /// No window could be opened or drawn into.
    #[error("cannot open a window: {0}")]
    Window(String),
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
}
