//! Model loading, chunks, levels of detail and generated scenes for farfield.
//!
//! A [`Model`] is what a file says: meshes and their placements. A [`Scene`] is a model made ready
//! to draw: chunks of about a thousand triangles, with levels of detail, in a spatial hierarchy.
//! It is kept as compact numbered blobs, which can be stored anywhere and are read on demand.
//!
//! ```no_run
//! use farfield_scene::{Detail, Scene, Selection};
//!
//! let scene = Scene::load("plant.glb")?;
//! let eye = scene.to_local(scene.start_view()?.eye);
//! let selection = Selection::default().with_detail(Detail::from_eye(eye, 0.002));
//! for draw in scene.select(&selection) {
//!     let (chunk, transform) = (scene.chunk(draw.chunk)?, scene.transform(draw.instance));
//! }
//! # Ok::<(), farfield_scene::Error>(())
//! ```

// The formats' writers stand beside their readers, and are unused without the importers.
#![cfg_attr(not(feature = "import"), allow(dead_code))]

mod bounds;
#[cfg(feature = "import")]
mod build;
mod chunk;
mod error;
#[cfg(feature = "import")]
pub mod generate;
#[cfg(feature = "import")]
mod glb;
mod image;
#[cfg(feature = "import")]
mod import;
pub mod limits;
mod material;
#[cfg(feature = "import")]
mod model;
mod node;
mod object;
mod paged;
#[cfg(feature = "import")]
mod primitive;
mod query;
mod scene;
mod select;
mod space;
#[cfg(feature = "import")]
mod terrain;
mod text;
mod viewpoint;
mod visible_set;

pub use self::bounds::{Aabb, Bounds, Frustum};
#[cfg(feature = "import")]
pub use self::build::BuildOptions;
pub use self::chunk::{Chunk, ChunkId, Part, Vertex};
pub use self::error::{Error, SourceError};
pub use self::image::Image;
#[cfg(feature = "import")]
pub use self::import::{HeightField, LoadOptions, find_file};
pub use self::material::{
    Alpha, DrawOrder, Filter, ImageId, Material, MaterialId, Shading, Sides, Texture, Wrap,
};
#[cfg(feature = "import")]
pub use self::model::{MeshId, Model};
pub use self::node::{Draw, InstanceId, Node, NodeId};
pub use self::object::{Object, ObjectId};
#[cfg(feature = "import")]
pub use self::primitive::Primitive;
pub use self::query::Hit;
pub use self::scene::{BlobSource, Scene};
pub use self::select::{Detail, Selection};
pub use self::space::{Units, Up};
pub use self::text::decode_text;
pub use self::viewpoint::Viewpoint;
pub use self::visible_set::{Subset, VisibleSet};
