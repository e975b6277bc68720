//! Near geometry inside a cell's cull box, and the cell's impostors for everything beyond it.
//!
//! After Wilson, Mayer-Patel and Manocha, "Spatially-Encoded Far-Field Representations for
//! Interactive Walkthroughs" (2001), sections 3 and 6. Where that system stalls for a late cell
//! and pops at each change, this one draws a neighbour meanwhile and blends.

mod directory;
mod fade;
mod grow;
mod impostor;
mod lattice;
mod pass;
mod projector;
mod scattered;
mod supply;

use farfield_db::{CellId, CullBox};
use farfield_render::{Clip, Gpu, Start, View};
use farfield_scene::{Bounds, Selection};

use crate::methods::{CellState, Context, Frame, MapCell, Method, Status};
use crate::motion::widened;
use crate::paging::PagedGeometry;
use crate::{Error, Fill, FrameStats, MethodKind, Patience};
use directory::{Choice, Directory};
use fade::Fade;
pub use grow::Grower;
use grow::Growth;
pub(crate) use grow::SharedGrower;
pub(crate) use impostor::Shape;
use pass::{Composition, ImpostorPass};
use supply::{Layer, Supply};

const TINT_VIEW: &str = "near and far";
const NEAR_TINT: [f32; 3] = [1.0, 0.55, 0.25];

/// The share of the memory limit that geometry gets. Only a cull box or two of it is needed.
const GEOMETRY_SHARE: f64 = 0.3;

/// The frames ahead at which the view is guessed, for impostors and for geometry.
const IMPOSTOR_GUESSES: [f64; 9] = [1.0, 2.0, 4.0, 6.0, 9.0, 12.0, 16.0, 20.0, 26.0];
const GEOMETRY_GUESSES: [f64; 4] = [4.0, 12.0, 30.0, 60.0];

/// After this many frames in one cell there is time to load the faces that are out of view.
const LINGERING: u32 = 45;

/// The `flat` and `mesh` methods.
pub(crate) struct FarField {
    gpu: Gpu,
    /// `None` for a database that holds only pictures.
    geometry: Option<PagedGeometry>,
    lod_error: f32,
    directory: Directory,
    supply: Supply,
    pass: ImpostorPass,
    growth: Option<Growth>,
    /// `None` if cell changes are not blended.
    fade: Option<Fade>,
    /// What the last frame wanted, and the cell whose impostors it drew in front.
    choice: Choice,
    shown: Option<CellId>,
    frames_in_cell: u32,
}

impl FarField {
    pub fn new(
        context: &Context,
        method: MethodKind,
        shape: Shape,
        fill: Fill,
    ) -> Result<Self, Error> {
        let Context {
            gpu,
            source,
            options,
            warnings,
            ..
        } = context;
        let database = source.impostors_for(method)?;
        let geometry_bytes = source
            .scene
            .as_ref()
            .map(|_| (options.memory as f64 * GEOMETRY_SHARE) as usize);
        let pass = ImpostorPass::new(gpu);
        let picture_bytes = options.memory - geometry_bytes.unwrap_or(0);
        Ok(Self {
            gpu: gpu.clone(),
            directory: Directory::new(database, source, fill, warnings)?,
            geometry: geometry_bytes
                .map(|bytes| context.geometry(method, bytes))
                .transpose()?,
            lod_error: options.lod_error,
            supply: Supply::new(context, database, pass.binder(), shape, picture_bytes),
            pass,
            growth: source
                .grower
                .clone()
                .map(|grower| Growth::new(grower, database, warnings)),
            fade: options.blend.then(Fade::default),
            choice: Choice::default(),
            shown: None,
            frames_in_cell: 0,
        })
    }

    /// Decides which cells this frame wants, and sets the background threads to work.
    fn plan(&mut self, frame: &Frame<'_>) {
        let eye = frame.view.eye;
        self.directory.follow(eye, frame.patience);
        if let Some(growth) = &mut self.growth {
            let lingering = self.frames_in_cell >= LINGERING;
            growth.tend(&mut self.directory, frame, lingering);
        }
        let choice = self.directory.choose(&frame.view, &self.choice);
        let stayed = choice.own == self.choice.own;
        self.frames_in_cell = if stayed {
            self.frames_in_cell.saturating_add(1)
        } else {
            0
        };
        self.choice = choice;
    }

    fn prefetch(&mut self, frame: &Frame<'_>) {
        let in_view = |choice: &Choice, view: View| {
            choice
                .cells()
                .map(move |cell| (cell, Some(view)))
                .collect::<Vec<_>>()
        };
        let mut wanted = in_view(&self.choice, frame.view);
        wanted.extend(
            self.fade
                .as_ref()
                .and_then(Fade::leaving)
                .map(|cell| (cell, Some(frame.view))),
        );
        let mut choice = self.choice.clone();
        for frames in IMPOSTOR_GUESSES {
            let view = widened(&frame.motion.ahead(&frame.view, frames), 1.05);
            choice = self.directory.choose(&view, &choice);
            wanted.extend(in_view(&choice, view));
        }
        if self.frames_in_cell >= LINGERING {
            wanted.extend(self.choice.cells().map(|cell| (cell, None)));
        }
        self.supply.wish(&wanted, frame.patience);

        if self.frames_in_cell.is_multiple_of(4) {
            let views = GEOMETRY_GUESSES.map(|frames| frame.motion.ahead(&frame.view, frames));
            let cells = views.map(|view| self.directory.choose(&view, &Choice::default()).own);
            self.supply
                .download(cells.iter().flatten().copied().collect());
            self.prefetch_geometry(views.iter().zip(cells));
        }
    }

    /// Reads ahead all that is in each cell's cull box or, where there is no cell, in view.
    fn prefetch_geometry<'a>(&self, guesses: impl Iterator<Item = (&'a View, Option<CellId>)>) {
        let Some(geometry) = &self.geometry else {
            return;
        };
        let select =
            |view: &View, clip| view.selection(geometry.scene(), clip, Some(self.lod_error));
        let selections = guesses
            .enumerate()
            .filter_map(|(index, (view, cell))| match cell {
                Some(cell) => {
                    let cull_box = self.supply.record(cell, Patience::BestAtHand)?.cull_box?;
                    Some(Selection {
                        frustum: None,
                        ..select(view, near_clip([cull_box]))
                    })
                }
                None => (index < 2).then(|| select(view, Clip::None)),
            });
        geometry.prefetch(selections.collect());
    }

    /// The impostors to draw in front: those of the eye's own cell or, if they are late or
    /// damaged, of a cell nearby whose cull box holds the eye.
    fn front_layer(&self, frame: &Frame<'_>) -> Option<Layer> {
        let (own, view) = (self.choice.own?, &frame.view);
        let layer = |cell| self.supply.layer(cell, view, frame.patience);
        let first = layer(own);
        if first.as_ref().is_some_and(|layer| layer.is_whole) {
            return first;
        }
        let holds_eye = |layer: &Layer| {
            layer
                .cell
                .cull_box
                .is_none_or(|cull_box| cull_box.contains(view.eye))
        };
        let stand_in = self
            .directory
            .nearby(view)
            .into_iter()
            .filter_map(layer)
            .find(|layer| layer.is_whole && holds_eye(layer));
        // With no geometry to fall back on, some faces are better than none.
        stand_in.or(first.filter(|_| self.geometry.is_none()))
    }

    fn compose(&mut self, frame: &Frame<'_>, front: Option<Layer>) -> Composition {
        let before = std::mem::replace(&mut self.shown, front.as_ref().map(|layer| layer.cell.id));
        let layer = |cell| self.supply.layer(cell, &frame.view, frame.patience);
        let fading = self.fade.as_mut().and_then(|fade| {
            let size = self.shown.map(|cell| self.supply.cell_size(cell));
            let neighbour = before.filter(|cell| self.directory.is_beside(*cell, &frame.view));
            let (cell, weight) =
                fade.step(neighbour, self.shown.zip(size), frame.motion.speed())?;
            Some((layer(cell).filter(|layer| layer.is_whole)?, weight))
        });
        let mut layers = Vec::from_iter(front);
        if let Some((leaving, _)) = &fading {
            layers.extend(self.directory.fills().then(|| leaving.clone()));
        }
        let room = 1 + self.directory.most_fills();
        let others = self.choice.cells().filter(|cell| Some(*cell) != self.shown);
        layers.extend(others.filter_map(layer).take(room - layers.len()));
        Composition { layers, fading }
    }
}

impl Method for FarField {
    fn draw(&mut self, frame: &Frame<'_>) -> Result<FrameStats, Error> {
        self.plan(frame);
        let cell = self.choice.own;
        let late = match cell {
            Some(cell) => !self
                .supply
                .layer(cell, &frame.view, Patience::BestAtHand)
                .is_some_and(|layer| layer.is_whole),
            None => !self.directory.knows(frame.view.eye),
        };
        self.prefetch(frame);
        let front = self.front_layer(frame);
        let tinted = frame.debug_view == Some(TINT_VIEW);
        let tint = tinted.then_some(NEAR_TINT);

        let mut stats = match (&self.geometry, front) {
            (Some(geometry), None) => {
                self.shown = None;
                geometry.draw(frame, Some(self.lod_error), tint)?
            }
            (_, front) => {
                let composition = self.compose(frame, front);
                let clip = near_clip(composition.cull_boxes());
                let geometry = self.geometry.as_ref().filter(|_| clip != Clip::None);
                let near = geometry
                    .map(|geometry| geometry.prepare(frame, clip, Some(self.lod_error), tint))
                    .transpose()?;
                let far = self.pass.prepare(&frame.view, &composition, tinted);
                self.gpu.submit(|encoder| {
                    let mut pass = frame.target.begin(encoder, Start::Background);
                    near.iter()
                        .for_each(|near| near.batch.draw_opaque(&mut pass));
                    far.draw(&mut pass);
                    near.iter()
                        .for_each(|near| near.batch.draw_glass(&mut pass));
                });
                FrameStats {
                    triangles: far.triangles()
                        + near.as_ref().map_or(0, |near| near.batch.triangles()),
                    late: near.as_ref().is_some_and(|near| near.late),
                    unsettled: composition.fading.is_some()
                        || near.is_some_and(|near| near.unsettled),
                    ..FrameStats::default()
                }
            }
        };
        stats.late |= late;
        stats.unsettled |= late || !self.supply.is_idle() || self.frames_in_cell <= LINGERING;
        stats.unsettled |= self.growth.as_ref().is_some_and(Growth::is_busy);
        Ok(FrameStats { cell, ..stats })
    }

    fn status(&mut self) -> Status {
        let cell = match (self.choice.own, self.shown) {
            (Some(own), Some(shown)) if own != shown => format!("{own}, drawn from {shown}"),
            (Some(own), None) => format!("{own}, drawn by lod"),
            (Some(own), _) => own.to_string(),
            (None, _) => "none, drawn by lod".into(),
        };
        let mut lines = vec![("Cell", cell)];
        lines.extend(self.supply.status_lines());
        lines.extend(self.geometry.as_ref().map(PagedGeometry::status_line));
        lines.extend(self.growth.as_ref().map(Growth::status_line));

        let storey = self.directory.storey();
        self.supply
            .keep_records(storey.iter().map(|(cell, _)| *cell).collect());
        let square = |(id, bounds)| {
            let record = self.supply.record(id, Patience::BestAtHand)?;
            let state = if Some(id) == self.shown {
                CellState::Shown
            } else {
                self.supply.state(&record)
            };
            Some(MapCell {
                bounds,
                is_intra: record.is_intra(),
                state,
            })
        };
        Status {
            lines,
            map: storey.into_iter().filter_map(square).collect(),
        }
    }

    fn debug_views(&self) -> &'static [&'static str] {
        &[TINT_VIEW]
    }
}

/// The box around `cull_boxes`, and a little more. An impostor's first texels beyond its near
/// plane are mixed with what lies under the floor there, and true geometry must cover them.
fn near_clip(cull_boxes: impl IntoIterator<Item = CullBox>) -> Clip {
    let margin = f64::from(crate::tune("MARGIN", 0.05));
    let grown = |cull_box: CullBox| Bounds {
        min: cull_box.min() - cull_box.half_size * margin,
        max: cull_box.max() + cull_box.half_size * margin,
    };
    let hull = |a: Bounds, b: Bounds| Bounds {
        min: a.min.min(b.min),
        max: a.max.max(b.max),
    };
    cull_boxes
        .into_iter()
        .map(grown)
        .reduce(hull)
        .map_or(Clip::None, Clip::Inside)
}
