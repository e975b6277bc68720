//! Axis-aligned boxes and view frusta.

use glam::{Affine3A, DVec3, Mat4, Vec3, Vec4};
use serde::{Deserialize, Serialize};

/// A box in the model's own coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bounds {
    /// The minimum corner.
    pub min: DVec3,
    /// The maximum corner.
    pub max: DVec3,
}

impl Bounds {
    pub(crate) const EMPTY: Self = Self {
        min: DVec3::INFINITY,
        max: DVec3::NEG_INFINITY,
    };

    /// The middle of the box.
    pub fn centre(&self) -> DVec3 {
        (self.min + self.max) * 0.5
    }

    /// The lengths of the box's sides.
    pub fn size(&self) -> DVec3 {
        self.max - self.min
    }

    pub(crate) fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        let add = |all: Self, point| {
            all.union(Self {
                min: point,
                max: point,
            })
        };
        points.into_iter().fold(Self::EMPTY, add)
    }

    /// The smallest box that holds both.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }
}

/// A box in local coordinates: the model's, less [`Scene::origin`](crate::Scene::origin).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Aabb {
    /// The minimum corner.
    pub min: Vec3,
    /// The maximum corner.
    pub max: Vec3,
}

impl Aabb {
    /// Holds nothing, and leaves any box unchanged under [`union`](Self::union).
    pub const EMPTY: Self = Self {
        min: Vec3::INFINITY,
        max: Vec3::NEG_INFINITY,
    };

    /// The smallest box that holds all `points`.
    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        let add = |all: Self, point| {
            all.union(&Self {
                min: point,
                max: point,
            })
        };
        points.into_iter().fold(Self::EMPTY, add)
    }

    /// The cube with the given centre and side.
    pub fn cube(centre: Vec3, side: f32) -> Self {
        Self {
            min: centre - side * 0.5,
            max: centre + side * 0.5,
        }
    }

    /// The middle of the box.
    pub fn centre(&self) -> Vec3 {
        (self.min + self.max) * 0.5
    }

    /// The lengths of the box's sides.
    pub fn size(&self) -> Vec3 {
        self.max - self.min
    }

    /// The eight corners; bits 0, 1 and 2 of the index choose the maximum in x, y and z.
    pub fn corners(&self) -> [Vec3; 8] {
        let corner = |i: usize| glam::BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0);
        std::array::from_fn(|i| Vec3::select(corner(i), self.max, self.min))
    }

    /// The smallest box that holds both.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }

    /// Whether the boxes overlap or touch.
    pub fn intersects(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    /// Whether all of `other` lies in this box.
    pub fn contains(&self, other: &Self) -> bool {
        self.min.cmple(other.min).all() && other.max.cmple(self.max).all()
    }

    /// The distance from `point` to the box; 0 inside it.
    pub fn distance(&self, point: Vec3) -> f32 {
        (self.min - point)
            .max(point - self.max)
            .max(Vec3::ZERO)
            .length()
    }

    /// The smallest box that holds this one after `transform`.
    #[must_use]
    pub(crate) fn transformed(&self, transform: &Affine3A) -> Self {
        let centre = transform.transform_point3(self.centre());
        let half = transform.matrix3.abs() * (self.size() * 0.5);
        Self {
            min: centre - half,
            max: centre + half,
        }
    }
}

/// A convex volume bounded by six planes, in local coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frustum {
    /// A point `p` is inside when `plane.dot(p.extend(1.0)) >= 0` for every plane.
    pub planes: [Vec4; 6],
}

impl Frustum {
    /// The frustum of a projection whose clip depth runs from 0 to 1, in either direction.
    /// The far plane may be at infinity.
    pub fn new(clip_from_local: Mat4) -> Self {
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| clip_from_local.row(row));
        Self {
            planes: [w + x, w - x, w + y, w - y, z, w - z],
        }
    }

    /// False only if `bounds` is wholly outside.
    pub fn intersects(&self, bounds: &Aabb) -> bool {
        let (centre, half) = (bounds.centre().extend(1.0), bounds.size().extend(0.0) * 0.5);
        self.planes
            .iter()
            .all(|plane| plane.dot(centre) + plane.abs().dot(half) >= 0.0)
    }
}

/// The point that, along each axis, has `fraction` of `points` below it. They must not be empty.
pub(crate) fn percentile(points: &mut [DVec3], fraction: f64) -> DVec3 {
    let rank = ((points.len() - 1) as f64 * fraction).round() as usize;
    let along = |axis: usize| {
        points
            .select_nth_unstable_by(rank, |a, b| a[axis].total_cmp(&b[axis]))
            .1[axis]
    };
    DVec3::from_array([0, 1, 2].map(along))
}
