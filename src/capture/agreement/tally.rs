//! Projecting points from view to view under one reading, and counting how they fare.

use glam::{DMat3, DVec2, DVec3, Vec3Swizzles};

use super::Reading;
use super::pairs::{Pairs, Thumbnail};
use crate::capture::{DepthAlong, pixels::ray_length, rigidity::nearest_rigid};

/// Each view is sampled on a grid of this many points a side.
const GRID: u32 = 32;
/// Relative differences of depth: that which counts as half a misfit, the most that is agreement,
/// and the least that no sensor's noise explains.
const HALF_MISFIT: f64 = 0.003;
const CLOSE: f64 = 0.015;
const PLAINLY_OFF: f64 = 0.04;
/// The most that the channels of a colour may differ on average, and still be the same.
const SAME_COLOUR: u32 = 28;

/// A view as one reading has it.
#[derive(Clone, Copy)]
struct Reread<'a> {
    thumbnail: &'a Thumbnail<'a>,
    /// Turns loaded depth into the numbers of the file.
    gain: f64,
    /// The power of the ray's length that turns loaded depth into this reading's.
    ray_power: i32,
}

/// A pixel of one view, in the eye space of another.
struct Point {
    /// From its own eye, at a scale of 1.
    offset: DVec3,
    colour: [u8; 3],
    /// A floor, say, has the same depth from both places, and so fits any scale.
    tells_scale: bool,
}

struct Transfer<'a> {
    to: Reread<'a>,
    /// Where the points were seen from.
    eye: DVec3,
    points: Vec<Point>,
}

/// All the pairs of views under one reading, ready for any scale.
pub(super) struct Comparison<'a>(Vec<Transfer<'a>>);

impl Reread<'_> {
    fn pixel(&self, [x, y]: [u32; 2]) -> (Option<f64>, [u8; 3]) {
        let Thumbnail { lens, pixels, .. } = self.thumbnail;
        let (loaded, colour) = pixels[(y * lens.width + x) as usize];
        let stretch = || {
            if self.ray_power == 0 {
                1.0
            } else {
                ray_length(lens, [x, y]).powi(self.ray_power)
            }
        };
        (
            (loaded > 0.0).then(|| f64::from(loaded) * self.gain * stretch()),
            colour,
        )
    }

    /// How much farther than `point` the surface seen toward it is, relatively, and how far its
    /// colour is from `colour`. `None` if none is seen.
    fn meet(&self, point: DVec3, colour: [u8; 3]) -> Option<(f64, u32)> {
        let (lens, depth) = (&self.thumbnail.lens, -point.z);
        let at = DVec2::from(lens.principal)
            + DVec2::from(lens.focal) * point.xy() * DVec2::new(1.0, -1.0) / depth
            - 0.5;
        let last = DVec2::new((lens.width - 1).into(), (lens.height - 1).into());
        if !(depth > 0.0 && at.cmpge(DVec2::ZERO).all() && at.cmplt(last).all()) {
            return None;
        }
        let corners = [[0, 0], [1, 0], [0, 1], [1, 1]]
            .map(|[x, y]| self.pixel([at.x as u32 + x, at.y as u32 + y]));
        let inverse = corners.map(|(depth, _)| depth.map(f64::recip));
        // Inverse depth is linear across a plane. At an edge, either side may be the one meant.
        let between =
            |a: Option<f64>, b: Option<f64>, share: f64| Some((1.0 - share) * a? + share * b?);
        let [upper, lower] =
            [0, 2].map(|row| between(inverse[row], inverse[row + 1], at.x.fract()));
        let candidates = inverse
            .into_iter()
            .chain([between(upper, lower, at.y.fract())])
            .flatten();
        let beyond =
            candidates.map(|inverse| 2.0 * (1.0 - depth * inverse) / (1.0 + depth * inverse));
        let apart = |other: [u8; 3]| {
            (0..3)
                .map(|c| u32::from(other[c].abs_diff(colour[c])))
                .sum::<u32>()
                / 3
        };
        beyond
            .min_by(|a, b| a.abs().total_cmp(&b.abs()))
            .zip(corners.map(|(_, other)| apart(other)).into_iter().min())
    }
}

impl<'a> Comparison<'a> {
    /// The pairs were loaded by the reading that was `given`.
    pub fn new(pairs: &'a Pairs<'a>, given: Reading, reading: Reading) -> Self {
        let is_ray = |reading: Reading| i32::from(reading.along == DepthAlong::Ray);
        let reread = |thumbnail| Reread {
            thumbnail,
            gain: given.scale.recip(),
            ray_power: is_ray(given) - is_ray(reading),
        };
        let transfer = |pair: [&'a Thumbnail<'a>; 2]| {
            let ([from, to], poses) = (
                pair.map(reread),
                pair.map(|it| it.view.pose_by(reading.poses)),
            );
            let [world_from_own, world_from_other] =
                poses.map(|pose| DMat3::from_cols_array_2d(&nearest_rigid(pose.axes)));
            let (other_from_world, lens) = (world_from_other.transpose(), &pair[0].lens);
            let point = |pixel: [u32; 2]| {
                let (depth, colour) = from.pixel(pixel);
                let [u, v] = [0, 1].map(|axis| {
                    (f64::from(pixel[axis]) + 0.5 - lens.principal[axis]) / lens.focal[axis]
                });
                let offset = other_from_world * (world_from_own * DVec3::new(u, -v, -1.0) * depth?);
                let tells_scale = to
                    .meet(offset, colour)
                    .is_none_or(|(beyond, _)| beyond.abs() >= HALF_MISFIT);
                Some(Point {
                    offset,
                    colour,
                    tells_scale,
                })
            };
            let grid = |side: u32| (0..GRID).map(move |step| (2 * step + 1) * side / (2 * GRID));
            let pixels = grid(lens.height).flat_map(|y| grid(lens.width).map(move |x| [x, y]));
            let eye = other_from_world * (DVec3::from(poses[0].eye) - DVec3::from(poses[1].eye));
            Transfer {
                to,
                eye,
                points: pixels.filter_map(point).collect(),
            }
        };
        Self(pairs.under(reading.poses).map(transfer).collect())
    }

    /// The typical distance to a surface, in steps between the two views of a pair.
    pub fn steps_to_surface(&self, scale: f64) -> f64 {
        let ratios = self.0.iter().flat_map(|it| {
            it.points
                .iter()
                .map(|point| point.offset.length() / it.eye.length())
        });
        let mut ratios = Vec::from_iter(ratios.step_by(7));
        ratios.sort_by(f64::total_cmp);
        ratios
            .get(ratios.len() / 2)
            .map_or(f64::NAN, |ratio| ratio * scale)
    }

    pub fn tally(&self, scale: f64) -> Tally {
        self.sample(scale, 1)
    }

    /// Of one point in so many.
    pub fn sample(&self, scale: f64, stride: usize) -> Tally {
        let mut tally = Tally::default();
        for Transfer { to, eye, points } in &self.0 {
            for point in points.iter().step_by(stride) {
                tally.add(
                    point,
                    to.meet(point.offset + eye / scale, point.colour),
                    stride as f64,
                );
            }
        }
        tally
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    /// Points that tell the scale; those of them in the other view; and how they lie there.
    points: f64,
    shared: f64,
    close: f64,
    agreement: f64,
    /// The other view sees through them. One that is hidden from it is no contradiction.
    seen_through: f64,
    plainly_seen_through: f64,
    /// All points that lie on the other view's surface, and those that have its colour too.
    on_surface: f64,
    alike: f64,
    /// All points; those in the other view; and the sum of their differences in colour.
    all: f64,
    met: f64,
    colour_gaps: f64,
}

impl Tally {
    /// Neighbours that share less than this are taken to disagree about the rest.
    const LEAST_OVERLAP: f64 = 0.25;
    /// Fewer are no evidence.
    const LEAST_POINTS: f64 = 200.0;

    fn add(&mut self, point: &Point, met: Option<(f64, u32)>, weight: f64) {
        let count = |holds: bool| if holds { weight } else { 0.0 };
        self.all += weight;
        self.points += count(point.tells_scale);
        let Some((beyond, colour_gap)) = met else {
            return;
        };
        (self.met, self.colour_gaps) = (
            self.met + weight,
            self.colour_gaps + weight * f64::from(colour_gap),
        );
        let is_close = beyond.abs() < CLOSE;
        self.on_surface += count(is_close);
        self.alike += count(is_close && colour_gap <= SAME_COLOUR);
        if point.tells_scale {
            self.shared += weight;
            self.close += count(is_close);
            self.agreement += weight * HALF_MISFIT / (HALF_MISFIT + beyond.abs());
            self.seen_through += count(beyond > HALF_MISFIT);
            self.plainly_seen_through += count(beyond > PLAINLY_OFF);
        }
    }

    fn comparable(&self) -> f64 {
        self.shared
            .max(Self::LEAST_OVERLAP * self.points.max(Self::LEAST_POINTS))
    }

    pub fn is_evidence(&self) -> bool {
        self.points >= Self::LEAST_POINTS
    }

    /// From 0 to 1.
    pub fn misfit(&self) -> f64 {
        1.0 - self.agreement / self.comparable()
    }

    /// Whether a fair part of what the views share lies on the same surface in both.
    pub fn has_common_ground(&self) -> bool {
        self.close > 0.25 * self.comparable()
    }

    /// Whether next to nothing speaks against it, as when the data is exact.
    pub fn is_consistent(&self) -> bool {
        self.has_common_ground()
            && self.seen_through < 0.01 * self.shared
            && self.discoloured().is_none()
    }

    /// The mean difference in colour. It is infinite if the views share too little to tell.
    pub fn colour_gap(&self) -> f64 {
        if self.met > 0.5 * self.all {
            self.colour_gaps / self.met
        } else {
            f64::INFINITY
        }
    }

    pub fn agrees_well(&self) -> bool {
        self.close > 0.6 * self.comparable()
            && self.plainly_seen_through < 0.05 * self.shared
            && self.alike > 0.9 * self.on_surface
    }

    /// The share of points that the other view sees through, if that is too many.
    pub fn contradicted(&self) -> Option<f64> {
        Some(self.plainly_seen_through / self.shared)
            .filter(|share| *share > 0.12 && self.shared >= Self::LEAST_POINTS)
    }

    /// The share of points that have another colour there, if that is too many.
    pub fn discoloured(&self) -> Option<f64> {
        Some(1.0 - self.alike / self.on_surface)
            .filter(|share| *share > 0.3 && self.on_surface >= Self::LEAST_POINTS)
    }
}
