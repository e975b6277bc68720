//! Walking through a model or an impostor database, in a window or off-screen.
//!
//! ```no_run
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! use farfield_render::{Gpu, Offscreen};
//! use farfield_viewer::{Patience, Source, WalkOptions, Walker};
//!
//! let source = Source::open(farfield_db::Database::open("plant.ffdb")?)?;
//! let (gpu, start) = (Gpu::new()?, source.start_view()?);
//! let screen = Offscreen::new(&gpu, [640, 480])?;
//! let mut walker = Walker::new(&gpu, source, WalkOptions::default())?;
//! let stats = walker.draw(&start, 60.0, screen.target(), Patience::Wait)?;
//! let rgb = screen.read_rgb()?;
//! # Ok(()) }
//! ```
//!
//! A [`Walker`] draws a [`Source`] by one of the [methods](MethodKind) into a target that is
//! handed in. [`play`] drives it along a [`WalkPath`] off-screen, and [`open_window`] from the
//! keyboard and mouse.

// The browser has no overlay, and fewer methods.
#![cfg_attr(target_family = "wasm", allow(dead_code))]

#[allow(missing_docs, reason = "it is public only for the driver")]
mod assets;
mod baked;
mod captured;
mod depth_mesh;
mod effects;
#[allow(missing_docs, reason = "it is public only for the driver")]
mod engine;
mod error;
mod far_field;
mod geometry;
mod ground;
mod grower;
mod method;
mod methods;
mod motion;
#[allow(missing_docs, reason = "it is public only for the driver")]
mod navigation;
mod options;
mod pace;
mod path;
mod playback;
mod source;
mod sprites;
mod start;
mod stats;
mod stored;
mod walker;
mod warnings;
mod warp;
#[cfg(not(target_family = "wasm"))]
mod window;
mod workers;

pub use error::Error;
pub use grower::Grower;
pub use methods::MethodKind;
pub use options::{Effects, Fill, Patience, WalkOptions};
pub use path::{DEFAULT_FOV, Viewpoint, WalkPath};
pub use playback::{Event, PlayOptions, frame_file, play};
pub use source::Source;
pub use stats::FrameStats;
pub use stored::stored_scene;
pub use walker::Walker;
#[doc(hidden)]
pub use warp::{Warp, WarpImage, Warped};
#[cfg(not(target_family = "wasm"))]
pub use window::{KEYS, WindowOptions, open_window};

/// What the browser's viewer drives. It is no part of the public API.
#[doc(hidden)]
pub mod driver {
    pub use crate::assets::{Key, Lane, Loader, Outcome};
    pub use crate::engine::Engine;
    pub use crate::navigation::{Navigator, Pointer};
}
