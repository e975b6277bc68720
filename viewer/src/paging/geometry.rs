//! Geometry for a frame: what is wanted if there is time to read it, else the best in memory.

use farfield_render::{Batch, Clip, DrawOptions, GeometryPass, GpuScene, Missing, Start};
use farfield_scene::{Detail, Draw, Node, Scene, Selection};

use super::{Errands, Warnings};
use crate::methods::{Frame, megabytes};
use crate::motion::widened;
use crate::{Error, FrameStats, Patience};

/// When chunks are late, levels this many times coarser are read first, to stand in for them.
const STAND_IN_FACTOR: f32 = 16.0;

/// How many frames lie between two guesses at what will be needed, and how far each looks ahead.
const GUESS_EVERY: u32 = 8;

/// A scene's chunks on the GPU, with a thread that reads ahead.
pub(crate) struct PagedGeometry {
    pass: GeometryPass,
    limit: usize,
    warnings: Warnings,
    /// Reads what a frame had to do without.
    urgent: Errands,
    /// Reads what later frames may want.
    ahead: Errands,
    frames: u32,
}

/// Chunks ready to draw.
pub(crate) struct Prepared {
    pub batch: Batch,
    /// Whether some part of the view was not in memory at any level of detail.
    pub late: bool,
    /// Whether the batch differs from what was wanted, which is on its way.
    pub unsettled: bool,
}

impl PagedGeometry {
    pub fn new(pass: GeometryPass, limit: usize, warnings: Warnings) -> Self {
        pass.scene().set_byte_limit(limit);
        Self {
            pass,
            limit,
            warnings,
            urgent: Errands::new(),
            ahead: Errands::new(),
            frames: 0,
        }
    }

    pub fn scene(&self) -> &Scene {
        self.pass.scene().scene()
    }

    /// Submits a whole picture of geometry within `lod_error` pixels, or in full.
    pub fn draw(
        &self,
        frame: &Frame<'_>,
        lod_error: Option<f32>,
        tint: Option<[f32; 3]>,
    ) -> Result<FrameStats, Error> {
        let Prepared {
            batch,
            late,
            unsettled,
        } = self.prepare(frame, Clip::None, lod_error, tint)?;
        self.pass.scene().gpu().submit(|encoder| {
            let mut pass = frame.target.begin(encoder, Start::Background);
            batch.draw_opaque(&mut pass);
            batch.draw_glass(&mut pass);
        });
        Ok(FrameStats {
            triangles: batch.triangles(),
            late,
            unsettled,
            ..FrameStats::default()
        })
    }

    /// What `clip` leaves of the frame's view. Chunks that cannot be read are left out, with a
    /// warning.
    pub fn prepare(
        &self,
        frame: &Frame<'_>,
        clip: Clip,
        lod_error: Option<f32>,
        tint: Option<[f32; 3]>,
    ) -> Result<Prepared, Error> {
        let mut options = DrawOptions::default();
        (options.clip, options.missing) = (clip, Missing::Skip);
        options.tint = tint.unwrap_or(options.tint);
        let selection = frame.view.selection(self.scene(), clip, lod_error);
        let wanted = self.scene().select(&selection);
        let resident = self.pass.scene();
        let prepare = |draws: &[Draw], options| self.pass.prepare(&frame.view, draws, options);
        if wanted.iter().all(|draw| resident.is_resident(draw.chunk)) {
            return Ok(Prepared {
                batch: prepare(&wanted, &options)?,
                late: false,
                unsettled: false,
            });
        }

        let mut at_hand = Vec::new();
        let late = !best_at_hand(resident, self.scene().root(), &selection, &mut at_hand);
        if frame.patience == Patience::Wait {
            let mut waiting = options;
            waiting.missing = Missing::Load;
            let batch = match prepare(&wanted, &waiting) {
                Err(farfield_render::Error::Scene(_)) => {
                    self.warnings.or_warn(resident.load(&wanted));
                    prepare(&wanted, &options)?
                }
                batch => batch?,
            };
            return Ok(Prepared {
                batch,
                late,
                unsettled: false,
            });
        }
        if self.urgent.is_idle() {
            let coarse = lod_error.map(|error| STAND_IN_FACTOR * error.max(1.0));
            let stand_ins = late.then(|| frame.view.selection(self.scene(), clip, coarse));
            self.read(
                &self.urgent,
                stand_ins.into_iter().chain([selection]).collect(),
            );
        }
        Ok(Prepared {
            batch: prepare(&at_hand, &options)?,
            late,
            unsettled: true,
        })
    }

    /// Reads `selections` in the background, in order, in place of any asked for before.
    pub fn prefetch(&self, selections: Vec<Selection>) {
        self.read(&self.ahead, selections);
    }

    /// Every few frames, starts to read what the view will soon want.
    pub fn prefetch_along(&mut self, frame: &Frame<'_>, lod_error: f32) {
        self.frames = self.frames.wrapping_add(1);
        if self.frames.is_multiple_of(GUESS_EVERY) {
            let soon = frame.motion.ahead(&frame.view, f64::from(GUESS_EVERY));
            self.prefetch(vec![widened(&soon, 1.3).selection(
                self.scene(),
                Clip::None,
                Some(lod_error),
            )]);
        }
    }

    fn read(&self, errands: &Errands, selections: Vec<Selection>) {
        let (resident, warnings) = (self.pass.scene().clone(), self.warnings.clone());
        errands.send(move |is_stale| {
            for selection in selections {
                let mut draws = resident.scene().select(&selection);
                if let Detail::Angular { from, .. } = selection.detail {
                    draws.sort_by_key(|draw| draw.bounds.distance(from.centre()).to_bits());
                }
                for few in draws.chunks(16).take_while(|_| !is_stale()) {
                    warnings.or_warn(resident.load(few));
                }
            }
        });
    }

    pub fn status_line(&self) -> (&'static str, String) {
        ("Geometry", megabytes(self.pass.scene().bytes(), self.limit))
    }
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
