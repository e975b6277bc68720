//! What placement decided, in the form that is stored and that a viewer reads.

use farfield_scene::Bounds;
use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::level::Level;
use crate::window::Window;
use crate::yaw::Yaw;
use crate::{Error, Guarantee, MAX_IMAGES_A_FRAME};

const MAGIC: &[u8] = b"FLDI";
const VERSION: u8 = 1;
const MOST_BYTES: usize = 1 << 30;

/// Names an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ImageId {
    /// An index into [`Placement::sites`](crate::Placement::sites).
    pub site: u32,
    /// An index into that site's shots.
    pub shot: u16,
}

/// The grid, and for each of its points and directions the subsets that images replace.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub(crate) guarantee: Guarantee,
    pub(crate) level: Level,
    pub(crate) region: Vec<Bounds>,
    pub(crate) points: Vec<Point>,
}

/// A grid point. All but its position is relative to that, in level coordinates.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Point {
    pub position: DVec3,
    /// It serves eyes within this distance and between these heights, looking in these sectors.
    pub reach: f64,
    pub heights: [f64; 2],
    pub sectors: u64,
    pub subsets: Vec<Subset>,
    /// From yaw 0 up.
    pub ranges: Vec<Range>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Subset {
    pub window: Window,
    /// Each with the place that it is pictured from. There are several if it was replicated.
    pub images: Vec<(DVec3, ImageId)>,
}

/// The yaws from `start` to the next range's, and the subsets that are culled there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Range {
    pub start: Yaw,
    pub subsets: Vec<u8>,
}

impl Solution {
    /// What is promised.
    pub fn guarantee(&self) -> &Guarantee {
        &self.guarantee
    }

    /// The boxes of the eyes that it is promised to, in the model's coordinates.
    pub fn region(&self) -> &[Bounds] {
        &self.region
    }

    /// Whether an eye is in the region.
    pub fn covers(&self, eye: DVec3) -> bool {
        self.region
            .iter()
            .any(|bounds| eye.clamp(bounds.min, bounds.max) == eye)
    }

    /// How many grid points there are, with images or without.
    pub fn grid_points(&self) -> usize {
        self.points.len()
    }

    /// How many images there are, replicas included.
    pub fn images(&self) -> usize {
        self.all_images().count()
    }

    /// The bytes to store.
    pub fn to_bytes(&self) -> Vec<u8> {
        let fields = (&self.guarantee, &self.level, &self.region, &self.points);
        let body = bincode::serde::encode_to_vec(fields, bincode::config::standard());
        [
            MAGIC,
            &[VERSION],
            &body.expect("a solution is plain numbers"),
        ]
        .concat()
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let refuse = |reason: &str| Error::Format(reason.into());
        let body = match bytes.strip_prefix(MAGIC) {
            Some([VERSION, body @ ..]) => body,
            Some([_, ..]) => return Err(refuse("it is of a newer version; upgrade farfield")),
            _ => return Err(refuse("it was not made by farfield bake")),
        };
        let config = bincode::config::standard().with_limit::<MOST_BYTES>();
        let ((guarantee, level, region, points), read) =
            bincode::serde::decode_from_slice(body, config)
                .map_err(|cause| refuse(&cause.to_string()))?;
        let solution = Self {
            guarantee,
            level,
            region,
            points,
        };
        let is_sound = read == body.len()
            && solution.guarantee.check().is_ok()
            && check_region(&solution.region).is_ok()
            && solution.points.iter().all(Point::is_sound);
        is_sound
            .then_some(solution)
            .ok_or_else(|| refuse("it contradicts itself"))
    }
}

impl Point {
    fn is_sound(&self) -> bool {
        let is_known = |subset: &u8| usize::from(*subset) < self.subsets.len();
        let is_sound = |range: &Range| {
            range.subsets.len() <= MAX_IMAGES_A_FRAME && range.subsets.iter().all(is_known)
        };
        self.ranges.first().is_some_and(|range| range.start == 0)
            && self.ranges.is_sorted_by_key(|range| range.start)
            && self.ranges.iter().all(is_sound)
            && self.subsets.iter().all(|subset| !subset.images.is_empty())
    }
}

pub(crate) fn check_region(region: &[Bounds]) -> Result<(), Error> {
    let is_box = |bounds: &Bounds| bounds.size().is_finite() && bounds.size().min_element() >= 0.0;
    crate::error::require(!region.is_empty() && region.iter().all(is_box), || {
        "the region must be one or more finite boxes, each with its minimum corner first".into()
    })
}
