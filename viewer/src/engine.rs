//! The core of a walk. It does no I/O, starts no thread, reads no clock and never waits.
//!
//! A driver [begins](Engine::begin) a frame, runs the jobs that are [scheduled](Engine::schedule),
//! [delivers](Assets::deliver) what they make, and [draws](Engine::draw) whenever it likes.

use std::collections::HashSet;
use std::rc::Rc;
use std::time::Duration;

use farfield_render::{DrawOptions, GeometryPass, Gpu, GpuScene, Lens, Offscreen, Target, View};
use glam::DMat3;

use crate::assets::{Assets, Key, Requests, Uploader};
use crate::effects::{EffectsPass, Policy};
use crate::method::{
    Context, Forecast, Frame, Method, Readiness, Reserve, Status, Wait, megabytes,
};
use crate::motion::Motion;
use crate::pace::Pace;
use crate::{Effects, Error, FrameStats, MethodKind, Patience, Source, Viewpoint, WalkOptions};

pub struct Engine {
    kind: MethodKind,
    method: Box<dyn Method>,
    context: Context,
    motion: Motion,
    pace: Pace,
    effects: Policy,
    /// Made for the first frame that has them.
    effects_pass: Option<EffectsPass>,
    /// Whether the last one had.
    had_effects: bool,
    /// An index into the method's debugging views.
    debug_view: Option<usize>,
    /// The frame that was begun last.
    current: Option<(View, Patience)>,
    /// What its method needs, and whether that was at hand when it was first asked.
    needed: Vec<Key>,
    readiness: Option<Readiness>,
}

impl Engine {
    /// Fails if the source does not suit the method.
    pub fn new(gpu: &Gpu, source: Source, options: WalkOptions) -> Result<Self, Error> {
        options.check()?;
        let kind = options.method.unwrap_or_else(|| source.default_method());
        // The assets hold the chunks, so the pass's own scene holds none.
        let pass = |scene| GeometryPass::new(&GpuScene::new(gpu, scene, 0), Offscreen::FORMAT);
        let context = Context {
            gpu: gpu.clone(),
            assets: Assets::new().into(),
            uploader: Uploader::new(gpu, &source),
            pass: source.scene.clone().map(pass),
            source,
            options,
        };
        let engine = Self {
            kind,
            method: kind.create(&context)?,
            debug_view: context.options.tint.then_some(0),
            effects: Policy::new(context.options.effects, gpu.is_software()),
            effects_pass: None,
            had_effects: false,
            context,
            motion: Motion::default(),
            pace: Pace::default(),
            current: None,
            needed: Vec::new(),
            readiness: None,
        };
        engine.share_memory();
        Ok(engine)
    }

    pub fn gpu(&self) -> &Gpu {
        &self.context.gpu
    }

    pub fn source(&self) -> &Source {
        &self.context.source
    }

    pub fn assets(&self) -> &Rc<Assets> {
        &self.context.assets
    }

    pub fn uploader(&self) -> &Uploader {
        &self.context.uploader
    }

    pub fn method(&self) -> MethodKind {
        self.kind
    }

    /// If that fails, the old one stays.
    pub fn set_method(&mut self, kind: MethodKind) -> Result<(), Error> {
        if kind != self.kind {
            (self.method, self.kind) = (kind.create(&self.context)?, kind);
            self.share_memory();
        }
        Ok(())
    }

    /// The next method that suits the source, round and round.
    pub fn next_method(&self) -> MethodKind {
        let methods = self.source().methods();
        let place = methods.iter().position(|method| *method == self.kind);
        place.map_or(self.kind, |place| methods[(place + 1) % methods.len()])
    }

    /// The shares of the memory that the method keeps from the assets.
    pub fn reserve(&self) -> Reserve {
        self.method.reserve()
    }

    /// The one place where the memory limit is divided.
    fn share_memory(&self) {
        let bytes = |share: f64| (self.context.options.memory as f64 * share) as usize;
        let Reserve {
            own,
            references,
            chunks,
        } = self.reserve();
        let assets = self.assets();
        assets
            .scheduler_mut()
            .set_budget(bytes(1.0 - own - references - chunks));
        assets.decoded.set_limit(bytes(chunks));
        if let Some(database) = &self.source().database {
            database.set_cache_bytes(bytes(references));
        }
    }

    /// Begins a frame of `size` pixels, at the time `now` since any fixed moment. Successive
    /// viewpoints are taken as a motion, along which data is fetched ahead.
    pub fn begin(
        &mut self,
        viewpoint: &Viewpoint,
        fov: f64,
        size: [u32; 2],
        patience: Patience,
        now: Duration,
    ) {
        let [right, up, back] = self.source().ground.axes(viewpoint);
        let view = View {
            eye: viewpoint.eye,
            axes: DMat3::from_cols(right, up, back),
            lens: Lens::centred(size, fov, self.source().near()),
        };
        self.motion.observe(&view);
        self.effects.observe(&view, now);
        self.pace.observe(now, patience);
        self.assets().scheduler_mut().set_time(now);
        (self.current, self.readiness) = (Some((view, patience)), None);
    }

    /// The jobs to run, in order and in place of all earlier ones: for the frame, and for `others`.
    pub fn schedule(&mut self, others: &Requests) -> Vec<Key> {
        let mut own = Requests::default();
        if let Some((view, patience)) = self.current {
            let forecast = Forecast {
                view,
                patience,
                motion: &self.motion,
                pace: &self.pace,
            };
            let readiness = self.method.request(&forecast, &mut own);
            self.readiness.get_or_insert(readiness);
        }
        self.needed = own.needed;
        let requests = Requests {
            needed: [others.needed.as_slice(), &self.needed].concat(),
            ahead: [others.ahead.as_slice(), &own.ahead].concat(),
        };
        let mut jobs = self.assets().scheduler_mut().schedule(&requests);
        // All lanes share one link, so what can wait stays off it while the view is not whole.
        if self.source().is_remote() && !self.is_complete() {
            let needed = HashSet::<&Key>::from_iter(&requests.needed);
            jobs.retain(|job| needed.contains(job));
        }
        let scheduler = self.assets().scheduler();
        if scheduler.bytes() > scheduler.budget()
            && matches!(self.current, Some((_, Patience::BestAtHand)))
        {
            (self.assets().warnings)
                .add("a view needs more than the memory limit, and has been given it");
        }
        drop(scheduler);
        jobs
    }

    /// What the frame needs, as of the last [`schedule`](Self::schedule).
    pub fn needed(&self) -> &[Key] {
        &self.needed
    }

    /// Whether waiting would add nothing to the picture.
    pub fn is_complete(&self) -> bool {
        self.needed.iter().all(|key| self.assets().is_settled(*key))
    }

    /// Whether the next picture will differ even if nothing moves or arrives.
    pub fn is_animating(&self) -> bool {
        self.method.is_animating()
            || (!self.had_effects && self.effects.applies(self.is_complete()))
    }

    pub fn effects(&self) -> Effects {
        self.effects.choice
    }

    pub fn set_effects(&mut self, choice: Effects) {
        self.effects.choice = choice;
    }

    /// Whether the last picture lacks effects that it will get if the eye rests.
    pub fn awaits_rest(&self) -> bool {
        self.effects.choice == Effects::Auto && !self.had_effects
    }

    /// Submits the frame's picture from what is at hand. Its time is left for the driver to fill in.
    pub fn draw(
        &mut self,
        target: Target<'_>,
        wait: Option<Wait<'_>>,
    ) -> Result<FrameStats, Error> {
        self.act(target, wait, |method, frame| method.draw(frame))
    }

    /// As [`draw`](Self::draw), with as little of the work as gives the same count of triangles.
    pub(crate) fn count(
        &mut self,
        target: Target<'_>,
        wait: Option<Wait<'_>>,
    ) -> Result<FrameStats, Error> {
        self.act(target, wait, |method, frame| method.count(frame))
    }

    fn act(
        &mut self,
        target: Target<'_>,
        wait: Option<Wait<'_>>,
        act: fn(&mut dyn Method, &Frame<'_>) -> Result<FrameStats, Error>,
    ) -> Result<FrameStats, Error> {
        let unbegun = || Error::Invalid("no frame has been begun".into());
        let (view, patience) = self.current.ok_or_else(unbegun)?;
        let debug_view = self.debug_view();
        self.had_effects = self.effects.applies(self.is_complete());
        let effects = self.had_effects.then(|| {
            let pass = (self.effects_pass)
                .get_or_insert_with(|| EffectsPass::new(&self.context.gpu, view.lens.size));
            pass.resize(view.lens.size);
            &*pass
        });
        let mut options = DrawOptions::default();
        options.marks_plain = self.had_effects;
        let frame = Frame {
            view,
            target: effects.map_or(target, |effects| effects.stand_in(target)),
            options,
            patience,
            motion: &self.motion,
            debug_view,
            wait,
        };
        let mut stats = act(self.method.as_mut(), &frame)?;
        if let Some(effects) = effects {
            effects.apply(
                target,
                &view.lens,
                self.method.depth_reach(),
                self.context.source.ground.metre,
            );
        }
        self.gpu().check()?;
        self.pace.weigh(stats.triangles);
        stats.late |= patience == Patience::Wait && self.readiness == Some(Readiness::Late);
        stats.unsettled |=
            self.is_animating() || self.awaits_rest() || !self.assets().scheduler().is_idle();
        Ok(stats)
    }

    /// What has gone wrong since the last call without stopping the walk.
    pub fn take_warnings(&self) -> Vec<String> {
        self.assets().warnings.take()
    }

    /// Labels and values, about the last frame and the memory.
    pub fn figures(&mut self) -> Vec<(&'static str, String)> {
        self.status().lines
    }

    pub(crate) fn status(&mut self) -> Status {
        let mut status = self.method.status();
        let scheduler = self.assets().scheduler();
        (status.lines).push(("Resident", megabytes(scheduler.bytes(), scheduler.budget())));
        status
            .lines
            .extend(self.debug_view().map(|view| ("View", view.into())));
        status
    }

    fn debug_view(&self) -> Option<&'static str> {
        self.method.debug_views().get(self.debug_view?).copied()
    }

    /// Steps through the method's debugging views, and then back to the plain picture.
    pub fn next_debug_view(&mut self) {
        let next = self.debug_view.map_or(0, |index| index + 1);
        self.debug_view = (next < self.method.debug_views().len()).then_some(next);
    }
}
