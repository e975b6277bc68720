//! `geometry`: every triangle in the view frustum. It is the truth that the others approximate.

use crate::assets::Requests;
use crate::effects::Reach;
use crate::geometry::StreamedGeometry;
use crate::method::{Context, Forecast, Frame, Method, Readiness};
use crate::{Error, FrameStats, Patience};

pub(super) struct Geometry(StreamedGeometry);

pub(super) fn create(context: &Context) -> Result<Geometry, Error> {
    StreamedGeometry::new(context).map(Geometry)
}

// Nothing can stand in for the truth, so it always waits.
impl Method for Geometry {
    fn request(&mut self, forecast: &Forecast<'_>, requests: &mut Requests) -> Readiness {
        (self.0).request_view(&forecast.view, None, Patience::Wait, &mut requests.needed)
    }

    fn draw(&mut self, frame: &Frame<'_>) -> Result<FrameStats, Error> {
        let frame = Frame {
            patience: Patience::Wait,
            ..*frame
        };
        self.0.draw(&frame, None, frame.options)
    }

    fn depth_reach(&self) -> Reach {
        Reach::EVERYWHERE
    }
}
