//! Baking: from a model to a database of impostors.
//!
//! A [`Plan`] decides, without a GPU, where the cells go and which are subdivided. It can then
//! [estimate](Plan::estimate) the work, or [do it](Plan::bake).
//!
//! ```no_run
//! # fn main() -> Result<(), farfield::Error> {
//! use farfield::bake::{BakeOptions, Plan};
//! use farfield::{render::Gpu, scene::Scene};
//!
//! let options = BakeOptions::for_screen([1280, 720]);
//! let plan = Plan::new(Scene::load("plant.glb")?.into(), &options)?;
//! let database = plan.bake(&Gpu::new()?, "plant.ffdb", |done, total| println!("{done}/{total}"))?;
//! # Ok(()) }
//! ```
//!
//! [`Plan::append`] adds cells to a database, [`Grower`] adds them one at a time where a viewer
//! is, and [`Rerenderer`] gives back the frames that were encoded.
//!
//! An [`LdiPlan`] bakes layered depth images instead, for a guaranteed triangle budget.

mod floors;
mod format1;
mod grow;
mod impostors;
mod layered;
mod near_field;
mod options;
mod placement;
mod plan;
mod recipe;
mod report;
mod sample;
mod subdivision;
mod surveys;
mod target_pool;
mod tiling;
mod visibility;

pub use grow::Grower;
pub use impostors::Rerenderer;
pub use layered::{LdiOptions, LdiPlan, MAX_LDI_SIZE};
pub use options::{
    BakeOptions, CullBoxSize, DEFAULT_SCREEN, MAX_CELLS, MAX_DEPTH, MAX_SIZE, Placement,
};
pub(crate) use placement::place_viewpoints;
pub use plan::Plan;
pub use report::{Overrun, Report, Site};
pub use sample::Estimate;
pub(crate) use sample::{mean_cell_bytes, own_cells};
pub use tiling::tile_region;
