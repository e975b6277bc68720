//! The native driver of the [`Engine`]. The window and playback both go through here.

use std::time::Instant;

use farfield_render::{Gpu, Target};

use crate::assets::Requests;
use crate::engine::Engine;
use crate::workers::Workers;
use crate::{Error, FrameStats, MethodKind, Patience, Source, Viewpoint, WalkOptions};

/// A walk in progress: a source, a method, and their caches and background threads.
pub struct Walker {
    workers: Workers,
    pub(crate) engine: Engine,
    /// What is asked for besides the picture.
    pub(crate) others: Requests,
    created: Instant,
}

impl Walker {
    /// Loads nothing yet. Fails if the source does not suit the method.
    pub fn new(gpu: &Gpu, source: Source, options: WalkOptions) -> Result<Self, Error> {
        let engine = Engine::new(gpu, source, options)?;
        Ok(Self {
            workers: Workers::new(&engine),
            engine,
            others: Requests::default(),
            created: Instant::now(),
        })
    }

    /// The method in use.
    pub fn method(&self) -> MethodKind {
        self.engine.method()
    }

    /// Changes the method. If that fails, the old one stays.
    pub fn set_method(&mut self, kind: MethodKind) -> Result<(), Error> {
        self.engine.set_method(kind)
    }

    /// Draws the next frame and, to time it, waits until the GPU has finished it.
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
        let began = Instant::now();
        let stats = self.submit(viewpoint, fov, target, patience)?;
        self.engine.gpu().wait()?;
        Ok(timed(stats, began))
    }

    /// As [`draw`](Self::draw), but it returns while the GPU is still at work.
    pub fn submit(
        &mut self,
        viewpoint: &Viewpoint,
        fov: f64,
        target: Target<'_>,
        patience: Patience,
    ) -> Result<FrameStats, Error> {
        let began = self.begin(viewpoint, fov, target, patience);
        let stats = self
            .engine
            .draw(target, Some(&|keys| self.workers.load(keys)))?;
        Ok(timed(stats, began))
    }

    /// Counts the triangles that [`draw`](Self::draw) would submit, by the same code. `ldi` stops
    /// short of drawing them, so its guarantee can be tried on a great many views.
    pub fn count(
        &mut self,
        viewpoint: &Viewpoint,
        fov: f64,
        target: Target<'_>,
    ) -> Result<FrameStats, Error> {
        let began = self.begin(viewpoint, fov, target, Patience::Wait);
        let stats = self
            .engine
            .count(target, Some(&|keys| self.workers.load(keys)))?;
        self.engine.gpu().wait()?;
        Ok(timed(stats, began))
    }

    /// Sets the workers to what the frame wants and, with patience, waits for what it needs.
    fn begin(
        &mut self,
        viewpoint: &Viewpoint,
        fov: f64,
        target: Target<'_>,
        patience: Patience,
    ) -> Instant {
        let (began, texture) = (Instant::now(), target.colour.texture());
        let size = [texture.width(), texture.height()];
        (self.engine).begin(viewpoint, fov, size, patience, began - self.created);
        self.workers.collect();
        // What arrives may reveal more that is needed, as a record does its impostors.
        loop {
            self.workers.start(self.engine.schedule(&self.others));
            if patience == Patience::BestAtHand || self.engine.is_complete() {
                return began;
            }
            self.workers.finish(self.engine.needed());
        }
    }

    /// What has gone wrong since the last call without stopping the walk, such as a damaged
    /// frame. No message is given twice.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.engine.take_warnings()
    }
}

fn timed(stats: FrameStats, began: Instant) -> FrameStats {
    FrameStats {
        ms: began.elapsed().as_secs_f64() * 1e3,
        ..stats
    }
}

impl std::fmt::Debug for Walker {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Walker")
            .field("method", &self.method())
            .finish_non_exhaustive()
    }
}
