//! What the overlay shows of the cells.

use farfield_stream::Presence;

use super::FarField;
use crate::method::{CellState, MapCell, Status, megabytes};

impl FarField {
    pub(super) fn describe(&mut self) -> Status {
        let cell = match (self.choice.own, self.shown) {
            (Some(own), Some(shown)) if own != shown => format!("{own}, drawn from {shown}"),
            (Some(own), None) => format!("{own}, drawn by lod"),
            (Some(own), _) => own.to_string(),
            (None, _) => "none, drawn by lod".into(),
        };
        let decoded = self.cells.database.cache_stats();
        let mut lines = vec![("Cell", cell)];
        // In a browser it is a worker that decodes.
        lines.extend(
            (decoded.decodes > 0).then(|| ("Decoded", megabytes(decoded.bytes, decoded.capacity))),
        );
        lines.extend(self.growth.as_ref().map(|growth| growth.status_line()));

        let storey = self.directory.storey();
        self.mapped = storey.iter().map(|(cell, _)| *cell).collect();
        let state_of = |key| match self.cells.assets.presence(key) {
            Presence::Absent => CellState::Stored,
            Presence::Resident => CellState::Cached,
            Presence::Loading => CellState::Loading,
            Presence::Failed => CellState::Damaged,
        };
        let square = |(id, bounds)| {
            let record = self.cells.record(id)?;
            let states = self.cells.impostors(&record, None).map(state_of);
            let shown = (Some(id) == self.shown).then_some(CellState::Shown);
            let state = states
                .chain(self.cells.set(id).map(|_| CellState::Cached))
                .chain(shown)
                .max();
            Some(MapCell {
                bounds,
                is_intra: record.is_intra,
                state: state.unwrap_or(CellState::Stored),
            })
        };
        Status {
            lines,
            map: storey.into_iter().filter_map(square).collect(),
        }
    }
}
