//! Near geometry: each cell's visible set, read in ahead of the eye and cut to the cull box.

use std::sync::Arc;

use farfield_db::{CellId, CullBox, Database};
use farfield_render::{Batch, Clip, DrawOptions, GpuScene, MergedMesh};
use farfield_scene::{Aabb, Bounds, Detail, Draw, Selection, VisibleSet};

use super::supply::Layer;
use crate::methods::{Frame, megabytes};
use crate::paging::{PagedGeometry, Pager, Prepared, Warnings, Weigh};
use crate::{Error, FrameStats, Patience};

/// Only so many sets of chunks are kept, so that those of one that is kept are still on the GPU.
const CHUNK_SETS: usize = 16;

/// The error of a set that is found again, in radians: about half a pixel of a usual window.
const RECOVERY_ANGLE: f32 = 8e-4;

/// A cell's visible set, ready to draw.
pub(super) enum Set {
    /// All that is in the cull box, so it serves any eye there; and what it is taken to weigh.
    Chunks(Vec<Draw>, usize),
    /// Only what the cell's own eyes can see.
    Triangles(MergedMesh),
}

impl Weigh for Set {
    fn bytes(&self) -> usize {
        match self {
            Self::Chunks(_, weight) => *weight,
            Self::Triangles(mesh) => mesh.bytes(),
        }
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
    /// Visible sets are kept within `bytes`.
    pub fn new(
        geometry: PagedGeometry,
        bytes: usize,
        database: &Database,
        warnings: &Warnings,
    ) -> Self {
        let (resident, database, on_damage) = (
            geometry.resident().clone(),
            database.clone(),
            warnings.clone(),
        );
        let sets = Pager::new(bytes, warnings.clone(), move |cell| {
            read_set(&resident, &database, cell, bytes, &on_damage)
        });
        Self { geometry, sets }
    }

    pub fn is_idle(&self) -> bool {
        self.sets.is_idle()
    }

    pub fn status_lines(&self) -> [(&'static str, String); 2] {
        let sets = megabytes(self.sets.bytes(), self.sets.limit());
        [("Visible sets", sets), self.geometry.status_line()]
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
                Some(Set::Chunks(all, _)) => {
                    chunks.extend(all.iter().filter(|draw| in_view.keeps(&draw.bounds)));
                }
                Some(Set::Triangles(mesh)) => {
                    // A cell that is being left supplies only what the front one's box has not.
                    let clips = match boxes.first() {
                        Some(front) => Vec::from_iter(difference(bounds, *front).map(Clip::Inside)),
                        None if cell.stands_alone() => vec![Clip::None],
                        None => vec![Clip::Inside(bounds)],
                    };
                    for clip in clips {
                        options.clip = clip;
                        (triangles.batches).push(geometry.prepare_merged(view, mesh, options)?);
                    }
                }
                None => {}
            }
            boxes.push(bounds);
        }
        if !chunks.is_empty() {
            chunks.sort_unstable_by_key(|draw: &Draw| draw.node);
            chunks.dedup_by_key(|draw| draw.node);
            options.clip = boxes
                .into_iter()
                .reduce(Bounds::union)
                .map_or(Clip::None, Clip::Inside);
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
    slabs
        .into_iter()
        .filter(|slab| slab.size().min_element() > 0.0)
}

/// A set that is absent or damaged is found again from the hierarchy, as whole chunks.
fn read_set(
    resident: &GpuScene,
    database: &Database,
    cell: CellId,
    bytes: usize,
    warnings: &Warnings,
) -> Result<Set, Error> {
    let scene = resident.scene();
    let stored = warnings
        .or_warn(database.visible_set(cell))
        .filter(|bytes| !bytes.is_empty());
    let cell = database.cell(cell)?;
    let [min, max] = database
        .lattice()
        .map_or([cell.centre; 2], |it| it.bounds(cell.id));
    let eyes = Bounds { min, max };
    let stored = stored.and_then(|bytes| VisibleSet::from_bytes(&bytes));
    let draws = stored.as_ref().and_then(|set| set.draws(scene));
    if let Some(set) = stored.filter(|_| draws.is_some())
        && let Some(subsets) = set.triangles()
        && let Some(mesh) = warnings.or_warn(MergedMesh::new(resident, subsets, eyes))
    {
        return Ok(Set::Triangles(mesh));
    }
    let draws = match (draws, cell.cull_box.as_ref().map(with_margin)) {
        (Some(draws), _) => draws,
        (None, Some(near_field)) => {
            let [from, region] = [eyes, near_field].map(|bounds| Aabb {
                min: scene.to_local(bounds.min),
                max: scene.to_local(bounds.max),
            });
            let detail = Detail::Angular {
                from,
                angle: RECOVERY_ANGLE,
            };
            scene.select(&Selection::default().within(region).with_detail(detail))
        }
        (None, None) => Vec::new(),
    };
    warnings.or_warn(resident.load(&draws));
    Ok(Set::Chunks(draws, bytes / CHUNK_SETS))
}
