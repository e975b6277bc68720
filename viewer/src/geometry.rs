//! Geometry for a frame: the chunks to ask for, and the best that can be drawn of those at hand.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use farfield_render::streaming::{ChunkData, GpuChunk, GpuImage, ImageData, Residency};
use farfield_render::{Batch, Clip, DrawOptions, GeometryPass, Gpu, MergedMesh, Start, View};
use farfield_scene::{ChunkId, Draw, ImageId, MaterialId, Node, Scene, Selection};
use farfield_stream::Presence;

use crate::assets::{Assets, Delivery, Key};
use crate::method::{Context, Forecast, Frame, Readiness};
use crate::motion::widened;
use crate::{Error, FrameStats, Patience};

/// When chunks are late, levels this many times coarser are read first, to stand in for them.
const STAND_IN_FACTOR: f32 = 16.0;

/// How many frames lie between two guesses at what will be needed, and how far each looks ahead.
pub(crate) const GUESS_EVERY: u32 = 8;

/// A scene, drawn from a walk's assets.
pub(crate) struct StreamedGeometry {
    pass: GeometryPass,
    assets: Rc<Assets>,
    /// The last selection, which a frame makes to request and again to draw.
    selected: RefCell<Option<(Selection, Rc<[Draw]>)>>,
    /// What later frames may want, and the period of frames in which that was guessed.
    guess: Option<(u64, Vec<Draw>)>,
    placeholders: RefCell<HashMap<ImageId, Arc<GpuImage>>>,
}

/// Chunks ready to draw.
pub(crate) struct Prepared {
    pub batch: Batch,
    /// The triangles, and whether chunks were late or are on their way.
    pub stats: FrameStats,
}

impl StreamedGeometry {
    pub fn new(context: &Context) -> Result<Self, Error> {
        let lacking = || Error::Invalid("there is no geometry to draw".into());
        Ok(Self {
            pass: context.pass.clone().ok_or_else(lacking)?,
            assets: context.assets.clone(),
            selected: None.into(),
            guess: None,
            placeholders: RefCell::default(),
        })
    }

    pub fn scene(&self) -> &Scene {
        self.pass.scene().scene()
    }

    pub fn gpu(&self) -> &Gpu {
        self.pass.scene().gpu()
    }

    /// Appends the keys of `draws`, and those of their images as far as they are known.
    pub fn request(&self, draws: &[Draw], keys: &mut Vec<Key>) -> Readiness {
        let (first, mut seen, mut images) = (keys.len(), HashSet::new(), Vec::new());
        for draw in draws.iter().filter(|draw| seen.insert(draw.chunk)) {
            keys.push(Key::Chunk(draw.chunk));
            if self.scene().image_count() > 0
                && let Some(chunk) = self.assets.get::<GpuChunk>(Key::Chunk(draw.chunk))
            {
                images.extend(self.images(chunk.parts.iter().map(|part| part.material)));
            }
        }
        keys.append(&mut images);
        match keys[first..].iter().all(|key| self.assets.is_settled(*key)) {
            true => Readiness::Ready,
            false => Readiness::Late,
        }
    }

    /// The keys of the images that these materials show.
    pub fn images(&self, materials: impl Iterator<Item = MaterialId>) -> impl Iterator<Item = Key> {
        let materials = materials.map(|id| &self.scene().materials()[id.0 as usize]);
        let textures = materials.flat_map(|material| [material.texture, material.emissive_texture]);
        textures.flatten().map(|texture| Key::Image(texture.image))
    }

    /// Appends what [`prepare_view`](Self::prepare_view) wants. If that is late and there is no
    /// patience, what stands in comes first, and then the nearest.
    pub fn request_view(
        &self,
        view: &View,
        lod_error: Option<f32>,
        patience: Patience,
        keys: &mut Vec<Key>,
    ) -> Readiness {
        let (first, wanted) = (keys.len(), self.select(view, lod_error));
        let readiness = self.request(&wanted, keys);
        if readiness == Readiness::Late && patience == Patience::BestAtHand {
            keys.truncate(first);
            let (mut draws, is_covered) = self.best_at_hand(view, lod_error);
            let coarse = lod_error.map(|error| STAND_IN_FACTOR * error.max(1.0));
            let coarse = (!is_covered).then(|| self.scene().select(&self.selection(view, coarse)));
            let eye = self.scene().to_local(view.eye);
            for mut more in coarse.into_iter().chain([wanted.to_vec()]) {
                more.sort_by_cached_key(|draw| draw.bounds.distance(eye).to_bits());
                draws.append(&mut more);
            }
            self.request(&draws, keys);
        }
        readiness
    }

    /// Appends what the view will soon want within `lod_error` pixels.
    pub fn request_ahead(&mut self, forecast: &Forecast<'_>, lod_error: f32, keys: &mut Vec<Key>) {
        self.request_guess(forecast, keys, |geometry, soon| {
            let selection = geometry.selection(&widened(soon, 1.3), Some(lod_error));
            geometry.scene().select(&selection)
        });
    }

    /// Appends what `guess` makes of a view a little ahead. It is asked only every few frames.
    pub fn request_guess(
        &mut self,
        forecast: &Forecast<'_>,
        keys: &mut Vec<Key>,
        guess: impl FnOnce(&Self, &View) -> Vec<Draw>,
    ) {
        let period = forecast.pace.frame() / u64::from(GUESS_EVERY);
        let kept = self.guess.take().filter(|(when, _)| *when == period);
        let soon = forecast.motion.ahead(&forecast.view, GUESS_EVERY.into());
        let draws = kept.map_or_else(|| guess(self, &soon), |(_, draws)| draws);
        self.request(&draws, keys);
        self.guess = Some((period, draws));
    }

    /// Submits a whole picture of geometry within `lod_error` pixels, or in full.
    pub fn draw(
        &self,
        frame: &Frame<'_>,
        lod_error: Option<f32>,
        options: DrawOptions,
    ) -> Result<FrameStats, Error> {
        let Prepared { batch, stats } = self.prepare_view(frame, lod_error, options)?;
        self.gpu().submit(|encoder| {
            let mut pass = frame.target.begin(encoder, Start::Background);
            batch.draw_opaque(&mut pass);
            batch.draw_glass(&mut pass);
        });
        Ok(stats)
    }

    /// The frame's view within `lod_error` pixels, or in full. Other levels of detail stand in
    /// for those that are late.
    pub fn prepare_view(
        &self,
        frame: &Frame<'_>,
        lod_error: Option<f32>,
        options: DrawOptions,
    ) -> Result<Prepared, Error> {
        let mut prepared = self.prepare(frame, &self.select(&frame.view, lod_error), options)?;
        if !prepared.batch.missing().is_empty() && frame.patience == Patience::BestAtHand {
            let (draws, is_covered) = self.best_at_hand(&frame.view, lod_error);
            prepared = self.prepare(frame, &draws, options)?;
            (prepared.stats.late, prepared.stats.unsettled) = (!is_covered, true);
        }
        Ok(prepared)
    }

    /// Exactly these chunks, less any that are late or damaged.
    pub fn prepare(
        &self,
        frame: &Frame<'_>,
        draws: &[Draw],
        options: DrawOptions,
    ) -> Result<Prepared, Error> {
        let (mut stats, mut keys) = (FrameStats::default(), Vec::new());
        let wait = frame.wait.filter(|_| frame.patience == Patience::Wait);
        // Images are known only once their chunks are in.
        while let Some(wait) = wait
            && self.request(draws, &mut keys) == Readiness::Late
        {
            wait(&std::mem::take(&mut keys));
            stats.late = true;
        }
        let batch = self.pass.prepare_from(self, &frame.view, draws, &options)?;
        stats.unsettled = !batch.missing().is_empty();
        stats.late |= stats.unsettled;
        stats.triangles = batch.triangles();
        Ok(Prepared { batch, stats })
    }

    /// These parts of one visible set, as `view` sees them.
    pub fn prepare_merged(
        &self,
        view: &View,
        parts: &[&MergedMesh],
        options: DrawOptions,
    ) -> Result<Batch, Error> {
        Ok(self.pass.prepare_merged_from(self, view, parts, &options)?)
    }

    /// The chunks at hand that best stand in for a view's, and whether they leave no gap.
    pub fn best_at_hand(&self, view: &View, lod_error: Option<f32>) -> (Vec<Draw>, bool) {
        let (mut draws, selection) = (Vec::new(), self.selection(view, lod_error));
        let is_covered = best_at_hand(&self.assets, self.scene().root(), &selection, &mut draws);
        (draws, is_covered)
    }

    fn selection(&self, view: &View, lod_error: Option<f32>) -> Selection {
        view.selection(self.scene(), Clip::None, lod_error)
    }

    fn select(&self, view: &View, lod_error: Option<f32>) -> Rc<[Draw]> {
        let (selection, mut last) = (self.selection(view, lod_error), self.selected.borrow_mut());
        last.take_if(|(made_for, _)| *made_for != selection);
        let select = || (selection, self.scene().select(&selection).into());
        last.get_or_insert_with(select).1.clone()
    }
}

impl Residency for StreamedGeometry {
    /// What a visible set was gathered from can stand in for a late cell, with nothing to read.
    fn chunk(&self, id: ChunkId) -> Result<Option<Arc<GpuChunk>>, farfield_render::Error> {
        Ok(self.assets.get(Key::Chunk(id)).or_else(|| {
            let chunk = Arc::new(GpuChunk::new(
                self.gpu(),
                ChunkData::new(&*self.assets.decoded.peek(&id)?, self.scene().materials()),
            ));
            (self.assets).deliver(Key::Chunk(id), Delivery::of_chunk(chunk.clone()));
            Some(chunk)
        }))
    }

    /// A plain surface is better than a hole.
    fn image(&self, id: ImageId) -> Result<Option<Arc<GpuImage>>, farfield_render::Error> {
        let placeholder =
            || GpuImage::new(self.gpu(), self.scene(), id, &ImageData::placeholder()).into();
        let stand_in = || {
            (self.placeholders.borrow_mut().entry(id))
                .or_insert_with(placeholder)
                .clone()
        };
        Ok(Some(
            self.assets.get(Key::Image(id)).unwrap_or_else(stand_in),
        ))
    }
}

/// Appends the resident chunks that best stand in for what `selection` wants below `node`, and
/// says whether they cover all of it.
fn best_at_hand(
    assets: &Assets,
    node: Node<'_>,
    selection: &Selection,
    draws: &mut Vec<Draw>,
) -> bool {
    if !selection.keeps(&node.bounds()) {
        return true;
    }
    let is_at_hand = |draw: &Draw| {
        assets.presence(Key::Chunk(draw.chunk)) == Presence::Resident
            || assets.decoded.peek(&draw.chunk).is_some()
    };
    let in_memory = |node: &Node<'_>| node.draw().filter(is_at_hand);
    if selection.detail.accepts(&node) {
        if node.draw().is_none() || in_memory(&node).is_some() {
            draws.extend(node.draw());
            return true;
        }
        // An eye that backs away still has the finer level.
        let finer: Option<Vec<Draw>> = node.children().map(|child| in_memory(&child)).collect();
        return finer
            .filter(|finer| !finer.is_empty())
            .map(|finer| draws.extend(finer))
            .is_some();
    }
    let first = draws.len();
    let gaps = node
        .children()
        .filter(|child| !best_at_hand(assets, *child, selection, draws))
        .count();
    if gaps > 0
        && let Some(coarser) = in_memory(&node)
    {
        draws.truncate(first);
        draws.push(coarser);
        return true;
    }
    gaps == 0
}
