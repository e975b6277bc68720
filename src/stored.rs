//! The model inside a baked database.

use farfield_db::Database;
use farfield_scene::Scene;

use crate::Error;

/// The scene that a database was baked from, read on demand. `None` if it holds no geometry,
/// as when it was made from captures.
pub fn stored_scene(database: &Database) -> Result<Option<Scene>, Error> {
    Ok(farfield_viewer::stored_scene(database)?)
}
