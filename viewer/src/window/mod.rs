//! The window: its event loop, its keys, screenshots and recorded paths.

mod map;
mod overlay;
mod plan;
mod screen;
mod session;

use std::path::PathBuf;

use winit::application::ApplicationHandler;
use winit::event::{DeviceEvent, DeviceId, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::WindowId;

use crate::{DEFAULT_FOV, Error, Event, PlayOptions, Source, Viewpoint, WalkOptions, WalkPath};
use session::Session;

/// The window's controls: the keys, and what they do.
pub const KEYS: &[(&str, &str)] = &[
    ("W A S D", "walk; with Shift, run"),
    ("Drag, arrows", "look"),
    ("Page Up, Down", "look up, down"),
    ("Click", "go there, and see what it is"),
    ("I", "measure between two clicks"),
    ("Space", "fly, or walk again"),
    ("Q E", "fly down, up"),
    ("L", "floor plan; [ ] change storey"),
    ("F", "capture or free the mouse"),
    ("Wheel, - +", "speed"),
    ("M, 1-9", "next method, or by number"),
    ("T", "tint near against far"),
    ("P", "screenshot"),
    ("R", "start or stop recording a path"),
    ("Home", "back to the start"),
    ("O", "figures, cells and these keys"),
    ("Esc", "free the mouse, or quit"),
];

/// How the window begins.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WindowOptions {
    /// What the title bar calls the source.
    pub title: String,
    /// The window's first size, in logical pixels, and how a `path` is played.
    pub play: PlayOptions,
    /// A path to play in place of the user's own walk. The window closes at its end.
    pub path: Option<WalkPath>,
    /// The first view; by default [`Source::start_view`].
    pub start: Option<Viewpoint>,
    /// The vertical field of view, in degrees.
    pub fov: f64,
    /// The first walking speed, in metres a second. By default 1.5, or more in a landscape.
    pub speed: Option<f64>,
    /// Where screenshots and recorded paths go.
    pub folder: PathBuf,
}

impl Default for WindowOptions {
    fn default() -> Self {
        Self {
            title: String::new(),
            play: PlayOptions::default(),
            path: None,
            start: None,
            fov: DEFAULT_FOV,
            speed: None,
            folder: PathBuf::new(),
        }
    }
}

/// Opens a window on `source`, and returns when it is closed.
///
/// Call it from the main thread, and only once in a process: that is the window systems' rule.
pub fn open_window(
    source: Source,
    walk: WalkOptions,
    options: &WindowOptions,
    mut on_event: impl FnMut(Event<'_>),
) -> Result<(), Error> {
    let event_loop =
        EventLoop::new().map_err(|_| Error::Window("no display could be reached".into()))?;
    let mut app = App {
        pending: Some((source, walk)),
        options,
        on_event: &mut on_event,
        session: None,
        outcome: Ok(()),
    };
    event_loop.run_app(&mut app).map_err(window_error)?;
    app.outcome
}

fn window_error(cause: impl std::fmt::Display) -> Error {
    Error::Window(cause.to_string())
}

struct App<'a> {
    /// Held until the event loop lets a window be made.
    pending: Option<(Source, WalkOptions)>,
    options: &'a WindowOptions,
    on_event: &'a mut dyn FnMut(Event<'_>),
    session: Option<Session<'a>>,
    outcome: Result<(), Error>,
}

impl App<'_> {
    fn fail(&mut self, event_loop: &ActiveEventLoop, error: Error) {
        self.outcome = Err(error);
        event_loop.exit();
    }
}

impl ApplicationHandler for App<'_> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if let Some((source, walk)) = self.pending.take() {
            match Session::open(event_loop, source, walk, self.options) {
                Ok(session) => self.session = Some(session),
                Err(error) => self.fail(event_loop, error),
            }
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(session) = self.session.as_mut().filter(|_| !event_loop.exiting()) else {
            return;
        };
        match session.handle(&event, self.on_event) {
            Ok(()) if session.is_over => event_loop.exit(),
            Ok(()) => {}
            Err(error) => self.fail(event_loop, error),
        }
    }

    fn device_event(&mut self, _: &ActiveEventLoop, _: DeviceId, event: DeviceEvent) {
        if let (Some(session), DeviceEvent::MouseMotion { delta }) = (&mut self.session, event) {
            session.mouse_moved(delta.into());
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        let wake = self.session.as_mut().and_then(Session::schedule);
        event_loop.set_control_flow(wake.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // The surface must go before the display does.
        if let Some(mut session) = self.session.take() {
            session.stop_recording(self.on_event);
        }
    }
}
