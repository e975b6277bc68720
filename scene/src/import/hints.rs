//! Warnings where the files suggest that the options are not what the user meant.

use std::path::Path;

use super::{HeightField, LoadOptions};
use crate::{Bounds, Model};

/// A model that is wider than this many units is more likely in millimetres than in metres,
const SUSPICIOUS_SIZE: f64 = 4000.0;
/// and one that is this large every way, in centimetres. A room is 2,200 mm high or more.
const SUSPICIOUS_THICKNESS: std::ops::Range<f64> = 220.0..2200.0;

/// Files this many times their own size apart are hardly parts of one thing.
const SUSPICIOUS_DISTANCE: f64 = 100.0;

/// What a converter from IFC leaves in, though it is no part of the building.
const VOLUMES: [&str; 2] = ["IfcSpace", "IfcOpeningElement"];

impl Model {
    pub(super) fn question_assumptions(
        &mut self,
        extents: &[(&Path, Bounds)],
        options: &LoadOptions,
    ) {
        let sizes = extents.iter().map(|(_, bounds)| bounds.size());
        let largest = sizes
            .max_by(|a, b| a.max_element().total_cmp(&b.max_element()))
            .unwrap_or_default();
        let size = largest.max_element();
        if options.units.is_none() && !self.is_height_field && !self.states_space {
            let advice = match (
                SUSPICIOUS_THICKNESS.contains(&largest.min_element()),
                size > SUSPICIOUS_SIZE,
            ) {
                (true, true) => Some("centimetres or millimetres, give --units cm or --units mm"),
                (true, false) => Some("centimetres, give --units cm"),
                (false, true) => Some("millimetres, give --units mm"),
                (false, false) => None,
            };
            if let Some(advice) = advice {
                (self.warnings).add(format!(
                    "the model is {size:.0} units across, taken as metres; if it is in {advice}"
                ));
            }
        }
        let HeightField {
            texture,
            spacing,
            height_scale,
        } = &options.height_field;
        if !self.is_height_field && (texture.is_some() || spacing.or(*height_scale).is_some()) {
            (self.warnings)
                .add("there is no height image, so the options for one are ignored".into());
        }
        for ((first, a), (second, b)) in extents.iter().zip(extents.iter().skip(1)) {
            let distance = a.centre().distance(b.centre());
            if distance > SUSPICIOUS_DISTANCE * size {
                let (first, second) = (first.display(), second.display());
                self.warnings.add(format!("{first} and {second} lie {distance:.0} units apart; they may not share their coordinates"));
            }
        }
        for class in VOLUMES {
            let is_volume =
                |object: &&crate::Object| object.class.is_none() && object.matches(class);
            if let Some(object) = self.objects.iter().find(is_volume) {
                let name = &object.name;
                (self.warnings).add(format!("{name:?} is the volume of a room or an opening, and will block the view; leave such out with --exclude {class}"));
            }
        }
    }
}
