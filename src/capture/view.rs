//! One view of a capture: its camera, its files, and loading them as a frame.

use std::path::{Path, PathBuf};

use farfield_codec::{Camera, Frame, Pose};
use glam::DVec3;

use super::{
    DepthAlong, ReadOptions,
    format::{self, DepthFormat, Encoding, Entry, Measure, Raster},
    options::Convention,
    pixels::{self, ColourChannels, ColourReading},
    rigidity,
};
use crate::{Error, files};

/// A camera, and the colour and depth of what it saw.
#[derive(Debug)]
pub struct View {
    camera: Camera,
    name: String,
    /// Its matrix as the manifest has it, and the signs of its focal lengths there.
    written: (Pose, [f64; 2]),
    pictures: Pictures,
    pub(super) depth: DepthReading,
}

#[derive(Debug)]
enum Pictures {
    /// Colour and depth.
    Files([PathBuf; 2], ColourReading),
    Memory(Frame),
}

/// All that turns a depth file's numbers into depth.
#[derive(Clone, Debug)]
pub(super) struct DepthReading {
    pub format: DepthFormat,
    pub scale: f64,
    pub skip_bad: bool,
}

impl Default for DepthReading {
    fn default() -> Self {
        Self {
            format: DepthFormat::default(),
            scale: 1.0,
            skip_bad: false,
        }
    }
}

/// What a view's files show, besides its frame.
#[derive(Default)]
pub(super) struct Symptoms {
    /// The share of pixels that are brighter than white.
    pub clipped: f64,
    pub is_transparent: bool,
    pub has_float_depth: bool,
}

/// A negative focal length is a flipped axis.
fn pose_by((written, signs): (Pose, [f64; 2]), convention: Convention) -> Pose {
    let mut pose = convention.read(written);
    for (axis, sign) in pose.axes.iter_mut().zip(signs) {
        *axis = axis.map(|value| value * sign);
    }
    pose
}

impl View {
    /// File names are relative to `manifest`, or within it if it is a folder.
    pub(super) fn new(
        entry: Entry,
        manifest: &Path,
        (convention, depth_scale): (Convention, f64),
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let Entry {
            lens,
            pose,
            colour_file: name,
            colour_channels,
            depth_file,
            mut depth,
        } = entry;
        let invalid = |reason: &dyn std::fmt::Display| {
            Error::invalid(manifest, format!("view {name}: {reason}"))
        };
        let colour_file = find(manifest, &name)?;
        let size = match lens.size {
            Some(size) => size,
            None => format::picture_size(&files::read(&colour_file)?)
                .map_err(|reason| Error::invalid(&colour_file, reason))?,
        };
        if rigidity::is_flat(&pose.axes) {
            return Err(invalid(
                &"its pose has no inverse: the three axes lie in a plane",
            ));
        }
        let mut lens = options
            .intrinsics
            .map_or(lens, format::Lens::pinhole)
            .intrinsics(size);
        let written = (pose, lens.focal.map(f64::signum));
        lens.focal = lens.focal.map(f64::abs);
        let mut pose = pose_by(written, convention);
        if options.make_rigid {
            pose.axes = rigidity::nearest_rigid(pose.axes);
        }
        if let Some(along) = options.depth_along
            && !matches!(depth.measure, Measure::Window { .. })
        {
            depth.measure = along.into();
        }
        depth.channel = options.depth_channel.clone().or(depth.channel);
        Ok(Self {
            camera: Camera::new(lens, pose).map_err(|error| invalid(&error))?,
            written,
            pictures: Pictures::Files(
                [colour_file, find(manifest, &depth_file)?],
                ColourReading::new(colour_channels, options),
            ),
            depth: DepthReading {
                format: depth,
                scale: depth_scale,
                skip_bad: options.skip_bad_depth,
            },
            name,
        })
    }

    pub(super) fn of_frame(frame: Frame) -> Self {
        Self::plain(*frame.camera(), Pictures::Memory(frame))
    }

    /// With files of colour and of depth that need no options.
    pub(crate) fn of_files(camera: Camera, files: [PathBuf; 2]) -> Self {
        Self::plain(
            camera,
            Pictures::Files(files, ColourReading::new(None, &ReadOptions::default())),
        )
    }

    fn plain(camera: Camera, pictures: Pictures) -> Self {
        Self {
            camera,
            name: String::new(),
            written: (*camera.pose(), [1.0; 2]),
            pictures,
            depth: DepthReading::default(),
        }
    }

    /// The camera.
    pub fn camera(&self) -> &Camera {
        &self.camera
    }

    /// The colour file, as the manifest spells it. A view in memory has no name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Reads the pictures, as 8-bit sRGB and as depth along the view axis in world units.
    pub fn load(&self) -> Result<Frame, Error> {
        self.examine().map(|(frame, _)| frame)
    }

    pub(super) fn examine(&self) -> Result<(Frame, Symptoms), Error> {
        let ([colour_file, depth_file], reading) = match &self.pictures {
            Pictures::Files(files, reading) => (files, reading),
            Pictures::Memory(frame) => return Ok((frame.clone(), Symptoms::default())),
        };
        let in_colour = |reason| Error::invalid(colour_file, reason);
        let in_depth = |reason| Error::invalid(depth_file, reason);
        let colour = Raster::decode(&files::read(colour_file)?).map_err(in_colour)?;
        let (width, height) = (self.camera.width(), self.camera.height());
        if (colour.width, colour.height) != (width, height) {
            let reason = format!(
                "it is {}x{}, but its camera is {width}x{height}",
                colour.width, colour.height
            );
            return Err(in_colour(reason));
        }
        let channels = ColourChannels::find(&colour, reading).map_err(in_colour)?;
        let rgb = channels.srgb().map_err(in_colour)?;

        let separate = (depth_file != colour_file)
            .then(|| Raster::decode(&files::read(depth_file)?).map_err(in_depth))
            .transpose()?;
        let raster = separate.as_ref().unwrap_or(&colour);
        let mut depth =
            pixels::depth(raster, &self.depth, self.camera.intrinsics()).map_err(in_depth)?;
        channels.drop_transparent(&mut depth);
        let symptoms = Symptoms {
            clipped: channels.clipped_share(),
            is_transparent: channels.is_transparent(),
            has_float_depth: !matches!(raster.encoding, Encoding::Whole(_)),
        };
        let frame =
            Frame::new(self.camera, rgb, depth).map_err(|error| in_depth(error.to_string()))?;
        Ok((frame, symptoms))
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &Path> {
        let files = match &self.pictures {
            Pictures::Files(files, _) => &files[..],
            Pictures::Memory(_) => &[],
        };
        files.iter().map(PathBuf::as_path)
    }

    /// Its colour, if that is in no file.
    pub(super) fn held_colour(&self) -> &[u8] {
        match &self.pictures {
            Pictures::Files(..) => &[],
            Pictures::Memory(frame) => frame.rgb(),
        }
    }

    pub(super) fn has_negative_focal(&self) -> bool {
        self.written.1.contains(&-1.0)
    }

    /// Its pose, had the manifest been read by another convention.
    pub(super) fn pose_by(&self, convention: Convention) -> Pose {
        pose_by(self.written, convention)
    }

    pub(super) fn eye(&self) -> DVec3 {
        self.camera.pose().eye.into()
    }

    /// The unit vector along the view axis.
    pub(super) fn forward(&self) -> DVec3 {
        -DVec3::from(self.camera.pose().axes[2]).normalize()
    }
}

impl From<DepthAlong> for Measure {
    fn from(along: DepthAlong) -> Self {
        match along {
            DepthAlong::Axis => Self::Axis,
            DepthAlong::Ray => Self::Ray,
        }
    }
}

/// The file that a manifest means by `name`. Blender's variant leaves the extension out.
fn find(manifest: &Path, name: &str) -> Result<PathBuf, Error> {
    let folder = if manifest.is_dir() {
        manifest
    } else {
        manifest.parent().unwrap_or(Path::new(""))
    };
    let mut spellings = ["", ".png", ".jpg", ".jpeg", ".exr", ".npy"]
        .into_iter()
        .map(|ending| format!("{name}{ending}"));
    let exact = spellings
        .clone()
        .map(|name| folder.join(name))
        .find(|path| path.is_file());
    let found =
        exact.or_else(|| spellings.find_map(|name| farfield_scene::find_file(folder, &name)));
    found.ok_or_else(|| {
        Error::invalid(
            manifest,
            format!(
                "it names {name}, but there is no file {}",
                folder.join(name).display()
            ),
        )
    })
}
