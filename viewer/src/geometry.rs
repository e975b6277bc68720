//! Geometry for a frame: what is wanted if there is time to read it, else the best in memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use farfield_render::{
    Batch, Clip, DrawOptions, GeometryPass, GpuScene, MergedMesh, Missing, Start, View,
};
use farfield_scene::{Draw, Node, Scene, Selection};

use super::{Errands, Warnings};
use crate::methods::{Frame, megabytes};
use crate::motion::widened;
use crate::{Error, FrameStats, Patience};

/// When chunks are late, levels this many times coarser are read first, to stand in for them.
const STAND_IN_FACTOR: f32 = 16.0;

/// How many frames lie between two guesses at what will be needed, and how far each looks ahead.
const GUESS_EVERY: u32 = 8;

/// A scene's chunks on the GPU, with threads that read them in.
pub(crate) struct PagedGeometry {
    pass: GeometryPass,
    limit: usize,
    warnings: Warnings,
    /// Reads what a frame had to do without.
    urgent: Errands,
    /// Set when that did not all fit. Reading ahead then never catches up, so frames wait.
    is_overfull: Arc<AtomicBool>,
    /// Reads what later frames may want.
    ahead: Errands,
    frames: u32,
}

/// Chunks ready to draw.
pub(crate) struct Prepared {
    pub batch: Batch,
    /// The triangles, and whether chunks were late or are on their way.
    pub stats: FrameStats,
}

impl PagedGeometry {
    pub fn new(pass: GeometryPass, limit: usize, warnings: Warnings) -> Self {
        pass.scene().set_byte_limit(limit);
        Self {
            pass,
            limit,
            warnings,
            urgent: Errands::new(),
            is_overfull: Arc::default(),
            ahead: Errands::new(),
            frames: 0,
        }
    }

    pub fn scene(&self) -> &Scene {
        self.resident().scene()
    }

    pub fn resident(&self) -> &GpuScene {
        self.pass.scene()
    }

    /// Submits a whole picture of geometry within `lod_error` pixels, or in full.
    pub fn draw(
        &self,
        frame: &Frame<'_>,
        lod_error: Option<f32>,
        options: DrawOptions,
    ) -> Result<FrameStats, Error> {
        let Prepared { batch, stats } = self.prepare_view(frame, lod_error, options)?;
        self.resident().gpu().submit(|encoder| {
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
        let select = |error| frame.view.selection(self.scene(), options.clip, error);
        let selection = select(lod_error);
        self.prepare_or(
            frame,
            self.scene().select(&selection),
            options,
            |at_hand, queue| {
                let is_covered =
                    best_at_hand(self.resident(), self.scene().root(), &selection, at_hand);
                if let Some(queue) = queue.filter(|_| !is_covered) {
                    let coarse = select(lod_error.map(|error| STAND_IN_FACTOR * error.max(1.0)));
                    queue.splice(..0, self.scene().select(&coarse));
                }
                is_covered
            },
        )
    }

    /// Exactly these chunks, less any that are late.
    pub fn prepare(
        &self,
        frame: &Frame<'_>,
        draws: &[Draw],
        options: DrawOptions,
    ) -> Result<Prepared, Error> {
        self.prepare_or(frame, draws.into(), options, |at_hand, _| {
            at_hand.extend(draws);
            false
        })
    }

    /// These triangles, as `view` sees them. Their images were read with them, so the frame waits
    /// for any that memory was too short to keep.
    pub fn prepare_merged(
        &self,
        view: &View,
        mesh: &MergedMesh,
        mut options: DrawOptions,
    ) -> Result<Batch, Error> {
        options.missing = Missing::Load;
        match self.pass.prepare_merged(view, mesh, &options) {
            Err(error @ farfield_render::Error::Scene(_)) => {
                self.warnings.add(error);
                options.missing = Missing::Skip;
                Ok(self.pass.prepare_merged(view, mesh, &options)?)
            }
            batch => Ok(batch?),
        }
    }

    /// If some of `wanted` is not in memory, `make_do` lists what to draw instead, and says
    /// whether that leaves no gap. It may add to the queue of chunks to read, if it is given one.
    /// Chunks that cannot be read are left out, with a warning.
    fn prepare_or(
        &self,
        frame: &Frame<'_>,
        mut wanted: Vec<Draw>,
        options: DrawOptions,
        make_do: impl FnOnce(&mut Vec<Draw>, Option<&mut Vec<Draw>>) -> bool,
    ) -> Result<Prepared, Error> {
        let prepare = |draws: &[Draw], missing| {
            let mut options = options;
            options.missing = missing;
            self.pass.prepare(&frame.view, draws, &options)
        };
        let (mut batch, mut stats) = (prepare(&wanted, Missing::Skip)?, FrameStats::default());
        if batch.missing().is_empty() {
            self.is_overfull.store(false, Ordering::Relaxed);
        } else if frame.patience == Patience::Wait || self.is_overfull.load(Ordering::Relaxed) {
            stats.late = true;
            self.resident().expect(batch.missing());
            batch = match prepare(&wanted, Missing::Load) {
                Err(farfield_render::Error::Scene(_)) => {
                    self.warnings.or_warn(self.resident().load(&wanted));
                    prepare(&wanted, Missing::Skip)?
                }
                batch => batch?,
            };
        } else {
            let (mut at_hand, may_ask) = (Vec::new(), self.urgent.is_idle());
            let eye = self.scene().to_local(frame.view.eye);
            wanted.sort_by_cached_key(|draw| draw.bounds.distance(eye).to_bits());
            stats.late = !make_do(&mut at_hand, may_ask.then_some(&mut wanted));
            stats.unsettled = true;
            batch = prepare(&at_hand, Missing::Skip)?;
            if may_ask {
                self.read_urgently(wanted);
            }
        }
        stats.triangles = batch.triangles();
        Ok(Prepared { batch, stats })
    }

    fn read_urgently(&self, draws: Vec<Draw>) {
        let (resident, warnings) = (self.resident().clone(), self.warnings.clone());
        let is_overfull = self.is_overfull.clone();
        self.urgent.send(move |is_stale| {
            let is_read = read(&resident, &draws, is_stale, &warnings);
            if is_read && !draws.iter().all(|draw| resident.is_resident(draw.chunk)) {
                is_overfull.store(true, Ordering::Relaxed);
                warnings
                    .add("a view needs more geometry than the memory limit allows, so it is slow");
            }
        });
    }

    /// Every few frames, starts to read what the view will soon want.
    pub fn prefetch_along(&mut self, frame: &Frame<'_>, lod_error: f32) {
        self.frames = self.frames.wrapping_add(1);
        if self.frames.is_multiple_of(GUESS_EVERY) {
            let soon = widened(&frame.motion.ahead(&frame.view, GUESS_EVERY.into()), 1.3);
            let selection = soon.selection(self.scene(), Clip::None, Some(lod_error));
            let (resident, warnings) = (self.resident().clone(), self.warnings.clone());
            self.ahead.send(move |is_stale| {
                read(
                    &resident,
                    &resident.scene().select(&selection),
                    is_stale,
                    &warnings,
                );
            });
        }
    }

    /// Starts to read `draws`, in place of any that were asked for before.
    pub fn prefetch(&self, draws: Vec<Draw>) {
        let (resident, warnings) = (self.resident().clone(), self.warnings.clone());
        self.ahead.send(move |is_stale| {
            read(&resident, &draws, is_stale, &warnings);
        });
    }

    pub fn status_line(&self) -> (&'static str, String) {
        ("Geometry", megabytes(self.resident().bytes(), self.limit))
    }
}

/// Makes `draws` resident, and says whether it read them all.
fn read(
    resident: &GpuScene,
    draws: &[Draw],
    is_stale: &dyn Fn() -> bool,
    warnings: &Warnings,
) -> bool {
    let unread = |few: &&[Draw]| is_stale() || warnings.or_warn(resident.load(few)).is_none();
    draws.chunks(64).filter(unread).count() == 0
}

/// Appends the resident chunks that best stand in for what `selection` wants below `node`, and
/// says whether they cover all of it.
fn best_at_hand(
    resident: &GpuScene,
    node: Node<'_>,
    selection: &Selection,
    draws: &mut Vec<Draw>,
) -> bool {
    if !selection.keeps(&node.bounds()) {
        return true;
    }
    let in_memory = |node: &Node<'_>| node.draw().filter(|draw| resident.is_resident(draw.chunk));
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
        .filter(|child| !best_at_hand(resident, *child, selection, draws))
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
