//! `lod`: the coarsest levels of detail that stay within an error in pixels.

use crate::assets::Requests;
use crate::effects::Reach;
use crate::geometry::StreamedGeometry;
use crate::method::{Context, Forecast, Frame, Method, Readiness, Status};
use crate::{Error, FrameStats};

pub(super) struct Lod {
    geometry: StreamedGeometry,
    error: f32,
}

pub(super) fn create(context: &Context) -> Result<Lod, Error> {
    Ok(Lod {
        geometry: StreamedGeometry::new(context)?,
        error: context.options.lod_error,
    })
}

impl Method for Lod {
    fn request(&mut self, forecast: &Forecast<'_>, requests: &mut Requests) -> Readiness {
        let (geometry, needed) = (&mut self.geometry, &mut requests.needed);
        geometry.request_ahead(forecast, self.error, &mut requests.ahead);
        geometry.request_view(&forecast.view, Some(self.error), forecast.patience, needed)
    }

    fn draw(&mut self, frame: &Frame<'_>) -> Result<FrameStats, Error> {
        (self.geometry).draw(frame, Some(self.error), frame.options)
    }

    fn depth_reach(&self) -> Reach {
        Reach::EVERYWHERE
    }

    fn status(&mut self) -> Status {
        Status {
            lines: vec![("Error", format!("{} px", self.error))],
            ..Status::default()
        }
    }
}
