//! A random-access database of compressed far-field impostors.
//!
//! ```no_run
//! use farfield_db::{Database, Face};
//!
//! let db = Database::open("plant.ffdb")?;
//! let cell = db.nearest([2.0, 1.7, 0.5].into())?;
//! let frame = db.face(cell, Face::PosX)?;
//! let (rgb, depth) = (frame.rgb(), frame.depth());
//! # Ok::<(), farfield_db::Error>(())
//! ```
//!
//! A database holds *cells*. A cell holds *images*, each with a camera and one or more *layers*,
//! and a layer is one frame of the [`codec`]. There are three [kinds](Kind):
//!
//! | Kind | A cell is | Its images are |
//! |---|---|---|
//! | Impostors | A cell or sub-cell of a [`Lattice`] | Six, through the faces of its [`CullBox`] |
//! | Captures | A viewpoint | One to six, with cameras and names of their own |
//! | Layered | A grid point | Any number of layered depth images |
//!
//! [`Database`] reads, from a file, from memory or, with the `http` feature, from a URL.
//! [`Writer`] creates and appends, and [`merge`] joins shards. Geometry is opaque bytes here.

// So that unit tests can share the helpers of the integration tests.
#[cfg(test)]
extern crate self as farfield_db;

mod cell;
mod error;
mod format;
pub mod limits;
mod plan;
mod read;
mod space;
mod summary;
mod write;

pub use cell::{Cell, FrameId, FrameInfo, ImageInfo};
pub use error::{Error, ErrorKind, Part, Result};
pub use farfield_codec as codec;
use farfield_stream::lock;
pub use glam::DVec3;
pub use plan::{GridPoint, Layout, Shard, Viewpoint};
pub use read::{CacheStats, Database, OpenOptions, Report, is_database};
#[doc(hidden)]
pub use read::{PartialFile, shown_name};
pub use space::{CellId, CullBox, Face, Lattice, SeenTiles};
pub use summary::{Bytes, Kind, Summary};
pub use write::{CellContent, Image, WriteOptions, Writer, merge, refuse_overwrite, write_whole};
