//! Dynamic impostors: adding cells one at a time, where a viewer is.

use std::path::{Path, PathBuf};

use farfield_db::{CellId, Database, Layout, Writer};
use farfield_render::Gpu;
use glam::DVec3;

use super::impostors::ImpostorRenderer;
use super::recipe::Recipe;
use crate::Error;

/// How much of the model is kept on the GPU. It comes on top of a viewer's own memory.
const GPU_BYTES: usize = 96 << 20;

/// Appends cells to a baked database, from its own geometry and with its own settings.
///
/// It has a graphics device to itself, so that on a background thread it does not queue behind a
/// viewer's frames, nor they behind it. Readers see new cells after [`Database::refresh`].
pub struct Grower {
    path: PathBuf,
    database: Database,
    recipe: Recipe,
    renderer: ImpostorRenderer,
}

impl Grower {
    /// Opens the database at `path`, which must be a local file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let database = Database::open(path)?;
        if database.is_remote() {
            let name = farfield_db::shown_name(path);
            return Err(Error::invalid(name, "only a local file can grow"));
        }
        let recipe = Recipe::stored(&database, path)?;
        let renderer = ImpostorRenderer::within(&Gpu::new()?, &recipe, GPU_BYTES, 1)?;
        Ok(Self {
            path: path.into(),
            database,
            recipe,
            renderer,
        })
    }

    /// Bakes and appends the cell that holds `eye` or, if that is there, the next finer sub-cell
    /// that does, down to one level past the bake's greatest depth. Returns what it added: `None`
    /// if there is nothing more to do at `eye`.
    pub fn grow(&mut self, eye: DVec3) -> Result<Option<CellId>, Error> {
        self.database.refresh()?;
        let level = self
            .database
            .locate(eye)?
            .map_or(0, |finest| finest.level + 1);
        let Some(cell) = self
            .recipe
            .lattice
            .cell_at(eye, level)
            .filter(|_| level <= self.recipe.settings.max_depth + 1)
        else {
            return Ok(None);
        };
        // The file is locked only once the slow part is done.
        let content = self.renderer.content(cell, self.recipe.near_field(cell)?)?;
        let mut writer =
            Writer::append(&self.path, Layout::impostors(self.recipe.lattice, [cell])?)?;
        // Another writer may have added it meanwhile.
        if !writer.cells().is_empty() {
            writer.push(cell, content)?;
        }
        writer.finish()?;
        Ok(Some(cell))
    }
}

impl farfield_viewer::Grower for Grower {
    fn grow(&mut self, point: DVec3) -> Result<bool, Box<dyn std::error::Error + Send + Sync>> {
        Ok(Self::grow(self, point)?.is_some())
    }
}

impl std::fmt::Debug for Grower {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Grower")
            .field("path", &self.path)
            .finish_non_exhaustive()
    }
}
