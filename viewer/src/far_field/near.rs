//! Near geometry: each cell's visible set, read in ahead of the eye and cut to the cull box.

use std::sync::Arc;

use farfield_db::{CellId, CullBox, Database};
use farfield_render::{Batch, Clip, DrawOptions, GpuScene, Subsets};
use farfield_scene::{Aabb, Bounds, Detail, Draw, Selection, VisibleSet};

use super::supply::Layer;
use crate::methods::Frame;
use crate::paging::{PagedGeometry, Pager, Prepared, Warnings, Weigh};
use crate::{Error, FrameStats, Patience};

/// Only so many sets are kept, so that the chunks of one that is kept are still on the GPU.
const SETS: usize = 16;

/// The error of a set that is found again, in radians: about half a pixel of a usual window.
const RECOVERY_ANGLE: f32 = 8e-4;

/// A cell's visible set. Its chunks were made resident when it was read.
pub(super) enum Set {
    /// All that is in the cull box, so it serves any eye there.
    Chunks(Vec<Draw>),
    /// Only what the cell's own eyes can see.
    Triangles(Subsets),
}

impl Weigh for Set {
    fn bytes(&self) -> usize {
        1
    }
}

/// The triangles of one frame.
#[derive(Default)]
pub(super) struct Triangles {
    pub batches: Vec<Batch>,
    pub stats: FrameStats,
}

pub(super) struct NearGeometry {
    pub geometry: PagedGeometry,
    sets: Pager<CellId, Set>,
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

    pub fn set(&self, cell: CellId, patience: Patience) -> Option<Arc<Set>> {
        self.sets.get(cell, patience)
    }

    /// What the impostors of these layers leave out, and the frame sees.
    pub fn prepare<'a>(
        &self,
        frame: &Frame<'_>,
        layers: impl Iterator<Item = &'a Layer>,
        mut options: DrawOptions,
    ) -> Result<Triangles, Error> {
        let (geometry, view) = (&self.geometry, &frame.view);
        let in_view = view.selection(geometry.scene(), Clip::None, None);
        let (mut triangles, mut chunks) = (Triangles::default(), Vec::new());
        let mut boxes: Vec<Bounds> = Vec::new();
        for Layer { cell, .. } in layers {
            let Some(bounds) = cell.cull_box.as_ref().map(with_margin) else {
                continue;
            };
            match self.set(cell.id, frame.patience).as_deref() {
                Some(Set::Chunks(all)) => {
                    chunks.extend(all.iter().filter(|draw| in_view.keeps(&draw.bounds)));
                }
                Some(Set::Triangles(subsets)) => {
                    // A cell that is being left supplies only what the front one's box has not.
                    let clips = match boxes.first() {
                        Some(front) => Vec::from_iter(difference(bounds, *front).map(Clip::Inside)),
                        None if cell.stands_alone() => vec![Clip::None],
                        None => vec![Clip::Inside(bounds)],
                    };
                    for clip in clips {
                        options.clip = clip;
                        (triangles.batches).push(geometry.prepare_subsets(view, subsets, options)?);
                    }
                }
                None => {}
            }
            boxes.push(bounds);
        }
        if !chunks.is_empty() {
            chunks.sort_unstable_by_key(|draw: &Draw| draw.node);
            chunks.dedup_by_key(|draw| draw.node);
            options.clip = boxes.into_iter().reduce(Bounds::union).map_or(Clip::None, Clip::Inside);
            let Prepared { batch, stats } = geometry.prepare(frame, &chunks, options)?;
            triangles.batches.push(batch);
            triangles.stats = stats;
        }
        triangles.stats.triangles = triangles.batches.iter().map(Batch::triangles).sum();
        Ok(triangles)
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

/// Boxes that together hold what `whole` has and `less` has not.
fn difference(whole: Bounds, less: Bounds) -> impl Iterator<Item = Bounds> {
    let (mut rest, mut slabs) = (whole, Vec::new());
    for axis in 0..3 {
        let (mut below, mut above) = (rest, rest);
        rest.min[axis] = less.min[axis].clamp(below.min[axis], below.max[axis]);
        rest.max[axis] = less.max[axis].clamp(below.min[axis], below.max[axis]);
        (below.max[axis], above.min[axis]) = (rest.min[axis], rest.max[axis]);
        slabs.extend([below, above]);
    }
    slabs.into_iter().filter(|slab| slab.size().min_element() > 0.0)
}

/// A set that is absent or damaged is found again from the hierarchy, as whole chunks.
fn read_set(
    resident: &GpuScene,
    database: &Database,
    cell: CellId,
    warnings: &Warnings,
) -> Result<Set, Error> {
    let scene = resident.scene();
    let bytes = warnings
        .or_warn(database.visible_set(cell))
        .filter(|bytes| !bytes.is_empty());
    let stored = bytes.and_then(|bytes| VisibleSet::from_bytes(&bytes));
    let draws = stored.as_ref().and_then(|set| set.draws(scene));
    if let Some(set) = stored.filter(|_| draws.is_some())
        && let Some(subsets) = set.triangles()
        && let Some(subsets) = warnings.or_warn(Subsets::new(resident, subsets))
    {
        return Ok(Set::Triangles(subsets));
    }
    let cell = database.cell(cell)?;
    let draws = match (draws, cell.cull_box.as_ref().map(with_margin)) {
        (Some(draws), _) => draws,
        (None, Some(Bounds { min, max })) => {
            let [min, max] = [min, max].map(|corner| scene.to_local(corner));
            let [low, high] = database.lattice().map_or([cell.centre; 2], |l| l.bounds(cell.id));
            let detail = Detail::Angular {
                from: Aabb {
                    min: scene.to_local(low),
                    max: scene.to_local(high),
                },
                angle: RECOVERY_ANGLE,
            };
            let selection = Selection::default().within(Aabb { min, max });
            scene.select(&selection.with_detail(detail))
        }
        (None, None) => Vec::new(),
    };
    warnings.or_warn(resident.load(&draws));
    Ok(Set::Chunks(draws))
}
