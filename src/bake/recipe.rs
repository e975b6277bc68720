//! What a database remembers of its bake, so that cells can be added or rendered again alike.

use std::path::Path;
use std::sync::Arc;

use farfield_db::{CullBox, Database, Kind, Lattice};
use farfield_scene::{Aabb, Scene};
use farfield_viewer::WalkOptions;
use serde::{Deserialize, Serialize};

use super::near_field::{NearField, USUAL_RATIO};
use super::options::focal_length;
use super::visibility::MeshCache;
use super::{BakeOptions, CullBoxSize};
use crate::Error;

/// Raised whenever a change to lighting, levels of detail or scaling alters the pictures.
const LOOK: u32 = 1;

const DEFAULT_DEPTH: u8 = 1;

/// All round, so about a third of it is in view: a frame that a modest phone draws at full rate.
const DEFAULT_BUDGET: u64 = 200_000;

/// A depth mesh may have a triangle for about this many pixels of its impostor.
const PIXELS_A_TRIANGLE: u32 = 26;

/// A face that is never seen has a side this many times shorter, down to a macroblock.
const UNSEEN_REDUCTION: u32 = 10;

/// The database's metadata, as JSON.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Settings {
    look: u32,
    pub size: u32,
    pub lod_error: f32,
    pub cull_box: CullBoxSize,
    pub max_depth: u8,
    pub parallax: Option<f64>,
    /// `None` in a database of format 1.
    pub screen: Option<Screen>,
}

/// The screen that a bake is for, and what follows from it. The viewer reads this too.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Screen {
    size: [u32; 2],
    /// That of near geometry, in the screen's pixels.
    pub lod_error: f32,
    shrink_unseen: bool,
    mesh_triangles: u32,
    /// Whether visible sets reach past the cull box, so that a cell needs no neighbour.
    stands_alone: bool,
}

impl Screen {
    /// In pixels.
    pub fn focal(&self) -> f32 {
        focal_length(self.size) as f32
    }
}

impl Settings {
    pub fn new(options: &BakeOptions) -> Self {
        let cull_box = (options.cull_box).unwrap_or(CullBoxSize::Budget(DEFAULT_BUDGET));
        let has_budget = matches!(cull_box, CullBoxSize::Budget(_));
        let screen = Screen {
            size: options.screen,
            lod_error: if options.lod_error > 0.0 {
                options.near_lod_error
            } else {
                0.0
            },
            shrink_unseen: options.shrink_unseen && has_budget,
            mesh_triangles: (options.size.pow(2) / PIXELS_A_TRIANGLE)
                .max(WalkOptions::default().mesh_triangles),
            stands_alone: has_budget,
        };
        Self {
            look: LOOK,
            size: options.size,
            lod_error: options.lod_error,
            cull_box,
            max_depth: if has_budget {
                options.max_depth.unwrap_or(DEFAULT_DEPTH)
            } else {
                0
            },
            parallax: options.parallax,
            screen: Some(screen),
        }
    }

    /// The options that give these settings.
    pub fn options(&self) -> BakeOptions {
        let mut options = BakeOptions {
            size: self.size,
            cull_box: Some(self.cull_box),
            max_depth: Some(self.max_depth),
            parallax: self.parallax,
            lod_error: self.lod_error,
            ..BakeOptions::default()
        };
        if let Some(screen) = self.screen {
            (options.screen, options.near_lod_error) = (screen.size, screen.lod_error);
            options.shrink_unseen = screen.shrink_unseen;
        }
        options
    }

    /// The side of each of a cell's impostors.
    pub fn face_sizes(&self, near_field: &NearField) -> [u32; 6] {
        let shrinks = self.screen.is_some_and(|screen| screen.shrink_unseen);
        let small = (self.size / UNSEEN_REDUCTION)
            .max(1)
            .next_multiple_of(16)
            .min(self.size);
        match near_field.seen.as_ref().filter(|_| shrinks) {
            Some(seen) => {
                (seen.each_ref()).map(|seen| if seen.is_empty() { small } else { self.size })
            }
            None => [self.size; 6],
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
        for_parallax.max(USUAL_RATIO)
    }
}

/// All that decides what a cell holds.
#[derive(Clone, Debug)]
pub(super) struct Recipe {
    pub scene: Arc<Scene>,
    pub lattice: Lattice,
    pub settings: Settings,
    pub meshes: Arc<MeshCache>,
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
            meshes: Arc::default(),
        })
    }

    /// Where near geometry lies, in local coordinates.
    pub fn near_region(&self, cull_box: &CullBox) -> Aabb {
        let near_field = cull_box.near_field();
        let [min, max] =
            [near_field.min(), near_field.max()].map(|corner| self.scene.to_local(corner));
        Aabb { min, max }
    }
}
