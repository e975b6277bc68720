//! Finding what describes a capture: a manifest, or the lists of poses that data sets come with.

mod pose_files;
mod tum;

use std::path::{Path, PathBuf};

use super::ReadOptions;
use super::format::{DepthFormat, Entry, Lens, Manifest, Parsed, pose_lists};
use crate::{Error, files};

/// Where data sets keep their camera matrix, the colour camera's first.
const INTRINSICS_FILES: [&str; 8] = [
    "intrinsic/intrinsic_color.txt",
    "camera-intrinsics.txt",
    "intrinsics.txt",
    "intrinsic.txt",
    "calibration.txt",
    "cam_K.txt",
    "K.txt",
    "../camera-intrinsics.txt",
];

pub(super) struct Found {
    /// The manifest or trajectory; or the folder, if each frame has its own pose file.
    pub path: PathBuf,
    pub manifest: Manifest,
    /// The other files that were read.
    pub lists: Vec<PathBuf>,
}

pub(super) fn find(path: &Path, options: &ReadOptions) -> Result<Found, Error> {
    if !path.is_dir() {
        return read(path, options);
    }
    let usual = ["transforms.json", "manifest.json", "groundtruth.txt"].map(|name| path.join(name));
    match usual.iter().find(|path| path.exists()) {
        Some(path) => read(path, options),
        None => pose_files::read(path, options),
    }
}

fn read(path: &Path, options: &ReadOptions) -> Result<Found, Error> {
    let text = text_of(path)?;
    let is_list = path.extension() == Some("txt".as_ref()) && !text.contains('{');
    if is_list || pose_lists::is_trajectory(&text) {
        return tum::read(path, &text, options);
    }
    let manifest = Manifest::parse(&text).map_err(|reason| Error::invalid(path, reason))?;
    Ok(Found {
        path: path.into(),
        manifest,
        lists: Vec::new(),
    })
}

fn text_of(path: &Path) -> Result<String, Error> {
    Ok(farfield_scene::decode_text(&files::read(path)?).into_owned())
}

/// Reads a file, and adds it to `lists`.
fn parse<T>(
    path: PathBuf,
    lists: &mut Vec<PathBuf>,
    parser: impl FnOnce(&str) -> Parsed<T>,
) -> Result<T, Error> {
    let parsed = parser(&text_of(&path)?).map_err(|reason| Error::invalid(&path, reason));
    lists.push(path);
    parsed
}

/// The lens that the options give, or else a file in `folder`.
fn stated_lens(
    folder: &Path,
    options: &ReadOptions,
    lists: &mut Vec<PathBuf>,
) -> Result<Option<Lens>, Error> {
    let file = INTRINSICS_FILES
        .iter()
        .map(|name| folder.join(name))
        .find(|path| path.is_file());
    let numbers = match (options.intrinsics, file) {
        (None, Some(file)) => Some(parse(file, lists, pose_lists::intrinsics)?),
        (given, _) => given,
    };
    Ok(numbers.map(Lens::pinhole))
}

fn entry(lens: Lens, pose: farfield_codec::Pose, [colour_file, depth_file]: [String; 2]) -> Entry {
    Entry {
        lens,
        pose,
        colour_file,
        colour_channels: None,
        depth_file,
        depth: DepthFormat::default(),
    }
}

/// The names of the files in a folder, in order. One that cannot be read has none.
fn names_in(folder: &Path) -> Vec<String> {
    let folder = if folder == Path::new("") {
        Path::new(".")
    } else {
        folder
    };
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut names =
        Vec::from_iter(entries.filter_map(|entry| entry.file_name().into_string().ok()));
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    names
}
