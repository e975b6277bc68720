//! A hard bound on the triangles of a frame, kept by replacing far geometry with layered depth
//! images (Aliaga and Lastra, "Bounding geometric complexity using image replacement", 1998, and
//! "Automatic image placement to provide a guaranteed frame rate", 1999).
//!
//! [`place`] decides which parts of a scene become images, and from where they are seen. Each
//! [`Shot`] is rendered by the caller and gathered into [`Layers`]. At run time the [`Solution`]
//! tells a view which chunks to draw and which images to warp. Nothing here needs a GPU.
//!
//! ```
//! use farfield_ldi::{Options, Sight, place};
//! use farfield_scene::{Bounds, BuildOptions, Scene, Selection, generate};
//! use glam::{DMat3, DVec3};
//!
//! let scene = Scene::build(generate::plant(100_000, 1)?, &BuildOptions::default())?;
//! let region = Bounds { min: DVec3::new(-2.0, 1.4, -1.0), max: DVec3::new(2.0, 1.9, 1.0) };
//! let solution = place(&scene, &[region], &Options::new(60_000))?.solution;
//!
//! let sight = Sight::new(region.centre(), DMat3::IDENTITY, 60.0, 4.0 / 3.0);
//! let choice = solution.choose(&sight).expect("the eye is in the region");
//! let draws = choice.draws(&scene, &Selection::default());
//! let triangles: u32 = draws.iter().map(|draw| draw.triangles).sum();
//! assert!(choice.breach().is_none() && triangles <= 60_000);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod boxes;
mod choice;
mod directions;
mod error;
mod grid;
mod guarantee;
mod layers;
mod level;
mod octree;
mod options;
mod outlook;
mod padding;
mod placement;
mod refine;
mod search;
mod shot;
mod solution;
mod star;
mod stored;
mod tear;
mod window;
mod yaw;

pub use choice::{Breach, Choice, Image, Sight};
pub use error::Error;
pub use guarantee::Guarantee;
#[doc(hidden)]
pub use layers::slope;
pub use layers::{Layers, MAX_LAYERS};
pub use options::{CostBenefit, MAX_DEPTH, MAX_GRID_POINTS, Options};
pub use placement::{Placement, Report, Site, place};
pub use shot::{ConstructionView, Shot};
pub use solution::{ImageId, Solution};

/// The most images that one frame warps. Each is composited by one triangle, and the budget
/// leaves room for those.
pub const MAX_IMAGES_A_FRAME: usize = 2;
