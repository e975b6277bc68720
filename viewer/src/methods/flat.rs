//! `flat`: each impostor is projected on its face of the cull box. That is exact from the cell's
//! centre, and has no parallax elsewhere.

use crate::assets::Shape;
use crate::far_field::FarField;
use crate::method::Context;
use crate::{Error, Fill};

pub(super) fn create(context: &Context) -> Result<FarField, Error> {
    // A box has no holes for a neighbour to fill.
    FarField::new(context, Shape::Flat, Fill::Background)
}
