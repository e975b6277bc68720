//! `mesh`: each impostor is projected on its depth mesh, so the far field has parallax.

use crate::Error;
use crate::assets::Shape;
use crate::far_field::FarField;
use crate::method::Context;

pub(super) fn create(context: &Context) -> Result<FarField, Error> {
    let shape = Shape::Mesh {
        triangles: context.options.mesh_triangles,
    };
    FarField::new(context, shape, context.options.fill)
}
