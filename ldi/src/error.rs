//! Why images could not be placed, or a solution could not be read.

use glam::DVec3;

/// A failure. Its message is complete by itself.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option or the region makes no sense.
    #[error("{0}")]
    Invalid(String),
    /// More triangles lie right around some viewpoint than the budget allows.
    #[error(
        "a budget of {budget} triangles cannot be met at {:.2},{:.2},{:.2}, where too much lies \
         too near to become an image; the smallest budget that can be met is {least}",
        place.x, place.y, place.z
    )]
    Budget {
        /// What was asked for.
        budget: u64,
        /// The viewpoint that needs the most, in the model's coordinates.
        place: DVec3,
        /// A budget that succeeds with the same options, and that `place` needs all of.
        least: u64,
    },
    /// The grid would pass [`MAX_GRID_POINTS`](crate::MAX_GRID_POINTS).
    #[error(
        "the solution grid needs more than {} points; raise the budget, the spacing or the tear \
         limit, or bake a smaller region. Lengths are in the model's own units",
        crate::MAX_GRID_POINTS
    )]
    TooManyPoints,
    /// Bytes are not a solution that this release can read.
    #[error("the placement of its images cannot be read: {0}")]
    Format(String),
    /// The database could not be read.
    #[error(transparent)]
    Database(#[from] farfield_db::Error),
    /// The scene could not be read.
    #[error(transparent)]
    Scene(#[from] farfield_scene::Error),
    /// A picture has an impossible size or camera.
    #[error(transparent)]
    Codec(#[from] farfield_codec::Error),
}

pub(crate) fn require(holds: bool, complaint: impl FnOnce() -> String) -> Result<(), Error> {
    holds
        .then_some(())
        .ok_or_else(|| Error::Invalid(complaint()))
}
