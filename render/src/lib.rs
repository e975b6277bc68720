//! The geometry pass that farfield bakes and walks with. Both use the same shaders, so near
//! triangles and far impostors match.
//!
//! A [`GpuScene`] keeps a scene's chunks and images on the [`Gpu`] under a byte limit. A [`View`]
//! makes the selection of chunks that it sees, and a [`GeometryPass`] draws any list of chunks
//! into a [`Target`]: a window's textures, or an [`Offscreen`]'s.
//!
//! ```no_run
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! use farfield_render::{GeometryPass, Gpu, GpuScene, Lens, Offscreen, View};
//! use glam::DVec3;
//!
//! let gpu = Gpu::new()?;
//! let scene = GpuScene::new(&gpu, farfield_scene::Scene::load("plant.glb")?.into(), 256 << 20);
//! let lens = Lens::centred([640, 480], 60.0, 0.05);
//! let view = View::look_at(DVec3::new(0.0, 1.7, 0.0), DVec3::new(10.0, 1.7, 0.0), DVec3::Y, lens);
//! let pass = GeometryPass::new(&scene, Offscreen::FORMAT);
//! let picture = pass.capture(&view, &Offscreen::new(&gpu, lens.size)?, None)?;
//! assert_eq!(picture.rgb.len(), 3 * 640 * 480);
//! # Ok(()) }
//! ```
//!
//! Depth is reversed and has no far plane: a buffer holds `near / z`, and 0 where nothing is drawn.

mod adapter;
mod batch;
#[doc(hidden)]
pub mod describe;
mod error;
mod gpu;
mod merged;
mod mipmap;
mod offscreen;
mod panes;
mod pass;
mod picture;
mod pipeline;
mod polygon;
mod readback;
mod residency;
mod srgb;
mod target;
mod uniforms;
mod upload;
mod view;

pub use batch::Batch;
pub use error::Error;
pub use gpu::{Gpu, driver_environment};
pub use merged::MergedMesh;
pub use offscreen::Offscreen;
pub use pass::{Clip, DrawOptions, GeometryPass, Missing};
pub use picture::Picture;
#[doc(hidden)]
pub use polygon::{clip_polygon, frustum_planes};
pub use residency::GpuScene;
pub use target::{BACKGROUND, DEPTH_FORMAT, Start, Target};
pub use view::{Lens, View};

/// For farfield's viewer, which loads in steps and keeps what it has loaded itself.
#[doc(hidden)]
pub mod streaming {
    pub use crate::merged::MergedData;
    pub use crate::residency::Residency;
    pub use crate::upload::{ChunkData, GpuChunk, GpuImage, ImageData};
}
