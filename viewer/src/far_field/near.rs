//! Near geometry: each cell's visible set, read in ahead of the eye and cut to the cull box.

use std::sync::Arc;

use farfield_db::{CellId, CullBox, Database};
use farfield_render::{Clip, DrawOptions, GpuScene};
use farfield_scene::{Aabb, Bounds, Draw, Selection, VisibleSet};

use super::supply::Layer;
use crate::methods::Frame;
use crate::paging::{PagedGeometry, Pager, Prepared, Warnings, Weigh};
use crate::{Error, Patience};

/// Only so many sets are kept, so that the chunks of one that is kept are still on the GPU.
const SETS: usize = 16;

/// The chunks in one cull box. They were made resident when it was read.
pub(super) struct Chunks(Vec<Draw>);

impl Weigh for Chunks {
    fn bytes(&self) -> usize {
        1
    }
}

pub(super) struct NearGeometry {
    pub geometry: PagedGeometry,
    sets: Pager<CellId, Chunks>,
}

impl NearGeometry {
    pub fn new(geometry: PagedGeometry, database: &Database, warnings: &Warnings) -> Self {
        let (resident, database, on_damage) = (
            geometry.resident().clone(),
            database.clone(),
            warnings.clone(),
        );
        let sets = Pager::new(SETS, warnings.clone(), move |cell| {
            read_set(&resident, &database, cell, &on_damage)
        });
        Self { geometry, sets }
    }

    /// Asks for the geometry of these cells, first to last.
    pub fn wish(&self, cells: &[CellId]) {
        self.sets.wish(cells);
    }

    pub fn chunks(&self, cell: CellId, patience: Patience) -> Option<Arc<Chunks>> {
        self.sets.get(cell, patience)
    }

    /// What the impostors of these layers leave out, and the frame sees.
    pub fn prepare<'a>(
        &self,
        frame: &Frame<'_>,
        layers: impl Iterator<Item = &'a Layer>,
        mut options: DrawOptions,
    ) -> Result<Prepared, Error> {
        let cells: Vec<_> = layers
            .filter_map(|layer| Some((layer.cell.id, layer.cell.cull_box?)))
            .collect();
        let bounds = cells
            .iter()
            .map(|(_, cull_box)| with_margin(cull_box))
            .reduce(Bounds::union);
        options.clip = bounds.map_or(Clip::None, Clip::Inside);

        let in_view = frame
            .view
            .selection(self.geometry.scene(), Clip::None, None);
        let mut draws = Vec::new();
        for chunks in cells
            .iter()
            .filter_map(|(cell, _)| self.chunks(*cell, frame.patience))
        {
            draws.extend(chunks.0.iter().filter(|draw| in_view.keeps(&draw.bounds)));
        }
        draws.sort_unstable_by_key(|draw: &Draw| draw.node);
        draws.dedup_by_key(|draw| draw.node);
        self.geometry.prepare(frame, &draws, options)
    }
}

/// A little more than the cull box. An impostor's first texels are mixed with what lies under the
/// floor where the box cuts it open, and true geometry must cover them.
fn with_margin(cull_box: &CullBox) -> Bounds {
    let near_field = cull_box.near_field();
    Bounds {
        min: near_field.min(),
        max: near_field.max(),
    }
}

/// A set that is absent or damaged is found again from the hierarchy, at full detail.
fn read_set(
    resident: &GpuScene,
    database: &Database,
    cell: CellId,
    warnings: &Warnings,
) -> Result<Chunks, Error> {
    let scene = resident.scene();
    let bytes = warnings
        .or_warn(database.visible_set(cell))
        .filter(|bytes| !bytes.is_empty());
    let stored = bytes.and_then(|bytes| VisibleSet::from_bytes(&bytes)?.draws(scene));
    let draws = match (
        stored,
        database.cell(cell)?.cull_box.as_ref().map(with_margin),
    ) {
        (Some(draws), _) => draws,
        (None, Some(Bounds { min, max })) => {
            let [min, max] = [min, max].map(|corner| scene.to_local(corner));
            scene.select(&Selection::default().within(Aabb { min, max }))
        }
        (None, None) => Vec::new(),
    };
    warnings.or_warn(resident.load(&draws));
    Ok(Chunks(draws))
}
