//! A real sensor's capture, whose depth and poses are imperfect, against x264.

use std::{
    fs,
    path::{Path, PathBuf},
};

use farfield::{
    capture::{CameraAxes, Capture, EncodeOptions, ReadOptions},
    codec::{Profile, Quality},
};
use serde_json::{Value, json};

use crate::{
    Outcome,
    key::Key,
    set::test_data,
    size::{Ours, Peer, Subject},
    table::{self, Target::AtMost},
    video::{Codec, Footage},
};

const TARGET_DB: f64 = 37.0;
const SIZE: [u32; 2] = [640, 480];

struct Kitchen {
    folder: PathBuf,
    capture: Capture,
}

impl Kitchen {
    /// Writes a manifest for the folder's frames, which have a pose file each.
    fn open(work: &Path) -> Outcome<Self> {
        let (source, folder) = (
            test_data("captures/kitchen")?.canonicalize()?,
            work.join("kitchen"),
        );
        let mut poses: Vec<PathBuf> = fs::read_dir(&source)?
            .map(|entry| Ok(entry?.path()))
            .collect::<Outcome<_>>()?;
        poses.retain(|path| path.to_string_lossy().ends_with(".pose.txt"));
        poses.sort();
        let frame = |pose: &PathBuf| -> Outcome<Value> {
            let beside = |ending: &str| pose.to_string_lossy().replace(".pose.txt", ending);
            Ok(json!({
                "file_path": beside(".color.jpg"),
                "depth_file_path": beside(".depth.png"),
                "transform_matrix": matrix(pose)?,
            }))
        };
        let lens = matrix(&source.join("camera-intrinsics.txt"))?;
        let manifest = json!({
            "fl_x": lens[0][0], "fl_y": lens[1][1], "cx": lens[0][2], "cy": lens[1][2],
            "w": SIZE[0], "h": SIZE[1],
            "frames": poses.iter().map(frame).collect::<Outcome<Vec<_>>>()?,
        });
        fs::create_dir_all(&folder)?;
        fs::write(folder.join("transforms.json"), manifest.to_string())?;
        let mut options = ReadOptions::default();
        options.camera_axes = CameraAxes::OpenCv;
        Ok(Self {
            capture: Capture::open(&folder, &options)?,
            folder,
        })
    }
}

fn matrix(path: &Path) -> Outcome<Vec<Vec<f64>>> {
    let row = |line: &str| {
        line.split_whitespace()
            .map(|number| Ok(number.parse()?))
            .collect()
    };
    fs::read_to_string(path)?.lines().map(row).collect()
}

impl Footage for Kitchen {
    fn folder(&self) -> &Path {
        &self.folder
    }

    fn size(&self) -> [u32; 2] {
        SIZE
    }

    fn streams(&self) -> usize {
        1
    }

    fn stream(&self, _: usize) -> Outcome<Vec<Vec<u8>>> {
        self.capture
            .views()
            .iter()
            .map(|view| Ok(view.load()?.rgb().to_vec()))
            .collect()
    }
}

pub fn report(work: &Path) -> Outcome {
    let kitchen = Kitchen::open(work)?;
    let subject = Subject {
        footage: &kitchen,
        key: kitchen
            .capture
            .files()
            .try_fold(Key::default(), Key::and_file)?,
        target_db: TARGET_DB,
    };
    let x264 = Peer::video(subject, Codec::X264, 45.0)?.bytes();
    table::heading("The kitchen, colour at 37 dB");
    for profile in [Profile::Default, Profile::Compact] {
        let ours = Ours::measure(subject, profile, 48.0, |quality, path| {
            let mut options = EncodeOptions::default();
            (options.profile, options.quality) = (profile, Quality::new(quality as f32)?);
            Ok(kitchen.capture.encode(path, &options, |_, _| ())?)
        })?;
        let bytes = ours.curve.at_target().colour_bytes;
        let from = format!("{:.2} kB against {:.2}", bytes / 1e3, x264 / 1e3);
        table::row(
            &format!("`{profile}` / x264"),
            bytes / x264,
            "×",
            AtMost(1.2),
            &from,
        );
    }
    Ok(())
}
