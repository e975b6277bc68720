//! `ldi`: the geometry less the subsets that layered depth images replace, within a hard budget.

use std::rc::Rc;
use std::sync::Arc;

use farfield_ldi::{Breach, Choice, Sight, Solution};
use farfield_render::{Clip, DrawOptions, Start, View};
use farfield_scene::{Draw, Scene};
use glam::{DMat3, DVec3};

use crate::assets::{Assets, Exact, Key, Requests};
use crate::geometry::{Prepared, StreamedGeometry};
use crate::method::{
    Context, Forecast, Frame, Method, NEAR_TINT, Readiness, Reserve, Status, TINT_VIEW,
};
use crate::motion::widened;
use crate::{Error, FrameStats, Patience, Warp, WarpImage};

const FAR_TINT: [f32; 3] = [0.6, 0.8, 1.0];

/// Of the memory, for decoded frames that others are predicted from.
const REFERENCE_SHARE: f64 = 0.2;

/// The share of the error limit that levels of detail get beside images: too little to see.
const NEAR_ERROR_SHARE: f32 = 0.25;

/// Images are fetched for the views so many frames ahead, and then for these turns, in radians.
const FRAMES_AHEAD: [f64; 6] = [3.0, 6.0, 10.0, 15.0, 22.0, 30.0];
const TURNS: [f64; 2] = [0.3, -0.3];

pub(super) struct Ldi {
    solution: Arc<Solution>,
    geometry: StreamedGeometry,
    assets: Rc<Assets>,
    warp: Warp,
    up: DVec3,
    /// In pixels. All of it is used where no grid point serves.
    lod_error: f32,
    /// The images of the last frame, which stand in for any that are late.
    shown: Vec<Arc<WarpImage>>,
    breach: Option<Breach>,
}

pub(super) fn create(context: &Context) -> Result<Ldi, Error> {
    let lacking = || Error::Invalid("there are no layered depth images to draw".into());
    Ok(Ldi {
        solution: context.source.solution.clone().ok_or_else(lacking)?,
        geometry: StreamedGeometry::new(context)?,
        assets: context.assets.clone(),
        warp: Warp::new(&context.gpu),
        up: context.source.ground.up,
        lod_error: context.options.lod_error,
        shown: Vec::new(),
        breach: None,
    })
}

fn choose<'a>(solution: &'a Solution, view: &View) -> Option<Choice<'a>> {
    let half = view.lens.principal / view.lens.focal;
    let fov = 2.0 * half.y.atan().to_degrees();
    solution.choose(&Sight::new(view.eye, view.axes, fov, half.x / half.y))
}

fn draws(scene: &Scene, choice: &Choice<'_>, view: &View, lod_error: f32) -> Vec<Draw> {
    let error = (lod_error > 0.0).then_some(NEAR_ERROR_SHARE * lod_error);
    choice.draws(scene, &view.selection(scene, Clip::None, error))
}

fn images(choice: &Choice<'_>) -> Vec<Key> {
    let images = choice.images();
    images
        .map(|image| Key::Layered(image.id, Exact::new(image.near)))
        .collect()
}

impl Ldi {
    /// The geometry of a frame and the images that complete it, or `None` outside the region.
    fn prepare(
        &mut self,
        frame: &Frame<'_>,
        options: DrawOptions,
    ) -> Result<Option<(Prepared, Vec<Key>)>, Error> {
        let choice = choose(&self.solution, &frame.view);
        self.breach = choice.as_ref().map_or(Some(Breach::Region), Choice::breach);
        if let Some(breach) = self.breach {
            (self.assets.warnings).add(format!(
                "some views are outside the triangle guarantee: {breach}"
            ));
        }
        let Some(choice) = choice else {
            return Ok(None);
        };
        let draws = draws(self.geometry.scene(), &choice, &frame.view, self.lod_error);
        let mut prepared = self.geometry.prepare(frame, &draws, options)?;
        prepared.stats.budget = self
            .breach
            .is_none()
            .then_some(self.solution.guarantee().budget);
        prepared.stats.cell = choice.images().next().map(|image| image.id.cell());
        Ok(Some((prepared, images(&choice))))
    }

    /// Makes `wanted` the images shown, as far as they are to be had.
    fn show(&mut self, wanted: &[Key], patience: Patience) -> Readiness {
        let mut shown: Vec<Arc<WarpImage>> = wanted
            .iter()
            .filter_map(|key| self.assets.get(*key))
            .collect();
        let readiness = if shown.len() < wanted.len() {
            Readiness::Late
        } else {
            Readiness::Ready
        };
        if readiness == Readiness::Late && patience == Patience::BestAtHand {
            self.shown
                .retain(|old| !shown.iter().any(|new| Arc::ptr_eq(old, new)));
            shown.append(&mut self.shown);
            shown.truncate(farfield_ldi::MAX_IMAGES_A_FRAME);
        }
        self.shown = shown;
        readiness
    }
}

impl Method for Ldi {
    fn request(&mut self, forecast: &Forecast<'_>, requests: &mut Requests) -> Readiness {
        let (solution, view, error) = (&*self.solution, &forecast.view, self.lod_error);
        self.geometry
            .request_guess(forecast, &mut requests.ahead, |geometry, soon| {
                let soon = widened(soon, 1.1);
                let draws =
                    choose(solution, &soon).map(|it| draws(geometry.scene(), &it, &soon, error));
                draws.unwrap_or_default()
            });
        let ahead = FRAMES_AHEAD.map(|frames| forecast.motion.ahead(view, frames));
        let turned = TURNS.map(|turn| View {
            axes: DMat3::from_axis_angle(self.up, turn) * view.axes,
            ..*view
        });
        let guesses = ahead
            .iter()
            .chain(&turned)
            .filter_map(|view| choose(solution, view));
        requests
            .ahead
            .extend(guesses.flat_map(|choice| images(&choice)));

        let needed = &mut requests.needed;
        let Some(choice) = choose(solution, view) else {
            return self
                .geometry
                .request_view(view, Some(error), forecast.patience, needed);
        };
        needed.extend(images(&choice));
        let has_images = needed.iter().all(|key| self.assets.is_settled(*key));
        let draws = draws(self.geometry.scene(), &choice, view, error);
        let readiness = self.geometry.request(&draws, needed);
        if has_images {
            readiness
        } else {
            Readiness::Late
        }
    }

    fn draw(&mut self, frame: &Frame<'_>) -> Result<FrameStats, Error> {
        let (mut options, mut tint) = (DrawOptions::default(), [1.0; 3]);
        if frame.debug_view == Some(TINT_VIEW) {
            (options.tint, tint) = (NEAR_TINT, FAR_TINT);
        }
        let Some((Prepared { batch, mut stats }, wanted)) = self.prepare(frame, options)? else {
            self.shown.clear();
            return self.geometry.draw(frame, Some(self.lod_error), options);
        };
        stats.late |= self.show(&wanted, frame.patience) == Readiness::Late;
        let images: Vec<&WarpImage> = self.shown.iter().map(Arc::as_ref).collect();
        self.geometry.gpu().submit(|encoder| {
            let warped = self.warp.splat(encoder, &frame.view, &images, tint);
            let mut pass = frame.target.begin(encoder, Start::Background);
            batch.draw_opaque(&mut pass);
            warped.draw(&mut pass);
            batch.draw_glass(&mut pass);
            stats.triangles += warped.triangles();
        });
        Ok(stats)
    }

    fn count(&mut self, frame: &Frame<'_>) -> Result<FrameStats, Error> {
        let Some((Prepared { mut stats, .. }, wanted)) =
            self.prepare(frame, DrawOptions::default())?
        else {
            return self.draw(frame);
        };
        // The batch's buffers are freed only by a submission.
        self.geometry.gpu().submit(|_| ());
        stats.triangles += wanted.len() as u64;
        Ok(stats)
    }

    fn reserve(&self) -> Reserve {
        Reserve {
            references: REFERENCE_SHARE,
            ..Reserve::default()
        }
    }

    fn status(&mut self) -> Status {
        let guarantee = match self.breach {
            None => format!("at most {} triangles", self.solution.guarantee().budget),
            Some(breach) => format!("NONE: {breach}"),
        };
        let samples: u32 = self.shown.iter().map(|image| image.samples()).sum();
        let lines = vec![
            ("Guarantee", guarantee),
            ("Warping", format!("{samples} samples")),
        ];
        Status {
            lines,
            ..Status::default()
        }
    }

    fn debug_views(&self) -> &'static [&'static str] {
        &[TINT_VIEW]
    }
}
