//! The few pairs of neighbouring views that are compared, held at a modest size.

use std::collections::{BTreeMap, BTreeSet};

use farfield_codec::{Frame, Intrinsics, Pose};
use glam::DVec3;
use rayon::prelude::*;

use crate::capture::options::Convention;
use crate::capture::{Capture, View};
use crate::{Error, sampling::spread};

/// Views whose neighbours are examined.
const PROBED_VIEWS: usize = 7;
/// A near neighbour overlaps most; a farther one shows more parallax.
const NEIGHBOUR_RANKS: [usize; 3] = [0, 3, 12];
/// Larger pictures are thinned out.
const LONGEST_SIDE: u32 = 640;

pub(super) struct Thumbnail<'a> {
    pub view: &'a View,
    pub lens: Intrinsics,
    /// The depth as it was loaded, and the colour.
    pub pixels: Vec<(f32, [u8; 3])>,
}

pub(super) struct Pairs<'a> {
    /// With the poses as they are written, and inverted.
    numbers: [Vec<[usize; 2]>; 2],
    thumbnails: BTreeMap<usize, Thumbnail<'a>>,
}

impl<'a> Pairs<'a> {
    pub fn load(capture: &'a Capture) -> Result<Self, Error> {
        let numbers = [false, true].map(|is_inverted| {
            let convention = Convention {
                is_inverted,
                ..capture.convention
            };
            neighbours(&Vec::from_iter(
                capture.views.iter().map(|view| view.pose_by(convention)),
            ))
        });
        let wanted = BTreeSet::from_iter(numbers.iter().flatten().flatten().copied());
        let load = |number: usize| {
            let view = &capture.views[number];
            Ok((number, Thumbnail::new(view, &view.load()?)))
        };
        // In two steps, so that the error is the same with any number of threads.
        let loaded: Vec<Result<_, Error>> = wanted.into_par_iter().map(load).collect();
        Ok(Self {
            numbers,
            thumbnails: loaded.into_iter().collect::<Result<_, _>>()?,
        })
    }

    /// Each pair, both ways round.
    pub fn under(&self, convention: Convention) -> impl Iterator<Item = [&Thumbnail<'a>; 2]> {
        let numbers = self.numbers[usize::from(convention.is_inverted)].iter();
        numbers
            .flat_map(|&[a, b]| [[a, b], [b, a]])
            .map(|pair| pair.map(|number| &self.thumbnails[&number]))
    }

    pub fn deepest(&self) -> f64 {
        let pixels = self
            .thumbnails
            .values()
            .flat_map(|thumbnail| &thumbnail.pixels);
        pixels
            .map(|(depth, _)| f64::from(*depth))
            .fold(0.0, f64::max)
    }
}

impl<'a> Thumbnail<'a> {
    fn new(view: &'a View, frame: &Frame) -> Self {
        let whole = *frame.camera().intrinsics();
        let step = whole.width.max(whole.height).div_ceil(LONGEST_SIDE);
        let lens = Intrinsics {
            width: whole.width.div_ceil(step),
            height: whole.height.div_ceil(step),
            focal: whole.focal.map(|focal| focal / f64::from(step)),
            principal: whole.principal.map(|at| (at - 0.5) / f64::from(step) + 0.5),
        };
        let colours = frame.rgb().as_chunks().0;
        let places = (0..lens.height)
            .flat_map(|y| (0..lens.width).map(move |x| (step * (y * whole.width + x)) as usize));
        Self {
            view,
            lens,
            pixels: places.map(|at| (frame.depth()[at], colours[at])).collect(),
        }
    }
}

/// Pairs of views that look the same way from different places.
fn neighbours(poses: &[Pose]) -> Vec<[usize; 2]> {
    let eye = |number: usize| DVec3::from(poses[number].eye);
    let back = |number: usize| DVec3::from(poses[number].axes[2]).normalize();
    let (all, mut pairs) = (Vec::from_iter(0..poses.len()), Vec::new());
    for &own in spread(&all, PROBED_VIEWS) {
        let distance = |other: &usize| eye(*other).distance(eye(own));
        let is_alike = |other: &usize| {
            back(*other).dot(back(own)) > 0.6 && distance(other) > 1e-9 * eye(own).length()
        };
        let mut others = Vec::from_iter(all.iter().copied().filter(is_alike));
        others.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        pairs.extend(
            NEIGHBOUR_RANKS
                .iter()
                .filter_map(|rank| Some([own, *others.get(*rank)?])),
        );
    }
    pairs
}
