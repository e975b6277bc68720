//! `image-cache`: far parts of the model are drawn once into images, which stand in for them until
//! they would be too far wrong. After Shade, Lischinski, Salesin, DeRose and Snyder, "Hierarchical
//! Image Caching for Accelerated Walkthroughs of Complex Environments" (1996).

mod bsp;
mod costs;
mod map;
mod metric;
mod overlap;
mod paint;
mod store;
mod update;

use farfield_render::Start;
use farfield_scene::{Detail, Scene, Selection};

use self::bsp::Node;
use self::costs::Costs;
use self::map::Map;
use self::paint::{Layer, Painter};
use self::store::Store;
use self::update::{State, Update};
use crate::assets::Requests;
use crate::geometry::StreamedGeometry;
use crate::ground::Ground;
use crate::method::{Context, Forecast, Frame, Method, Readiness, Reserve, Status, megabytes};
use crate::{Error, FrameStats};

/// In pixels, as in the paper.
const DEFAULT_ERROR: f32 = 2.0;
/// Of the memory.
const IMAGE_SHARE: f64 = 1.0 / 3.0;

/// Caching is the default where `lod` would leave more triangles than this all around the eye,
const CROWD: u64 = 1_500_000;
/// at this error: a pixel of 480, over 60°.
const USUAL_ANGLE: f32 = 0.0024;

/// Whether levels of detail alone leave so much to draw that this method is the better choice. It
/// is judged from where the scene is densest.
pub(super) fn is_worthwhile(scene: &Scene) -> bool {
    let mut densest = scene.root();
    while let Some(child) = densest.children().max_by_key(|child| child.triangles()) {
        densest = child;
    }
    let detail = Detail::from_eye(densest.bounds().centre(), USUAL_ANGLE);
    update::count(
        scene.root(),
        &Selection::default().with_detail(detail),
        CROWD,
    )
    .is_none()
}

pub(super) struct ImageCache {
    root: Node,
    states: Vec<State>,
    store: Store,
    painter: Painter,
    error: f32,
    ground: Ground,
    /// Found by the first frame.
    costs: Option<Costs>,
    /// Made when it is first shown.
    map: Option<Map>,
    /// The overlay's lines about the last frame.
    report: Vec<(&'static str, String)>,
}

pub(super) fn create(context: &Context) -> Result<ImageCache, Error> {
    let (options, image_bytes) = (
        &context.options,
        (context.options.memory as f64 * IMAGE_SHARE) as usize,
    );
    let geometry = StreamedGeometry::new(context)?;
    let (root, count) = Node::partition(geometry.scene());
    Ok(ImageCache {
        root,
        states: vec![State::Culled; count],
        store: Store::new(image_bytes),
        painter: Painter::new(
            &context.gpu,
            geometry,
            Some(options.lod_error).filter(|error| *error > 0.0),
        ),
        error: options.error.unwrap_or(DEFAULT_ERROR),
        ground: context.source.ground,
        costs: None,
        map: None,
        report: Vec::new(),
    })
}

impl Method for ImageCache {
    /// Which geometry is needed depends on which images are made, and drawing decides that.
    fn request(&mut self, _: &Forecast<'_>, _: &mut Requests) -> Readiness {
        Readiness::Ready
    }

    fn reserve(&self) -> Reserve {
        Reserve {
            own: IMAGE_SHARE,
            ..Reserve::default()
        }
    }

    fn draw(&mut self, frame: &Frame<'_>) -> Result<FrameStats, Error> {
        let costs = match self.costs {
            Some(costs) => costs,
            None => *self
                .costs
                .insert(Costs::new(&self.painter, &self.root, frame)?),
        };
        self.store.next_frame();
        let mut update = Update {
            painter: &self.painter,
            store: &mut self.store,
            states: &mut self.states,
            costs,
            error: self.error.into(),
            frame,
            stats: FrameStats::default(),
            spent: 0.0,
        };
        let layers = update.run(&self.root)?;
        let mut stats = update.stats;
        stats.triangles += self.painter.paint(frame, Start::Background, &layers)?;

        let cached = layers
            .iter()
            .filter(|layer| matches!(layer, Layer::Image(_)))
            .count();
        let drawn = format!(
            "{} as geometry, {cached} cached, {} new",
            layers.len() - cached,
            stats.images
        );
        self.report = vec![("Nodes", drawn), ("Costs", costs.describe())];
        if frame.debug_view.is_some() {
            let map = match &self.map {
                Some(map) => map,
                None => self
                    .map
                    .insert(Map::new(self.painter.scene(), self.ground)?),
            };
            map.draw(&self.painter, frame, &self.root, &self.states, &self.store);
            self.report.push(("Map", map::LEGEND.into()));
        }
        Ok(stats)
    }

    fn status(&mut self) -> Status {
        let images = format!(
            "{}, {}",
            self.store.count(),
            megabytes(self.store.bytes, self.store.limit)
        );
        let mut lines = vec![("Error", format!("{} px", self.error)), ("Images", images)];
        lines.extend(self.report.iter().cloned());
        Status {
            lines,
            ..Status::default()
        }
    }

    fn debug_views(&self) -> &'static [&'static str] {
        &["nodes"]
    }
}
