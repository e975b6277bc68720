//! What can go wrong, and in which file.

use std::{fmt, io, sync::Arc};

use crate::{CellId, Face, FrameId, format::VERSION};

/// The result of this crate's fallible calls.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, displayed as `FILE: cause` when it concerns a file or URL.
#[derive(Clone, Debug)]
pub struct Error {
    file: Option<String>,
    kind: ErrorKind,
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.kind
    }

    pub(crate) fn into_kind(self) -> ErrorKind {
        self.kind
    }

    /// The path or URL concerned.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.file {
            Some(file) => write!(f, "{file}: {}", self.kind),
            None => self.kind.fmt(f),
        }
    }
}

impl std::error::Error for Error {}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self { file: None, kind }
    }
}

/// The cause of an [`Error`].
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused.
    #[error("cannot {action}: {cause}")]
    Io {
        /// What was tried, as a verb.
        action: &'static str,
        /// The system's reason.
        cause: Arc<io::Error>,
    },
    /// The file is something else.
    #[error("not a farfield database")]
    NotADatabase,
    /// The file has a format version that this release does not know.
    #[error("format version {0} is newer than this release reads ({VERSION}): upgrade farfield")]
    NewerVersion(u32),
    /// The version is one that this release does not know, and fails its checksum.
    #[error(
        "the header is damaged, or has format version {0}: if the file is new, upgrade farfield"
    )]
    DoubtfulVersion(u32),
    /// The file is the work in progress of a writer.
    #[error("the database is unfinished: its writer is still running, or must be resumed")]
    Unfinished,
    /// The end of the file is missing.
    #[error("the database is truncated: {found} bytes of at least {expected}")]
    Truncated {
        /// The length that it should have.
        expected: u64,
        /// The length that it has.
        found: u64,
    },
    /// Some bytes fail their checksum or make no sense.
    #[error("{0} is damaged")]
    Damaged(Part),
    /// The file was overwritten or replaced while it was open.
    #[error("the database changed while it was being read: open it again")]
    Changed,
    /// The cell is not stored.
    #[error("cell {cell} is not in the database{}", span(*.stored))]
    NoCell {
        /// The cell asked for.
        cell: CellId,
        /// The lowest and highest corner of the stored cells.
        stored: Option<[CellId; 2]>,
    },
    /// The cell has no such image or layer.
    #[error("there is no {0}")]
    NoFrame(FrameId),
    /// None of the cell's images looks that way.
    #[error("cell {0} has no image facing {1}")]
    NoFace(CellId, Face),
    /// There is no blob of that number.
    #[error("there is no geometry blob {0}")]
    NoBlob(u32),
    /// The database has no cells.
    #[error("the database holds no cells")]
    Empty,
    /// An argument makes no sense.
    #[error("{0}")]
    Invalid(String),
    /// A count or size is past one of the [`limits`](crate::limits).
    #[error("too many {what}: {value}, where the limit is {most}")]
    Limit {
        /// What was counted.
        what: &'static str,
        /// How many there are.
        value: u64,
        /// How many there may be.
        most: u64,
    },
    /// The codec refused a camera or a frame.
    #[error("{0}")]
    Codec(farfield_codec::Error),
    /// Another writer has the file.
    #[error("another process is writing this database")]
    Locked,
    /// The output is one of the inputs.
    #[error("the output would overwrite its own input")]
    OverwritesInput,
    /// The unfinished file belongs to another job.
    #[error("cannot resume: the unfinished file was started with a different {0}")]
    Resume(&'static str),
    /// The shards do not make up one database.
    #[error("cannot merge: {0}")]
    Merge(String),
    /// The server answered a range request with something else.
    #[error("the server ignores range requests, which a remote database needs")]
    NoRanges,
    /// The server could not be reached, or refused.
    #[error("{0}")]
    Http(String),
    /// Decoding would pass the [limit](crate::OpenOptions::decode_limit).
    #[error(
        "its frames need {} MB to decode, and the limit is {} MB: if the file is trusted, \
         set FARFIELD_DECODE_LIMIT to more megabytes",
        bytes.div_ceil(1_000_000),
        limit / 1_000_000
    )]
    TooLarge {
        /// About what they need.
        bytes: u64,
        /// The limit, in bytes.
        limit: u64,
    },
}

fn span(stored: Option<[CellId; 2]>) -> String {
    stored.map_or_else(String::new, |[low, high]| {
        format!(" (its cells lie between {low} and {high})")
    })
}

impl ErrorKind {
    /// For `map_err`: the failure of `action`.
    pub(crate) fn io(action: &'static str) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Io {
            action,
            cause: Arc::new(cause),
        }
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid(message.into())
    }

    pub(crate) fn at(self, file: impl fmt::Display) -> Error {
        Error {
            file: Some(file.to_string()),
            kind: self,
        }
    }
}

/// A part of a database file that can be damaged by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Part {
    /// The magic number and version, or both commit records.
    Header,
    /// One of the two copies of the commit record. Nothing is lost with it.
    Commit(u8),
    /// The root of the index.
    Root,
    /// The lattice and the coding settings.
    Description,
    /// The application's metadata.
    Metadata,
    /// A page of the table of buckets.
    IndexPage(u32),
    /// A bucket of the index.
    Bucket(u32),
    /// A cell's record.
    Cell(CellId),
    /// A frame that is one face of a cull box.
    Impostor(CellId, Face),
    /// Any other frame.
    Frame(FrameId),
    /// A cell's visible set.
    VisibleSet(CellId),
    /// A page of the table of blobs.
    BlobPage(u32),
    /// A numbered blob.
    Blob(u32),
    /// The block at this offset, in bytes that none of the other parts claims.
    Block(u64),
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Header => write!(f, "the header"),
            Self::Commit(copy) => write!(f, "copy {} of the commit record", copy + 1),
            Self::Root => write!(f, "the root of the index"),
            Self::Description => write!(f, "the description of the lattice"),
            Self::Metadata => write!(f, "the metadata"),
            Self::IndexPage(page) => write!(f, "index page {page}"),
            Self::Bucket(bucket) => write!(f, "index bucket {bucket}"),
            Self::Cell(cell) => write!(f, "the record of cell {cell}"),
            Self::Impostor(cell, face) => write!(f, "face {face} of cell {cell}"),
            Self::Frame(frame) => frame.fmt(f),
            Self::VisibleSet(cell) => write!(f, "the visible set of cell {cell}"),
            Self::BlobPage(page) => write!(f, "page {page} of the geometry table"),
            Self::Blob(blob) => write!(f, "geometry blob {blob}"),
            Self::Block(offset) => write!(f, "the block at byte {offset}"),
        }
    }
}
