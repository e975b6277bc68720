//! A cautious rasteriser, which finds the triangles that could win a pixel on the GPU.
//!
//! The GPU rounds vertices and depths its own way. So a triangle takes a pixel here only if it
//! surely covers it and is surely the nearest so far. Where either is in doubt, it is kept whatever
//! comes later, and hides nothing there.
//!
//! A point is a column, a row and a stored depth, of which larger is nearer. Pixel centres are at
//! whole numbers.

use glam::{IVec2, UVec2, Vec2, Vec3, Vec3A, Vec3Swizzles, Vec4, Vec4Swizzles};

/// The GPU's depth may be off by this share, on a triangle that faces the eye.
const DEPTH_DOUBT: f32 = 5e-5;
/// A triangle takes a pixel from another only if it is this many times nearer.
const SURELY_NEARER: f32 = 1.0 + 5.0 * DEPTH_DOUBT;
/// Rows, and pixels along a row, are taken this many at a time.
const LANES: usize = 4;
const STEPS: Vec4 = Vec4::new(0.0, 1.0, 2.0, 3.0);
/// Stands in for the zero rise of a level edge.
const LEAST_RISE: f32 = 1e-12;

/// Which of a triangle's sides hide what is behind them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Hides {
    Never,
    FromFront,
    Always,
}

/// Triangles are numbered from 1 in the order that they come.
#[derive(Clone, Copy)]
pub(super) struct TriangleId(u32);

/// Whole numbers: the first column and row, then minus the last column and row.
#[derive(Clone, Copy)]
pub(super) struct PixelBox(Vec4);

impl PixelBox {
    pub fn union(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    pub fn is_empty(self) -> bool {
        (self.0 + self.0.zwxy()).cmpgt(Vec4::ZERO).any()
    }

    fn corners(self) -> [IVec2; 2] {
        [self.0.xy().as_ivec2(), (-self.0).zw().as_ivec2()]
    }
}

/// A triangle, with how far in pixels the GPU may move its corners along each axis.
#[derive(Clone, Copy)]
pub(super) struct Triangle {
    pub corners: [Vec3A; 3],
    pub margin: f32,
    /// The union of [`Coverage::pixels_near`] each corner.
    pub pixels: PixelBox,
    pub hides: Hides,
}

pub(super) struct Coverage {
    size: UVec2,
    /// For each pixel, a depth that the GPU's will at least reach, and the triangle that gave it.
    /// Both have room after the picture, since pixels are read several at a time.
    depths: Vec<f32>,
    owners: Vec<u32>,
    /// By triangle.
    kept: Vec<bool>,
}

impl Coverage {
    pub fn new(size: UVec2) -> Self {
        let pixels = size.x as usize * size.y as usize + 2 * LANES;
        Self {
            size,
            depths: vec![0.0; pixels],
            owners: vec![0; pixels],
            kept: vec![false],
        }
    }

    pub fn depth_rows(&self) -> impl Iterator<Item = &[f32]> {
        self.depths
            .chunks_exact(self.size.x as usize)
            .take(self.size.y as usize)
    }

    /// Numbers the next `count` triangles.
    pub fn number(&mut self, count: usize) -> impl Iterator<Item = TriangleId> + use<> {
        let first = self.kept.len();
        self.kept.resize(first + count, false);
        (first..first + count).map(|id| TriangleId(id as u32))
    }

    pub fn keep(&mut self, id: TriangleId) {
        self.kept[id.0 as usize] = true;
    }

    /// The pixel centres within `margin` of `point`. Off the picture the box is empty, but still
    /// right for a union.
    #[inline]
    pub fn pixels_near(&self, point: Vec3A, margin: f32) -> PixelBox {
        let size = self.size.as_vec2();
        let edges = point.xyxy() * Vec4::new(1.0, 1.0, -1.0, -1.0) - margin;
        let (least, most) = ((Vec2::ZERO, 1.0 - size).into(), (size, Vec2::ONE).into());
        PixelBox(edges.clamp(least, most).ceil())
    }

    pub fn draw(&mut self, id: TriangleId, triangle: &Triangle) {
        let [first, last] = triangle.pixels.corners();
        let [a, b, c] = triangle.corners;
        let nearest = a.max(b).max(c).z * (1.0 + DEPTH_DOUBT);
        let width = last.x - first.x;
        if width < 2 * LANES as i32 && self.hides([first, last], nearest) {
            return;
        }
        let (setup, mut is_kept) = (Setup::new(triangle, nearest), false);
        let mut top = first.y;
        while top <= last.y {
            let ys = STEPS + (top - first.y) as f32;
            let [lefts, rights] = setup.spans(ys, width as f32);
            let mut rows = lefts.cmple(rights).bitmask() & !(!1 << (last.y - top).min(3));
            while rows != 0 {
                let lane = rows.trailing_zeros() as usize % LANES;
                let span = Span {
                    left: lefts[lane],
                    right: rights[lane],
                    y: ys[lane],
                };
                let pixel = self.place(first.x, top + lane as i32);
                is_kept |= self.contest(pixel, &span, id, &setup);
                rows &= rows - 1;
            }
            top += LANES as i32;
        }
        self.kept[id.0 as usize] |= is_kept;
    }

    fn place(&self, column: i32, row: i32) -> usize {
        row as usize * self.size.x as usize + column as usize
    }

    /// Whether all of a box at most twice [`LANES`] wide is nearer than `depth`.
    #[inline]
    fn hides(&self, [first, last]: [IVec2; 2], depth: f32) -> bool {
        let within = (2 << (last.x - first.x)) - 1;
        (first.y..last.y + 1).all(|row| {
            let held = &self.depths[self.place(first.x, row)..][..2 * LANES];
            let shows = |run: &[f32]| Vec4::from_slice(run).cmple(Vec4::splat(depth)).bitmask();
            (shows(held) | shows(&held[LANES..]) << LANES) & within == 0
        })
    }

    /// Lets a triangle try for a span of the row that begins at `pixel`. Says whether the outcome
    /// is in doubt anywhere.
    #[inline]
    fn contest(&mut self, pixel: usize, span: &Span, id: TriangleId, setup: &Setup) -> bool {
        let (start, runs) = (
            pixel + span.left as i32 as usize,
            (span.right - span.left) as i32 as usize / LANES + 1,
        );
        let depths = &mut self.depths[start..].as_chunks_mut::<LANES>().0[..runs];
        let owners = &mut self.owners[start..].as_chunks_mut::<LANES>().0[..runs];
        let (base, offsets) = (
            span.y * setup.depth.y + setup.depth.z,
            setup.down * span.y + setup.inner,
        );
        let (mut xs, mut is_in_doubt) = (STEPS + span.left - LANES as f32, false);
        for (depths, owners) in depths.iter_mut().zip(owners) {
            xs += LANES as f32;
            let (held, depth) = (Vec4::from_array(*depths), xs * setup.depth.x + base);
            let is_hidden =
                Vec4::splat(setup.nearest).cmplt(held) | (depth + setup.doubt).cmplt(held);
            let may_win = xs.cmple(Vec4::splat(span.right)) & !is_hidden;
            if !may_win.any() {
                continue;
            }
            let [a, b, c] = [0, 1, 2].map(|edge| xs * setup.across[edge] + offsets[edge]);
            let (is_inside, least) = (a.min(b).min(c).cmpgt(Vec4::ZERO), depth - setup.doubt);
            let wins = may_win & is_inside & least.cmpgt(held * SURELY_NEARER);
            *depths = Vec4::select(wins, least, held).into();
            // As bits, to be chosen among in one step.
            let [new, old] = [[id.0; LANES], *owners].map(bytemuck::cast::<_, Vec4>);
            *owners = bytemuck::cast(Vec4::select(wins, new, old));
            is_in_doubt |= setup.is_steep | (wins != may_win);
        }
        is_in_doubt
    }

    /// For each triangle in turn, whether it must be drawn.
    pub fn finish(mut self) -> impl Iterator<Item = bool> {
        for owner in self.owners {
            self.kept[owner as usize] = true;
        }
        self.kept.into_iter().skip(1)
    }
}

/// The first and last pixel of a row that a triangle may cover, in a [`Setup`]'s coordinates.
struct Span {
    left: f32,
    right: f32,
    y: f32,
}

/// A triangle's edges and depth, as functions of a point relative to the first pixel of its box.
struct Setup {
    /// Each edge's function is `across × x + down × y + offset`, and is positive within.
    across: Vec3A,
    down: Vec3A,
    /// The offsets for the triangle grown by its margin, and shrunk by it.
    outer: Vec3A,
    inner: Vec3A,
    /// The gradient, and the depth at the origin. Not numbers if there is no area.
    depth: Vec3,
    doubt: f32,
    nearest: f32,
    /// Whether `doubt` is too large for [`SURELY_NEARER`] to allow for.
    is_steep: bool,
}

impl Setup {
    #[inline]
    fn new(triangle: &Triangle, nearest: f32) -> Self {
        let origin = Vec3A::from(triangle.pixels.0.xy().extend(0.0));
        let [a, b, c] = triangle.corners.map(|corner| corner - origin);
        let [xs, ys, depths] = [0, 1, 2].map(|axis| Vec3A::new(a[axis], b[axis], c[axis]));
        let normal = (b - a).cross(c - a);
        let sense = 1f32.copysign(normal.z);
        let (across, down) = ((ys - ys.yzx()) * sense, (xs.yzx() - xs) * sense);
        let offset = -(across * xs + down * ys);
        let margin = (across.abs() + down.abs()) * triangle.margin;
        // Rows run downward, so a front face turns clockwise.
        let hides = match triangle.hides {
            Hides::FromFront => normal.z < 0.0,
            hides => hides == Hides::Always,
        };

        let gradient = -normal.xy() / normal.z;
        let doubt = gradient.abs().element_sum() * triangle.margin + DEPTH_DOUBT * nearest;
        let is_level = across.abs().cmplt(Vec3A::splat(LEAST_RISE));
        Self {
            across: Vec3A::select(is_level, Vec3A::splat(LEAST_RISE), across),
            down,
            outer: offset + margin,
            inner: if hides { offset - margin } else { Vec3A::MIN },
            depth: gradient.extend(a.z - gradient.dot(a.xy())),
            doubt,
            nearest,
            is_steep: doubt > 2.0 * DEPTH_DOUBT * depths.min_element(),
        }
    }

    /// On each of four rows, where the grown triangle begins and ends, from 0 to `width`.
    #[inline]
    fn spans(&self, ys: Vec4, width: f32) -> [Vec4; 2] {
        let (mut lefts, mut rights) = (Vec4::ZERO, Vec4::splat(width));
        for edge in 0..3 {
            let xs = (ys * self.down[edge] + self.outer[edge]) / -self.across[edge];
            let is_left = Vec4::splat(self.across[edge]).cmpgt(Vec4::ZERO);
            lefts = Vec4::select(is_left, lefts.max(xs), lefts);
            rights = Vec4::select(is_left, rights, rights.min(xs));
        }
        [lefts.min(Vec4::splat(width + 1.0)).ceil(), rights]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Draws right-angled triangles, each by its corner, side and depth, and says which are kept.
    fn kept(triangles: &[(f32, f32, f32, Hides)]) -> Vec<bool> {
        let mut coverage = Coverage::new(UVec2::splat(16));
        for (id, &(at, side, depth, hides)) in coverage.number(triangles.len()).zip(triangles) {
            let corners =
                [Vec2::ZERO, Vec2::X, Vec2::Y].map(|to| Vec3A::from((at + to * side, depth)));
            let [a, b, c] = corners.map(|corner| coverage.pixels_near(corner, 0.01));
            let (margin, pixels) = (0.01, a.union(b).union(c));
            coverage.draw(
                id,
                &Triangle {
                    corners,
                    margin,
                    pixels,
                    hides,
                },
            );
        }
        coverage.finish().collect()
    }

    const WALL: (f32, f32, f32, Hides) = (-3.5, 60.0, 0.5, Hides::Always);

    #[test]
    fn what_is_behind_goes_whichever_comes_first() {
        let behind = (2.3, 5.0, 0.4, Hides::Always);
        assert_eq!(kept(&[WALL, behind]), [true, false]);
        assert_eq!(kept(&[behind, WALL]), [false, true]);
    }

    #[test]
    fn what_may_win_a_pixel_stays() {
        let coplanar = (2.3, 5.0, 0.5, Hides::Always);
        assert_eq!(kept(&[WALL, coplanar]), [true, true]);
        let [grazing, between] = [2.005, 2.2].map(|at| (at, 0.5, 0.9, Hides::Always));
        assert_eq!(kept(&[grazing, between]), [true, false]);
    }

    #[test]
    fn glass_and_culled_backs_hide_nothing() {
        for hides in [Hides::Never, Hides::FromFront] {
            let behind = (2.3, 5.0, 0.4, Hides::Always);
            assert_eq!(kept(&[(-3.5, 60.0, 0.5, hides), behind]), [true, true]);
        }
    }
}
