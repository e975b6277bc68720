//! Walk through a 3D model far too large for the machine.
//!
//! ```no_run
//! use farfield::{Database, Face};
//!
//! let db = Database::open("plant.ffdb")?;
//! let cell = db.nearest([2.0, 1.7, 0.5].into())?;
//! let frame = db.face(cell, Face::PosX)?;
//! let (rgb, depth) = (frame.rgb(), frame.depth());
//! # Ok::<(), farfield::Error>(())
//! ```

pub use farfield_codec as codec;
pub use farfield_db as db;
pub use farfield_render as render;
pub use farfield_scene as scene;
pub use farfield_viewer as viewer;

pub mod bake;
pub mod capture;
pub mod compare;
mod error;
pub mod fidelity;
#[doc(hidden)]
pub mod files;
#[doc(hidden)]
pub mod readable;
mod sampling;
mod stored;

pub use error::Error;
pub use farfield_db::{CellId, Database, Face};
pub use stored::stored_scene;
