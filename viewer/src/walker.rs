//! Draws one frame at a time by the chosen method. The window and playback both go through here.

use std::time::Instant;

use farfield_db::CellId;
use farfield_render::{Gpu, Lens, Target, View};
use glam::DMat3;

use crate::methods::{self, Context, Frame, Method, Status};
use crate::motion::Motion;
use crate::{Error, MethodKind, Patience, Source, Viewpoint, WalkOptions};

/// What one frame cost, and what it showed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FrameStats {
    /// Milliseconds until the GPU had finished, waits for data included.
    pub ms: f64,
    /// All triangles submitted, those of impostors included.
    pub triangles: u64,
    /// The most triangles that this frame was guaranteed to have: `None` for a method that gives
    /// no guarantee, and for a view that is outside it.
    pub budget: Option<u64>,
    /// The images that it cached, or the keyframes that it completed.
    pub images: u32,
    /// The stored cell that holds the eye, for the methods that use cells.
    pub cell: Option<CellId>,
    /// Whether something that the frame needed was not in memory when it began: the impostors
    /// of its own cell, or geometry. The frame then waited, or made do.
    pub late: bool,
    /// Whether drawing the same view again may change the picture, as a blend is under way or
    /// data is arriving.
    pub unsettled: bool,
}

/// A walk in progress: a source, a method, and their caches and background threads.
pub struct Walker {
    kind: MethodKind,
    method: Box<dyn Method>,
    context: Context,
    motion: Motion,
    /// An index into the method's debugging views.
    debug_view: Option<usize>,
}

impl Walker {
    /// Loads nothing yet. Fails if the source does not suit the method.
    pub fn new(gpu: &Gpu, source: Source, options: WalkOptions) -> Result<Self, Error> {
        options.check()?;
        let kind = options.method.unwrap_or_else(|| source.default_method());
        let debug_view = options.tint.then_some(0);
        let context = Context::new(gpu, source, options);
        let method = methods::create(kind, &context)?;
        Ok(Self {
            kind,
            method,
            context,
            motion: Motion::default(),
            debug_view,
        })
    }

    /// The method in use.
    pub fn method(&self) -> MethodKind {
        self.kind
    }

    /// Changes the method. If that fails, the old one stays.
    pub fn set_method(&mut self, kind: MethodKind) -> Result<(), Error> {
        if kind != self.kind {
            self.method = methods::create(kind, &self.context)?;
            self.kind = kind;
        }
        Ok(())
    }

    /// Draws the next frame, and waits until the GPU has finished it.
    ///
    /// `fov` is vertical, in degrees. The target's colour format must be
    /// [`Offscreen::FORMAT`](farfield_render::Offscreen::FORMAT). Successive viewpoints are taken
    /// as a motion, along which data is fetched ahead.
    pub fn draw(
        &mut self,
        viewpoint: &Viewpoint,
        fov: f64,
        target: Target<'_>,
        patience: Patience,
    ) -> Result<FrameStats, Error> {
        self.step(viewpoint, fov, target, patience, |method, frame| {
            method.draw(frame)
        })
    }

    /// Counts the triangles that [`draw`](Self::draw) would submit, by the same code. `ldi` stops
    /// short of drawing them, so its guarantee can be tried on a great many views.
    pub fn count(
        &mut self,
        viewpoint: &Viewpoint,
        fov: f64,
        target: Target<'_>,
    ) -> Result<FrameStats, Error> {
        self.step(viewpoint, fov, target, Patience::Wait, |method, frame| {
            method.count(frame)
        })
    }

    fn step(
        &mut self,
        viewpoint: &Viewpoint,
        fov: f64,
        target: Target<'_>,
        patience: Patience,
        act: fn(&mut dyn Method, &Frame<'_>) -> Result<FrameStats, Error>,
    ) -> Result<FrameStats, Error> {
        let began = Instant::now();
        let (source, texture) = (&self.context.source, target.colour.texture());
        let [right, up, back] = source.ground.axes(viewpoint);
        let view = View {
            eye: viewpoint.eye,
            axes: DMat3::from_cols(right, up, back),
            lens: Lens::centred([texture.width(), texture.height()], fov, source.near()),
        };
        self.motion.observe(&view);
        let frame = Frame {
            view,
            target,
            patience,
            motion: &self.motion,
            debug_view: self.debug_view(),
        };
        let stats = act(self.method.as_mut(), &frame)?;
        self.context.gpu.wait()?;
        Ok(FrameStats {
            ms: began.elapsed().as_secs_f64() * 1e3,
            ..stats
        })
    }

    /// What has gone wrong since the last call without stopping the walk, such as a damaged
    /// frame. No message is given twice.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.context.warnings.take()
    }

    pub(crate) fn gpu(&self) -> &Gpu {
        &self.context.gpu
    }

    pub(crate) fn source(&self) -> &Source {
        &self.context.source
    }

    pub(crate) fn status(&mut self) -> Status {
        self.method.status()
    }

    pub(crate) fn debug_view(&self) -> Option<&'static str> {
        self.method.debug_views().get(self.debug_view?).copied()
    }

    /// Steps through the method's debugging views, and then back to the plain picture.
    pub(crate) fn next_debug_view(&mut self) {
        let next = self.debug_view.map_or(0, |index| index + 1);
        self.debug_view = (next < self.method.debug_views().len()).then_some(next);
    }
}

impl std::fmt::Debug for Walker {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Walker")
            .field("method", &self.kind)
            .finish_non_exhaustive()
    }
}
