//! `ldi`: the geometry less the subsets that layered depth images replace, within a hard budget.

use std::collections::HashMap;
use std::sync::Arc;

use farfield_ldi::{Breach, Choice, ImageId, Sight, Solution};
use farfield_render::{Clip, DrawOptions, Gpu, Start, View};
use farfield_scene::Draw;
use glam::{DMat3, DVec3};

use super::{Context, Frame, Method, NEAR_TINT, Status, TINT_VIEW, megabytes};
use crate::motion::widened;
use crate::paging::{PagedGeometry, Pager, Prepared, Presence, Warnings};
use crate::{Error, FrameStats, MethodKind, Patience, Warp, WarpImage};

const FAR_TINT: [f32; 3] = [0.6, 0.8, 1.0];

/// The shares of the memory for geometry, and for decoded frames that others are predicted from.
/// The rest holds images that are ready to warp.
const GEOMETRY_SHARE: f64 = 0.5;
const DECODED_SHARE: f64 = 0.2;

/// The share of the error limit that levels of detail get beside images: too little to see.
const NEAR_ERROR_SHARE: f32 = 0.25;

/// Images are fetched for the views so many frames ahead, and then for these turns, in radians.
const FRAMES_AHEAD: [f64; 6] = [3.0, 6.0, 10.0, 15.0, 22.0, 30.0];
const TURNS: [f64; 2] = [0.3, -0.3];
/// How many frames lie between two guesses at the geometry that will be needed.
const GUESS_EVERY: u32 = 8;

pub(super) struct Ldi {
    gpu: Gpu,
    solution: Arc<Solution>,
    geometry: PagedGeometry,
    images: Pager<ImageId, WarpImage>,
    warp: Warp,
    up: DVec3,
    /// In pixels. All of it is used where no grid point serves.
    lod_error: f32,
    warnings: Warnings,
    /// The images of the last frame, which stand in for any that are late.
    shown: Vec<Arc<WarpImage>>,
    breach: Option<Breach>,
    frames: u32,
}

impl Ldi {
    pub fn new(context: &Context) -> Result<Self, Error> {
        let (database, solution) = context.source.solution_for(MethodKind::Ldi)?;
        let memory = context.options.memory;
        let [geometry, decoded] =
            [GEOMETRY_SHARE, DECODED_SHARE].map(|share| (memory as f64 * share) as usize);
        database.set_cache_bytes(decoded);
        let nears: HashMap<ImageId, f64> = solution
            .all_images()
            .map(|image| (image.id, image.near))
            .collect();
        let (gpu, database, baseline) = (
            context.gpu.clone(),
            database.clone(),
            database.summary().baseline,
        );
        let load =
            move |id: ImageId| WarpImage::new(&gpu, &id.layers(&database)?, nears[&id], baseline);
        Ok(Self {
            gpu: context.gpu.clone(),
            solution: solution.clone(),
            geometry: context.geometry(MethodKind::Ldi, geometry)?,
            images: Pager::new(memory - geometry - decoded, context.warnings.clone(), load),
            warp: Warp::new(&context.gpu),
            up: context.source.ground.up,
            lod_error: context.options.lod_error,
            warnings: context.warnings.clone(),
            shown: Vec::new(),
            breach: None,
            frames: 0,
        })
    }

    fn choose(&self, view: &View) -> Option<Choice<'_>> {
        let half = view.lens.principal / view.lens.focal;
        self.solution.choose(&Sight::new(
            view.eye,
            view.axes,
            2.0 * half.y.atan().to_degrees(),
            half.x / half.y,
        ))
    }

    fn draws(&self, choice: &Choice<'_>, view: &View) -> Vec<Draw> {
        let scene = self.geometry.scene();
        let error = (self.lod_error > 0.0).then_some(NEAR_ERROR_SHARE * self.lod_error);
        choice.draws(scene, &view.selection(scene, Clip::None, error))
    }

    /// The geometry of a frame and the images that complete it, or `None` outside the region.
    fn prepare(
        &mut self,
        frame: &Frame<'_>,
        options: DrawOptions,
    ) -> Result<Option<(Prepared, Vec<ImageId>)>, Error> {
        let choice = self.choose(&frame.view);
        let breach = choice.as_ref().map_or(Some(Breach::Region), Choice::breach);
        let prepare = |choice: Choice<'_>| -> Result<(Prepared, Vec<ImageId>), Error> {
            let mut prepared =
                self.geometry
                    .prepare(frame, &self.draws(&choice, &frame.view), options)?;
            prepared.stats.budget = breach.is_none().then_some(self.solution.guarantee().budget);
            Ok((prepared, choice.images().map(|image| image.id).collect()))
        };
        let prepared = choice.map(prepare).transpose();
        if let Some(breach) = breach {
            self.warnings.add(format!(
                "some views are outside the triangle guarantee: {breach}"
            ));
        }
        self.breach = breach;
        prepared
    }

    /// Starts to load the images and the geometry that coming frames are likely to want.
    fn prefetch(&mut self, frame: &Frame<'_>) {
        let ahead = FRAMES_AHEAD.map(|frames| frame.motion.ahead(&frame.view, frames));
        let turned = TURNS.map(|turn| View {
            axes: DMat3::from_axis_angle(self.up, turn) * frame.view.axes,
            ..frame.view
        });
        let mut wanted = Vec::new();
        for choice in [frame.view]
            .iter()
            .chain(&ahead)
            .chain(&turned)
            .filter_map(|view| self.choose(view))
        {
            for image in choice.images() {
                wanted.extend((!wanted.contains(&image.id)).then_some(image.id));
            }
        }
        self.images.wish(&wanted);

        if self.frames.is_multiple_of(GUESS_EVERY) {
            let soon = widened(&frame.motion.ahead(&frame.view, GUESS_EVERY.into()), 1.1);
            if let Some(choice) = self.choose(&soon) {
                self.geometry.prefetch(self.draws(&choice, &soon));
            }
        }
        self.frames = self.frames.wrapping_add(1);
    }

    /// Makes `wanted` the images shown, as far as they are to be had. Says whether any was late.
    fn show(&mut self, wanted: &[ImageId], patience: Patience) -> bool {
        let is_late = wanted
            .iter()
            .any(|id| self.images.presence(*id) != Presence::Resident);
        let mut shown: Vec<_> = wanted
            .iter()
            .filter_map(|id| self.images.get(*id, patience))
            .collect();
        if shown.len() < wanted.len() && patience == Patience::BestAtHand {
            self.shown
                .retain(|old| !shown.iter().any(|new| Arc::ptr_eq(old, new)));
            shown.append(&mut self.shown);
            shown.truncate(farfield_ldi::MAX_IMAGES_A_FRAME);
        }
        self.shown = shown;
        is_late
    }
}

impl Method for Ldi {
    fn draw(&mut self, frame: &Frame<'_>) -> Result<FrameStats, Error> {
        let (mut options, mut tint) = (DrawOptions::default(), [1.0; 3]);
        if frame.debug_view == Some(TINT_VIEW) {
            (options.tint, tint) = (NEAR_TINT, FAR_TINT);
        }
        self.prefetch(frame);
        let Some((Prepared { batch, mut stats }, wanted)) = self.prepare(frame, options)? else {
            self.shown.clear();
            return self.geometry.draw(frame, Some(self.lod_error), options);
        };
        stats.cell = wanted.first().map(|image| image.cell());
        stats.late |= self.show(&wanted, frame.patience);
        stats.unsettled |= wanted
            .iter()
            .any(|id| self.images.presence(*id) == Presence::Loading);
        let images: Vec<&WarpImage> = self.shown.iter().map(Arc::as_ref).collect();
        self.gpu.submit(|encoder| {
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
        self.gpu.submit(|_| ());
        stats.triangles += wanted.len() as u64;
        Ok(stats)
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
            (
                "Images",
                megabytes(self.images.bytes(), self.images.limit()),
            ),
            self.geometry.status_line(),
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
