//! Walk through a 3D model far too large for the machine.

pub use farfield_codec as codec;
pub use farfield_db as db;
pub use farfield_render as render;
pub use farfield_scene as scene;
pub use farfield_viewer as viewer;

mod error;
pub mod fidelity;
#[doc(hidden)]
pub mod readable;

pub use error::Error;
