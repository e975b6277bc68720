//! Cells' records and impostors, paged in ahead of the frames that draw them.

use std::ops::Deref;
use std::sync::Arc;

use farfield_db::{Cell, CellId, Database, Face, FrameId};
use farfield_render::View;

use super::crop::Crop;
use super::impostor::{Binder, Impostor, Shape};
use super::projector::Projector;
use crate::Patience;
use crate::methods::{CellState, Context, megabytes};
use crate::paging::{Errands, Pager, Presence, Weigh};

/// Of the memory for pictures, the share that holds decoded frames for others to be predicted
/// from. The rest holds impostors that are ready to draw.
const DECODED_SHARE: f64 = 0.55;

/// Enough for a few thousand cells.
const RECORD_BYTES: usize = 4 << 20;

/// More would save round trips, but hold up the first.
const CELLS_A_DOWNLOAD: usize = 4;

/// Captures may be a centimetre apart, but the eye is free to go further. In metres.
const LEAST_CAPTURE_BASELINE: f64 = 0.25;

/// A cell's impostors that are in one view.
#[derive(Clone)]
pub(super) struct Layer {
    pub cell: Arc<Record>,
    pub impostors: Vec<Arc<Impostor>>,
    /// Whether none is late or damaged.
    pub is_whole: bool,
}

/// What the index says about a cell.
pub(super) struct Record(Cell);

pub(super) struct Supply {
    database: Database,
    /// The size of a cell of level 0.
    spacing: f64,
    records: Pager<CellId, Record>,
    impostors: Pager<FrameId, Impostor>,
    downloads: Errands,
    /// The cells last given to `downloads`.
    downloading: Vec<CellId>,
    /// Cells whose records the map would like.
    mapped: Vec<CellId>,
}

impl Supply {
    pub fn new(
        context: &Context,
        database: &Database,
        binder: Binder,
        shape: Shape,
        bytes: usize,
    ) -> Self {
        let decoded_bytes = (bytes as f64 * DECODED_SHARE) as usize;
        database.set_cache_bytes(decoded_bytes);
        let spacing = match database.lattice() {
            Some(lattice) => lattice.spacing().max_element(),
            None => database
                .summary()
                .baseline
                .max(LEAST_CAPTURE_BASELINE * context.source.ground.metre),
        };
        let (index, frames) = (database.clone(), database.clone());
        let read_record = move |id| Ok(Record(index.cell(id)?));
        let make_impostor = move |id: FrameId| {
            let cell = frames.cell(id.cell)?;
            let image = cell.images.get(usize::from(id.image));
            Impostor::new(
                &binder,
                &*frames.frame(id)?,
                shape,
                size_of_cell(spacing, id.cell),
                near_plane(&cell, id),
                image.and_then(|image| image.seen.as_ref()),
            )
        };
        Self {
            database: database.clone(),
            spacing,
            records: Pager::new(RECORD_BYTES, context.warnings.clone(), read_record),
            impostors: Pager::new(
                bytes - decoded_bytes,
                context.warnings.clone(),
                make_impostor,
            ),
            downloads: Errands::new(),
            downloading: Vec::new(),
            mapped: Vec::new(),
        }
    }

    pub fn cell_size(&self, cell: CellId) -> f64 {
        size_of_cell(self.spacing, cell)
    }

    pub fn record(&self, cell: CellId, patience: Patience) -> Option<Arc<Record>> {
        self.records.get(cell, patience)
    }

    /// The impostors of `cell` that `view` sees, less those that are not to be had.
    pub fn layer(&self, cell: CellId, view: &View, patience: Patience) -> Option<Layer> {
        let cell = self.record(cell, patience)?;
        let wanted: Vec<_> = self.frames_in(&cell, Some(view)).collect();
        // Last first: the background thread is working through them from the front.
        let mut impostors: Vec<_> = wanted
            .iter()
            .rev()
            .filter_map(|id| self.impostors.get(*id, patience))
            .collect();
        impostors.reverse();
        Some(Layer {
            is_whole: impostors.len() == wanted.len(),
            cell,
            impostors,
        })
    }

    /// Asks for the impostors of these cells, first to last: those in the view given, or all.
    pub fn wish(&self, wanted: &[(CellId, Option<View>)], patience: Patience) {
        let (mut cells, mut frames) = (Vec::new(), Vec::new());
        for (cell, view) in wanted {
            if !cells.contains(cell) {
                cells.push(*cell);
            }
            if let Some(record) = self.record(*cell, patience) {
                let new: Vec<_> = self
                    .frames_in(&record, view.as_ref())
                    .filter(|id| !frames.contains(id))
                    .collect();
                frames.extend(new);
            }
        }
        cells.extend(&self.mapped);
        self.records.wish(&cells);
        self.impostors.wish(&frames);
    }

    /// Has the records of `cells` read when nothing is more urgent.
    pub fn keep_records(&mut self, cells: Vec<CellId>) {
        self.mapped = cells;
    }

    /// Fetches the bytes of these cells, if the database is remote. Failures come to light when
    /// the frames are decoded.
    pub fn download(&mut self, cells: Vec<CellId>) {
        let is_news = |cell: &CellId| !self.downloading.contains(cell);
        let news: Vec<_> = cells.iter().copied().filter(is_news).collect();
        if !news.is_empty() && self.downloads.is_idle() {
            self.downloading = cells;
            let database = self.database.clone();
            self.downloads.send(move |is_stale| {
                for few in news.chunks(CELLS_A_DOWNLOAD).take_while(|_| !is_stale()) {
                    let _ = database.download(few);
                }
            });
        }
    }

    pub fn is_idle(&self) -> bool {
        self.records.is_idle() && self.impostors.is_idle()
    }

    pub fn state(&self, cell: &Cell) -> CellState {
        let state = |id| match self.impostors.presence(id) {
            Presence::Absent => CellState::Stored,
            Presence::Resident => CellState::Cached,
            Presence::Loading => CellState::Loading,
            Presence::Failed => CellState::Damaged,
        };
        cell.frames()
            .map(|frame| state(frame.id))
            .max()
            .unwrap_or(CellState::Stored)
    }

    pub fn status_lines(&self) -> [(&'static str, String); 2] {
        let decoded = self.database.cache_stats();
        [
            (
                "Impostors",
                megabytes(self.impostors.bytes(), self.impostors.limit()),
            ),
            ("Decoded", megabytes(decoded.bytes, decoded.capacity)),
        ]
    }

    fn frames_in<'a>(
        &self,
        cell: &'a Cell,
        view: Option<&'a View>,
    ) -> impl Iterator<Item = FrameId> + 'a {
        // A capture has no near plane, and is taken to show nothing within a cell's size.
        let size = self.cell_size(cell.id);
        cell.images.iter().filter_map(move |image| {
            let id = image.layers.first()?.id;
            let camera = Crop::new(&image.camera, image.seen.as_ref())?.camera;
            let sees = |view| {
                Projector::new(view, &camera, 1, 1.0)
                    .sees_beyond(near_plane(cell, id).unwrap_or(size))
            };
            view.is_none_or(sees).then_some(id)
        })
    }
}

fn size_of_cell(spacing: f64, cell: CellId) -> f64 {
    spacing * 0.5_f64.powi(cell.level.into())
}

/// The distance to the face of the cull box, if the frame is an impostor.
fn near_plane(cell: &Cell, frame: FrameId) -> Option<f64> {
    Some(
        cell.cull_box?
            .near(cell.centre, *Face::ALL.get(usize::from(frame.image))?),
    )
}

impl Record {
    /// Whether its visible set reaches past the cull box, and its impostors only add to that.
    pub fn stands_alone(&self) -> bool {
        self.images.iter().any(|image| image.seen.is_some())
    }
}

impl Deref for Record {
    type Target = Cell;

    fn deref(&self) -> &Cell {
        &self.0
    }
}

impl Weigh for Record {
    fn bytes(&self) -> usize {
        size_of::<Cell>() + 2 * size_of_val(self.images.as_slice()) + self.data.len()
    }
}
