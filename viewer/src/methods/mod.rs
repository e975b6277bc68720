//! The ways to draw a frame. A new one is a module with a `create`, and a row of the table here.

mod flat;
mod geometry;
mod image_cache;
mod ldi;
mod lod;
mod lod_sprite;
mod mesh;

use std::fmt;
use std::str::FromStr;

use farfield_db::Kind;

use crate::method::{Context, Method};
use crate::{Error, Source};

/// What a method draws from.
#[derive(Clone, Copy)]
enum Needs {
    Geometry,
    Impostors,
    LayeredImages,
}

/// Where a method runs. The others are left out of the browser's download.
#[derive(PartialEq)]
enum Runs {
    Anywhere,
    Natively,
}

macro_rules! methods {
    ($($(#[$doc:meta])* $kind:ident: $name:literal, $module:ident, $needs:ident, $runs:ident;)*) => {
        /// A way to draw a frame.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum MethodKind {
            $($(#[$doc])* $kind,)*
        }

        impl MethodKind {
            /// Every method, in the order of the window's number keys.
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            /// The name used on the command line.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$kind => $name,)*
                }
            }

            fn needs(self) -> Needs {
                match self {
                    $(Self::$kind => Needs::$needs,)*
                }
            }

            fn runs_here(self) -> bool {
                match self {
                    $(Self::$kind => Runs::$runs == Runs::Anywhere || !cfg!(target_family = "wasm"),)*
                }
            }

            pub(crate) fn create(self, context: &Context) -> Result<Box<dyn Method>, Error> {
                context.source.suits(self)?;
                match self {
                    $(Self::$kind if Self::$kind.runs_here() => Ok(Box::new($module::create(context)?)),)*
                    _ => unreachable!("no source suits a method that does not run here"),
                }
            }
        }
    };
}

methods! {
    /// Every triangle in the view frustum.
    Geometry: "geometry", geometry, Geometry, Natively;
    /// Levels of detail, within an error in pixels.
    Lod: "lod", lod, Geometry, Anywhere;
    /// Near geometry, and impostors projected on the cull box.
    Flat: "flat", flat, Impostors, Natively;
    /// Near geometry, and impostors projected on depth meshes.
    Mesh: "mesh", mesh, Impostors, Anywhere;
    /// Geometry within a guaranteed budget, and layered depth images for the rest.
    Ldi: "ldi", ldi, LayeredImages, Natively;
    /// Images of far parts of the model, drawn during the walk and reused.
    ImageCache: "image-cache", image_cache, Geometry, Natively;
    /// Keyframes of the full model, projected on a coarse one.
    LodSprite: "lod-sprite", lod_sprite, Geometry, Natively;
}

impl fmt::Display for MethodKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for MethodKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL
            .iter()
            .copied()
            .find(|method| method.name() == name)
            .ok_or_else(|| {
                let names: Vec<_> = Self::ALL.iter().map(|method| method.name()).collect();
                Error::Invalid(format!("unknown method '{name}' ({})", names.join(", ")))
            })
    }
}

impl Source {
    /// The methods that can draw this source.
    pub fn methods(&self) -> Vec<MethodKind> {
        let all = MethodKind::ALL.iter().copied();
        all.filter(|method| self.suits(*method).is_ok()).collect()
    }

    /// The method used where none is chosen.
    pub fn default_method(&self) -> MethodKind {
        let suits = |method| self.suits(method).is_ok();
        if self.solution.is_some() && MethodKind::Ldi.runs_here() {
            MethodKind::Ldi
        } else if suits(MethodKind::Mesh) {
            MethodKind::Mesh
        } else if suits(MethodKind::ImageCache)
            && self
                .scene
                .as_deref()
                .is_some_and(image_cache::is_worthwhile)
        {
            MethodKind::ImageCache
        } else {
            MethodKind::Lod
        }
    }

    /// Fails if `method` cannot draw this source, saying what it lacks.
    pub fn suits(&self, method: MethodKind) -> Result<(), Error> {
        let has_impostors =
            (self.database.as_ref()).is_some_and(|db| db.summary().kind != Kind::Layered);
        let needs = match method.needs() {
            _ if !method.runs_here() => "the native viewer; in a browser, use mesh or lod",
            Needs::Geometry if self.scene.is_none() => {
                "geometry, and this database holds none; use mesh or flat"
            }
            Needs::Impostors if !has_impostors && self.solution.is_some() => {
                "a database of impostors, and this one holds layered depth images; use ldi"
            }
            Needs::Impostors if !has_impostors => {
                "a database of impostors; bake the model first, or use lod"
            }
            Needs::LayeredImages if self.solution.is_none() || self.scene.is_none() => {
                "a whole database that was baked with --method ldi"
            }
            _ => return Ok(()),
        };
        Err(Error::Unsuited { method, needs })
    }
}
