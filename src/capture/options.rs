//! What a capture's files do not say about themselves.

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
    /// The convention of the poses.
    pub camera_axes: CameraAxes,
    /// Remove any scale and shear from the poses.
    pub make_rigid: bool,
    /// Read a depth that is negative or not a number as no surface, rather than refuse it.
    pub skip_bad_depth: bool,
}
