//! Walking through a model or an impostor database, in a window or off-screen.
//!
//! ```no_run
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! use farfield_render::{Gpu, Offscreen};
//! use farfield_viewer::{Patience, Source, WalkOptions, Walker};
//!
//! let source = Source::from_scene(farfield_scene::Scene::load("plant.glb")?);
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

mod baked;
mod depth_mesh;
mod error;
mod far_field;
mod ground;
mod methods;
mod motion;
mod options;
mod paging;
mod path;
mod playback;
mod source;
mod sprites;
mod start;
mod walker;
mod warp;
mod window;

pub use error::Error;
pub use far_field::Grower;
pub use options::{Fill, MethodKind, Patience, WalkOptions};
pub use path::{DEFAULT_FOV, Viewpoint, WalkPath};
pub use playback::{Event, PlayOptions, frame_file, play};
pub use source::Source;
pub use walker::{FrameStats, Walker};
#[doc(hidden)]
pub use warp::{Warp, WarpImage, Warped};
pub use window::{KEYS, WindowOptions, open_window};
