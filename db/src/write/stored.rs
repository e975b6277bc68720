//! The cells that are already in a database, as references for those being appended.

use std::{collections::BTreeMap, sync::Arc};

use glam::DVec3;

use super::{
    coder::{Picture, Reference},
    intake::Referent,
};
use crate::{Cell, CellId, Database, Error, ErrorKind, Layout, plan};

/// Stored cells are looked for this many spacings around the new ones.
const SEARCH_SPACINGS: f64 = 2.0;
/// Only so many, nearest first, have their records read.
const NEIGHBOURS: usize = 32;

pub(super) struct Stored(pub Database);

impl Stored {
    /// Stored cells near a new group that are shallow enough to be referred to.
    pub fn anchors(&self, layout: &Layout, members: &[usize]) -> Result<Vec<Cell>, ErrorKind> {
        let db = self.0.snapshot();
        let max_depth = plan::max_depth(db.description.profile);
        let usable = max_depth > 0
            && plan::leans_on_stored(members.len())
            && layout.is_planned_by_distance();
        let Some(lattice) = db.description.lattice.filter(|_| usable) else {
            return Ok(Vec::new());
        };
        let margin = SEARCH_SPACINGS * lattice.spacing().max_element();
        let centres: Vec<DVec3> = members.iter().map(|cell| layout.centre(*cell)).collect();
        let min = centres.iter().copied().fold(DVec3::MAX, DVec3::min) - margin;
        let max = centres.iter().copied().fold(DVec3::MIN, DVec3::max) + margin;
        let mut ids = db.cells_in(min, max)?;
        let gap = |id: &CellId| {
            let distances = centres.iter().map(|c| c.distance(lattice.centre(*id)));
            distances.fold(f64::INFINITY, f64::min).to_bits()
        };
        ids.sort_by_cached_key(gap);
        ids.truncate(NEIGHBOURS);

        // A neighbour that is too deep leads to those that it refers to.
        let mut cells = BTreeMap::new();
        while let Some(id) = ids.pop() {
            if let std::collections::btree_map::Entry::Vacant(new) = cells.entry(id) {
                let cell = new.insert(db.cell(id)?);
                if cell.depth >= max_depth {
                    ids.extend(&cell.references);
                }
            }
        }
        Ok(cells
            .into_values()
            .filter(|c| c.depth < max_depth)
            .collect())
    }

    /// Decodes a stored cell, so that new frames are coded against the very pixels that readers get.
    pub fn referent(&self, id: CellId) -> Result<Referent, ErrorKind> {
        let cell = self.0.cell(id).map_err(Error::into_kind)?;
        let decoded = self.0.cell_frames(id).map_err(Error::into_kind)?;
        let frames = cell.frames().zip(decoded).map(|(info, frame)| {
            let cold_frames = self.0.cold_frames(info.id).map_err(Error::into_kind)?;
            Ok(Arc::new(Reference {
                id: info.id,
                camera: *frame.camera(),
                picture: Picture {
                    frame,
                    cold_frames: cold_frames.into_iter().collect(),
                }
                .into(),
            }))
        });
        Ok(Referent {
            depth: cell.depth,
            frames: frames.collect::<Result<_, ErrorKind>>()?,
        })
    }
}
