//! One bad triangle or attribute costs that triangle or attribute, and not the model.

use super::Import;
use crate::error::{Parsed, fault};
use crate::limits::check_range;
use crate::{Model, Primitive};

impl Model {
    /// How a warning names what a placement shows.
    pub(super) fn describe(&self, object: Option<u32>) -> String {
        match object.map(|object| &self.objects[object as usize]) {
            Some(object) => {
                let name = Some(&object.name).filter(|name| !name.is_empty());
                format!(
                    "{:?}",
                    name.or(object.global_id.as_ref()).unwrap_or(&object.name)
                )
            }
            None => "an unnamed object".into(),
        }
    }
}

impl Import<'_> {
    /// Drops triangles and placements that are nowhere. Readers put a vertex that is not in the
    /// file at NaN, so it goes the same way. If nothing is left, that is an error.
    pub(super) fn salvage(&mut self) -> Parsed<()> {
        let model = &mut *self.model;
        let lost = Vec::from_iter(model.meshes.iter_mut().map(drop_bad_triangles));
        let (mut warnings, mut is_told) = (Vec::new(), vec![false; lost.len()]);
        for placement in std::mem::take(&mut model.placements) {
            let (mesh, what) = (placement.mesh, || model.describe(placement.object));
            if lost[mesh] > 0 && !std::mem::replace(&mut is_told[mesh], true) {
                let count = if lost[mesh] == 1 {
                    "1 triangle".into()
                } else {
                    format!("{} triangles", lost[mesh])
                };
                warnings.push(format!("{} loses {count}: a vertex position is not a finite number, or is missing or out of range", what()));
            }
            if !placement.model_from_mesh.is_finite() {
                warnings.push(format!(
                    "{} is left out: its transform is not finite",
                    what()
                ));
            } else if !model.meshes[mesh].is_empty() {
                model.placements.push(placement);
            }
        }
        if let Some(cause) = warnings.first().filter(|_| model.placements.is_empty()) {
            return Err(fault!("it has no triangles that can be drawn; {cause}"));
        }
        warnings.iter().for_each(|warning| self.warn(warning));
        Ok(())
    }
}

/// Counts them.
fn drop_bad_triangles(mesh: &mut Vec<Primitive>) -> usize {
    let is_sound = |position: &glam::Vec3| check_range("", position.as_dvec3()).is_ok();
    let mut lost = 0;
    for primitive in std::mem::take(mesh) {
        if primitive.positions.iter().all(is_sound) {
            mesh.push(primitive);
            continue;
        }
        let is_whole = |_, corners: [u32; 3]| {
            corners
                .iter()
                .all(|at| is_sound(&primitive.positions[*at as usize]))
        };
        for (is_whole, part) in primitive.partition(is_whole) {
            lost += if is_whole { 0 } else { part.triangles.len() };
            mesh.extend(is_whole.then_some(part));
        }
    }
    lost
}
