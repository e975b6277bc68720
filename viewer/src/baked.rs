//! What a database remembers of the screen that it was baked for.

use farfield_db::Database;
use serde::Deserialize;

use crate::WalkOptions;

/// The key `screen` of a bake's metadata.
#[derive(Clone, Copy, Debug, Deserialize)]
pub(crate) struct BakedFor {
    pub size: [u32; 2],
    pub mesh_triangles: u32,
    /// Whether visible sets reach past the cull box, so that a cell needs no neighbour.
    pub stands_alone: bool,
}

impl BakedFor {
    /// `None` if the database does not say. Damage is for `verify` to report: a walk can go on.
    pub fn read(database: &Database) -> Option<Self> {
        #[derive(Deserialize)]
        struct Metadata {
            screen: BakedFor,
        }
        let Metadata { screen } = serde_json::from_slice(&database.metadata().ok()?).ok()?;
        let is_sound =
            !screen.size.contains(&0) && screen.mesh_triangles >= WalkOptions::LEAST_MESH_TRIANGLES;
        is_sound.then_some(screen)
    }
}
