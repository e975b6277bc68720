//! Writing: from source frames to a committed file.
//!
//! [`Writer`] checks what it is given and `group` turns it into jobs for the `coder`. Finished
//! groups go to the `container`, which lays out blocks and commits them to a `storage`.

mod candidates;
mod coder;
mod container;
mod content;
#[cfg(test)]
mod fault_tests;
#[cfg(test)]
mod forgery_tests;
mod group;
mod index;
mod lock;
mod merge;
mod resume;
mod schedule;
mod storage;
mod stored;
mod writer;

pub use content::{CellContent, Image};
pub use lock::refuse_overwrite;
pub use merge::merge;
pub use writer::{WriteOptions, Writer};
