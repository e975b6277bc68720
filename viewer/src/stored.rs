//! The model inside a baked database. `db` keeps it as blobs, and `scene` knows what they mean.

use farfield_db::Database;
use farfield_scene::{BlobSource, Scene, SourceError};

use crate::{Error, Source};

struct Blobs(Database);

impl BlobSource for Blobs {
    fn blob(&self, index: u32) -> Result<Vec<u8>, SourceError> {
        Ok(self.0.blob(index)?)
    }

    fn expect(&self, indices: &[u32]) {
        // A failure comes to light when the blob is read.
        let _ = self.0.download_blobs(indices);
    }
}

/// The scene that a database was baked from, read on demand. `None` if it holds no geometry,
/// as when it was made from captures.
pub fn stored_scene(database: &Database) -> Result<Option<Scene>, farfield_scene::Error> {
    let has_geometry = database.summary().blobs > 0;
    has_geometry
        .then(|| Scene::open(Blobs(database.clone())))
        .transpose()
}

impl Source {
    /// A database, with the geometry that it stores if it does.
    pub fn open(database: Database) -> Result<Self, Error> {
        let scene = stored_scene(&database)?;
        Self::from_database(database, scene.map(Into::into))
    }
}
