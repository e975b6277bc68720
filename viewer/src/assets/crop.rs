//! The rectangle of an impostor that is worth uploading and meshing.

use farfield_db::SeenTiles;
use farfield_db::codec::{Camera, Intrinsics};
use glam::{UVec2, Vec2};

pub(super) struct Crop<'a> {
    /// Sees the rectangle alone.
    pub camera: Camera,
    corner: UVec2,
    whole_size: UVec2,
    seen: Option<&'a SeenTiles>,
}

impl<'a> Crop<'a> {
    /// The rectangle around the `seen` tiles, or else all of the picture. `None` if it is empty.
    pub fn new(camera: &Camera, seen: Option<&'a SeenTiles>) -> Option<Self> {
        let whole_size = UVec2::new(camera.width(), camera.height());
        let [min, max] = seen.map_or(Some([Vec2::ZERO, Vec2::ONE]), SeenTiles::bounds)?;
        let corner = (min * whole_size.as_vec2()).floor().as_uvec2();
        let size = (max * whole_size.as_vec2()).ceil().as_uvec2() - corner;
        let whole = camera.intrinsics();
        let intrinsics = Intrinsics {
            width: size.x,
            height: size.y,
            principal: [0, 1].map(|axis| whole.principal[axis] - f64::from(corner[axis])),
            ..*whole
        };
        Some(Self {
            camera: Camera::new(intrinsics, *camera.pose()).ok()?,
            corner,
            whole_size,
            seen,
        })
    }

    /// The rectangle's part of a whole picture, which has `channels` values a pixel.
    pub fn cut<T: Copy>(&self, picture: Vec<T>, channels: usize) -> Vec<T> {
        let (width, height) = (self.camera.width(), self.camera.height());
        if UVec2::new(width, height) == self.whole_size {
            return picture;
        }
        let rows = picture.chunks_exact(channels * self.whole_size.x as usize);
        let rows = rows.skip(self.corner.y as usize).take(height as usize);
        let columns =
            channels * self.corner.x as usize..channels * (self.corner.x + width) as usize;
        Vec::from_iter(rows.map(|row| &row[columns.clone()])).concat()
    }

    /// Whether any of the rectangle's pixels from `min` up to `max` can be seen.
    pub fn is_seen(&self, min: Vec2, max: Vec2) -> bool {
        let place = |pixel: Vec2| (pixel + self.corner.as_vec2()) / self.whole_size.as_vec2();
        (self.seen).is_none_or(|seen| seen.touches(place(min + 0.5), place(max - 0.5)))
    }
}

/// For `#[serde(with)]`.
pub(super) mod sent_camera {
    use farfield_db::codec::{Camera, Intrinsics, Pose};
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

    pub fn serialize<S: Serializer>(camera: &Camera, out: S) -> Result<S::Ok, S::Error> {
        let (lens, pose) = (camera.intrinsics(), camera.pose());
        (
            lens.width,
            lens.height,
            lens.focal,
            lens.principal,
            pose.eye,
            pose.axes,
        )
            .serialize(out)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Camera, D::Error> {
        let (width, height, focal, principal, eye, axes) = Deserialize::deserialize(input)?;
        let intrinsics = Intrinsics {
            width,
            height,
            focal,
            principal,
        };
        Camera::new(intrinsics, Pose { eye, axes }).map_err(D::Error::custom)
    }
}
