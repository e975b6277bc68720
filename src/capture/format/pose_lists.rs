//! The text files of numbers that data sets come with: trajectories, matrices and lists of pictures.

use farfield_codec::Pose;
use glam::{DQuat, DVec3};

use super::{Parsed, pose_from_rows};

/// A pose from camera to world, at a time.
pub struct Stamped {
    pub time: f64,
    pub eye: DVec3,
    pub turn: DQuat,
}

/// The lines that are neither blank nor comments, with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let all = text
        .split('\n')
        .flat_map(|line| line.trim_end_matches('\r').split('\r'));
    (1..)
        .zip(all.map(str::trim))
        .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || matches!(c, ',' | ';' | '[' | ']')
}

fn numbers((number, line): (usize, &str)) -> Parsed<Vec<f64>> {
    let value = |word: &str| match word.parse() {
        // As Microsoft's C library prints what is not finite.
        Err(_) if word.contains(".#") || word.contains("nan(") => Ok(f64::NAN),
        parsed => parsed.map_err(|_| {
            format!(
                "line {number}: {:?} is not a number",
                String::from_iter(word.chars().take(40))
            )
        }),
    };
    line.split(is_separator)
        .filter(|word| !word.is_empty())
        .map(value)
        .collect()
}

fn all_numbers(text: &str) -> Parsed<Vec<f64>> {
    Ok(lines(text)
        .map(numbers)
        .collect::<Parsed<Vec<_>>>()?
        .concat())
}

/// The lines of a trajectory, less any that names its columns.
fn rows(text: &str) -> impl Iterator<Item = (usize, &str)> {
    lines(text).skip_while(|(_, line)| line.to_lowercase().starts_with("time"))
}

/// Whether it begins with a number, as no manifest does.
pub fn is_trajectory(text: &str) -> bool {
    rows(text)
        .next()
        .is_some_and(|(_, line)| line.starts_with(|c: char| c.is_ascii_digit()))
}

/// Lines of `time x y z qx qy qz qw`, in order of time.
pub fn trajectory(text: &str) -> Parsed<Vec<Stamped>> {
    let pose = |line: (usize, &str)| match numbers(line)?[..] {
        [time, x, y, z, qx, qy, qz, qw] => Ok(Stamped {
            time,
            eye: DVec3::new(x, y, z),
            turn: DQuat::from_xyzw(qx, qy, qz, qw).normalize(),
        }),
        ref found => Err(format!(
            "line {} has {} numbers, where a trajectory has 8: time x y z qx qy qz qw, with decimal points",
            line.0,
            found.len()
        )),
    };
    let mut poses = rows(text).map(pose).collect::<Parsed<Vec<_>>>()?;
    poses.sort_by(|a, b| a.time.total_cmp(&b.time));
    Ok(poses)
}

/// Lines of a time and a file name.
pub fn pictures(text: &str) -> Parsed<Vec<(f64, String)>> {
    let picture = |(number, line): (usize, &str)| {
        let parts = line
            .split_once(is_separator)
            .and_then(|(time, name)| Some((time.parse().ok()?, name.trim().into())));
        parts.ok_or_else(|| format!("line {number} is not a time and a file name"))
    };
    rows(text).map(picture).collect()
}

/// The rows of a matrix from camera to world.
pub fn matrix(text: &str) -> Parsed<Pose> {
    match all_numbers(text)? {
        values if matches!(values.len(), 12 | 16) => pose_from_rows(values.as_chunks().0),
        values => Err(format!(
            "it has {} numbers, where a pose has four rows of four, with decimal points",
            values.len()
        )),
    }
}

/// `fx`, `fy`, `cx` and `cy`: as such, or in a camera matrix.
pub fn intrinsics(text: &str) -> Parsed<[f64; 4]> {
    match all_numbers(text)?[..] {
        [fx, fy, cx, cy] | [fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0] | [fx, 0.0, cx, _, 0.0, fy, cy, _, 0.0, 0.0, 1.0, _, ..] => Ok([fx, fy, cx, cy]),
        _ => Err("it is neither fx fy cx cy nor a camera matrix with no skew; give the camera as --intrinsics FX,FY,CX,CY".into()),
    }
}
