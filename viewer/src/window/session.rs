//! An open window: input comes in, frames go out.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use glam::DVec2;
use winit::dpi::{LogicalSize, PhysicalSize};
use winit::event::{KeyEvent, MouseScrollDelta, WindowEvent};
use winit::event_loop::ActiveEventLoop;
use winit::keyboard::{KeyCode, PhysicalKey};
use winit::window::CursorGrabMode;

use super::WindowOptions;
use super::controls::{Controls, SPEEDS};
use super::overlay::{Overlay, Readout};
use super::screen::Screen;
use crate::playback::{Player, report, save_png};
use crate::{Error, Event, MethodKind, Patience, Source, Viewpoint, WalkOptions, WalkPath, Walker};

/// In metres a second.
const WALKING_SPEED: f64 = 1.5;

/// After a stall the eye moves on by no more than this.
const LONGEST_STEP: Duration = Duration::from_millis(500);

/// How often a still view is drawn again while data arrives for it.
const SETTLING_INTERVAL: Duration = Duration::from_millis(40);

type OnEvent<'a> = &'a mut dyn FnMut(Event<'_>);

/// What moving the mouse does.
#[derive(Clone, Copy, PartialEq)]
enum Mouse {
    Free,
    Dragging,
    Captured,
}

pub(super) struct Session<'a> {
    options: &'a WindowOptions,
    walker: Walker,
    overlay: Overlay,
    screen: Screen,
    controls: Controls,
    start: Viewpoint,
    playback: Option<(&'a WalkPath, Player)>,
    recording: Option<Vec<Viewpoint>>,
    /// The first frame waits, since nothing at all is at hand.
    patience: Patience,
    mouse: Mouse,
    cursor: DVec2,
    /// When the last frame began, if the eye was moving in it.
    moving_since: Option<Instant>,
    /// When to draw again without being asked. A still, finished picture costs nothing.
    wake: Option<Instant>,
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
        let speed = options.speed.unwrap_or_else(|| default_speed(&source));
        let session = Self {
            options,
            controls: Controls::new(
                source.ground,
                &start,
                speed.clamp(*SPEEDS.start(), *SPEEDS.end()),
            ),
            walker: Walker::new(&screen.gpu, source, walk)?,
            overlay: Overlay::new(&screen),
            screen,
            start,
            playback: options
                .path
                .as_ref()
                .map(|path| Ok::<_, Error>((path, Player::new(&options.play)?)))
                .transpose()?,
            recording: None,
            patience: Patience::Wait,
            mouse: Mouse::Free,
            cursor: DVec2::ZERO,
            moving_since: None,
            wake: Some(Instant::now()),
            is_over: false,
        };
        session.set_title();
        Ok(session)
    }

    pub fn handle(&mut self, event: &WindowEvent, on_event: OnEvent<'_>) -> Result<(), Error> {
        match event {
            WindowEvent::RedrawRequested => return self.redraw(on_event),
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.is_over = true,
            WindowEvent::Resized(_) => {}
            WindowEvent::Focused(false) => {
                self.controls.release_all();
                self.set_mouse(Mouse::Free);
            }
            WindowEvent::KeyboardInput {
                event,
                is_synthetic: false,
                ..
            } => self.key(event, on_event),
            WindowEvent::MouseInput { state, .. } if self.mouse != Mouse::Captured => {
                self.mouse = if state.is_pressed() {
                    Mouse::Dragging
                } else {
                    Mouse::Free
                };
            }
            WindowEvent::CursorMoved { position, .. } => {
                let before =
                    std::mem::replace(&mut self.cursor, DVec2::new(position.x, position.y));
                if self.mouse != Mouse::Dragging {
                    return Ok(());
                }
                self.controls.look(self.cursor - before);
            }
            WindowEvent::MouseWheel { delta, .. } => self.controls.change_speed(match delta {
                MouseScrollDelta::LineDelta(_, lines) => f64::from(*lines),
                MouseScrollDelta::PixelDelta(pixels) => pixels.y / 50.0,
            }),
            _ => return Ok(()),
        }
        self.screen.window.request_redraw();
        Ok(())
    }

    /// The mouse itself has moved, whether or not the pointer could.
    pub fn mouse_moved(&mut self, delta: DVec2) {
        if self.mouse == Mouse::Captured {
            self.controls.look(delta);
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
            self.controls.go_to(&viewpoint);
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
            self.moving_since = self
                .controls
                .step(step.min(LONGEST_STEP).as_secs_f64())
                .then_some(began);
            let viewpoint = self.controls.viewpoint();
            if let Some(views) = self
                .recording
                .as_mut()
                .filter(|views| views.last() != Some(&viewpoint))
            {
                views.push(viewpoint);
            }
            self.screen.fit_picture()?;
            let stats = self.walker.draw(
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
            stats,
            viewpoint: self.controls.viewpoint(),
            speed: self.controls.speed,
            recorded,
        };
        let window = self.screen.window.clone();
        self.screen.present(|encoder, view| {
            self.overlay
                .draw(&window, &mut self.walker, &readout, encoder, view)
        })?;
        let pause = if self.moving_since.is_some() {
            Duration::ZERO
        } else {
            SETTLING_INTERVAL
        };
        self.wake = (self.moving_since.is_some() || stats.unsettled || self.overlay.is_unsettled())
            .then(|| began + pause);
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
        match key {
            _ if !event.state.is_pressed() => self.controls.release(key),
            Equal | NumpadAdd => self.controls.change_speed(1.0),
            Minus | NumpadSubtract => self.controls.change_speed(-1.0),
            _ if event.repeat => {}
            Escape if self.mouse != Mouse::Captured => self.is_over = true,
            Escape | KeyF if self.mouse == Mouse::Captured => self.set_mouse(Mouse::Free),
            KeyF => self.set_mouse(Mouse::Captured),
            Home => self.controls.go_to(&self.start),
            KeyO => self.overlay.next_detail(),
            KeyT => self.walker.next_debug_view(),
            KeyP | F12 => self.save("screenshot", "png", on_event, |session, file| {
                save_png(&session.screen.picture, file)
            }),
            KeyR if self.recording.is_some() => self.stop_recording(on_event),
            KeyR => self.recording = Some(vec![self.controls.viewpoint()]),
            KeyM => {
                let methods = self.walker.source().methods();
                let after = methods
                    .iter()
                    .cycle()
                    .skip_while(|method| **method != self.walker.method());
                self.switch_to(after.copied().nth(1));
            }
            _ => match DIGITS.iter().position(|digit| *digit == key) {
                Some(index) => self.switch_to(MethodKind::ALL.get(index).copied()),
                None => self.controls.press(key),
            },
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

    fn set_mouse(&mut self, mouse: Mouse) {
        let grab = |mode| self.screen.window.set_cursor_grab(mode).is_ok();
        // Each window system has only one of the two ways.
        let is_captured = mouse == Mouse::Captured
            && (grab(CursorGrabMode::Locked) || grab(CursorGrabMode::Confined));
        if !is_captured {
            grab(CursorGrabMode::None);
        }
        self.screen.window.set_cursor_visible(!is_captured);
        self.mouse = if is_captured {
            Mouse::Captured
        } else {
            Mouse::Free
        };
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

/// Walking pace, unless crossing the model would then take many minutes or a few moments.
fn default_speed(source: &Source) -> f64 {
    let scene = source.scene.as_ref().filter(|_| source.database.is_none());
    let metres = scene.map(|scene| scene.bounds().size().length() / source.ground.metre);
    metres.map_or(WALKING_SPEED, |metres| {
        WALKING_SPEED.clamp(metres / 400.0, metres / 3.0)
    })
}

fn unused_name(folder: &Path, stem: &str, extension: &str) -> PathBuf {
    let mut names = (1_u64..).map(|number| folder.join(format!("{stem}-{number:03}.{extension}")));
    names.find(|name| !name.exists()).unwrap_or_default()
}
