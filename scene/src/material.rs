//! How surfaces look. Colours are linear.

use serde::{Deserialize, Serialize};

/// An index into a scene's materials.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct MaterialId(pub u32);

/// An index into a scene's or a model's images.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ImageId(pub u32);

/// A surface shows `vertex colour × texture`, lit, plus `emissive × emissive texture`.
///
/// Base colours are in the vertices and texture transforms in the texture coordinates, so that
/// all plain surfaces share one material and one draw.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Material {
    /// Multiplies the vertex colour, alpha included.
    pub texture: Option<Texture>,
    /// Light given off, added after lighting.
    pub emissive: [f32; 3],
    /// Multiplies `emissive`.
    pub emissive_texture: Option<Texture>,
    /// What alpha means.
    pub alpha: Alpha,
    /// Where the normal comes from.
    pub shading: Shading,
    /// Which sides of a triangle are drawn.
    pub sides: Sides,
    /// What [`Scene::build`](crate::Scene::build) has found out about its triangles.
    #[serde(skip)]
    pub order: DrawOrder,
}

/// How a material's triangles are drawn so that the right surface is seen. A scene of the first
/// format has the default throughout, and so looks as it always has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DrawOrder {
    /// Of faces in one plane, that of the lowest layer is seen.
    pub layer: u8,
    /// Whether its backs give way to any front in their plane.
    pub front_first: bool,
    /// Whether it is blended, and yet opaque in places, which must hide what is behind.
    pub has_solid_texels: bool,
    /// Whether it is blended, and its panes are sorted for each view.
    pub is_sorted: bool,
}

impl DrawOrder {
    /// The highest [`layer`](Self::layer).
    pub const LAST_LAYER: u8 = 3;
    /// The least alpha that counts as opaque.
    pub const SOLID_ALPHA: f32 = 0.98;
}

impl Material {
    /// Whether drawing needs texture coordinates.
    pub fn is_textured(&self) -> bool {
        self.texture.is_some() || self.emissive_texture.is_some()
    }
}

/// What a surface's alpha means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Alpha {
    /// Nothing: it is ignored.
    #[default]
    Opaque,
    /// The surface is absent where alpha is below this cutoff.
    Mask(f32),
    /// Coverage, as of glass.
    Blend,
}

/// How a surface is lit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Shading {
    /// By its vertex normals.
    #[default]
    Smooth,
    /// By each triangle's own plane. The vertex normals are zero: splitting vertices to give
    /// them normals would triple their number.
    Flat,
    /// Not at all.
    Unlit,
}

/// Which sides of a triangle are drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Sides {
    /// Both, since the winding of CAD models is unreliable.
    #[default]
    Both,
    /// Only the side from which the vertices run counter-clockwise.
    Front,
}

/// An image and how it is sampled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Texture {
    /// The image.
    pub image: ImageId,
    /// What lies beyond its edges, along u and along v.
    pub wrap: [Wrap; 2],
    /// How it is magnified.
    pub filter: Filter,
}

impl Texture {
    /// A repeating, smoothly filtered texture.
    pub fn new(image: ImageId) -> Self {
        Self {
            image,
            wrap: [Wrap::Repeat; 2],
            filter: Filter::Linear,
        }
    }
}

/// What lies beyond a texture's edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Wrap {
    /// The texture again.
    Repeat,
    /// Its mirror image.
    Mirror,
    /// Its edge texels.
    Clamp,
}

/// How a texture is magnified.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Filter {
    /// Bilinearly.
    Linear,
    /// As squares.
    Nearest,
}
