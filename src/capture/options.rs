//! What a capture's files do not say about themselves.

use farfield_codec::Pose;
use farfield_scene::Up;
use glam::{DMat3, DVec3};
use serde::{Deserialize, Serialize};

/// What a depth value is the length of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum DepthAlong {
    /// The view axis: a wall seen square on has one depth.
    Axis,
    /// Each pixel's ray: the distance from the eye.
    Ray,
}

impl DepthAlong {
    /// Both of them.
    pub const ALL: &[Self] = &[Self::Axis, Self::Ray];

    /// The name used on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Axis => "axis",
            Self::Ray => "ray",
        }
    }
}

/// Which way a camera's own X, Y and Z point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum CameraAxes {
    /// Right, up and back, as both manifest formats require.
    #[default]
    OpenGl,
    /// Right, down and forward, as in OpenCV and COLMAP.
    OpenCv,
    /// Right, up and forward, as in Direct3D and Unity.
    Direct3d,
}

impl CameraAxes {
    /// Every convention.
    pub const ALL: &[Self] = &[Self::OpenGl, Self::OpenCv, Self::Direct3d];

    /// The name used on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::OpenGl => "opengl",
            Self::OpenCv => "opencv",
            Self::Direct3d => "direct3d",
        }
    }

    /// Turns axes of this convention into right, up and back; and those into this convention.
    pub(super) fn flip(self, [x, y, z]: [[f64; 3]; 3]) -> [[f64; 3]; 3] {
        let reversed = |axis: [f64; 3]| axis.map(|value| -value);
        match self {
            Self::OpenGl => [x, y, z],
            Self::OpenCv => [x, reversed(y), reversed(z)],
            Self::Direct3d => [x, y, reversed(z)],
        }
    }
}

/// What the matrices of a capture mean.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Convention {
    pub axes: CameraAxes,
    pub is_inverted: bool,
}

impl Convention {
    /// The pose that a matrix stands for.
    pub fn read(self, mut written: Pose) -> Pose {
        if self.is_inverted {
            let inverse = DMat3::from_cols_array_2d(&written.axes).inverse();
            written = Pose {
                eye: (inverse * -DVec3::from(written.eye)).into(),
                axes: inverse.to_cols_array_2d(),
            };
        }
        Pose {
            axes: self.axes.flip(written.axes),
            ..written
        }
    }
}

/// How linear light is brought within white.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ToneMap {
    /// What is brighter than white is white.
    #[default]
    Clip,
    /// Reinhard's curve, `x / (1 + x)`, which darkens all but the shadows.
    Reinhard,
    /// Light up to half of white stays as it is, and the rest approaches white smoothly.
    Soft,
}

impl ToneMap {
    /// Every curve.
    pub const ALL: &[Self] = &[Self::Clip, Self::Reinhard, Self::Soft];

    /// The name used on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Clip => "clip",
            Self::Reinhard => "reinhard",
            Self::Soft => "soft",
        }
    }

    pub(super) fn apply(self, light: f32) -> f32 {
        match self {
            Self::Reinhard if light > 0.0 => 1.0 - (1.0 + light).recip(),
            Self::Soft if light > 0.5 => 1.0 - 0.25 / light,
            _ => light,
        }
    }
}

/// How to read a capture. The default takes the files at their word.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// World units in one unit of depth. By default a `transforms.json` has its
    /// `depth_unit_scale_factor`, or else 0.001, and a Seurat manifest has 1.
    pub depth_scale: Option<f64>,
    /// By default, the view axis or a Seurat view's `depth_type`.
    pub depth_along: Option<DepthAlong>,
    /// The channel that holds depth, where a file has several and no name gives it away.
    pub depth_channel: Option<String>,
    /// The convention of the poses. A list of poses has OpenCV's, unless this is not the default or
    /// [`overrides_axes`](Self::overrides_axes) is set.
    pub camera_axes: CameraAxes,
    /// Whether `camera_axes` holds even at its default.
    pub overrides_axes: bool,
    /// The poses map world to camera.
    pub invert_poses: bool,
    /// Leave out a view whose pose is not finite, rather than refuse it.
    pub skip_bad_poses: bool,
    /// `fx`, `fy`, `cx` and `cy` in pixels, in place of what the files say.
    pub intrinsics: Option<[f64; 4]>,
    /// The axis that points up for a walk. By default the manifest's `up`, or else the cameras'.
    pub up: Option<Up>,
    /// Remove any scale and shear from the poses.
    pub make_rigid: bool,
    /// Read a depth that is negative or not a number as no surface, rather than refuse it.
    pub skip_bad_depth: bool,
    /// The layer of an EXR that holds colour. By default, the finished picture.
    pub colour_layer: Option<String>,
    /// Keep the depth of pixels whose alpha is 0.
    pub ignore_alpha: bool,
    /// The stops by which linear light is brightened.
    pub exposure: Option<f64>,
    /// By default light is clipped, with a warning if much is.
    pub tone_map: Option<ToneMap>,
}
