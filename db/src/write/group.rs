//! One reference group on its way through the writer: submitted, then assembled.

use std::{
    collections::HashMap,
    sync::{Arc, OnceLock},
};

use farfield_codec::{EncodeOptions, Frame};

use super::{
    candidates,
    coder::{Coded, Coder, Job, Reference},
    content::Parts,
    schedule::{Planned, Schedule},
};
use crate::{
    Cell, CellId, ErrorKind, Kind,
    format::{
        Description, Totals,
        directory::{self, Unplaced},
        record,
    },
    limits::{self, MAX_ITEM_BYTES, MAX_RECORD_BYTES},
};

/// A cell that later ones refer to.
pub(super) struct Referent {
    pub depth: u8,
    pub frames: Vec<Arc<Reference>>,
}

/// The group whose cells are being handed in.
#[derive(Default)]
pub(super) struct Intake {
    referents: HashMap<CellId, Referent>,
}

/// A cell whose frames are with the coder.
pub(super) struct Submitted {
    pub cell: Cell,
    visible_set: Vec<u8>,
    pub ends_group: bool,
}

impl Intake {
    /// Gives the next cell's frames to the coder.
    pub fn submit(
        &mut self,
        step: Planned,
        parts: Parts,
        schedule: &Schedule,
        description: &Description,
        coder: &mut Coder,
    ) -> Result<Submitted, ErrorKind> {
        let (later, stored) = (&schedule.current, schedule.stored.as_ref());
        let Parts {
            mut cell,
            frames,
            visible_set,
        } = parts;
        for id in &step.references {
            if let Some(stored) = stored.filter(|_| !self.referents.contains_key(id)) {
                self.referents.insert(*id, stored.referent(*id)?);
            }
        }
        let referents: Vec<&Referent> =
            step.references.iter().map(|r| &self.referents[r]).collect();
        cell.depth = referents.iter().map(|r| r.depth + 1).max().unwrap_or(0);
        cell.references = step.references;

        let mut options = EncodeOptions::default();
        options.profile = description.profile;
        options.quality = description.quality;
        options.dependents = step.dependents;
        options.baseline = match description.kind {
            Kind::Impostors => description.baseline / f64::from(1 << cell.id.level),
            Kind::Captures | Kind::Layered => description.baseline,
        };
        let mut submit = |(id, source): (_, Frame)| {
            let result = Arc::new(Reference {
                id,
                camera: *source.camera(),
                picture: OnceLock::new(),
            });
            let offered = |referent: &&Referent| candidates::offered(&result, &referent.frames);
            coder.submit(Job {
                source,
                candidates: referents.iter().flat_map(offered).collect(),
                options,
                result: result.clone(),
            });
            result
        };
        let ids = cell.frames().map(|frame| frame.id);
        let referent = Referent {
            depth: cell.depth,
            frames: ids.zip(frames).map(&mut submit).collect(),
        };
        self.referents.insert(cell.id, referent);
        self.referents
            .retain(|id, _| later.iter().any(|step| step.references.contains(id)));
        Ok(Submitted {
            cell,
            visible_set,
            ends_group: later.is_empty(),
        })
    }
}

/// The group whose cells are coming back from the coder.
#[derive(Default)]
pub(super) struct Assembly {
    totals: Totals,
    records: Vec<Unplaced>,
    data: Vec<u8>,
}

impl Assembly {
    pub fn add(
        &mut self,
        submitted: Submitted,
        coded: Vec<Coded>,
        description: &Description,
    ) -> Result<(), ErrorKind> {
        let mut cell = submitted.cell;
        self.totals.add(&totals(&cell, &coded, description));
        let data_start = self.data.len() as u64;
        self.data.extend(submitted.visible_set);
        let frames = cell.images.iter_mut().flat_map(|image| &mut image.layers);
        for (frame, coded) in frames.zip(coded) {
            limits::check("bytes in a frame", coded.bytes.len(), MAX_ITEM_BYTES as u64)?;
            frame.bytes = coded.bytes.len() as u32;
            frame.checksum = crc32fast::hash(&coded.bytes);
            frame.references = coded.references;
            self.data.extend(coded.bytes);
        }
        let record = record::write(&cell, description.lattice.as_ref());
        limits::check(
            "bytes in a cell's record",
            record.len(),
            MAX_RECORD_BYTES as u64,
        )?;
        self.records.push(Unplaced { record, data_start });
        Ok(())
    }

    /// The payloads of the group's directory block and of its frames block.
    pub fn finish(self) -> [Vec<u8>; 2] {
        [directory::write(&self.totals, self.records), self.data]
    }
}

fn totals(cell: &Cell, coded: &[Coded], description: &Description) -> Totals {
    let sum = |term: fn(&Coded) -> u64| coded.iter().map(term).sum::<u64>();
    let (frames, bytes) = (coded.len() as u64, sum(|c| c.bytes.len() as u64));
    let intra = u64::from(cell.is_intra());
    let cameras = || cell.images.iter().map(|image| &image.camera);
    let pixels = cell.images.iter().map(|image| {
        let (width, height) = (image.camera.width(), image.camera.height());
        image.layers.len() as u64 * u64::from(width) * u64::from(height)
    });
    let bounds = match description.lattice {
        Some(lattice) if description.kind != Kind::Layered => lattice.bounds(cell.id),
        _ => [cell.centre; 2],
    };
    Totals {
        cells: 1,
        i_cells: intra,
        frames,
        i_frames: intra * frames,
        i_frame_bytes: intra * bytes,
        b_frame_bytes: (1 - intra) * bytes,
        depth_bytes: sum(|c| c.stats.depth_bytes as u64),
        geometry_bytes: cell.visible_set.len.into(),
        pixels: pixels.sum(),
        squared_error: sum(|c| c.squared_error),
        vector_sets: sum(|c| c.stats.vector_sets),
        candidate_vectors: sum(|c| c.stats.candidate_vectors),
        levels: 1 << cell.id.level,
        max_cold_frames: coded
            .iter()
            .map(|c| c.cold_frames as u32)
            .max()
            .unwrap_or(0),
        frame_size: [
            cameras().map(|camera| camera.width()).max().unwrap_or(0),
            cameras().map(|camera| camera.height()).max().unwrap_or(0),
        ],
        bounds: bounds.map(Into::into),
    }
}
