//! Near geometry inside a cell's cull box, and the cell's impostors for everything beyond it.
//!
//! After Wilson, Mayer-Patel and Manocha, "Spatially-Encoded Far-Field Representations for
//! Interactive Walkthroughs" (2001), sections 3 and 6. Where that system stalls for a late cell
//! and pops at each change, this one draws a neighbour meanwhile and blends.

mod blend;
mod cells;
mod compose;
mod directory;
mod fade;
mod grow;
mod lattice;
mod near;
mod pass;
mod prefetch;
mod projector;
mod scattered;
mod status;

use farfield_db::CellId;
use farfield_render::{DrawOptions, Gpu, Start, View};

use crate::assets::{Requests, Shape};
use crate::effects::Reach;
use crate::geometry::StreamedGeometry;
use crate::method::{
    Context, Forecast, Frame, Method, NEAR_TINT, Readiness, Reserve, Status, TINT_VIEW,
};
use crate::{Error, Fill, FrameStats, Patience};
use blend::BlendPass;
use cells::{Cells, Standing};
use compose::Front;
use directory::{Choice, Directory};
use fade::Fade;
use grow::Growth;
use pass::{Composition, ImpostorPass, Stage};

/// The least error of the `lod` picture that stands in for a late cell. It must be quick.
const STOPGAP_ERROR: f32 = 4.0;

/// After this many ticks in one cell there is time to load the faces that are out of view.
const LINGERING: f64 = 45.0;

/// The `flat` and `mesh` methods.
pub(crate) struct FarField {
    gpu: Gpu,
    cells: Cells,
    directory: Directory,
    pass: ImpostorPass,
    /// There is one if the cells around the eye are blended.
    blend: Option<BlendPass>,
    /// The last view, and whether it was blended from fewer cells, to keep up with the eye.
    last_blend: Option<(View, bool)>,
    growth: Option<Growth>,
    /// `None` if cell changes are not blended.
    fade: Option<Fade>,
    lod_error: f32,
    /// Whether visible sets reach past the cull box, so that a cell needs no neighbour.
    stands_alone: bool,
    /// What the view wants, and the tick at which the eye entered its cell.
    choice: Choice,
    entered: f64,
    is_lingering: bool,
    /// The cell that the last frame drew in front.
    shown: Option<CellId>,
    /// Those whose records the overlay's map would like.
    mapped: Vec<CellId>,
}

impl FarField {
    pub fn new(context: &Context, shape: Shape, fill: Fill) -> Result<Self, Error> {
        let (source, options) = (&context.source, &context.options);
        let lacking = || Error::Invalid("there are no impostors to draw".into());
        let database = source.database.as_ref().ok_or_else(lacking)?;
        let geometry = source
            .scene
            .is_some()
            .then(|| StreamedGeometry::new(context));
        // Such cells leave no gaps for a neighbour to fill, and no jump for a blend to hide.
        let stands_alone = geometry.is_some() && source.baked_for.is_some_and(|it| it.stands_alone);
        let fill = if stands_alone { Fill::Background } else { fill };
        let is_blended = source.is_blended()
            && fill == Fill::Neighbours
            && options.blend
            && shape != Shape::Flat;
        let blend = is_blended.then(|| BlendPass::new(&context.gpu)).flatten();
        Ok(Self {
            gpu: context.gpu.clone(),
            cells: Cells {
                assets: context.assets.clone(),
                database: database.clone(),
                ground: source.ground,
                geometry: geometry.transpose()?,
                shape,
            },
            directory: Directory::new(database, source, fill, blend.is_some()),
            pass: ImpostorPass::new(&context.gpu, context.uploader.binder.clone()),
            growth: source.grower.is_some().then(|| Growth::new(database)),
            fade: (options.blend && !stands_alone && blend.is_none()).then(Fade::default),
            blend,
            last_blend: None,
            lod_error: options.lod_error,
            stands_alone,
            choice: Choice::default(),
            entered: 0.0,
            is_lingering: false,
            shown: None,
            mapped: Vec::new(),
        })
    }

    fn error_of_lod(&self, readiness: Readiness, patience: Patience) -> f32 {
        match (readiness, patience) {
            (Readiness::Late, Patience::BestAtHand) => self.lod_error.max(STOPGAP_ERROR),
            _ => self.lod_error,
        }
    }

    /// Whether the eye's own cell is whole, or known not to be stored.
    fn readiness(&self, view: &View) -> Readiness {
        let is_ready = match self.choice.own {
            Some(own) => self.cells.request(own, view, &mut Vec::new()) == Standing::Whole,
            None => self.directory.knows(view.eye),
        };
        if is_ready {
            Readiness::Ready
        } else {
            Readiness::Late
        }
    }

    /// Near geometry first, so that it hides what it can; its glass last, over the far field.
    fn submit(
        &mut self,
        frame: &Frame<'_>,
        composition: &Composition,
        options: DrawOptions,
    ) -> Result<FrameStats, Error> {
        let near = near::prepare(&self.cells, frame, composition.foremost(), options)?;
        let is_tinted = frame.debug_view == Some(TINT_VIEW);
        let far = self.pass.prepare(&frame.view, composition, is_tinted);
        let mut stats = near.stats;
        stats.triangles += far.triangles();
        if let Some(blend) = &mut self.blend {
            blend.draw(far, frame.target);
            return Ok(stats);
        }
        self.gpu.submit(|encoder| {
            let mut pass = frame.target.begin(encoder, Start::Background);
            (near.batches.iter()).for_each(|batch| batch.draw_opaque(&mut pass));
            far.draw(&mut pass, [Stage::Stacked, Stage::Fading]);
            (near.batches.iter().rev()).for_each(|batch| batch.draw_glass(&mut pass));
        });
        Ok(stats)
    }
}

impl Method for FarField {
    fn request(&mut self, forecast: &Forecast<'_>, requests: &mut Requests) -> Readiness {
        let (view, patience, assets) = (&forecast.view, forecast.patience, &self.cells.assets);
        let is_current = self.directory.follow(forecast, assets, requests);
        // A frame that waits must choose the same cells whatever has arrived so far.
        if !is_current && patience == Patience::Wait {
            return Readiness::Late;
        }
        let choice = self.directory.choose(view, &self.choice);
        if choice.own != self.choice.own {
            self.entered = forecast.pace.ticks();
        }
        self.choice = choice;
        self.is_lingering = forecast.pace.ticks() - self.entered >= LINGERING;
        if let Some(growth) = self.growth.as_mut().filter(|_| is_current) {
            let job = growth.job(&self.directory, assets, forecast, self.is_lingering);
            if job.is_some() && patience == Patience::Wait {
                requests.needed.extend(job);
                return self.readiness(view);
            }
            requests.ahead.extend(job);
        }

        let readiness = self.readiness(view);
        let front = self.front(view, patience, &mut requests.needed);
        self.request_behind(view, &mut requests.needed);
        // Over a network the stopgap would take as long as the cell that it stands in for.
        let is_futile = self.cells.database.is_remote()
            && (front == Front::Coming && self.stands_alone || !self.directory.knows(view.eye));
        let wants_lod =
            !matches!(front, Front::Cell(_)) && (!is_futile || patience == Patience::Wait);
        if let Some(geometry) = self.cells.geometry.as_ref().filter(|_| wants_lod)
            && (front, patience) != (Front::Coming, Patience::Wait)
        {
            let error = self.error_of_lod(readiness, patience);
            geometry.request_view(view, Some(error), patience, &mut requests.needed);
        }
        self.request_ahead(forecast, &mut requests.ahead);
        readiness
    }

    fn draw(&mut self, frame: &Frame<'_>) -> Result<FrameStats, Error> {
        let readiness = self.readiness(&frame.view);
        let error = self.error_of_lod(readiness, frame.patience);
        let mut options = frame.options;
        if frame.debug_view == Some(TINT_VIEW) {
            options.tint = NEAR_TINT;
        }
        let mut stats = match (self.front_layer(frame, error), &self.cells.geometry) {
            (None, Some(geometry)) => {
                self.shown = None;
                geometry.draw(frame, Some(error), options)?
            }
            (front, _) => {
                let composition = self.compose(frame, front);
                self.submit(frame, &composition, options)?
            }
        };
        stats.cell = self.choice.own;
        stats.late |= readiness == Readiness::Late;
        stats.unsettled |= stats.late || !self.is_lingering;
        Ok(stats)
    }

    fn is_animating(&self) -> bool {
        let is_fading =
            self.shown.is_some() && self.fade.as_ref().and_then(Fade::leaving).is_some();
        is_fading || matches!(self.last_blend, Some((_, true)))
    }

    fn depth_reach(&self) -> Reach {
        let cells = &self.cells;
        let has_true_depth = self.stands_alone && cells.shape != Shape::Flat;
        match self.shown.filter(|_| !has_true_depth) {
            _ if cells.geometry.is_none() => Reach::NOWHERE,
            None => Reach::EVERYWHERE,
            // The least from anywhere in the cell, so that it does not follow the eye.
            Some(cell) => (cells.record(cell).and_then(|record| record.cull_box))
                .map_or(Reach::NOWHERE, |it| {
                    Reach((it.half_size.min_element() - cells.size(cell) / 2.0).max(0.0))
                }),
        }
    }

    fn reserve(&self) -> Reserve {
        let (references, chunks) = match self.cells.geometry {
            Some(_) => (0.25, 0.35),
            None => (0.55, 0.0),
        };
        Reserve {
            references,
            chunks,
            ..Reserve::default()
        }
    }

    fn status(&mut self) -> Status {
        self.describe()
    }

    fn debug_views(&self) -> &'static [&'static str] {
        &[TINT_VIEW]
    }
}
