//! The pinhole camera that every frame carries.

use crate::{Error, MAX_PIXELS, MAX_SIDE};

/// Picture size and projection of a pinhole camera, in pixels.
///
/// Samples sit at pixel centres and the top row comes first. Pixel (c, r) at depth z lies at
/// `z * ((c + 0.5 - cx) / fx, -(r + 0.5 - cy) / fy, -1)` in eye space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Intrinsics {
    /// Columns.
    pub width: u32,
    /// Rows.
    pub height: u32,
    /// Focal lengths `[fx, fy]`.
    pub focal: [f64; 2],
    /// Principal point `[cx, cy]`; it may lie anywhere, so frusta can be off-centre.
    pub principal: [f64; 2],
}

impl Intrinsics {
    /// A square picture with a centred 90° field of view: one face of a cube map.
    pub fn cube_face(size: u32) -> Self {
        let half = f64::from(size) / 2.0;
        Self {
            width: size,
            height: size,
            focal: [half; 2],
            principal: [half; 2],
        }
    }
}

/// Where a camera stands and how it is turned, in world coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    /// The centre of projection.
    pub eye: [f64; 3],
    /// The eye-space axes: right, up and back. The camera looks along minus the third.
    pub axes: [[f64; 3]; 3],
}

/// A validated pinhole camera.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    intrinsics: Intrinsics,
    pose: Pose,
}

impl Camera {
    /// Checks the size against [`MAX_SIDE`] and [`MAX_PIXELS`], and that the numbers are finite
    /// and the focal lengths positive. The axes should be orthonormal; if they are not,
    /// prediction is poor but decoding is still exact.
    pub fn new(intrinsics: Intrinsics, pose: Pose) -> Result<Self, Error> {
        let Intrinsics {
            width,
            height,
            focal,
            principal,
        } = intrinsics;
        let sides = 1..=MAX_SIDE;
        if !sides.contains(&width)
            || !sides.contains(&height)
            || u64::from(width) * u64::from(height) > MAX_PIXELS
        {
            return Err(Error::FrameSize { width, height });
        }
        if !focal.iter().all(|f| f.is_finite() && *f > 0.0) {
            return Err(Error::Camera("a focal length is not a positive number"));
        }
        let mut rest = principal
            .iter()
            .chain(&pose.eye)
            .chain(pose.axes.as_flattened());
        if !rest.all(|v| v.is_finite()) {
            return Err(Error::Camera("the pose or principal point is not finite"));
        }
        Ok(Self { intrinsics, pose })
    }

    /// Picture size and projection.
    pub fn intrinsics(&self) -> &Intrinsics {
        &self.intrinsics
    }

    /// Position and orientation.
    pub fn pose(&self) -> &Pose {
        &self.pose
    }

    /// Columns.
    pub fn width(&self) -> u32 {
        self.intrinsics.width
    }

    /// Rows.
    pub fn height(&self) -> u32 {
        self.intrinsics.height
    }

    /// The world point seen at picture position `[x, y]` (pixel centres are at +0.5) and `depth`.
    pub fn unproject(&self, [x, y]: [f64; 2], depth: f64) -> [f64; 3] {
        let Intrinsics {
            focal, principal, ..
        } = self.intrinsics;
        let Pose {
            eye,
            axes: [right, up, back],
        } = self.pose;
        let u = (x - principal[0]) / focal[0];
        let v = (principal[1] - y) / focal[1];
        std::array::from_fn(|i| eye[i] + depth * (u * right[i] + v * up[i] - back[i]))
    }

    /// The picture position and depth of a world point, as `[x, y, depth]`, or `None` if it is
    /// not in front of the camera. The position may lie outside the picture.
    pub fn project(&self, point: [f64; 3]) -> Option<[f64; 3]> {
        let Intrinsics {
            focal, principal, ..
        } = self.intrinsics;
        let offset = std::array::from_fn(|i| point[i] - self.pose.eye[i]);
        let [x, y, z] = self.pose.axes.map(|axis| dot(axis, offset));
        (z < 0.0).then(|| {
            [
                principal[0] - focal[0] * x / z,
                principal[1] + focal[1] * y / z,
                -z,
            ]
        })
    }

    pub(crate) fn size(&self) -> [f32; 2] {
        [self.width() as f32, self.height() as f32]
    }

    pub(crate) fn pixels(&self) -> usize {
        self.width() as usize * self.height() as usize
    }
}

pub(crate) fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}
