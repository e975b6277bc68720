//! The 1998 paper's measure of quality, and replication, which improves it without a new solution.
//!
//! A tear opens where a near and a far point that shared a pixel move apart. The metric is the
//! widest that the subset's nearest and farthest depths allow, as a share of the screen's width.
//! A replica is the same subset pictured from a place nearer to some of its eyes. The culling is
//! still the grid point's, so replication cannot break the budget.

use std::collections::BTreeMap;

use farfield_scene::Bounds;
use glam::DVec3;

use crate::boxes::BoundsExt;
use crate::window::Window;

/// The closest replicas are this many to a star-shape's reach, which is as fine as its tiles.
const FINEST: i32 = 8;

/// Names a place that images are pictured from, in steps from the grid point.
pub(crate) type Station = [i32; 3];

/// The eyes that use an image, relative to its grid point.
pub(crate) struct Audience {
    pub window: Window,
    pub eyes: Vec<Bounds>,
    pub reach: f64,
    /// The screen's width, as a difference of tangents.
    pub screen: f64,
}

/// The eyes that each station's image is for, and the widest tear of any.
pub(crate) struct Replicas {
    pub eyes: BTreeMap<Station, Vec<Bounds>>,
    pub tear: f64,
}

/// Where a station is, relative to a grid point of this reach.
pub(crate) fn offset(station: Station, reach: f64) -> DVec3 {
    DVec3::from(station.map(f64::from)) * reach / f64::from(FINEST)
}

impl Audience {
    /// One image from the grid point, or else the fewest replicas that keep within `limit`, or
    /// else the most that there can be.
    pub fn replicas(&self, limit: Option<f64>) -> Replicas {
        let mut replicas = self.seated(|_| [0; 3]);
        for steps in [4, 2, 1] {
            if limit.is_some_and(|limit| replicas.tear > limit) {
                let pitch = offset([steps; 3], self.reach);
                replicas = self.seated(|eye| ((eye / pitch).round().as_ivec3() * steps).into());
            }
        }
        replicas
    }

    fn seated(&self, station_of: impl Fn(DVec3) -> Station) -> Replicas {
        let (heading, extent) = (self.window.heading(), self.window.extent);
        let mut replicas = Replicas {
            eyes: BTreeMap::new(),
            tear: 0.0,
        };
        for eyes in &self.eyes {
            let station = station_of(eyes.centre());
            let moved = eyes
                .seen_from(offset(station, self.reach))
                .farthest()
                .length();
            let forward = eyes
                .plan()
                .map(|corner| heading.turn(corner).z)
                .into_iter()
                .fold(f64::MIN, f64::max);
            let shift = |depth: f64| moved / (depth - forward) / self.screen;
            replicas.tear = replicas.tear.max(shift(extent.near) - shift(extent.far));
            replicas.eyes.entry(station).or_default().push(*eyes);
        }
        replicas
    }
}
