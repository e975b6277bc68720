//! Seeded scenes of any size, for trying farfield out and for benchmarks. They are y-up and in
//! metres, and carry their own [start view](crate::Scene::start_view).

mod island;
mod kit;
mod plant;
mod random;
mod tree;

use std::ops::RangeInclusive;

pub use self::island::{ISLAND_TRIANGLES, island};
pub use self::plant::{PLANT_AISLE, plant};
use crate::Error;

/// The triangle counts that can be asked for.
pub const TRIANGLES: RangeInclusive<u64> = 1000..=1_000_000_000;

fn check_size(triangles: u64) -> Result<(), Error> {
    if TRIANGLES.contains(&triangles) {
        return Ok(());
    }
    let (least, most) = TRIANGLES.into_inner();
    Err(Error::InvalidOption(format!(
        "a generated scene has {least} to {most} triangles, not {triangles}"
    )))
}
