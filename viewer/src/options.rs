//! What the caller chooses about a walk.

use crate::{Error, MethodKind};

/// What a frame does about data that is not in memory yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Patience {
    /// It waits, so the same views in the same order always give the same pictures. The
    /// exception is `image-cache` on a GPU, whose choices follow costs that it measures.
    Wait,
    /// It draws the best at hand, and the data arrives for a later frame.
    BestAtHand,
}

/// What `mesh` shows where the eye can see behind something that the cell's centre could not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fill {
    /// What a neighbouring cell sees there, and failing that the background layer.
    #[default]
    Neighbours,
    /// The background layer alone: a guess, but fewer impostors are decoded and drawn.
    Background,
}

impl Fill {
    /// Every way to fill.
    pub const ALL: &[Self] = &[Self::Neighbours, Self::Background];

    /// The name used on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Neighbours => "neighbours",
            Self::Background => "background",
        }
    }
}

/// When frames get ambient occlusion, crease lines and antialiasing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effects {
    /// Always.
    On,
    /// Never, so that pictures can be compared.
    #[default]
    Off,
    /// Always with a GPU, and on a software driver while the eye rests.
    Auto,
}

impl Effects {
    /// Every choice.
    pub const ALL: &[Self] = &[Self::On, Self::Off, Self::Auto];

    /// The name used on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::On => "on",
            Self::Off => "off",
            Self::Auto => "auto",
        }
    }
}

/// Settings of the methods. Each method reads those that concern it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WalkOptions {
    /// The method to begin with. By default, the best that the source allows.
    pub method: Option<MethodKind>,
    /// The bytes that all caches share: geometry, decoded frames and impostors.
    pub memory: usize,
    /// How far a level of detail may stray from the model, in pixels. Within a cull box the
    /// levels are those that the bake chose.
    pub lod_error: f32,
    /// How far a cached image or a keyframe may stray from the model, in pixels. By default, 2 for
    /// `image-cache` and 1 for `lod-sprite`.
    pub error: Option<f32>,
    /// How far `lod-sprite`'s coarse mesh may stray from the model, in pixels.
    pub coarse_error: f32,
    /// The most triangles in the depth mesh of one face.
    pub mesh_triangles: u32,
    /// How exposed areas are filled.
    pub fill: Fill,
    /// Whether to blend across cell changes, and among the cube maps of a capture.
    pub blend: bool,
    /// Whether to begin in the method's first debugging view, which tints near against far.
    pub tint: bool,
    /// Off by default.
    pub effects: Effects,
}

impl WalkOptions {
    /// The least [`mesh_triangles`](Self::mesh_triangles).
    pub const LEAST_MESH_TRIANGLES: u32 = crate::depth_mesh::LEAST_TRIANGLES;

    pub(crate) fn check(&self) -> Result<(), Error> {
        let Self {
            lod_error,
            error,
            coarse_error,
            mesh_triangles,
            ..
        } = *self;
        let least = Self::LEAST_MESH_TRIANGLES;
        let mut errors = [lod_error, coarse_error].into_iter().chain(error);
        if let Some(error) = errors.find(|error| !(*error >= 0.0 && error.is_finite())) {
            Err(Error::Invalid(format!(
                "an error of {error} pixels is not 0 or more"
            )))
        } else if mesh_triangles < least {
            Err(Error::Invalid(format!(
                "a depth mesh needs at least {least} triangles, not {mesh_triangles}"
            )))
        } else {
            Ok(())
        }
    }
}

impl Default for WalkOptions {
    fn default() -> Self {
        Self {
            method: None,
            memory: 220_000_000,
            lod_error: 1.0,
            error: None,
            coarse_error: 12.0,
            mesh_triangles: 10_000,
            fill: Fill::default(),
            blend: true,
            tint: false,
            effects: Effects::Off,
        }
    }
}
