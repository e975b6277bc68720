//! Fitting the scale of depth to the poses.

use super::tally::Comparison;

/// Surfaces are sought from this near, in steps between two views, to ten thousand times as far.
const NEAREST: f64 = 0.3;
const RATIO: f64 = 1.1;
const TRIALS: i32 = 97;
/// The first search takes one point in so many.
const SPARSE: usize = 13;
/// Metres, centimetres, millimetres, inches and feet, and the scales of common sensors and data sets.
const USUAL: [f64; 13] = [
    1.0,
    0.001,
    0.01,
    0.1,
    10.0,
    100.0,
    1000.0,
    0.0001,
    0.0002,
    0.00025,
    1.0 / 256.0,
    0.0254,
    0.3048,
];
/// A usual or a rounder scale is preferred if its misfit is within this of the least.
const INDIFFERENCE: f64 = 0.015;

/// The scales that are tried first.
fn trials(comparison: &Comparison<'_>) -> impl Iterator<Item = f64> {
    let least = NEAREST / comparison.steps_to_surface(1.0);
    (0..TRIALS)
        .map(move |trial| least * RATIO.powi(trial))
        .filter(|scale| scale.is_normal())
}

/// How well the colours agree at the scale that suits them best, whatever the depths say.
pub(super) fn least_colour_gap(comparison: &Comparison<'_>) -> f64 {
    let scored =
        trials(comparison).map(|scale| (comparison.sample(scale, SPARSE).colour_gap(), scale));
    let best = scored.min_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or(f64::INFINITY, |(_, scale)| {
        comparison.tally(scale).colour_gap()
    })
}

/// The scale at which the depths agree best, with no more digits than they bear out.
pub(super) fn fit(comparison: &Comparison<'_>) -> Option<f64> {
    let best_of = |scales: &mut dyn Iterator<Item = f64>, stride| {
        let scored = scales.map(|scale| (comparison.sample(scale, stride).misfit(), scale));
        scored.min_by(|a, b| a.0.total_cmp(&b.0))
    };
    let mut best = best_of(&mut trials(comparison), SPARSE)?;
    for halvings in 0..8 {
        let step = RATIO.powf(0.5_f64.powi(halvings));
        best = best_of(&mut [best.1, best.1 / step, best.1 * step].into_iter(), 1)?;
    }
    let is_near = |scale: &f64| (scale / best.1).ln().abs() < 0.5;
    let usual = best_of(&mut USUAL.into_iter().filter(is_near), 1).map(|(_, scale)| scale);
    let rounded = (0..4).filter_map(|digits| format!("{:.digits$e}", best.1).parse().ok());
    let is_as_good = |scale: &f64| comparison.tally(*scale).misfit() <= best.0 + INDIFFERENCE;
    usual.into_iter().chain(rounded).find(is_as_good)
}
