//! Checking that neighbouring views agree about where surfaces are.
//!
//! Points of one view are projected into another and compared with its depth. That is repeated
//! under each common misreading (units, depth along the ray, camera axes); if one of them fits
//! much better, the warning names its flags.

use farfield_codec::{Camera, Frame, Pose};
use glam::DVec3;
use rayon::prelude::*;

use super::{CameraAxes, Capture, DepthAlong, View, format::Measure, pixels::ray_length, rigidity};
use crate::{Error, sampling::spread};

/// Views whose neighbours are examined.
const PROBED_VIEWS: usize = 7;
/// A near neighbour overlaps most; a farther one shows more parallax.
const NEIGHBOUR_RANKS: [usize; 2] = [0, 3];
/// Each view is sampled on a grid of this many points a side.
const GRID: u32 = 32;
/// Metres, centimetres, millimetres, inches and feet, and the scales of common sensors and data sets.
const USUAL_SCALES: [f64; 13] = [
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
/// The relative difference of depth that counts as half a misfit.
const HALF_MISFIT: f64 = 0.003;
/// By how much another reading must lower the misfit to be suggested.
const CLEARLY_BETTER: f64 = 0.08;
/// A point is plainly misplaced beyond this relative difference.
const PLAINLY_OFF: f64 = 0.05;

/// One way to read a capture.
#[derive(Clone, Copy, PartialEq)]
struct Reading {
    scale: f64,
    along: DepthAlong,
    axes: CameraAxes,
}

/// How badly a reading fits. Both figures run from 0 to 1.
#[derive(Clone, Copy)]
struct Fit {
    misfit: f64,
    plainly_off: f64,
}

pub(super) fn warning(capture: &Capture) -> Result<Option<String>, Error> {
    let pairs = neighbours(&capture.views);
    let Some([first, _]) = pairs.first() else {
        return Ok(None);
    };
    let along = if first.depth.format.measure == Measure::Ray {
        DepthAlong::Ray
    } else {
        DepthAlong::Axis
    };
    let given = Reading {
        scale: first.depth.scale,
        along,
        axes: capture.options.camera_axes,
    };
    let mut readings = given.alternatives();
    if matches!(first.depth.format.measure, Measure::Window { .. }) {
        // A depth buffer has only one meaning.
        readings.retain(|reading| reading.along == along);
    }

    let mut tallies = vec![Tally::default(); readings.len()];
    let mut has_depth = false;
    for [a, b] in pairs {
        let (a, b) = rayon::join(|| a.load(), || b.load());
        let frames = [a?, b?];
        has_depth |= frames
            .iter()
            .flat_map(Frame::depth)
            .any(|depth| *depth > 0.0);
        tallies
            .par_iter_mut()
            .zip(&readings)
            .try_for_each(|(tally, reading)| {
                let [a, b] = frames
                    .each_ref()
                    .map(|frame| Reread::new(frame, given, *reading));
                let (a, b) = (a?, b?);
                tally.add(&a, &b);
                tally.add(&b, &a);
                Ok::<_, Error>(())
            })?;
    }
    if !has_depth {
        return Ok(Some(
            "the views that were sampled have no depth at all; check --depth-channel".into(),
        ));
    }
    if tallies[0].points < Tally::LEAST_POINTS {
        return Ok(None);
    }
    let fits: Vec<Fit> = tallies.iter().map(Tally::fit).collect();

    // Each further flag has to earn its place.
    let handicapped =
        |(reading, fit): &(&Reading, &Fit)| fit.misfit + 0.02 * reading.flags(given).len() as f64;
    let best = readings
        .iter()
        .zip(&fits)
        .min_by(|a, b| handicapped(a).total_cmp(&handicapped(b)));
    let own = fits[0];
    Ok(match best {
        Some((reading, fit))
            if fit.misfit < own.misfit - CLEARLY_BETTER && fit.plainly_off < 0.5 =>
        {
            Some(format!(
                "neighbouring views disagree about depth, and agree better with {}: \
                 pass that, or the database will be large and misplace surfaces",
                reading.flags(given).join(" ")
            ))
        }
        _ if own.plainly_off > 0.5 && tallies[0].overlaps() => Some(format!(
            "neighbouring views disagree about depth at {:.0}% of points; \
             check --depth-scale (now {}), --depth-along and --camera-axes, \
             and that poses map camera to world",
            100.0 * own.plainly_off,
            given.scale
        )),
        _ => None,
    })
}

/// Pairs of views that look the same way from different places.
fn neighbours(views: &[View]) -> Vec<[&View; 2]> {
    let mut pairs = Vec::new();
    for view in spread(views, PROBED_VIEWS) {
        let distance = |other: &View| other.eye().distance(view.eye());
        let alike =
            |other: &&View| other.forward().dot(view.forward()) > 0.6 && distance(other) > 0.0;
        let mut others: Vec<_> = views.iter().filter(alike).collect();
        others.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        pairs.extend(
            NEIGHBOUR_RANKS
                .iter()
                .filter_map(|rank| Some([view, *others.get(*rank)?])),
        );
    }
    pairs
}

impl Reading {
    /// This reading first, then all the others.
    fn alternatives(self) -> Vec<Self> {
        let mut readings = vec![self];
        for scale in std::iter::once(self.scale).chain(USUAL_SCALES) {
            for &along in DepthAlong::ALL {
                readings.extend(
                    CameraAxes::ALL
                        .iter()
                        .map(|&axes| Self { scale, along, axes }),
                );
            }
        }
        readings
    }

    /// The flags that turn `given` into this reading.
    fn flags(self, given: Self) -> Vec<String> {
        let flags = [
            (self.scale != given.scale).then(|| format!("--depth-scale {}", self.scale)),
            (self.along != given.along).then(|| format!("--depth-along {}", self.along.name())),
            (self.axes != given.axes).then(|| format!("--camera-axes {}", self.axes.name())),
        ];
        flags.into_iter().flatten().collect()
    }
}

/// A frame as another reading would have loaded it.
struct Reread<'a> {
    frame: &'a Frame,
    camera: Camera,
    gain: f64,
    /// The power of the ray's length that turns loaded depth into this reading's.
    ray_power: i32,
}

impl<'a> Reread<'a> {
    fn new(frame: &'a Frame, given: Reading, reading: Reading) -> Result<Self, Error> {
        let Pose { eye, axes } = *frame.camera().pose();
        let axes = rigidity::nearest_rigid(reading.axes.flip(given.axes.flip(axes)));
        let is_ray = |reading: Reading| i32::from(reading.along == DepthAlong::Ray);
        Ok(Self {
            frame,
            camera: Camera::new(*frame.camera().intrinsics(), Pose { eye, axes })?,
            gain: reading.scale / given.scale,
            ray_power: is_ray(given) - is_ray(reading),
        })
    }

    fn depth(&self, [x, y]: [u32; 2]) -> Option<f64> {
        let loaded = f64::from(self.frame.depth()[(y * self.camera.width() + x) as usize]);
        (loaded > 0.0).then(|| {
            loaded * self.gain * ray_length(self.camera.intrinsics(), [x, y]).powi(self.ray_power)
        })
    }

    /// How far, relatively, the surface seen toward `point` is from it. `None` if none is seen.
    fn difference(&self, point: [f64; 3]) -> Option<f64> {
        let [x, y, depth] = self.camera.project(point)?;
        let split = |at: f64, side: u32| {
            (0.0..f64::from(side - 1))
                .contains(&at)
                .then(|| (at as u32, at.fract()))
        };
        let (left, across) = split(x - 0.5, self.camera.width())?;
        let (top, down) = split(y - 0.5, self.camera.height())?;
        let corners = [[0, 0], [1, 0], [0, 1], [1, 1]]
            .map(|[x, y]| self.depth([left + x, top + y]).map(f64::recip));
        // Inverse depth is linear across a plane. At an edge, either side may be the one meant.
        let between =
            |a: Option<f64>, b: Option<f64>, share: f64| Some((1.0 - share) * a? + share * b?);
        let [upper, lower] = [0, 2].map(|row| between(corners[row], corners[row + 1], across));
        let candidates = corners
            .into_iter()
            .chain([between(upper, lower, down)])
            .flatten();
        candidates
            .map(|inverse| (depth * inverse).ln().abs())
            .reduce(f64::min)
    }
}

#[derive(Clone, Default)]
struct Tally {
    points: u32,
    shared: u32,
    close: u32,
    agreement: f64,
}

impl Tally {
    /// Neighbours that share less than this are taken to disagree about the rest.
    const LEAST_OVERLAP: f64 = 0.25;
    /// Fewer are no evidence.
    const LEAST_POINTS: u32 = 200;

    fn add(&mut self, from: &Reread, to: &Reread) {
        let step = DVec3::from(to.camera.pose().eye) - DVec3::from(from.camera.pose().eye);
        let grid = |side: u32| (0..GRID).map(move |step| (2 * step + 1) * side / (2 * GRID));
        for pixel in
            grid(from.camera.height()).flat_map(|y| grid(from.camera.width()).map(move |x| [x, y]))
        {
            let Some(depth) = from.depth(pixel) else {
                continue;
            };
            let point = from
                .camera
                .unproject(pixel.map(|at| f64::from(at) + 0.5), depth);
            // A floor, say, looks the same from both places, and so fits any scale.
            let carried_along = DVec3::from(point) + step;
            if to
                .difference(carried_along.into())
                .is_some_and(|difference| difference < HALF_MISFIT)
            {
                continue;
            }
            self.points += 1;
            if let Some(difference) = to.difference(point) {
                self.shared += 1;
                self.close += u32::from(difference < PLAINLY_OFF);
                self.agreement += HALF_MISFIT / (HALF_MISFIT + difference);
            }
        }
    }

    fn overlaps(&self) -> bool {
        f64::from(self.shared) >= Self::LEAST_OVERLAP * f64::from(self.points)
    }

    fn fit(&self) -> Fit {
        let least = Self::LEAST_OVERLAP * f64::from(self.points.max(Self::LEAST_POINTS));
        let count = f64::from(self.shared).max(least);
        Fit {
            misfit: 1.0 - self.agreement / count,
            plainly_off: 1.0 - f64::from(self.close) / count,
        }
    }
}
