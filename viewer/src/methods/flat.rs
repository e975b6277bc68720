//! `flat`: each impostor is projected on its face of the cull box. That is exact from the cell's
//! centre, and has no parallax elsewhere.

use super::Context;
use crate::far_field::{FarField, Shape};
use crate::{Error, Fill, MethodKind};

pub(super) fn new(context: &Context) -> Result<FarField, Error> {
    // A box has no holes for a neighbour to fill.
    FarField::new(context, MethodKind::Flat, Shape::Flat, Fill::Background)
}
