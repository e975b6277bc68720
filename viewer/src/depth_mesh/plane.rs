//! Planes in parallax, and the sums from which they are fitted by least squares.

use glam::{Vec2, Vec3, Vec3Swizzles};

/// Parallax as a linear function of position in the picture.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Plane {
    pub slope: Vec2,
    /// The value at the picture's top left corner.
    pub offset: f32,
}

impl Plane {
    /// The plane with `slope` that passes through `point`: a position and its parallax.
    pub fn through(point: Vec3, slope: Vec2) -> Self {
        Self {
            slope,
            offset: point.z - slope.dot(point.xy()),
        }
    }

    pub fn at(&self, position: Vec2) -> f32 {
        self.slope.dot(position) + self.offset
    }
}

/// The mean and scatter of a set of samples (x, y, parallax). Two sets combine without a second
/// look at their samples.
#[derive(Clone, Copy, Debug)]
pub(super) struct Moments {
    pub count: f32,
    pub mean: Vec3,
    /// Sums of xx, yy and pp about the mean.
    pub squares: Vec3,
    /// Sums of xy, yp and px about the mean.
    pub products: Vec3,
}

impl Moments {
    /// From sums taken about `origin` rather than the mean.
    pub fn about(origin: Vec3, count: f32, sums: Vec3, squares: Vec3, products: Vec3) -> Self {
        let shift = sums / count;
        Self {
            count,
            mean: origin + shift,
            squares: squares - sums * shift,
            products: products - sums * shift.yzx(),
        }
    }

    pub fn union(&self, other: &Self) -> Self {
        let count = self.count + other.count;
        let gap = other.mean - self.mean;
        let weight = self.count * other.count / count;
        Self {
            count,
            mean: self.mean + gap * (other.count / count),
            squares: self.squares + other.squares + weight * gap * gap,
            products: self.products + other.products + weight * gap * gap.yzx(),
        }
    }

    /// The plane of least squared error.
    pub fn plane(&self) -> Plane {
        Plane::through(self.mean, self.slope())
    }

    /// The squared error of [`plane`](Self::plane), summed over the samples.
    pub fn error(&self) -> f32 {
        self.squares.z - self.slope().dot(self.products.zy())
    }

    fn slope(&self) -> Vec2 {
        // A line of samples has no slope across it; the ridge makes that 0 rather than wild.
        const RIDGE: f32 = 0.25;
        let (xx, yy) = (self.squares.x + RIDGE, self.squares.y + RIDGE);
        let [xy, yp, px] = self.products.to_array();
        Vec2::new(px * yy - yp * xy, yp * xx - px * xy) / (xx * yy - xy * xy)
    }
}
