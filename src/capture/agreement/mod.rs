//! Checking that neighbouring views agree about where surfaces are.
//!
//! Points of one view are projected into another, and compared with its depth and colour. That is
//! repeated under each common misreading of the poses and of depth, with the scale of depth fitted
//! to each. A warning names other flags only if the views then agree well, and not merely better.

mod pairs;
mod scale;
mod tally;

use rayon::prelude::*;

use self::pairs::Pairs;
use self::tally::{Comparison, Tally};
use super::format::Measure;
use super::options::Convention;
use super::{CameraAxes, Capture, DepthAlong};
use crate::Error;

/// By how much another reading must lower the misfit to be advised, and each of its flags besides.
const CLEARLY_BETTER: f64 = 0.06;
const COST_OF_A_FLAG: f64 = 0.03;
/// How many times the least difference in colour an advised reading may have.
const COLOUR_SLACK: f64 = 1.35;
/// Surfaces that are nearer than this share of the step between two views are too near to be true.
const IMPLAUSIBLY_NEAR: f64 = 0.1;

/// One way to read a capture.
#[derive(Clone, Copy, PartialEq)]
struct Reading {
    scale: f64,
    along: DepthAlong,
    poses: Convention,
}

impl Reading {
    /// Every reading of this scale.
    fn alternatives(self) -> impl Iterator<Item = Self> {
        let conventions = [false, true].into_iter().flat_map(|is_inverted| {
            (CameraAxes::ALL.iter()).map(move |&axes| Convention { axes, is_inverted })
        });
        conventions.flat_map(move |poses| {
            (DepthAlong::ALL.iter()).map(move |&along| Self {
                along,
                poses,
                ..self
            })
        })
    }

    /// The flags that turn `given` into this reading.
    fn flags(self, given: Self) -> Vec<String> {
        let inversion = if self.poses.is_inverted {
            "--invert-poses"
        } else {
            "no --invert-poses"
        };
        let flags = [
            (self.scale != given.scale).then(|| format!("--depth-scale {}", self.scale)),
            (self.along != given.along).then(|| format!("--depth-along {}", self.along.name())),
            (self.poses.axes != given.poses.axes)
                .then(|| format!("--camera-axes {}", self.poses.axes.name())),
            (self.poses.is_inverted != given.poses.is_inverted).then(|| inversion.into()),
        ];
        flags.into_iter().flatten().collect()
    }
}

pub(super) fn warning(capture: &Capture) -> Result<Option<String>, Error> {
    let depth = &capture.views[0].depth;
    let given = Reading {
        scale: depth.scale,
        along: if depth.format.measure == Measure::Ray {
            DepthAlong::Ray
        } else {
            DepthAlong::Axis
        },
        poses: capture.convention,
    };
    let pairs = Pairs::load(capture)?;
    let own = Comparison::new(&pairs, given, given);
    let tally = own.tally(given.scale);
    if !tally.is_evidence() || tally.is_consistent() {
        return Ok(None);
    }

    // A depth buffer has only one meaning.
    let is_buffer = matches!(depth.format.measure, Measure::Window { .. });
    let readings = Vec::from_iter(
        given
            .alternatives()
            .filter(|it| !is_buffer || it.along == given.along),
    );
    let fit = |reading: Reading| {
        let comparison = Comparison::new(&pairs, given, reading);
        let scales = std::iter::once(given.scale).chain(scale::fit(&comparison));
        let fits = scales.map(|scale| (Reading { scale, ..reading }, comparison.tally(scale)));
        (Vec::from_iter(fits), scale::least_colour_gap(&comparison))
    };
    let (fits, gaps): (Vec<_>, Vec<f64>) = readings.into_par_iter().map(fit).unzip();
    // A depth that hardly varies agrees with itself at any scale that is large enough. But the
    // pictures then move too little, and colour agrees better in some other way.
    let most_gap = COLOUR_SLACK * gaps.into_iter().fold(f64::INFINITY, f64::min) + 0.1;
    let agrees =
        |(_, tally): &(Reading, Tally)| tally.agrees_well() && tally.colour_gap() <= most_gap;
    let cost = |(reading, tally): &(Reading, Tally)| {
        tally.misfit() + COST_OF_A_FLAG * reading.flags(given).len() as f64
    };
    let best = fits
        .into_iter()
        .flatten()
        .filter(agrees)
        .min_by(|a, b| cost(a).total_cmp(&cost(b)));
    Ok(match best {
        Some(best) if cost(&best) < tally.misfit() - CLEARLY_BETTER => Some(advice(best.0, given)),
        _ => complaint(
            &tally,
            own.steps_to_surface(given.scale),
            pairs.deepest() / given.scale,
            given,
        ),
    })
}

fn advice(reading: Reading, given: Reading) -> String {
    let cause = if reading.poses.is_inverted && !given.poses.is_inverted {
        "the poses are inverted, and map world to camera; "
    } else {
        ""
    };
    format!(
        "{cause}neighbouring views disagree about depth, and agree with {}: \
         pass that, or the database will be large and misplace surfaces",
        reading.flags(given).join(" ")
    )
}

/// What is said where no flag mends it. `deepest` is the largest number in the depth files.
fn complaint(tally: &Tally, steps_to_surface: f64, deepest: f64, given: Reading) -> Option<String> {
    let is_within_one = deepest <= 1.001;
    let fault = if let Some(share) = tally.contradicted() {
        format!("about depth at {:.0}% of points", 100.0 * share)
    } else if let Some(share) = tally.discoloured() {
        format!("about colour at {:.0}% of points", 100.0 * share)
    } else if steps_to_surface < IMPLAUSIBLY_NEAR {
        "about depth, which puts all surfaces just before each lens".into()
    } else if is_within_one && !tally.has_common_ground() {
        "about depth nearly everywhere".into()
    } else {
        return None;
    };
    let likely = if is_within_one {
        "All depths lie from 0 to 1, so this is likely a depth buffer, perhaps reversed, or depth scaled from near to far"
    } else {
        "Depth may be a depth buffer, reversed, scaled from near to far, or a disparity; or the poses or the focal length may be wrong"
    };
    Some(format!(
        "neighbouring views disagree {fault}, and no --depth-scale (now {}) or other flag mends that. {likely}. \
         Depth must be proportional to distance",
        given.scale
    ))
}
