//! `geometry`: every triangle in the view frustum. It is the truth that the others approximate.

use farfield_render::DrawOptions;

use super::{Context, Frame, Method, Status};
use crate::paging::PagedGeometry;
use crate::{Error, FrameStats, MethodKind, Patience};

pub(super) struct Geometry(PagedGeometry);

impl Geometry {
    pub fn new(context: &Context) -> Result<Self, Error> {
        context.only_geometry(MethodKind::Geometry).map(Self)
    }
}

impl Method for Geometry {
    fn draw(&mut self, frame: &Frame<'_>) -> Result<FrameStats, Error> {
        // Nothing can stand in for the truth.
        self.0.draw(
            &Frame {
                patience: Patience::Wait,
                ..*frame
            },
            None,
            DrawOptions::default(),
        )
    }

    fn status(&mut self) -> Status {
        Status {
            lines: vec![self.0.status_line()],
            ..Status::default()
        }
    }
}
