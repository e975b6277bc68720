//! A folder with a pose file, a colour picture and a depth picture for each frame, as 7-Scenes,
//! 3DMatch and ScanNet have. The three are told by their names or folders, and share a number.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Found, entry, names_in, parse, stated_lens};
use crate::Error;
use crate::capture::ReadOptions;
use crate::capture::format::{Manifest, pose_lists};

const PICTURE_ENDINGS: [&str; 8] = [
    ".png", ".jpg", ".jpeg", ".pgm", ".ppm", ".exr", ".npy", ".webp",
];
const KINDS: [&str; 3] = ["pose file", "colour picture", "depth picture"];

/// Which of the [`KINDS`] a file is.
fn kind_of(name: &str) -> Option<usize> {
    let name = name.to_lowercase();
    let says = |words: &[&str]| words.iter().any(|word| name.contains(word));
    if name.ends_with(".txt") {
        says(&["pose", "extrinsic"]).then_some(0)
    } else if !PICTURE_ENDINGS.iter().any(|ending| name.ends_with(ending)) {
        None
    } else if says(&["depth"]) {
        Some(2)
    } else {
        says(&["color", "colour", "rgb", "image"]).then_some(1)
    }
}

/// The runs of digits in a file's own name, which order as numbers.
fn number_of(name: &str) -> Vec<u128> {
    let own = name.rsplit('/').next().unwrap_or(name);
    own.split(|c: char| !c.is_ascii_digit())
        .filter_map(|digits| digits.parse().ok())
        .collect()
}

pub(super) fn read(folder: &Path, options: &ReadOptions) -> Result<Found, Error> {
    let within = |outer: String| {
        let inner = names_in(&folder.join(&outer))
            .into_iter()
            .map(|name| format!("{outer}/{name}"));
        Vec::from_iter(inner.chain([outer.clone()]))
    };
    let mut frames = BTreeMap::<Vec<u128>, [Option<String>; 3]>::new();
    for name in names_in(folder).into_iter().flat_map(within) {
        if let Some(kind) = kind_of(&name) {
            frames.entry(number_of(&name)).or_default()[kind].get_or_insert(name);
        }
    }
    frames.retain(|number, [pose, ..]| !number.is_empty() && pose.is_some());
    if frames.is_empty() {
        return Err(Error::invalid(
            folder,
            "it holds no transforms.json, manifest.json or groundtruth.txt, and no pose files such as frame-000000.pose.txt or pose/0.txt",
        ));
    }
    let mut lists = Vec::new();
    let lens = stated_lens(folder, options, &mut lists)?.ok_or_else(|| {
        Error::invalid(
            folder,
            "it holds no camera-intrinsics.txt; give the camera as --intrinsics FX,FY,CX,CY",
        )
    })?;
    let mut entries = Vec::new();
    for files in frames.into_values() {
        let lacking = files
            .iter()
            .position(Option::is_none)
            .map_or("", |kind| KINDS[kind]);
        let [Some(pose), Some(colour), Some(depth)] = files else {
            return Err(Error::invalid(
                folder.join(files[0].as_deref().unwrap_or_default()),
                format!("no {lacking} has its number"),
            ));
        };
        entries.push(entry(
            lens,
            parse(folder.join(pose), &mut lists, pose_lists::matrix)?,
            [colour, depth],
        ));
    }
    let manifest = Manifest {
        entries,
        has_opencv_axes: true,
        ..Manifest::default()
    };
    Ok(Found {
        path: folder.into(),
        manifest,
        lists,
    })
}
