//! Near geometry inside a cell's cull box, and the cell's impostors for everything beyond it.
//!
//! After Wilson, Mayer-Patel and Manocha, "Spatially-Encoded Far-Field Representations for
//! Interactive Walkthroughs" (2001), sections 3 and 6. Where that system stalls for a late cell
//! and pops at each change, this one draws a neighbour meanwhile and blends.

mod crop;
mod directory;
mod fade;
mod grow;
mod impostor;
mod lattice;
mod near;
mod pace;
mod pass;
mod projector;
mod scattered;
mod supply;

use std::collections::HashSet;

use farfield_db::CellId;
use farfield_render::{DrawOptions, Gpu, Start, View};

use crate::methods::{CellState, Context, Frame, MapCell, Method, NEAR_TINT, Status, TINT_VIEW};
use crate::motion::widened;
use crate::{Error, Fill, FrameStats, MethodKind, Patience};
use directory::{Choice, Directory};
use fade::Fade;
pub use grow::Grower;
use grow::Growth;
pub(crate) use grow::SharedGrower;
pub(crate) use impostor::Shape;
use near::{NearGeometry, Set};
use pace::Pace;
use pass::{Composition, ImpostorPass};
use supply::{Layer, Supply};

/// The shares of the memory limit that chunks and textures get, and visible sets of triangles.
const CHUNK_SHARE: f64 = 0.35;
const SET_SHARE: f64 = 0.2;

/// The [ticks](Pace) ahead at which the view is guessed, for impostors to be decoded and meshed.
const GUESSES: [f64; 9] = [1.0, 2.0, 4.0, 6.0, 9.0, 12.0, 16.0, 20.0, 26.0];
/// Background work slows a frame. So beside the slowest, which blend two cells or have a heavy
/// view, it goes only so far ahead.
const BLENDING_HORIZON: f64 = 6.0;
const HEAVY_HORIZON: f64 = 12.0;
/// Further ahead, for bytes to be fetched and geometry read, which a network makes slow.
const FAR_GUESSES: [f64; 5] = [34.0, 42.0, 50.0, 60.0, 70.0];

/// The least error of the `lod` picture that stands in for a late cell. It must be quick.
const STOPGAP_ERROR: f32 = 4.0;

/// After this many ticks in one cell there is time to load the faces that are out of view.
const LINGERING: f64 = 45.0;

/// The `flat` and `mesh` methods.
pub(crate) struct FarField {
    gpu: Gpu,
    /// `None` for a database that holds only pictures.
    near: Option<NearGeometry>,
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
    pace: Pace,
    ticks_in_cell: f64,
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
        let (mut near, mut picture_bytes) = (None, options.memory);
        if source.scene.is_some() {
            let [chunks, sets] =
                [CHUNK_SHARE, SET_SHARE].map(|it| (options.memory as f64 * it) as usize);
            near = Some(NearGeometry::new(
                context.geometry(method, chunks)?,
                sets,
                database,
                warnings,
            ));
            picture_bytes -= chunks + sets;
        }
        let pass = ImpostorPass::new(gpu);
        // Such cells leave no gaps for a neighbour to fill, and no jump for a blend to hide.
        let stands_alone = near.is_some() && source.baked_for.is_some_and(|it| it.stands_alone);
        let fill = if stands_alone { Fill::Background } else { fill };
        Ok(Self {
            gpu: gpu.clone(),
            directory: Directory::new(database, source, fill, warnings)?,
            near,
            lod_error: options.lod_error,
            supply: Supply::new(context, database, pass.binder(), shape, picture_bytes),
            pass,
            growth: source
                .grower
                .clone()
                .map(|grower| Growth::new(grower, database, warnings)),
            fade: (options.blend && !stands_alone).then(Fade::default),
            choice: Choice::default(),
            shown: None,
            pace: Pace::default(),
            ticks_in_cell: 0.0,
        })
    }

    /// Decides which cells this frame wants, and sets the background threads to work.
    fn plan(&mut self, frame: &Frame<'_>) {
        let eye = frame.view.eye;
        self.pace.observe(frame.patience);
        self.directory.follow(eye, frame.patience);
        if let Some(growth) = &mut self.growth {
            let lingering = self.ticks_in_cell >= LINGERING;
            growth.tend(&mut self.directory, frame, &self.pace, lingering);
        }
        let choice = self.directory.choose(&frame.view, &self.choice);
        let stayed = choice.own == self.choice.own;
        self.ticks_in_cell = if stayed {
            self.ticks_in_cell + self.pace.frames(1.0).recip()
        } else {
            0.0
        };
        self.choice = choice;
    }

    fn prefetch(&mut self, frame: &Frame<'_>) {
        let mut guesses = vec![(self.choice.clone(), frame.view)];
        for ticks in GUESSES.into_iter().chain(FAR_GUESSES) {
            let view = widened(
                &frame.motion.ahead(&frame.view, self.pace.frames(ticks)),
                1.05,
            );
            guesses.push((
                self.directory.choose(&view, &guesses[guesses.len() - 1].0),
                view,
            ));
        }
        let leaving = self.fade.as_ref().and_then(Fade::leaving);
        let is_changing = guesses[..2].iter().any(|(next, _)| next.own != self.shown);
        let horizon = if is_changing && self.shown.is_some() {
            BLENDING_HORIZON
        } else if self.pace.is_heavy() {
            HEAVY_HORIZON
        } else {
            f64::INFINITY
        };
        let soon = &guesses[..=GUESSES.partition_point(|ticks| *ticks <= horizon)];

        let mut wanted: Vec<(CellId, Option<View>)> =
            Vec::from_iter(leaving.map(|cell| (cell, Some(frame.view))));
        wanted.extend(
            soon.iter()
                .flat_map(|(choice, view)| choice.cells().map(|cell| (cell, Some(*view)))),
        );
        if self.ticks_in_cell >= LINGERING {
            wanted.extend(self.choice.cells().map(|cell| (cell, None)));
        }
        self.supply.wish(&wanted, frame.patience);
        self.supply.download(distinct(
            guesses.iter().flat_map(|(choice, _)| choice.cells()),
        ));

        if let Some(near) = &mut self.near {
            near.wish(&distinct(
                leaving
                    .into_iter()
                    .chain(guesses.iter().filter_map(|(choice, _)| choice.own)),
            ));
            if soon
                .iter()
                .any(|(choice, view)| choice.own.is_none() && self.directory.knows(view.eye))
            {
                near.geometry.prefetch_along(frame, self.lod_error);
            }
        }
    }

    /// The impostors of `cell` in view, if they and its near geometry are all to be had.
    fn whole_layer(&self, cell: CellId, view: &View, patience: Patience) -> Option<Layer> {
        let layer = self
            .supply
            .layer(cell, view, patience)
            .filter(|layer| layer.is_whole)?;
        self.near
            .iter()
            .all(|near| near.set(cell, patience).is_some())
            .then_some(layer)
    }

    /// The impostors to draw in front: those of the eye's own cell or, if they are late or
    /// damaged, of a cell nearby whose near geometry serves the eye.
    fn front_layer(&self, frame: &Frame<'_>) -> Option<Layer> {
        let (own, view) = (self.choice.own?, &frame.view);
        let whole = |cell| self.whole_layer(cell, view, frame.patience);
        let holds_eye = |layer: &Layer| {
            let (cell, near) = (&layer.cell, self.near.as_ref());
            let set = near.and_then(|near| near.set(cell.id, frame.patience));
            match set.as_deref() {
                Some(Set::Triangles(_)) => self.directory.is_beside(cell.id, view),
                _ => (cell.cull_box).is_none_or(|cull_box| cull_box.contains(view.eye)),
            }
        };
        let stand_in = || {
            self.directory
                .nearby(view)
                .into_iter()
                .chain(self.shown)
                .filter_map(whole)
                .find(holds_eye)
        };
        // With no geometry to fall back on, some faces are better than none.
        let part = || {
            self.near
                .is_none()
                .then(|| self.supply.layer(own, view, frame.patience))?
        };
        whole(own).or_else(stand_in).or_else(part)
    }

    fn compose(&mut self, frame: &Frame<'_>, front: Option<Layer>) -> Composition {
        let before = std::mem::replace(&mut self.shown, front.as_ref().map(|layer| layer.cell.id));
        let before = before.filter(|cell| self.directory.is_beside(*cell, &frame.view));
        let shown = self.shown.map(|cell| (cell, self.supply.cell_size(cell)));
        let leaving = self
            .fade
            .as_mut()
            .and_then(|fade| fade.step(before, shown, frame.motion.speed()));
        let fading = leaving.and_then(|(cell, weight)| {
            Some((self.whole_layer(cell, &frame.view, frame.patience)?, weight))
        });

        // The cell just left sees best what the new one does not.
        let fills = distinct(
            leaving
                .map(|(cell, _)| cell)
                .into_iter()
                .chain(self.choice.cells()),
        );
        let fills = fills
            .into_iter()
            .filter(|cell| Some(*cell) != self.shown)
            .take(self.directory.most_fills());
        let fills = fills.filter_map(|cell| self.supply.layer(cell, &frame.view, frame.patience));
        Composition {
            layers: front.into_iter().chain(fills).collect(),
            fading,
        }
    }

    /// Near geometry first, so that it hides what it can; its glass last, over the far field.
    fn submit(
        &mut self,
        frame: &Frame<'_>,
        composition: &Composition,
        options: DrawOptions,
    ) -> Result<FrameStats, Error> {
        let near = self
            .near
            .as_ref()
            .map(|near| near.prepare(frame, composition.foremost(), options))
            .transpose()?
            .unwrap_or_default();
        let far = self.pass.prepare(
            &frame.view,
            composition,
            frame.debug_view == Some(TINT_VIEW),
        );
        self.gpu.submit(|encoder| {
            let mut pass = frame.target.begin(encoder, Start::Background);
            (near.batches.iter()).for_each(|batch| batch.draw_opaque(&mut pass));
            far.draw(&mut pass);
            (near.batches.iter().rev()).for_each(|batch| batch.draw_glass(&mut pass));
        });
        let mut stats = near.stats;
        stats.triangles += far.triangles();
        stats.unsettled |= composition.fading.is_some();
        Ok(stats)
    }
}

impl Method for FarField {
    fn draw(&mut self, frame: &Frame<'_>) -> Result<FrameStats, Error> {
        self.plan(frame);
        let cell = self.choice.own;
        let late = match cell {
            Some(cell) => self
                .whole_layer(cell, &frame.view, Patience::BestAtHand)
                .is_none(),
            None => !self.directory.knows(frame.view.eye),
        };
        self.prefetch(frame);
        let mut options = DrawOptions::default();
        if frame.debug_view == Some(TINT_VIEW) {
            options.tint = NEAR_TINT;
        }

        let mut stats = match (self.front_layer(frame), &self.near) {
            (None, Some(near)) => {
                self.shown = None;
                let is_stopgap = late && frame.patience == Patience::BestAtHand;
                let error = if is_stopgap {
                    self.lod_error.max(STOPGAP_ERROR)
                } else {
                    self.lod_error
                };
                near.geometry.draw(frame, Some(error), options)?
            }
            (front, _) => {
                let composition = self.compose(frame, front);
                self.submit(frame, &composition, options)?
            }
        };
        stats.late |= late;
        stats.unsettled |= late || !self.supply.is_idle() || self.ticks_in_cell < LINGERING + 1.0;
        stats.unsettled |= self.near.as_ref().is_some_and(|near| !near.is_idle());
        stats.unsettled |= self.growth.as_ref().is_some_and(Growth::is_busy);
        self.pace.weigh(stats.triangles);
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
        lines.extend(self.near.iter().flat_map(NearGeometry::status_lines));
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

/// The cells in order, each only where it first comes.
fn distinct(cells: impl Iterator<Item = CellId>) -> Vec<CellId> {
    let mut seen = HashSet::new();
    cells.filter(|cell| seen.insert(*cell)).collect()
}
