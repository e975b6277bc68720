//! One view of a capture: its camera, its files, and loading them as a frame.

use std::path::{Path, PathBuf};

use farfield_codec::{Camera, Frame};
use glam::DVec3;

use super::{
    DepthAlong, ReadOptions,
    format::{self, DepthFormat, Entry, Measure, Raster},
    pixels, rigidity,
};
use crate::{Error, files};

/// A camera, and the colour and depth files of what it saw.
#[derive(Debug)]
pub struct View {
    camera: Camera,
    name: String,
    colour_file: PathBuf,
    colour_channels: Option<Box<[String; 4]>>,
    depth_file: PathBuf,
    pub(super) depth: DepthReading,
}

/// All that turns a depth file's numbers into depth.
#[derive(Clone, Debug)]
pub(super) struct DepthReading {
    pub format: DepthFormat,
    pub scale: f64,
    pub skip_bad: bool,
}

impl View {
    pub(super) fn new(
        entry: Entry,
        manifest: &Path,
        depth_scale: f64,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let Entry {
            lens,
            mut pose,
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
        pose.axes = options.camera_axes.flip(pose.axes);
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
            camera: Camera::new(lens.intrinsics(size), pose).map_err(|error| invalid(&error))?,
            colour_file,
            colour_channels,
            depth_file: find(manifest, &depth_file)?,
            depth: DepthReading {
                format: depth,
                scale: depth_scale,
                skip_bad: options.skip_bad_depth,
            },
            name,
        })
    }

    /// The camera.
    pub fn camera(&self) -> &Camera {
        &self.camera
    }

    /// The colour file, as the manifest spells it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Reads the pictures, as 8-bit sRGB and as depth along the view axis in world units.
    pub fn load(&self) -> Result<Frame, Error> {
        let in_colour = |reason| Error::invalid(&self.colour_file, reason);
        let in_depth = |reason| Error::invalid(&self.depth_file, reason);
        let colour = Raster::decode(&files::read(&self.colour_file)?).map_err(in_colour)?;
        let (width, height) = (self.camera.width(), self.camera.height());
        if (colour.width, colour.height) != (width, height) {
            let reason = format!(
                "it is {}x{}, but its camera is {width}x{height}",
                colour.width, colour.height
            );
            return Err(in_colour(reason));
        }
        let channels = pixels::ColourChannels::find(&colour, self.colour_channels.as_deref())
            .map_err(in_colour)?;
        let rgb = channels.srgb().map_err(in_colour)?;

        let intrinsics = self.camera.intrinsics();
        let depth = if self.depth_file == self.colour_file {
            pixels::depth(&colour, &self.depth, intrinsics)
        } else {
            Raster::decode(&files::read(&self.depth_file)?)
                .and_then(|raster| pixels::depth(&raster, &self.depth, intrinsics))
        };
        let mut depth = depth.map_err(in_depth)?;
        channels.drop_transparent(&mut depth);
        Frame::new(self.camera, rgb, depth).map_err(|error| in_depth(error.to_string()))
    }

    pub(super) fn files(&self) -> [&Path; 2] {
        [&self.colour_file, &self.depth_file]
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
    let folder = manifest.parent().unwrap_or(Path::new(""));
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
