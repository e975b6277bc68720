//! Writing: from source frames to a committed file.
//!
//! [`Writer`] takes cells in the order of its `schedule`. `intake` turns them into jobs for the
//! `coder`, and `assembly` turns the results into blocks, which the `container` lays out and
//! commits to a `storage`.

mod assembly;
mod candidates;
mod coder;
mod container;
mod content;
#[cfg(test)]
mod fault_tests;
#[cfg(test)]
mod forgery_tests;
mod index;
mod intake;
mod lock;
mod merge;
mod resume;
mod schedule;
mod storage;
mod stored;
mod whole;
mod writer;

pub use content::{CellContent, Image};
pub use lock::refuse_overwrite;
pub use merge::merge;
pub use whole::write_whole;
pub use writer::{WriteOptions, Writer};
