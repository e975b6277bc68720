//! Where the uncompressed frames come from: the stored geometry, or a capture.

use farfield_codec::{Camera, Frame};
use farfield_db::{Cell, Database, FrameId, ImageInfo, Kind};
use glam::DVec3;
use rayon::prelude::*;

use super::Comparer;
use crate::{
    Error,
    bake::Rerenderer,
    capture::{Capture, View, view_number},
    readable,
    sampling::spread,
};

/// The most pixels of originals that a sample holds at once.
pub(super) const SAMPLE_PIXELS: u64 = 10 << 20;
/// How far two descriptions of one camera may differ, relatively: a few printed decimals.
const ROUNDING: f64 = 1e-4;

#[derive(Debug)]
pub(super) enum Originals<'a> {
    Rendered(Box<Rerenderer>),
    Captured(&'a Capture),
}

impl<'a> Originals<'a> {
    pub fn rendered(database: &Database) -> Result<Self, Error> {
        let summary = database.summary();
        if summary.kind == Kind::Layered {
            return Err(Error::Compare("layered depth images have no JPEG counterpart; `farfield info` gives their size and PSNR".into()));
        }
        let reason = match summary.kind {
            Kind::Captures => "it was made from a capture, so name that with --source",
            _ if summary.blobs == 0 && summary.shard.is_some() => {
                "only the first shard holds the model, so merge them first"
            }
            _ => return Ok(Self::Rendered(Box::new(Rerenderer::open(database)?))),
        };
        Err(Error::Compare(format!(
            "the database has no geometry to render originals from: {reason}"
        )))
    }

    pub fn captured(capture: &'a Capture) -> Self {
        Self::Captured(capture)
    }

    /// In the order of [`Cell::frames`].
    pub fn cell(&mut self, cell: &Cell) -> Result<Vec<Frame>, Error> {
        let ids: Vec<_> = cell.frames().map(|frame| frame.id).collect();
        match self {
            Self::Rendered(renderer) if cell.cull_box.is_some() => {
                Ok(renderer.cell(cell.id)?.into())
            }
            Self::Rendered(renderer) => ids.into_iter().map(|id| renderer.frame(id)).collect(),
            Self::Captured(capture) => ids
                .into_par_iter()
                .map(|id| load(capture, cell, id))
                .collect(),
        }
    }

    pub fn frame(&mut self, cell: &Cell, id: FrameId) -> Result<Frame, Error> {
        match self {
            Self::Rendered(renderer) => renderer.frame(id),
            Self::Captured(capture) => load(capture, cell, id),
        }
    }
}

impl Comparer<'_> {
    /// Originals from all over the database, and of every face.
    pub(super) fn sample_frames(&mut self) -> Result<Vec<Frame>, Error> {
        let summary = self.database.summary();
        let affordable = SAMPLE_PIXELS * summary.frames / summary.pixels.max(1);
        let count = (summary.frames / 12).max(12).min(affordable).clamp(1, 48) as usize;
        let cells: Vec<_> = spread(&self.cells, count)
            .map(|id| self.database.cell(*id))
            .collect::<Result<_, _>>()?;
        let each = count.div_ceil(cells.len());
        let mut ids = Vec::new();
        for (turn, cell) in cells.iter().enumerate() {
            let frames: Vec<_> = cell.frames().map(|frame| (cell, frame.id)).collect();
            ids.extend(
                frames
                    .iter()
                    .cycle()
                    .skip(turn * each)
                    .take(each.min(frames.len()))
                    .copied(),
            );
        }
        ids.into_iter()
            .map(|(cell, id)| self.originals.frame(cell, id))
            .collect()
    }
}

fn load(capture: &Capture, cell: &Cell, id: FrameId) -> Result<Frame, Error> {
    let image = &cell.images[usize::from(id.image)];
    let view = find_view(capture, image)
        .filter(|_| id.layer == 0)
        .ok_or_else(|| {
            let eye = readable::coordinates(&image.camera.pose().eye);
            let reason = format!(
                "it is not this database's source: it has no view with the camera of {id}, at {eye}"
            );
            Error::invalid(capture.path(), reason)
        })?;
    view.load()
}

/// The view where the database says it was or, if the manifest has changed, any with that camera.
fn find_view<'a>(capture: &'a Capture, image: &ImageInfo) -> Option<&'a View> {
    let views = capture.views();
    let exact = views
        .get(view_number(image))
        .filter(|view| *view.camera() == image.camera);
    exact.or_else(|| {
        let offset = |view: &View| {
            DVec3::from(view.camera().pose().eye).distance(image.camera.pose().eye.into())
        };
        let reach = ROUNDING * (1.0 + ROUNDING * DVec3::from(image.camera.pose().eye).length());
        let alike = views
            .iter()
            .filter(|view| offset(view) <= reach && look_alike(view.camera(), &image.camera));
        alike.min_by_key(|view| view.name() != image.name)
    })
}

/// Whether two cameras are the same but for their position.
fn look_alike(a: &Camera, b: &Camera) -> bool {
    let numbers = |camera: &Camera| {
        let lens = camera.intrinsics();
        let relative = [lens.focal, lens.principal]
            .map(|pair| pair.map(|pixels| pixels / f64::from(lens.width)));
        [relative.as_flattened(), camera.pose().axes.as_flattened()].concat()
    };
    (a.width(), a.height()) == (b.width(), b.height())
        && numbers(a)
            .iter()
            .zip(numbers(b))
            .all(|(a, b)| (a - b).abs() <= ROUNDING)
}
