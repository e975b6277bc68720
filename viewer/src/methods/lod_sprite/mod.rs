//! `lod-sprite`: a keyframe of the full model is projected onto a coarse one, until that would be
//! too far wrong. After Chen, Swan and Kaufman, "A Hybrid LOD-Sprite Technique for Interactive
//! Rendering of Large Datasets" (1999).

mod keyframe;
mod metric;
mod projection;
mod schedule;

use farfield_render::{DrawOptions, View};

use self::keyframe::Draft;
use self::metric::{Metric, Wear};
use self::projection::Projection;
use self::schedule::{Keyframes, NOTICE};
use crate::assets::Requests;
use crate::geometry::StreamedGeometry;
use crate::method::{
    Context, Forecast, Frame, Method, NEAR_TINT, Readiness, Reserve, Status, megabytes,
};
use crate::sprites::corners;
use crate::{Error, FrameStats, Patience};

/// In pixels, as in the paper.
const DEFAULT_ERROR: f32 = 1.0;
/// A threshold must leave room for rounding.
const LEAST_ERROR: f32 = 0.001;
/// Of the memory.
const KEYFRAME_SHARE: f64 = 0.25;

pub(super) struct LodSprite {
    geometry: StreamedGeometry,
    keyframes: Keyframes,
    draft: Option<Draft>,
    projection: Projection,
    /// The last frame's view, and its error in pixels if it had a keyframe.
    last: Option<(View, Option<f64>)>,
}

pub(super) fn create(context: &Context) -> Result<LodSprite, Error> {
    let (options, key_bytes) = (
        &context.options,
        (context.options.memory as f64 * KEYFRAME_SHARE) as usize,
    );
    let geometry = StreamedGeometry::new(context)?;
    let threshold = options.error.unwrap_or(DEFAULT_ERROR).max(LEAST_ERROR);
    let metric = Metric {
        threshold: threshold.into(),
        bounds: geometry.scene().bounds(),
    };
    let model = corners(geometry.scene(), &geometry.scene().root().bounds());
    Ok(LodSprite {
        geometry,
        keyframes: Keyframes::new(metric, key_bytes),
        draft: None,
        projection: Projection::new(&context.gpu, model, threshold, options.coarse_error)?,
        last: None,
    })
}

impl LodSprite {
    /// Does this frame's work on keyframes, and leaves the best one current.
    fn update(&mut self, frame: &Frame<'_>, stats: &mut FrameStats) -> Result<Option<Wear>, Error> {
        let view = &frame.view;
        let serves = |wear: Option<Wear>| wear.is_some_and(|wear| wear.share < 1.0);
        let mut wear = self.keyframes.choose(view);
        stats.late = !serves(wear);
        if stats.late && frame.patience == Patience::Wait {
            // The forecast was wrong: about the time, if the draft will do, or else the place.
            if let Some(mut draft) = self
                .draft
                .take()
                .filter(|draft| self.keyframes.foretell(&draft.view, view) < 1.0)
            {
                draft.slices_left = 1;
                wear = self.advance(draft, frame, stats)?;
            }
            if !serves(wear) {
                wear = self.advance(Draft::new(&self.geometry, view, 1)?, frame, stats)?;
            }
            return Ok(wear);
        }

        if self.draft.is_none()
            && let Some((view, slices)) = self.next_keyframe(frame, stats.late)
        {
            self.draft = Some(Draft::new(&self.geometry, &view, slices)?);
        }
        match self.draft.take() {
            Some(draft) => Ok(self.advance(draft, frame, stats)?.or(wear)),
            None => Ok(wear),
        }
    }

    /// The view of a keyframe that should be begun now, and the frames to spread it over.
    fn next_keyframe(&self, frame: &Frame<'_>, is_late: bool) -> Option<(View, u32)> {
        let view = &frame.view;
        if self.last.is_some_and(|(last, _)| last == *view) {
            // An eye at rest gets the true picture.
            return (!self.is_exact(view)).then_some((*view, NOTICE));
        }
        if is_late {
            return Some((frame.motion.along_curve(view, NOTICE), NOTICE));
        }
        let forecast = self.keyframes.forecast(view, frame.motion)?;
        // In real time a late keyframe is better than a hitch.
        let least = if frame.patience == Patience::Wait {
            1
        } else {
            NOTICE / 2
        };
        Some((forecast.view, forecast.frames.max(least)))
    }

    /// Draws a slice of `draft`. If that completes it, chooses among the keyframes again.
    fn advance(
        &mut self,
        mut draft: Draft,
        frame: &Frame<'_>,
        stats: &mut FrameStats,
    ) -> Result<Option<Wear>, Error> {
        stats.triangles += draft.draw_slice(&self.geometry, frame)?;
        if draft.slices_left > 0 {
            self.draft = Some(draft);
            return Ok(None);
        }
        let (keyframe, triangles) =
            draft.finish(&self.geometry, frame, self.projection.coarse_error)?;
        self.keyframes.add(keyframe);
        stats.triangles += triangles;
        stats.images += 1;
        Ok(self.keyframes.choose(&frame.view))
    }

    fn is_exact(&self, view: &View) -> bool {
        self.keyframes
            .current()
            .is_some_and(|key| key.intended == *view)
    }
}

impl Method for LodSprite {
    /// The coarse mesh. A frame is late only for want of a keyframe.
    fn request(&mut self, forecast: &Forecast<'_>, requests: &mut Requests) -> Readiness {
        let (geometry, error) = (&mut self.geometry, self.projection.coarse_error);
        geometry.request_view(
            &forecast.view,
            Some(error),
            forecast.patience,
            &mut requests.needed,
        );
        geometry.request_ahead(forecast, error, &mut requests.ahead);
        Readiness::Ready
    }

    fn reserve(&self) -> Reserve {
        Reserve {
            own: KEYFRAME_SHARE,
            ..Reserve::default()
        }
    }

    fn draw(&mut self, frame: &Frame<'_>) -> Result<FrameStats, Error> {
        let mut stats = FrameStats::default();
        let wear = self.update(frame, &mut stats)?;
        self.last = Some((frame.view, wear.map(|wear| wear.error)));

        let coarse_error = self.projection.coarse_error;
        let mut options = DrawOptions::default();
        options.tint = frame.debug_view.map_or(options.tint, |_| NEAR_TINT);
        let coarse = self
            .geometry
            .prepare_view(frame, Some(coarse_error), options)?;
        stats.triangles += self
            .projection
            .draw(frame, &coarse.batch, self.keyframes.current())?;
        stats.unsettled = coarse.stats.unsettled || !self.is_exact(&frame.view);
        Ok(stats)
    }

    fn status(&mut self) -> Status {
        let error = match self.last.and_then(|(_, error)| error) {
            Some(error) => format!("{error:.2} of {} px", self.projection.threshold),
            None => "no keyframe yet".into(),
        };
        let next = self.draft.as_ref().map_or("not begun".into(), |draft| {
            format!("in {} frames", draft.slices_left)
        });
        let kept = format!(
            "{}, {}",
            self.keyframes.count(),
            megabytes(self.keyframes.bytes(), self.keyframes.limit)
        );
        let lines = vec![("Error", error), ("Keyframes", kept), ("Next", next)];
        Status {
            lines,
            ..Status::default()
        }
    }

    fn debug_views(&self) -> &'static [&'static str] {
        &["keyframe and coarse mesh"]
    }
}
