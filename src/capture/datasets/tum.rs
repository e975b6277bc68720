//! A trajectory in the format of the TUM RGB-D benchmark, and the pictures beside it. Poses, colour
//! and depth each have times of their own.

use std::path::{Path, PathBuf};

use farfield_codec::Pose;
use glam::DMat3;

use super::{Found, entry, names_in, parse, stated_lens};
use crate::Error;
use crate::capture::ReadOptions;
use crate::capture::format::pose_lists::{self, Stamped};
use crate::capture::format::{Lens, Manifest};

const DEPTH_SCALE: f64 = 1.0 / 5000.0;
/// In seconds: how far apart a colour and a depth picture may be, as in the benchmark's own tools,
const MOST_LAG: f64 = 0.02;
/// and two poses between which one is interpolated.
const MOST_GAP: f64 = 0.25;

/// The benchmark's three cameras, and its default for any other. Pixel centres are at whole numbers.
const CAMERAS: [(&str, [f64; 4]); 3] = [
    ("freiburg1", [517.3, 516.5, 318.6, 255.3]),
    ("freiburg2", [520.9, 521.0, 325.1, 249.7]),
    ("freiburg3", [535.4, 539.2, 320.1, 247.6]),
];
const DEFAULT_CAMERA: [f64; 4] = [525.0, 525.0, 319.5, 239.5];

pub(super) fn read(path: &Path, text: &str, options: &ReadOptions) -> Result<Found, Error> {
    let trajectory = pose_lists::trajectory(text).map_err(|reason| Error::invalid(path, reason))?;
    let (folder, mut lists, mut doubts) = (
        path.parent().unwrap_or(Path::new("")),
        Vec::new(),
        Vec::new(),
    );
    let (colours, depths) = (
        pictures(folder, "rgb", &mut lists)?,
        pictures(folder, "depth", &mut lists)?,
    );
    let lens = stated_lens(folder, options, &mut lists)?.unwrap_or_else(|| {
        let place = std::path::absolute(path).unwrap_or_default();
        let known = CAMERAS.iter().find(|(name, _)| place.to_string_lossy().contains(name));
        doubts.extend(known.is_none().then(|| "nothing gives the camera, so a Kinect's is assumed, with a focal length of 525; see --intrinsics".into()));
        let [fx, fy, cx, cy] = known.map_or(DEFAULT_CAMERA, |(_, camera)| *camera);
        Lens::pinhole([fx, fy, cx + 0.5, cy + 0.5])
    });
    let view = |(time, colour): &(f64, String)| {
        let (_, depth) = nearest(&depths, *time, |(time, _)| *time)?;
        Some(entry(
            lens,
            pose_at(&trajectory, *time)?,
            [colour.clone(), depth.clone()],
        ))
    };
    let entries = Vec::from_iter(colours.iter().filter_map(view));
    if entries.is_empty() {
        return Err(Error::invalid(
            path,
            "no picture of rgb.txt or rgb/ beside it has a depth picture and a pose at its time",
        ));
    }
    if entries.len() < colours.len() {
        doubts.push(format!(
            "{} of {} pictures have no depth or no pose at their time, and are left out",
            colours.len() - entries.len(),
            colours.len()
        ));
    }
    let manifest = Manifest {
        entries,
        depth_scale: Some(DEPTH_SCALE),
        has_opencv_axes: true,
        doubts,
        up: None,
    };
    Ok(Found {
        path: path.into(),
        manifest,
        lists,
    })
}

/// The pictures of `KIND.txt`, or else those of `KIND/` that are named by their times, in order.
fn pictures(
    folder: &Path,
    kind: &str,
    lists: &mut Vec<PathBuf>,
) -> Result<Vec<(f64, String)>, Error> {
    let list = folder.join(kind).with_extension("txt");
    let mut pictures = if list.is_file() {
        parse(list, lists, pose_lists::pictures)?
    } else {
        let timed = |name: String| {
            Some((
                name.rsplit_once('.')?.0.parse().ok()?,
                format!("{kind}/{name}"),
            ))
        };
        names_in(&folder.join(kind))
            .into_iter()
            .filter_map(timed)
            .collect()
    };
    pictures.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(pictures)
}

/// Of items in order of time, the nearest, if it is near enough.
fn nearest<T>(items: &[T], time: f64, time_of: impl Fn(&T) -> f64) -> Option<&T> {
    let after = items.partition_point(|item| time_of(item) < time);
    let lag = |item: &&T| (time_of(item) - time).abs();
    let around = items.iter().skip(after.saturating_sub(1)).take(2);
    around
        .filter(|item| lag(item) <= MOST_LAG)
        .min_by(|a, b| lag(a).total_cmp(&lag(b)))
}

fn pose_at(trajectory: &[Stamped], time: f64) -> Option<Pose> {
    let after = trajectory.partition_point(|pose| pose.time < time);
    let (eye, turn) = match trajectory.get(after.saturating_sub(1)..=after) {
        Some([from, to]) if to.time - from.time <= MOST_GAP && to.time > time => {
            let share = (time - from.time) / (to.time - from.time);
            (
                from.eye.lerp(to.eye, share),
                from.turn.slerp(to.turn, share),
            )
        }
        _ => nearest(trajectory, time, |pose| pose.time).map(|pose| (pose.eye, pose.turn))?,
    };
    Some(Pose {
        eye: eye.into(),
        axes: DMat3::from_quat(turn.normalize()).to_cols_array_2d(),
    })
}
