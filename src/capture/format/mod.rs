//! The file formats of captures, from bytes to plain values.
//!
//! Nothing here opens a file or uses the rest of the crate, so the fuzzer compiles it alone.

mod exr;
mod jpeg;
pub(super) mod npy;
mod pnm;
pub(super) mod pose_lists;
mod raster;
mod seurat;
mod transforms;

use farfield_codec::{Intrinsics, Pose};
use serde::{Deserialize, de::IgnoredAny};

pub(super) use raster::{Encoding, Raster, picture_size};

/// Errors are reasons. The caller adds the file's name.
pub(super) type Parsed<T> = Result<T, String>;

/// A list of views.
#[derive(Debug, Default)]
pub(super) struct Manifest {
    pub entries: Vec<Entry>,
    /// World units in one unit of depth, as the file or the custom of its format has it.
    pub depth_scale: Option<f64>,
    /// Whether its format's cameras have right, down and forward as their axes.
    pub has_opencv_axes: bool,
    /// The name of the axis that points up.
    pub up: Option<String>,
    /// Warnings about what it may have meant.
    pub doubts: Vec<String>,
}

/// One view, as its manifest describes it.
#[derive(Debug)]
pub(super) struct Entry {
    pub lens: Lens,
    /// Not finite where the tracker was lost.
    pub pose: Pose,
    pub colour_file: String,
    /// Red, green, blue and alpha, if the manifest names them.
    pub colour_channels: Option<Box<[String; 4]>>,
    pub depth_file: String,
    pub depth: DepthFormat,
}

/// How to read a depth file's numbers.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct DepthFormat {
    pub channel: Option<String>,
    pub measure: Measure,
    /// Whether the whole numbers of an image stand for 0 to 1.
    pub normalised: bool,
}

/// What a depth value measures.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Measure {
    #[default]
    Axis,
    Ray,
    /// An OpenGL depth buffer. The depth along the axis is `gain / (2 * value - 1 + offset)`.
    Window {
        gain: f64,
        offset: f64,
    },
}

/// Intrinsics, some of which may have to come from the picture's size.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lens {
    pub size: Option<[u32; 2]>,
    /// A missing second one equals the first.
    focal: (Focal, Option<Focal>),
    principal: [Option<f64>; 2],
}

#[derive(Clone, Copy, Debug)]
enum Focal {
    Pixels(f64),
    /// The whole field of view, in radians.
    Angle(f64),
}

impl Lens {
    pub fn pinhole([fx, fy, cx, cy]: [f64; 4]) -> Self {
        Self {
            size: None,
            focal: (Focal::Pixels(fx), Some(Focal::Pixels(fy))),
            principal: [Some(cx), Some(cy)],
        }
    }

    pub fn intrinsics(&self, [width, height]: [u32; 2]) -> Intrinsics {
        let half = [width, height].map(|side| f64::from(side) / 2.0);
        let pixels = |focal, half_side: f64| match focal {
            Focal::Pixels(pixels) => pixels,
            Focal::Angle(angle) => half_side / (angle / 2.0).tan(),
        };
        let fx = pixels(self.focal.0, half[0]);
        Intrinsics {
            width,
            height,
            focal: [fx, self.focal.1.map_or(fx, |focal| pixels(focal, half[1]))],
            principal: [0, 1].map(|axis| self.principal[axis].unwrap_or(half[axis])),
        }
    }
}

impl Manifest {
    /// Reads a `transforms.json` or a Seurat manifest.
    pub fn parse(text: &str) -> Parsed<Self> {
        #[derive(Deserialize)]
        struct Keys {
            frames: Option<IgnoredAny>,
            view_groups: Option<IgnoredAny>,
        }
        // Serde would read a list as the fields of `Keys`.
        if text.trim_start().starts_with('[') {
            return Err("it holds a JSON list, where a manifest is an object".into());
        }
        if text.contains('\0') {
            return Err(
                "it is not text, so not a transforms.json or a Seurat manifest \
                        (to make a database from a model, use farfield bake)"
                    .into(),
            );
        }
        let text = &with_nulls(text);
        let manifest = match json(text)? {
            Keys {
                frames: Some(_), ..
            } => transforms::parse(text)?,
            Keys {
                view_groups: Some(_),
                ..
            } => seurat::parse(text)?,
            _ => {
                return Err(
                    "it has neither \"frames\" (transforms.json) nor \"view_groups\" (Seurat)"
                        .into(),
                );
            }
        };
        if manifest.entries.is_empty() {
            return Err("it lists no views".into());
        }
        Ok(manifest)
    }

    /// Refuses the views whose poses are not finite or, if they may be skipped, leaves them out.
    pub fn drop_lost_poses(&mut self, may_skip: bool) -> Parsed<()> {
        let is_lost = |entry: &mut Entry| !is_finite(&entry.pose);
        let lost = Vec::from_iter(self.entries.extract_if(.., is_lost));
        let Some(first) = lost.first() else {
            return Ok(());
        };
        let others = match lost.len() - 1 {
            0 => String::new(),
            count => format!(" (nor are {count} more)"),
        };
        let fault = format!(
            "the pose of {} is not finite{others}, as where a tracker was lost",
            first.colour_file
        );
        match (self.entries.is_empty(), may_skip) {
            (true, _) => return Err(fault),
            (_, false) => return Err(format!("{fault}; --skip-bad-poses leaves such views out")),
            (_, true) => self
                .doubts
                .push(format!("{fault}; such views are left out")),
        }
        Ok(())
    }
}

fn is_finite(pose: &Pose) -> bool {
    (pose.eye.iter().chain(pose.axes.as_flattened())).all(|value| value.is_finite())
}

/// Python writes what is not finite as words that JSON lacks. They become `null`.
fn with_nulls(mut text: &str) -> String {
    const WORDS: [&str; 4] = ["-Infinity", "Infinity", "-NaN", "NaN"];
    let (mut mended, mut is_quoted, mut is_escaped) =
        (String::with_capacity(text.len()), false, false);
    while let Some(next) = text.chars().next() {
        if let Some(rest) = WORDS
            .iter()
            .filter(|_| !is_quoted)
            .find_map(|word| text.strip_prefix(word))
        {
            mended.push_str("null");
            text = rest;
            continue;
        }
        is_quoted ^= next == '"' && !is_escaped;
        is_escaped = next == '\\' && !is_escaped;
        mended.push(next);
        text = &text[next.len_utf8()..];
    }
    mended
}

/// A number of a pose, which `null` makes not finite.
fn or_lost(number: Option<f64>) -> f64 {
    number.unwrap_or(f64::NAN)
}

fn json<'a, T: Deserialize<'a>>(text: &'a str) -> Parsed<T> {
    serde_json::from_str(text).map_err(|error| match error.is_data() {
        true => error
            .to_string()
            .replace("expected f64", "expected a number"),
        false => format!("not valid JSON: {error}"),
    })
}

/// The pose in the rows of a camera-to-world matrix. The fourth row may be left out.
fn pose_from_rows(rows: &[[f64; 4]]) -> Parsed<Pose> {
    let near =
        |row: &[f64], expected: &[f64]| row.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4);
    let (&[x, y, z], rest) = rows
        .split_first_chunk()
        .ok_or("it must have four rows of four")?;
    let column = |index: usize| [x[index], y[index], z[index]];
    match rest {
        [] => {}
        [_] if rows[..3]
            .as_flattened()
            .iter()
            .any(|value| !value.is_finite()) => {}
        [last] if near(last, &[0.0, 0.0, 0.0, 1.0]) => {}
        [_] if near(&column(3), &[0.0; 3]) => {
            return Err(
                "the position is in its last row, not its last column: transpose it".into(),
            );
        }
        [last] => return Err(format!("its last row is {last:?}, not 0, 0, 0, 1")),
        _ => return Err("it must have four rows of four".into()),
    }
    Ok(Pose {
        eye: column(3),
        axes: [0, 1, 2].map(column),
    })
}
