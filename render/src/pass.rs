//! The geometry pass, and what a caller can ask of it.

use std::sync::Arc;

use farfield_scene::{Aabb, Bounds, Draw, Scene};

use crate::pipeline::{Cut, Pipelines};
use crate::residency::Residency;
use crate::{Batch, Error, GpuScene, MergedMesh, Start, Target, View};

/// A box that geometry is cut against, exactly, in the model's own coordinates.
///
/// A cube face whose near plane is the box's face needs no clip to see only what is outside.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Clip {
    /// Draw everything.
    #[default]
    None,
    /// Draw only what is in the box.
    Inside(Bounds),
    /// Draw only what is not in the box.
    Outside(Bounds),
}

impl Clip {
    pub(crate) fn bounds(self) -> Option<Bounds> {
        match self {
            Self::None => None,
            Self::Inside(bounds) | Self::Outside(bounds) => Some(bounds),
        }
    }

    /// The cut that a chunk within `chunk` needs.
    pub(crate) fn cut(self, scene: &Scene, chunk: &Aabb) -> Cut {
        match self {
            Self::Inside(bounds) if !local_box(scene, bounds).contains(chunk) => Cut::KeepInside,
            Self::Outside(bounds) if local_box(scene, bounds).intersects(chunk) => Cut::KeepOutside,
            _ => Cut::Whole,
        }
    }
}

pub(crate) fn local_box(scene: &Scene, bounds: Bounds) -> Aabb {
    Aabb {
        min: scene.to_local(bounds.min),
        max: scene.to_local(bounds.max),
    }
}

/// What to do about a chunk or an image that is not on the GPU.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Missing {
    /// Read it now, however long that takes.
    #[default]
    Load,
    /// Draw without it, and list it in [`Batch::missing`].
    Skip,
}

/// How a list of chunks is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DrawOptions {
    /// The box to cut against.
    pub clip: Clip,
    /// Whether to wait for data.
    pub missing: Missing,
    /// Multiplies every surface's colour, in linear light.
    pub tint: [f32; 3],
    /// Whether opaque surfaces with no texture write an alpha of 0, for a later pass to find them.
    #[doc(hidden)]
    pub marks_plain: bool,
}

impl Default for DrawOptions {
    fn default() -> Self {
        Self {
            clip: Clip::None,
            missing: Missing::Load,
            tint: [1.0; 3],
            marks_plain: false,
        }
    }
}

/// Draws a scene's chunks, lit, into targets of one colour format. Clones share their shaders.
#[derive(Clone)]
pub struct GeometryPass {
    pub(crate) scene: GpuScene,
    pub(crate) pipelines: Arc<Pipelines>,
}

impl GeometryPass {
    /// A pass for colour textures of `format`. They receive sRGB values: from the hardware if it
    /// is an sRGB format, else from the shader. Glass is blended as the format blends.
    pub fn new(scene: &GpuScene, format: wgpu::TextureFormat) -> Self {
        Self {
            scene: scene.clone(),
            pipelines: Arc::new(Pipelines::new(scene, format)),
        }
    }

    /// The scene that it draws.
    pub fn scene(&self) -> &GpuScene {
        &self.scene
    }

    /// Sorts `draws` for `view` and gathers what they need, to be drawn in a render pass of the
    /// caller's. Nothing is culled here: see [`View::selection`]. The same arguments always give
    /// the same picture on one driver.
    pub fn prepare(
        &self,
        view: &View,
        draws: &[Draw],
        options: &DrawOptions,
    ) -> Result<Batch, Error> {
        self.prepare_from(&(&self.scene, options.missing), view, draws, options)
    }

    /// As [`prepare`](Self::prepare), with what `residency` holds.
    #[doc(hidden)]
    pub fn prepare_from(
        &self,
        residency: &dyn Residency,
        view: &View,
        draws: &[Draw],
        options: &DrawOptions,
    ) -> Result<Batch, Error> {
        Batch::new(self, residency, view, draws, options)
    }

    /// As [`prepare`](Self::prepare), for what the view's frustum and the clip leave of `mesh`.
    pub fn prepare_merged(
        &self,
        view: &View,
        mesh: &MergedMesh,
        options: &DrawOptions,
    ) -> Result<Batch, Error> {
        self.prepare_merged_from(&(&self.scene, options.missing), view, &[mesh], options)
    }

    /// As [`prepare_merged`](Self::prepare_merged), for meshes that were made for the same eyes,
    /// with the images that `residency` holds.
    #[doc(hidden)]
    pub fn prepare_merged_from(
        &self,
        residency: &dyn Residency,
        view: &View,
        meshes: &[&MergedMesh],
        options: &DrawOptions,
    ) -> Result<Batch, Error> {
        Batch::of_merged(self, residency, view, meshes, options)
    }

    /// Submits a whole picture of `draws` on the background, without waiting for it. Returns the
    /// triangles submitted.
    pub fn render(
        &self,
        view: &View,
        draws: &[Draw],
        options: &DrawOptions,
        target: Target<'_>,
    ) -> Result<u64, Error> {
        let batch = self.prepare(view, draws, options)?;
        self.scene.gpu().submit(|encoder| {
            let mut pass = target.begin(encoder, Start::Background);
            batch.draw_opaque(&mut pass);
            batch.draw_glass(&mut pass);
        });
        self.scene.gpu().check()?;
        Ok(batch.triangles())
    }
}

impl std::fmt::Debug for GeometryPass {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("GeometryPass")
            .field("scene", &self.scene)
            .finish_non_exhaustive()
    }
}
