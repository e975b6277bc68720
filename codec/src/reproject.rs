//! Where a pixel with depth in one frame appears in another.

use crate::{Camera, camera::dot, depth::DepthScale};

/// A camera, and the scale of the inverse depths that it holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    pub camera: Camera,
    pub scale: DepthScale,
}

/// The projective map from `(column, row, inverse depth)` in one view to the same in another.
///
/// It is built in `f64` and applied in `f32`, both with plain IEEE operations in a fixed order,
/// so every machine finds the same positions.
#[derive(Clone, Copy, Debug)]
pub struct Reprojection {
    /// The coefficients of column, row, 1 and inverse depth, for x·w, y·w and w.
    pub rows: [[f32; 4]; 3],
    pub scale_ratio: f32,
}

/// A position in the other view. It means nothing unless `w` is positive.
#[derive(Clone, Copy)]
pub struct Projected {
    pub x: f32,
    pub y: f32,
    pub w: f32,
    pub inverse_depth: f32,
}

impl Reprojection {
    pub fn new(from: &View, to: &View) -> Self {
        let (source, target) = (from.camera.intrinsics(), to.camera.intrinsics());
        let (source_pose, target_pose) = (from.camera.pose(), to.camera.pose());
        let shift = std::array::from_fn(|i| source_pose.eye[i] - target_pose.eye[i]);
        let [right, up, back] = target_pose.axes.map(|axis| {
            let [right, up, back] = source_pose.axes.map(|other| dot(axis, other));
            let (column, row) = (right / source.focal[0], -up / source.focal[1]);
            let constant =
                column * (0.5 - source.principal[0]) + row * (0.5 - source.principal[1]) - back;
            [
                column,
                row,
                constant,
                dot(axis, shift) / f64::from(from.scale.get()),
            ]
        });
        let x = std::array::from_fn(|i| {
            target.focal[0] * right[i] - (target.principal[0] - 0.5) * back[i]
        });
        let y = std::array::from_fn(|i| {
            -target.focal[1] * up[i] - (target.principal[1] - 0.5) * back[i]
        });
        Self {
            rows: [x, y, back.map(|v| -v)].map(|row: [f64; 4]| row.map(|v| v as f32)),
            scale_ratio: to.scale.get() / from.scale.get(),
        }
    }

    /// `[x·w, y·w, w]`.
    #[inline(always)]
    pub fn homogeneous(&self, x: f32, y: f32, inverse_depth: f32) -> [f32; 3] {
        let apply = |row: &[f32; 4]| (row[0] * x + (row[1] * y + row[2])) + row[3] * inverse_depth;
        [
            apply(&self.rows[0]),
            apply(&self.rows[1]),
            apply(&self.rows[2]),
        ]
    }

    #[inline(always)]
    pub fn apply(&self, x: f32, y: f32, inverse_depth: f32) -> Projected {
        let [x, y, w] = self.homogeneous(x, y, inverse_depth);
        let reciprocal = 1.0 / w;
        Projected {
            x: x * reciprocal,
            y: y * reciprocal,
            w,
            inverse_depth: inverse_depth * self.scale_ratio * reciprocal,
        }
    }

    /// Whether points at infinity stay on their pixels, as between like faces of two cells.
    pub fn keeps_infinity(&self) -> bool {
        self.rows.map(|[a, b, c, _]| [a, b, c])
            == [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
            && self.rows.iter().all(|row| row[3].is_finite())
    }
}

impl Projected {
    /// Whether the position lies within a picture of this size.
    #[inline(always)]
    pub fn within(&self, [width, height]: [f32; 2]) -> bool {
        (self.w > 0.0)
            & (self.x > -0.5)
            & (self.x < width - 0.5)
            & (self.y > -0.5)
            & (self.y < height - 0.5)
    }
}

/// Floats this large have no fraction, so adding it rounds.
pub const ROUNDER: f32 = (3 << 22) as f32;

/// The nearest integer, ties to even, for magnitudes below 2²². Unlike a cast, which must
/// saturate, this is one addition in every vector unit.
#[inline(always)]
pub fn nearest(value: f32) -> i32 {
    (value + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Intrinsics, Pose};

    #[test]
    fn it_agrees_with_going_through_the_world() {
        let view = |eye, axes, principal, scale| {
            let intrinsics = Intrinsics {
                width: 90,
                height: 70,
                focal: [80.0, 95.0],
                principal,
            };
            View {
                camera: Camera::new(intrinsics, Pose { eye, axes }).unwrap(),
                scale: DepthScale::at_most(scale),
            }
        };
        let from = view(
            [5e6, 2.0, 3.0],
            [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
            [45.0, 35.0],
            4096.0,
        );
        let to = view(
            [5e6 + 0.5, 2.25, 2.0],
            [[0.8, 0.0, -0.6], [0.0, 1.0, 0.0], [0.6, 0.0, 0.8]],
            [20.0, 50.0],
            1024.0,
        );
        let [x, y, depth] = to
            .camera
            .project(from.camera.unproject([10.5, 60.5], 8.0))
            .unwrap();
        let found = Reprojection::new(&from, &to).apply(10.0, 60.0, 4096.0 / 8.0);
        for (found, expected) in [
            (found.x, x - 0.5),
            (found.y, y - 0.5),
            (found.inverse_depth, 1024.0 / depth),
        ] {
            assert!(
                (f64::from(found) - expected).abs() < 1e-3,
                "{found} for {expected}"
            );
        }
    }
}
