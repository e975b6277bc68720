//! Reading: from bytes in a file, in memory or on a server, to decoded frames.

mod blocks;
mod cache;
mod database;
mod decode;
#[cfg(feature = "http")]
mod http;
mod mapped;
mod options;
mod partial;
mod prefetch;
mod search;
mod snapshot;
mod source;
mod verify;

pub(crate) use blocks::Blocks;
pub use cache::CacheStats;
pub use database::Database;
pub(crate) use mapped::MappedFile;
pub use options::OpenOptions;
pub use partial::PartialFile;
pub(crate) use snapshot::Snapshot;
pub(crate) use source::Source;
pub use source::{is_database, shown_name};
pub use verify::Report;
