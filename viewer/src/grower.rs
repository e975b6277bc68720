//! What adds cells to a database while it is walked.

use std::sync::{Arc, Mutex};

use farfield_db::{CellId, Database};
use farfield_stream::lock;
use glam::DVec3;

use crate::Error;

/// Bakes cells, and appends them to the database that is being walked.
pub trait Grower: Send {
    /// Appends the cell that holds `point` or, if there is one, a finer sub-cell there. Returns
    /// whether it added anything: there is a limit to how fine cells get.
    ///
    /// It is called on a background thread, or on the one that draws if frames
    /// [wait](crate::Patience::Wait). After an error it is not called again.
    fn grow(&mut self, point: DVec3) -> Result<bool, Box<dyn std::error::Error + Send + Sync>>;
}

/// Clones share it. It is `None` after an error.
#[derive(Clone)]
pub(crate) struct SharedGrower(Arc<Mutex<Option<Box<dyn Grower>>>>);

impl SharedGrower {
    pub fn new(grower: impl Grower + 'static) -> Self {
        Self(Arc::new(Mutex::new(Some(Box::new(grower)))))
    }

    /// Adds `cell`, and shows it to `database`.
    pub fn grow(&self, cell: CellId, database: &Database) -> Result<(), Error> {
        let mut slot = lock(&self.0);
        let (Some(grower), Some(lattice)) = (slot.as_mut(), database.lattice()) else {
            return Ok(());
        };
        let grown = grower.grow(lattice.centre(cell));
        let refreshed = grown.and_then(|grown| Ok(grown && database.refresh()?));
        refreshed.map(drop).map_err(|error| {
            *slot = None;
            Error::Invalid(format!("no more cells will be added: {error}"))
        })
    }
}
