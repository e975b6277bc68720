//! An open window: input comes in, frames go out.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use glam::DVec2;
use winit::dpi::{LogicalSize, PhysicalPosition, PhysicalSize};
use winit::event::{KeyEvent, MouseScrollDelta, Touch, TouchPhase, WindowEvent};
use winit::event_loop::ActiveEventLoop;
use winit::keyboard::{KeyCode, PhysicalKey};
use winit::window::CursorGrabMode;

use super::WindowOptions;
use super::overlay::{Overlay, Readout};
use super::screen::Screen;
use crate::navigation::{Navigator, Pointer};
use crate::playback::{Player, report, save_png};
use crate::{Error, Event, MethodKind, Patience, Source, Viewpoint, WalkOptions, WalkPath, Walker};

/// After a stall the eye moves on by no more than this.
const LONGEST_STEP: Duration = Duration::from_millis(500);

/// How often a still view is drawn again while data arrives for it.
const SETTLING_INTERVAL: Duration = Duration::from_millis(40);

type OnEvent<'a> = &'a mut dyn FnMut(Event<'_>);

pub(super) struct Session<'a> {
    options: &'a WindowOptions,
    walker: Walker,
    overlay: Overlay,
    screen: Screen,
    navigator: Navigator,
    playback: Option<(&'a WalkPath, Player)>,
    recording: Option<Vec<Viewpoint>>,
    /// The first frame waits, since nothing at all is at hand.
    patience: Patience,
    /// Whether moving the mouse looks, with no button held.
    is_captured: bool,
    cursor: DVec2,
    /// When the last frame began, if the eye was moving in it.
    moving_since: Option<Instant>,
    /// When to draw again without being asked. A still, finished picture costs nothing.
    wake: Option<Instant>,
    is_unsettled: bool,
    /// What the last frame took, with any wait for the surface, which is how a slow GPU shows.
    last_ms: f64,
    pub is_over: bool,
}

impl<'a> Session<'a> {
    pub fn open(
        event_loop: &ActiveEventLoop,
        source: Source,
        walk: WalkOptions,
        options: &'a WindowOptions,
    ) -> Result<Self, Error> {
        let given = options
            .path
            .as_ref()
            .map(|path| path.views()[0])
            .or(options.start);
        let start = given.map_or_else(|| source.start_view(), Ok)?;
        // Saved frames must have the size that was asked for, on any display.
        let size = match options.play.frames {
            Some(_) => PhysicalSize::<u32>::from(options.play.size).into(),
            None => LogicalSize::<u32>::from(options.play.size).into(),
        };
        let screen = Screen::open(event_loop, size)?;
        let session = Self {
            options,
            navigator: Navigator::new(&source, &start, options.speed),
            walker: Walker::new(&screen.gpu, source, walk)?,
            overlay: Overlay::new(&screen),
            screen,
            playback: options
                .path
                .as_ref()
                .map(|path| Ok::<_, Error>((path, Player::new(&options.play)?)))
                .transpose()?,
            recording: None,
            patience: Patience::Wait,
            is_captured: false,
            cursor: DVec2::ZERO,
            moving_since: None,
            wake: Some(Instant::now()),
            is_unsettled: false,
            last_ms: 0.0,
            is_over: false,
        };
        session.set_title();
        Ok(session)
    }

    pub fn handle(&mut self, event: &WindowEvent, on_event: OnEvent<'_>) -> Result<(), Error> {
        match event {
            WindowEvent::RedrawRequested => return self.redraw(on_event),
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.is_over = true,
            WindowEvent::Resized(_) | WindowEvent::Occluded(false) => {}
            WindowEvent::Focused(false) => {
                self.navigator.input.release_all();
                self.capture_mouse(false);
            }
            WindowEvent::KeyboardInput {
                event,
                is_synthetic: false,
                ..
            } => self.key(event, on_event),
            WindowEvent::MouseInput { state, .. } if state.is_pressed() => {
                // A captured mouse points at the middle.
                let position = if self.is_captured {
                    self.size() / 2.0
                } else {
                    self.cursor
                };
                self.press(Pointer::Mouse, position);
            }
            WindowEvent::MouseInput { .. } => self.navigator.input.release(Pointer::Mouse),
            WindowEvent::CursorMoved { position, .. } => {
                self.cursor = self.logical(*position);
                if self.is_captured || !self.navigator.input.drag(Pointer::Mouse, self.cursor) {
                    return Ok(());
                }
            }
            WindowEvent::Touch(touch) => self.touch(touch),
            WindowEvent::MouseWheel { delta, .. } => self.navigator.change_speed(match delta {
                MouseScrollDelta::LineDelta(_, lines) => f64::from(*lines),
                MouseScrollDelta::PixelDelta(pixels) => pixels.y / 50.0,
            }),
            _ => return Ok(()),
        }
        self.screen.window.request_redraw();
        Ok(())
    }

    fn logical(&self, position: PhysicalPosition<f64>) -> DVec2 {
        DVec2::new(position.x, position.y) / self.screen.window.scale_factor()
    }

    /// In logical pixels.
    fn size(&self) -> DVec2 {
        DVec2::from(self.screen.picture.size().map(f64::from)) / self.screen.window.scale_factor()
    }

    fn press(&mut self, pointer: Pointer, position: DVec2) {
        let size = self.size();
        if !self.overlay.plan.press(position, &mut self.navigator) {
            self.navigator.input.press(pointer, position, size);
        }
    }

    fn touch(&mut self, touch: &Touch) {
        let (finger, position) = (Pointer::Finger(touch.id), self.logical(touch.location));
        match touch.phase {
            TouchPhase::Started => self.press(finger, position),
            TouchPhase::Moved => drop(self.navigator.input.drag(finger, position)),
            TouchPhase::Ended => self.navigator.input.release(finger),
            TouchPhase::Cancelled => self.navigator.input.cancel(finger),
        }
    }

    /// The mouse itself has moved, whether or not the pointer could.
    pub fn mouse_moved(&mut self, delta: DVec2) {
        if self.is_captured {
            self.navigator.input.look(delta);
            self.screen.window.request_redraw();
        }
    }

    /// Asks for a frame if one is due, and says when the next is.
    pub fn schedule(&mut self) -> Option<Instant> {
        if self.wake.take_if(|wake| *wake <= Instant::now()).is_some() {
            self.screen.window.request_redraw();
        }
        self.wake
    }

    fn redraw(&mut self, on_event: OnEvent<'_>) -> Result<(), Error> {
        let began = Instant::now();
        let stats = if let Some((path, player)) = &mut self.playback {
            let viewpoint = path.views()[player.shown];
            self.navigator.go_to(&viewpoint);
            self.overlay.dismiss_hint();
            self.moving_since = Some(began);
            let stats = player.show(
                &mut self.walker,
                &viewpoint,
                path.fov(),
                &self.screen.picture,
                on_event,
            )?;
            self.is_over = player.shown == path.views().len();
            stats
        } else {
            let step = self
                .moving_since
                .map_or(SETTLING_INTERVAL, |since| began - since);
            let (size, seconds) = (self.size(), step.min(LONGEST_STEP).as_secs_f64());
            let (assets, before) = (self.walker.engine.assets(), self.navigator.viewpoint());
            let is_moving = self.navigator.step(seconds, size, self.options.fov, assets);
            self.moving_since = is_moving.then_some(began);
            self.walker.others = self.navigator.requests(assets);
            let viewpoint = self.navigator.viewpoint();
            if viewpoint.eye != before.eye {
                self.overlay.dismiss_hint();
            }
            if let Some(views) = self
                .recording
                .as_mut()
                .filter(|views| views.last() != Some(&viewpoint))
            {
                views.push(viewpoint);
            }
            self.screen.fit_picture()?;
            let stats = self.walker.submit(
                &viewpoint,
                self.options.fov,
                self.screen.picture.target(),
                std::mem::replace(&mut self.patience, Patience::BestAtHand),
            )?;
            report(&mut self.walker, stats, on_event);
            stats
        };

        let recorded = self.recording.as_ref().map(Vec::len);
        let readout = Readout {
            ms: self.last_ms,
            triangles: stats.triangles,
            navigator: &self.navigator,
            marks: self.navigator.marks(self.size(), self.options.fov),
            recorded,
        };
        let window = self.screen.window.clone();
        let retry = self.screen.present(|encoder, view| {
            self.overlay
                .draw(&window, &mut self.walker, &readout, encoder, view)
        })?;
        self.last_ms = began.elapsed().as_secs_f64() * 1e3;
        let pause = if self.moving_since.is_some() {
            Duration::ZERO
        } else {
            SETTLING_INTERVAL
        };
        // What has just arrived is acted on by the next step, so there is always one more.
        let was_unsettled = std::mem::replace(&mut self.is_unsettled, stats.unsettled);
        let is_busy = self.moving_since.is_some() || stats.unsettled || was_unsettled;
        let pause = retry.or((is_busy || self.overlay.is_unsettled()).then_some(pause));
        self.wake = pause.map(|pause| began + pause);
        Ok(())
    }

    fn key(&mut self, event: &KeyEvent, on_event: OnEvent<'_>) {
        use KeyCode::*;
        const DIGITS: [KeyCode; 9] = [
            Digit1, Digit2, Digit3, Digit4, Digit5, Digit6, Digit7, Digit8, Digit9,
        ];
        let PhysicalKey::Code(key) = event.physical_key else {
            return;
        };
        // winit names keys by their W3C codes, as a browser does.
        let (code, was_flying) = (format!("{key:?}"), self.navigator.is_flying());
        match key {
            _ if !event.state.is_pressed() => self.navigator.input.key_up(&code),
            _ if event.repeat && !matches!(key, Equal | NumpadAdd | Minus | NumpadSubtract) => {}
            _ if self.navigator.key_down(&code, self.walker.engine.assets()) => {
                if self.navigator.is_flying() != was_flying {
                    self.overlay
                        .announce(if was_flying { "Walking" } else { "Flying" }.into());
                }
            }
            Escape if !self.is_captured => self.is_over = true,
            Escape | KeyF => self.capture_mouse(!self.is_captured),
            KeyO => self.overlay.next_detail(),
            KeyT => self.walker.engine.next_debug_view(),
            KeyP | F12 => self.save("screenshot", "png", on_event, |session, file| {
                save_png(&session.screen.picture, file)
            }),
            KeyR if self.recording.is_some() => self.stop_recording(on_event),
            KeyR => self.recording = Some(vec![self.navigator.viewpoint()]),
            KeyM => self.switch_to(Some(self.walker.engine.next_method())),
            _ => {
                let digit = DIGITS.iter().position(|digit| *digit == key);
                self.switch_to(digit.and_then(|index| MethodKind::ALL.get(index).copied()));
            }
        }
    }

    fn switch_to(&mut self, method: Option<MethodKind>) {
        if let Some(Err(error)) = method.map(|method| self.walker.set_method(method)) {
            self.overlay.announce(error.to_string());
        }
        self.set_title();
    }

    fn set_title(&self) {
        self.screen.window.set_title(&format!(
            "{} ({}) - farfield",
            self.options.title,
            self.walker.method()
        ));
    }

    fn capture_mouse(&mut self, is_wanted: bool) {
        let grab = |mode| self.screen.window.set_cursor_grab(mode).is_ok();
        // Each window system has only one of the two ways.
        let is_captured =
            is_wanted && (grab(CursorGrabMode::Locked) || grab(CursorGrabMode::Confined));
        if !is_captured {
            grab(CursorGrabMode::None);
        }
        self.screen.window.set_cursor_visible(!is_captured);
        self.is_captured = is_captured;
    }

    /// Saves the path being recorded, if there is one.
    pub fn stop_recording(&mut self, on_event: OnEvent<'_>) {
        if let Some(views) = self.recording.take() {
            self.save("path", "json", on_event, |session, file| {
                WalkPath::new(session.options.fov, views)?.save(file)
            });
        }
    }

    /// Writes a file under a new name. A failure is no reason to end the walk.
    fn save(
        &mut self,
        stem: &str,
        extension: &str,
        on_event: OnEvent<'_>,
        write: impl FnOnce(&Self, &Path) -> Result<(), Error>,
    ) {
        let file = unused_name(&self.options.folder, stem, extension);
        match write(self, &file) {
            Ok(()) => {
                on_event(Event::Saved(&file));
                self.overlay.announce(format!("Saved {}", file.display()));
            }
            Err(error) => {
                on_event(Event::Warning(&error.to_string()));
                self.overlay.announce(error.to_string());
            }
        }
    }
}

fn unused_name(folder: &Path, stem: &str, extension: &str) -> PathBuf {
    let mut names = (1_u64..).map(|number| folder.join(format!("{stem}-{number:03}.{extension}")));
    names.find(|name| !name.exists()).unwrap_or_default()
}
