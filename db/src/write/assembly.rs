//! Gathering a group's encoded frames into its two blocks.

use super::{coder::Coded, intake::Submitted};
use crate::{
    Cell, ErrorKind, Kind,
    format::{
        Description, Totals,
        directory::{self, Unplaced},
        record,
    },
    limits::{self, MAX_ITEM_BYTES, MAX_RECORD_BYTES},
};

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
