//! `mesh`: each impostor is projected on its depth mesh, so the far field has parallax.

use super::Context;
use crate::far_field::{FarField, Shape};
use crate::{Error, MethodKind};

pub(super) fn new(context: &Context) -> Result<FarField, Error> {
    let shape = Shape::Mesh {
        triangles: context.options.mesh_triangles,
    };
    FarField::new(context, MethodKind::Mesh, shape, context.options.fill)
}
