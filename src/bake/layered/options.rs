//! What the caller chooses about a bake of layered depth images.

use farfield_codec::{Profile, Quality};
use farfield_db::Shard;
use farfield_ldi::MAX_LAYERS;

use crate::Error;
use crate::bake::Placement;
use crate::bake::options::require;

/// The most columns of a layered image.
pub const MAX_LDI_SIZE: u32 = 1024;

/// Everything about such a bake but the model and the output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LdiOptions {
    /// Where the eye may be. Its spacing is only how finely floors and paths are traced.
    pub region: Placement,
    /// The guarantee, and how images are placed to keep it.
    pub placement: farfield_ldi::Options,
    /// The columns of an image. It has three quarters as many rows.
    pub size: u32,
    /// The most layers of an image. One gives a single depth image, from the central view alone.
    pub layers: usize,
    /// How far a level of detail may stray from the model, in image pixels. At 0 none is used.
    pub lod_error: f32,
    /// The coding tools and reference structure.
    pub profile: Profile,
    /// The fidelity.
    pub quality: Quality,
    /// Bake only this share of the images.
    pub shard: Option<Shard>,
    /// Go on from where an interrupted bake of the same model with the same options stopped.
    pub resume: bool,
}

impl LdiOptions {
    /// At most `budget` triangles a frame, from over the model's floors.
    pub fn new(budget: u64) -> Self {
        Self {
            region: Placement::default(),
            placement: farfield_ldi::Options::new(budget),
            size: 512,
            layers: 4,
            lod_error: 0.25,
            profile: Profile::default(),
            quality: Quality::default(),
            shard: None,
            resume: false,
        }
    }

    /// Refuses what is wrong whatever the model, so that this can be known before loading it.
    pub fn check(&self) -> Result<(), Error> {
        self.region.check()?;
        self.placement.check()?;
        let Self {
            size,
            layers,
            lod_error,
            ..
        } = *self;
        require((1..=MAX_LDI_SIZE).contains(&size), || {
            format!("the size is {size}, but must be from 1 to {MAX_LDI_SIZE}")
        })?;
        require((1..=MAX_LAYERS).contains(&layers), || {
            format!("an image has from 1 to {MAX_LAYERS} layers, not {layers}")
        })?;
        require(lod_error >= 0.0 && lod_error.is_finite(), || {
            format!("the level-of-detail error is {lod_error}, but must be 0 or more")
        })
    }

    /// Columns and rows.
    pub fn image_size(&self) -> [u32; 2] {
        [self.size, (3 * self.size).div_ceil(4)]
    }
}
