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
//!
//! The space that a person can walk through is split into *cells*. Geometry near a cell is drawn
//! as triangles, and all the rest as six pictures with depth, the *impostors*. A [`Database`]
//! holds those, compressed across cells, and decodes any of them on request.
//!
//! | To | Use |
//! |---|---|
//! | Query, describe or verify a database | [`Database`] |
//! | Make one from a model | [`bake`] |
//! | Make one from a `.blend` file | [`blender`] |
//! | Make one from posed pictures, or export one | [`capture`] |
//! | Set its size against JPEG | [`compare`] |
//! | Walk through it | [`viewer`], with [`stored_scene`] |
//! | Put it on the web | [`site`] |
//! | Load or generate a model | [`scene`] |
//! | Compress frames without a database | [`codec`] |
//!
//! [`codec`], [`db`], [`scene`], [`ldi`], [`render`] and [`viewer`] are crates of their own. A
//! program that only reads databases can depend on `farfield-db`, which needs no GPU.
//!
//! The `http` feature, on by default, lets [`Database::open`] take a URL.

pub use farfield_codec as codec;
pub use farfield_db as db;
pub use farfield_ldi as ldi;
pub use farfield_render as render;
pub use farfield_scene as scene;
pub use farfield_viewer as viewer;
pub use glam;

pub mod bake;
pub mod blender;
pub mod capture;
pub mod compare;
mod error;
pub mod fidelity;
#[doc(hidden)]
pub mod files;
#[doc(hidden)]
pub mod readable;
mod sampling;
pub mod site;
mod stored;

pub use error::Error;
pub use farfield_db::{CellId, Database, Face};
pub use stored::stored_scene;
