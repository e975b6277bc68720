//! Signs of a misreading that show in single views.

use super::Capture;
use crate::{Error, sampling::spread};

const EXAMINED_VIEWS: usize = 7;
/// Lamps and glints are brighter than white in any render. More than this share is a loss.
const MOST_CLIPPED: f64 = 0.01;
/// In millimetres, this would be a scene that is at most a hand's breadth away.
const IMPLAUSIBLY_NEAR: f32 = 100.0;

pub(super) fn warnings(capture: &Capture) -> Result<Vec<String>, Error> {
    let (mut symptoms, mut depths, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for view in spread(&capture.views, EXAMINED_VIEWS) {
        let (frame, found) = view.examine()?;
        let sample = frame.depth().iter().step_by(1 + frame.depth().len() / 4099);
        depths.extend(
            sample
                .filter(|depth| **depth > 0.0)
                .map(|depth| depth / view.depth.scale as f32),
        );
        symptoms.push(found);
    }
    depths.sort_by(f32::total_cmp);
    match depths.get(depths.len() / 2) {
        None if symptoms.iter().all(|it| it.is_transparent) => warnings.push(
            "alpha is 0 everywhere in the views that were sampled, so no pixel is a surface; --ignore-alpha keeps them".into(),
        ),
        None => warnings.push("the views that were sampled have no depth at all; check --depth-channel".into()),
        Some(typical) if capture.assumes_millimetres && symptoms[0].has_float_depth && *typical < IMPLAUSIBLY_NEAR => warnings.push(format!(
            "float depth was read as millimetres, so {typical} became {}; if it is in the units of the poses, pass --depth-scale 1",
            typical / 1000.0
        )),
        Some(_) => {}
    }
    let clipped = symptoms.iter().map(|it| it.clipped).sum::<f64>() / symptoms.len() as f64;
    if clipped > MOST_CLIPPED && capture.options.tone_map.is_none() {
        warnings.push(format!(
            "{:.0}% of pixels are brighter than white, and are clipped; --tone-map soft or a lower --exposure keeps highlights",
            100.0 * clipped
        ));
    }
    Ok(warnings)
}
