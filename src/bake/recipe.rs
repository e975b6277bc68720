//! What a database remembers of its bake, so that cells can be added or rendered again alike.

use std::path::Path;
use std::sync::Arc;

use farfield_db::{Database, Kind, Lattice};
use farfield_scene::Scene;
use serde::{Deserialize, Serialize};

use super::{BakeOptions, CullBoxSize};
use crate::Error;

/// Raised whenever a change to lighting, levels of detail or scaling alters the pictures.
const LOOK: u32 = 1;

const DEFAULT_DEPTH: u8 = 1;

/// The paper's budget. A smaller model gets less, or nothing would be left for its impostors.
const USUAL_BUDGET: u64 = 100_000;
const LEAST_BUDGET: u64 = 10_000;

/// The database's metadata, as JSON.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Settings {
    look: u32,
    pub size: u32,
    pub lod_error: f32,
    pub cull_box: CullBoxSize,
    pub max_depth: u8,
    pub parallax: Option<f64>,
}

impl Settings {
    /// The budget where none is given: so many quarters of the model, within bounds.
    pub fn default_budget(scene: &Scene, quarters: u64) -> CullBoxSize {
        CullBoxSize::Budget((scene.triangles() / 4 * quarters).clamp(LEAST_BUDGET, USUAL_BUDGET))
    }

    pub fn new(options: &BakeOptions, cull_box: CullBoxSize) -> Self {
        let max_depth = match cull_box {
            CullBoxSize::Budget(_) => options.max_depth.unwrap_or(DEFAULT_DEPTH),
            CullBoxSize::Fixed(_) => 0,
        };
        Self {
            look: LOOK,
            size: options.size,
            lod_error: options.lod_error,
            cull_box,
            max_depth,
            parallax: options.parallax,
        }
    }

    /// The options that give these settings.
    pub fn options(&self) -> BakeOptions {
        BakeOptions {
            size: self.size,
            cull_box: Some(self.cull_box),
            max_depth: Some(self.max_depth),
            parallax: self.parallax,
            lod_error: self.lod_error,
            ..BakeOptions::default()
        }
    }

    pub fn to_bytes(self) -> Vec<u8> {
        serde_json::to_vec(&self).expect("settings are plain numbers")
    }

    pub fn lod_error(&self) -> Option<f32> {
        (self.lod_error > 0.0).then_some(self.lod_error)
    }

    /// How many times its cell a cull box should be.
    pub fn box_ratio(&self) -> f64 {
        // A point on the box's face moves by `size * cell / (2 * box)` pixels.
        let for_parallax = self
            .parallax
            .map_or(0.0, |pixels| f64::from(self.size) / (2.0 * pixels));
        for_parallax.max(4.0)
    }
}

/// All that decides what a cell holds.
#[derive(Clone, Debug)]
pub(super) struct Recipe {
    pub scene: Arc<Scene>,
    pub lattice: Lattice,
    pub settings: Settings,
}

impl Recipe {
    /// The recipe of a baked database, which messages call `name`.
    pub fn stored(database: &Database, name: &Path) -> Result<Self, Error> {
        let refuse = |reason: &str| Error::invalid(name, reason);
        let lattice = database
            .lattice()
            .filter(|_| database.summary().kind == Kind::Impostors);
        let (Some(lattice), Some(scene)) = (lattice, crate::stored_scene(database)?) else {
            return Err(refuse(
                "it holds no impostors with their model, as a whole bake by the mesh method does",
            ));
        };
        let settings: Settings = serde_json::from_slice(&database.metadata()?)
            .map_err(|cause| refuse(&format!("its bake settings cannot be read: {cause}")))?;
        if settings.look != LOOK {
            return Err(refuse(
                "it was baked by a release that renders differently; upgrade farfield, or bake it again",
            ));
        }
        settings
            .options()
            .check()
            .map_err(|cause| refuse(&format!("its bake settings are wrong: {cause}")))?;
        Ok(Self {
            scene: scene.into(),
            lattice,
            settings,
        })
    }
}
