//! The job behind [`Database::prefetch`](super::Database::prefetch).

use std::sync::Weak;

use farfield_stream::{Job, Worker};

use super::database::{Database, Shared};
use crate::CellId;

impl Job for CellId {}

/// Decodes cells into a database's cache, and does not keep the database open.
pub(super) struct Prefetch(pub Weak<Shared>);

impl Worker for Prefetch {
    type Job = CellId;
    type Output = ();

    /// Two, so that one can wait for the network while the other decodes.
    fn threads(&self, _: usize) -> usize {
        2
    }

    fn run(&self, cells: &[CellId]) -> Vec<()> {
        let decode =
            |cell: &CellId| drop(self.0.upgrade().map(|db| Database(db).cell_frames(*cell)));
        cells.iter().map(decode).collect()
    }
}
