//! Where a database keeps a solution and its images: the one as its metadata, and each site as a
//! cell.

use std::sync::Arc;

use farfield_codec::DecodedFrame;
use farfield_db::{CellId, Database, Kind};

use crate::{Error, ImageId, Solution};

impl Solution {
    /// The solution of a database, or `None` if it was not baked with one.
    pub fn stored(database: &Database) -> Result<Option<Self>, Error> {
        if database.summary().kind != Kind::Layered {
            return Ok(None);
        }
        let metadata = Some(database.metadata()?).filter(|bytes| !bytes.is_empty());
        metadata.map(|bytes| Self::from_bytes(&bytes)).transpose()
    }
}

impl ImageId {
    /// The cell that holds the images of a site.
    pub fn cell_of(site: u32) -> CellId {
        CellId::new(site as i32, 0, 0)
    }

    /// The cell that holds this image.
    pub fn cell(self) -> CellId {
        Self::cell_of(self.site)
    }

    /// Decodes its layers, through the database's cache. The first is the central view.
    pub fn layers(self, database: &Database) -> Result<Vec<Arc<DecodedFrame>>, Error> {
        let cell = database.cell(self.cell())?;
        let missing = || Error::Format(format!("cell {} has no image {}", cell.id, self.shot));
        let image = cell
            .images
            .get(usize::from(self.shot))
            .ok_or_else(missing)?;
        let frames: Vec<_> = image.layers.iter().map(|layer| layer.id).collect();
        Ok(database.frames(&frames)?)
    }
}
