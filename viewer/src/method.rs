//! What a way of drawing is: it says what it wants, and draws what is there.

use std::rc::Rc;

use farfield_render::{DrawOptions, GeometryPass, Gpu, Target, View};
use glam::DVec3;

use crate::assets::{Assets, Key, Requests, Uploader};
use crate::effects::Reach;
use crate::motion::Motion;
use crate::pace::Pace;
use crate::{Error, FrameStats, Patience, Source, WalkOptions};

/// The debugging view that tints what is drawn as triangles against what is drawn from pictures.
pub(crate) const TINT_VIEW: &str = "near and far";
pub(crate) const NEAR_TINT: [f32; 3] = [1.0, 0.55, 0.25];

/// Draws frames. It is dropped when another method is chosen.
pub(crate) trait Method {
    /// Lists what the view needs and what later ones may, as far as the assets at hand reveal
    /// that. It is called any number of times for one frame, and at least once.
    fn request(&mut self, forecast: &Forecast<'_>, requests: &mut Requests) -> Readiness;

    /// Submits a whole picture from the assets at hand.
    fn draw(&mut self, frame: &Frame<'_>) -> Result<FrameStats, Error>;

    /// What [`draw`](Self::draw) would submit, with as little of the work as the method can spare.
    fn count(&mut self, frame: &Frame<'_>) -> Result<FrameStats, Error> {
        self.draw(frame)
    }

    /// Whether the next picture will differ even if nothing moves or arrives.
    fn is_animating(&self) -> bool {
        false
    }

    /// How far the depth of the last picture is true. Effects that need it fade out before that.
    fn depth_reach(&self) -> Reach {
        Reach::NOWHERE
    }

    /// The memory that is not left for assets.
    fn reserve(&self) -> Reserve {
        Reserve::default()
    }

    /// What the overlay should show about the last frame.
    fn status(&mut self) -> Status {
        Status::default()
    }

    /// The names of other pictures that it can draw, to show how it works.
    fn debug_views(&self) -> &'static [&'static str] {
        &[]
    }
}

/// Whether what a view mainly shows is at hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Readiness {
    Ready,
    Late,
}

/// Shares of the memory limit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reserve {
    /// For pictures that the method draws and keeps.
    pub own: f64,
    /// For decoded frames that others are predicted from.
    pub references: f64,
    /// For decoded chunks that visible sets are gathered from.
    pub chunks: f64,
}

/// What outlives a change of method.
pub(crate) struct Context {
    pub gpu: Gpu,
    pub source: Source,
    pub options: WalkOptions,
    pub assets: Rc<Assets>,
    pub uploader: Uploader,
    /// There is one if the source has a scene.
    pub pass: Option<GeometryPass>,
}

/// A view, and how the next ones are guessed.
pub(crate) struct Forecast<'a> {
    pub view: View,
    pub patience: Patience,
    pub motion: &'a Motion,
    pub pace: &'a Pace,
}

impl Forecast<'_> {
    /// The view in so many [ticks](Pace).
    pub fn ahead(&self, ticks: f64) -> View {
        self.motion.ahead(&self.view, self.pace.frames(ticks))
    }
}

/// Has a driver load these assets before it returns. Only a native one can.
pub type Wait<'a> = &'a dyn Fn(&[Key]);

/// One picture to draw.
#[derive(Clone, Copy)]
pub(crate) struct Frame<'a> {
    pub view: View,
    /// Its colour format is [`Offscreen::FORMAT`](farfield_render::Offscreen::FORMAT).
    pub target: Target<'a>,
    /// What a method that has a [`depth_reach`](Method::depth_reach) starts from.
    pub options: DrawOptions,
    pub patience: Patience,
    pub motion: &'a Motion,
    /// One of the method's [`debug_views`](Method::debug_views), or the plain picture.
    pub debug_view: Option<&'static str>,
    /// For the methods that find out only while drawing what their lasting pictures need.
    pub wait: Option<Wait<'a>>,
}

/// A method's part of the overlay.
#[derive(Debug, Default)]
pub(crate) struct Status {
    /// Labels and their values.
    pub lines: Vec<(&'static str, String)>,
    /// The cells around the eye. With none, there is no map.
    pub map: Vec<MapCell>,
}

/// One square of the overlay's map.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MapCell {
    pub bounds: [DVec3; 2],
    pub is_intra: bool,
    pub state: CellState,
}

/// How near a cell is to being on the screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum CellState {
    Stored,
    Cached,
    Loading,
    Damaged,
    Shown,
}

/// A cache's use, for a line of the overlay.
pub(crate) fn megabytes(used: usize, limit: usize) -> String {
    format!("{:.0} of {:.0} MB", used as f64 / 1e6, limit as f64 / 1e6)
}
