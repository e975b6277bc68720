//! Near geometry: what a frame draws of each cell's visible set, cut to the cull box.

use std::sync::Arc;

use farfield_db::CullBox;
use farfield_render::{Batch, Clip, DrawOptions, MergedMesh};
use farfield_scene::{Bounds, Draw};

use super::cells::{Cells, Layer};
use crate::assets::Set;
use crate::geometry::Prepared;
use crate::method::Frame;
use crate::{Error, FrameStats};

/// The triangles of one frame.
#[derive(Default)]
pub(super) struct Triangles {
    pub batches: Vec<Batch>,
    pub stats: FrameStats,
}

/// What the impostors of these layers leave out, and the frame sees.
pub(super) fn prepare<'a>(
    cells: &Cells,
    frame: &Frame<'_>,
    layers: impl Iterator<Item = &'a Layer>,
    mut options: DrawOptions,
) -> Result<Triangles, Error> {
    let (Some(geometry), view) = (&cells.geometry, &frame.view) else {
        return Ok(Triangles::default());
    };
    let in_view = view.selection(geometry.scene(), Clip::None, None);
    let (mut triangles, mut chunks) = (Triangles::default(), Vec::new());
    let mut boxes: Vec<Bounds> = Vec::new();
    for Layer { cell, .. } in layers {
        let Some(bounds) = cell.cull_box.as_ref().map(with_margin) else {
            continue;
        };
        match cells.set(cell.id).as_deref() {
            Some(Set::Chunks(all)) => {
                chunks.extend(all.iter().filter(|draw| in_view.keeps(&draw.bounds)));
            }
            Some(Set::Parts(parts)) => {
                let parts: Vec<Arc<MergedMesh>> = cells
                    .parts(cell.id, parts, None)
                    .into_iter()
                    .filter_map(|key| cells.assets.get(key))
                    .collect();
                let parts = Vec::from_iter(parts.iter().map(Arc::as_ref));
                // A cell that is being left supplies only what the front one's box has not.
                let clips = match boxes.first() {
                    Some(front) => Vec::from_iter(difference(bounds, *front).map(Clip::Inside)),
                    None if cell.stands_alone => vec![Clip::None],
                    None => vec![Clip::Inside(bounds)],
                };
                for clip in clips {
                    options.clip = clip;
                    (triangles.batches).push(geometry.prepare_merged(view, &parts, options)?);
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
