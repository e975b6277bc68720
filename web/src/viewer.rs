//! The main thread's half of a walk: input comes in, jobs and frames go out.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use farfield_stream::{Job, Queue};
use farfield_viewer::driver::{Engine, Key, Lane, Navigator, Outcome, Pointer};
use farfield_viewer::{Effects, FrameStats, Patience, Source};
use glam::DVec2;
use wasm_bindgen::prelude::*;

use crate::file::{numbers_of, viewpoint_of};
use crate::{MEMORY, Model, Screen, decode, encode};

/// More frames than this on their way through a slow GPU would only make the controls lag.
const FRAMES_IN_FLIGHT: u32 = 2;

/// A walk on one canvas. Positions are CSS pixels, and keys are W3C codes.
#[wasm_bindgen]
pub struct Viewer {
    screen: Screen,
    engine: Engine,
    navigator: Navigator,
    queue: Queue<Key>,
    fov: f64,
    /// In CSS pixels, and in the canvas's own.
    size: DVec2,
    pixels: [u32; 2],
    /// Whether the canvas lacks something that the engine has.
    is_stale: bool,
    in_flight: Arc<AtomicU32>,
    stats: FrameStats,
}

/// What there is to show of the floor plan.
#[wasm_bindgen(getter_with_clone)]
pub struct PlanState {
    /// The heights of the storeys, in metres.
    pub storeys: Vec<f64>,
    /// The one that is shown.
    pub storey: usize,
    /// The columns of its picture, or 0 until that is drawn.
    pub width: usize,
    /// Where the eye is in the picture, from 0 to 1 each way, and its heading in radians.
    pub marker: Vec<f64>,
}

fn engine(
    screen: &Screen,
    source: Source,
    method: Option<&str>,
    effects: Effects,
) -> Result<Engine, JsError> {
    let mut options = source.walk_options();
    (options.method, options.memory) = (method.map(str::parse).transpose()?, MEMORY);
    options.effects = effects;
    Ok(Engine::new(&screen.gpu, source, options)?)
}

fn cells(rows: impl IntoIterator<Item = (&'static str, String)>) -> Vec<String> {
    rows.into_iter()
        .flat_map(|(label, value)| [label.into(), value])
        .collect()
}

fn pointer(finger: Option<u32>) -> Pointer {
    finger.map_or(Pointer::Mouse, |finger| Pointer::Finger(finger.into()))
}

#[wasm_bindgen]
impl Viewer {
    /// `start` is an eye and a target.
    #[wasm_bindgen(constructor)]
    pub fn new(
        screen: Screen,
        model: &Model,
        start: &[f64],
        method: Option<String>,
    ) -> Result<Viewer, JsError> {
        Ok(Self {
            engine: engine(
                &screen,
                model.source.clone(),
                method.as_deref(),
                Effects::Auto,
            )?,
            navigator: Navigator::new(&model.source, &viewpoint_of(start)?, None),
            screen,
            queue: Queue::default(),
            fov: model.default_fov(),
            size: DVec2::ONE,
            pixels: [1, 1],
            is_stale: true,
            in_flight: Arc::default(),
            stats: FrameStats::default(),
        })
    }

    /// Goes on with another device, after the last was lost with all that it held.
    #[wasm_bindgen(js_name = moveTo)]
    pub fn move_to(&mut self, screen: Screen) -> Result<(), JsError> {
        self.engine = engine(
            &screen,
            self.engine.source().clone(),
            Some(self.engine.method().name()),
            self.engine.effects(),
        )?;
        (self.screen, self.is_stale, self.in_flight) = (screen, true, Arc::default());
        Ok(())
    }

    /// Why the device can draw no more, if it cannot.
    pub fn failure(&self) -> Option<String> {
        self.screen.gpu.check().err().map(|error| error.to_string())
    }

    /// Sets the picture's size, and how many of its pixels make a CSS pixel.
    pub fn resize(&mut self, width: f64, height: f64, density: f64) {
        self.size = DVec2::new(width, height).max(DVec2::ONE);
        let density = density.min(f64::from(self.screen.texture_limit()) / self.size.max_element());
        self.pixels = (self.size * density)
            .round()
            .max(DVec2::ONE)
            .as_uvec2()
            .into();
        self.is_stale = true;
    }

    /// The eye and the target.
    pub fn view(&self) -> Vec<f64> {
        numbers_of(&self.navigator.viewpoint())
    }

    /// Puts the eye somewhere at once, and sets the field of view if one is given.
    #[wasm_bindgen(js_name = goTo)]
    pub fn go_to(&mut self, view: &[f64], fov: Option<f64>) -> Result<(), JsError> {
        self.navigator.go_to(&viewpoint_of(view)?);
        (self.fov, self.is_stale) = (fov.unwrap_or(self.fov), true);
        Ok(())
    }

    /// `choice` is `on` or `off`. Anything else is `auto`.
    #[wasm_bindgen(js_name = setEffects)]
    pub fn set_effects(&mut self, choice: &str) {
        let named = Effects::ALL.iter().find(|it| it.name() == choice);
        self.engine
            .set_effects(named.copied().unwrap_or(Effects::Auto));
        self.is_stale = true;
    }

    /// Whether the picture will get its effects once the eye has rested.
    #[wasm_bindgen(js_name = awaitsRest)]
    pub fn awaits_rest(&self) -> bool {
        self.engine.awaits_rest()
    }

    /// Moves on by `seconds` to the time `now`, in seconds. Says whether the eye is on the move.
    pub fn step(&mut self, seconds: f64, now: f64) -> bool {
        let before = self.navigator.viewpoint();
        let is_moving = self
            .navigator
            .step(seconds, self.size, self.fov, self.engine.assets());
        let (view, now) = (self.navigator.viewpoint(), Duration::from_secs_f64(now));
        self.engine
            .begin(&view, self.fov, self.pixels, Patience::BestAtHand, now);
        self.schedule();
        self.is_stale |= view != before || self.engine.is_animating();
        is_moving
    }

    fn schedule(&mut self) {
        let others = self.navigator.requests(self.engine.assets());
        self.queue.replace(self.engine.schedule(&others));
    }

    /// The names of the lanes, in order.
    pub fn lanes() -> Vec<String> {
        Lane::ALL.map(|lane| format!("{lane:?}")).into()
    }

    /// The next batch of a lane for a [`Worker`](crate::Worker), if there is one.
    #[wasm_bindgen(js_name = takeJobs)]
    pub fn take_jobs(&mut self, lane: usize) -> Result<Option<Vec<u8>>, JsError> {
        let batch = self.queue.take(lane);
        (!batch.is_empty()).then(|| encode(&batch)).transpose()
    }

    /// Takes in what a worker has made.
    pub fn deliver(&mut self, outcomes: &[u8]) -> Result<(), JsError> {
        let mut has_helped = false;
        for (key, outcome) in decode::<Vec<(Key, Outcome)>>(outcomes)? {
            let is_needed = self.engine.needed().contains(&key);
            has_helped |= is_needed;
            self.is_stale |= is_needed && Lane::ALL[key.lane()] != Lane::Index;
            self.engine
                .assets()
                .deliver(key, self.engine.uploader().upload(key, outcome));
            self.queue.release(&key);
        }
        self.schedule();
        self.is_stale |= has_helped && self.engine.is_complete();
        Ok(())
    }

    /// Whether the canvas is behind.
    #[wasm_bindgen(js_name = isStale)]
    pub fn is_stale(&self) -> bool {
        self.is_stale
    }

    /// Whether the GPU can take another frame.
    #[wasm_bindgen(js_name = canDraw)]
    pub fn can_draw(&self) -> bool {
        // A failure here comes to light in `failure`.
        let _ = self.screen.gpu.device().poll(wgpu::PollType::Poll);
        self.in_flight.load(Ordering::Relaxed) < FRAMES_IN_FLIGHT
    }

    /// Draws the view of the last step from what is at hand.
    pub fn draw(&mut self) -> Result<(), JsError> {
        let draw = |target: farfield_render::Target<'_>| Ok(self.engine.draw(target, None)?);
        if let Some(stats) = self.screen.show(self.pixels, draw)? {
            (self.stats, self.is_stale) = (stats, false);
            let in_flight = self.in_flight.clone();
            in_flight.fetch_add(1, Ordering::Relaxed);
            (self.screen.gpu.queue()).on_submitted_work_done(move || {
                in_flight.fetch_sub(1, Ordering::Relaxed);
            });
        }
        Ok(())
    }

    /// Whether all that the view needs is at hand.
    #[wasm_bindgen(js_name = isComplete)]
    pub fn is_complete(&self) -> bool {
        self.engine.is_complete()
    }

    /// Those of the last frame.
    pub fn triangles(&self) -> f64 {
        self.stats.triangles as f64
    }

    /// Labels and values, one after the other.
    pub fn figures(&mut self) -> Vec<String> {
        let own = [
            ("Method", self.engine.method().to_string()),
            ("Speed", format!("{:.2} m/s", self.navigator.speed())),
        ];
        cells(own.into_iter().chain(self.engine.figures()))
    }

    /// The same, about what was clicked.
    pub fn caption(&self) -> Vec<String> {
        cells(self.navigator.caption())
    }

    /// The columns and rows of the ends of what is being measured.
    pub fn marks(&self) -> Vec<f64> {
        let marks = self.navigator.marks(self.size, self.fov);
        marks.iter().flat_map(DVec2::to_array).collect()
    }

    /// What has gone wrong since the last call without stopping the walk.
    #[wasm_bindgen(js_name = takeWarnings)]
    pub fn take_warnings(&self) -> Vec<String> {
        self.engine.take_warnings()
    }
}

/// Input.
#[wasm_bindgen]
impl Viewer {
    /// Says whether the key is one of the viewer's.
    #[wasm_bindgen(js_name = keyDown)]
    pub fn key_down(&mut self, code: &str) -> Result<bool, JsError> {
        match code {
            "KeyM" => self.engine.set_method(self.engine.next_method())?,
            "KeyT" => self.engine.next_debug_view(),
            _ if !self.navigator.key_down(code, self.engine.assets()) => return Ok(false),
            _ => {}
        }
        self.is_stale |= matches!(code, "KeyM" | "KeyT" | "Home");
        Ok(true)
    }

    /// A key has come up.
    #[wasm_bindgen(js_name = keyUp)]
    pub fn key_up(&mut self, code: &str) {
        self.navigator.input.key_up(code);
    }

    /// The page has lost the focus.
    #[wasm_bindgen(js_name = releaseAll)]
    pub fn release_all(&mut self) {
        self.navigator.input.release_all();
    }

    /// The mouse, or a `finger`, has come down.
    pub fn press(&mut self, finger: Option<u32>, x: f64, y: f64) {
        self.navigator
            .input
            .press(pointer(finger), DVec2::new(x, y), self.size);
    }

    /// Says whether that pointer is down.
    pub fn drag(&mut self, finger: Option<u32>, x: f64, y: f64) -> bool {
        self.navigator.input.drag(pointer(finger), DVec2::new(x, y))
    }

    /// It has come up.
    pub fn release(&mut self, finger: Option<u32>) {
        self.navigator.input.release(pointer(finger));
    }

    /// The browser has taken it away.
    pub fn cancel(&mut self, finger: Option<u32>) {
        self.navigator.input.cancel(pointer(finger));
    }

    /// Each notch up is a quarter faster.
    #[wasm_bindgen(js_name = changeSpeed)]
    pub fn change_speed(&mut self, notches: f64) {
        self.navigator.change_speed(notches);
    }

    /// The stick's centre and its knob, while a finger is on it.
    pub fn stick(&self) -> Option<Vec<f64>> {
        Some(
            self.navigator
                .input
                .stick()?
                .map(|point| point.to_array())
                .concat(),
        )
    }

    /// Whether there are floors to walk on and to draw a plan of.
    #[wasm_bindgen(js_name = hasGeometry)]
    pub fn has_geometry(&self) -> bool {
        self.navigator.has_geometry()
    }

    /// Whether walls and floors are passed through.
    #[wasm_bindgen(js_name = isFlying)]
    pub fn is_flying(&self) -> bool {
        self.navigator.is_flying()
    }

    /// Whether clicks measure.
    #[wasm_bindgen(js_name = isMeasuring)]
    pub fn is_measuring(&self) -> bool {
        self.navigator.is_measuring()
    }

    /// Whether the floor plan has been asked for.
    #[wasm_bindgen(js_name = isPlanOpen)]
    pub fn is_plan_open(&self) -> bool {
        self.navigator.is_plan_open()
    }

    /// Nothing while the plan is closed, or the storeys are still being found.
    pub fn plan(&self) -> Option<PlanState> {
        let view = self.navigator.plan(self.engine.assets())?;
        Some(PlanState {
            storeys: view.storeys.0.clone(),
            storey: view.storey,
            width: view.plan.map_or(0, |plan| plan.size[0]),
            marker: vec![view.place.x, view.place.y, view.heading],
        })
    }

    /// The plan's picture, as RGBA.
    #[wasm_bindgen(js_name = planPixels)]
    pub fn plan_pixels(&self) -> Option<Vec<u8>> {
        Some(self.navigator.plan(self.engine.assets())?.plan?.rgba())
    }

    /// Goes to a storey: to a place of its plan, from 0 to 1 each way, or else straight up or down.
    #[wasm_bindgen(js_name = goByPlan)]
    pub fn go_by_plan(&mut self, storey: usize, x: Option<f64>, y: Option<f64>) {
        self.navigator.go_by_plan(storey, x.zip(y).map(DVec2::from));
    }
}
