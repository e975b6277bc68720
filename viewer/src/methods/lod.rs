//! `lod`: the coarsest levels of detail that stay within an error in pixels.

use farfield_render::DrawOptions;

use super::{Context, Frame, Method, Status};
use crate::paging::PagedGeometry;
use crate::{Error, FrameStats, MethodKind};

pub(super) struct Lod {
    geometry: PagedGeometry,
    error: f32,
}

impl Lod {
    pub fn new(context: &Context) -> Result<Self, Error> {
        Ok(Self {
            geometry: context.only_geometry(MethodKind::Lod)?,
            error: context.options.lod_error,
        })
    }
}

impl Method for Lod {
    fn draw(&mut self, frame: &Frame<'_>) -> Result<FrameStats, Error> {
        self.geometry.prefetch_along(frame, self.error);
        self.geometry
            .draw(frame, Some(self.error), DrawOptions::default())
    }

    fn status(&mut self) -> Status {
        let lines = vec![
            ("Error", format!("{} px", self.error)),
            self.geometry.status_line(),
        ];
        Status {
            lines,
            ..Status::default()
        }
    }
}
