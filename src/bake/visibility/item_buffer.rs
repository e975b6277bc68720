//! A software rasteriser that notes which triangle is nearest at each sample: an item buffer
//! (Weghorst, Hooper and Greenberg, 1984).
//!
//! Points arrive in homogeneous form: column and row, each times the depth, and the depth. Samples
//! lie at whole numbers. Depths are stored as their inverse, so larger is nearer and 0 is nothing.
//! All arithmetic is plain IEEE in a fixed order, so every CPU finds the same triangles.

use farfield_render::{clip_polygon, frustum_planes};
use farfield_scene::Aabb;
use fearless_simd::{f32x8, i32x8, prelude::*, u32x8};
use glam::{Affine3A, DVec2, DVec3, Vec3};

use super::mesh::{Packet, Surface, packet};

/// Triangles, rows, and the samples of a row are all taken this many at a time.
pub(super) const LANES: usize = 8;
const STEPS: [f32; LANES] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

/// The item of a sample that no triangle covers.
const NOTHING: u32 = u32::MAX;

/// Triangles grow by this much of a sample, so that rounding opens no crack between two.
const OVERLAP: f32 = 1.0 / 256.0;
/// A triangle that reaches further than this from the picture, in samples, is clipped.
const GUARD_BAND: f32 = 4096.0;
/// Stands in for the zero rise of a level edge.
const LEAST_RISE: f32 = 1e-12;
/// Runs are cut this often along a row, so that one sample can stand for each.
const LONGEST_RUN: usize = 32;
/// A box must be this much farther than what hides it.
const DEPTH_SLACK: f32 = 1.001;

/// Samples of one row that show one triangle.
pub(super) struct Run {
    pub item: u32,
    pub samples: u32,
    /// The column, row and inverse depth of one of them.
    pub column: usize,
    pub row: usize,
    pub depth: f32,
}

pub(super) struct ItemBuffer {
    side: usize,
    /// Rows have room after the picture, since samples are taken several at a time.
    stride: usize,
    depths: Vec<f32>,
    items: Vec<u32>,
    /// For each square of [`LANES`] samples a side, a depth that all of it reaches.
    floors: Vec<f32>,
    near: f32,
    /// What has been seen of triangles that hide nothing.
    glimpses: Vec<Run>,
}

/// The edges and depth of a packet's triangles, relative to the first sample of each one's box.
struct Setup {
    first: [[f32; LANES]; 2],
    extent: [[f32; LANES]; 2],
    /// Each edge crosses row `y` at column `slope × y + offset`. Its cap is infinite if the
    /// triangle lies to its right, and else minus that.
    slopes: [[f32; LANES]; 3],
    offsets: [[f32; LANES]; 3],
    caps: [[f32; LANES]; 3],
    /// The gradient along a row and down a column, and the depth at the first sample.
    depth: [[f32; LANES]; 3],
    nearest: [f32; LANES],
}

impl ItemBuffer {
    /// `side` is a multiple of [`LANES`].
    pub fn new(side: usize) -> Self {
        let stride = side + 2 * LANES;
        Self {
            side,
            stride,
            depths: vec![0.0; stride * side],
            items: vec![NOTHING; stride * side],
            floors: vec![0.0; (side / LANES).pow(2)],
            near: 0.0,
            glimpses: Vec::new(),
        }
    }

    pub fn side(&self) -> usize {
        self.side
    }

    /// Begins a picture of what lies beyond the depth `near`.
    #[inline(always)]
    pub fn clear(&mut self, near: f32) {
        self.depths.fill(0.0);
        self.items.fill(NOTHING);
        self.floors.fill(0.0);
        self.glimpses.clear();
        self.near = near;
    }

    /// Whether nothing has been drawn at the sample nearest to `point`.
    pub fn is_empty_at(&self, point: Vec3) -> bool {
        let nearest = |at: f32| ((at / point.z + 0.5) as usize).min(self.side - 1);
        self.items[nearest(point.y) * self.stride + nearest(point.x)] == NOTHING
    }

    /// False only if `bounds` is out of view, or hidden by what has been drawn.
    #[inline(always)]
    pub fn may_show<S: Simd>(&mut self, simd: S, projection: &Affine3A, bounds: &Aabb) -> bool {
        let (Aabb { min, max }, last) = (*bounds, (self.side - 1) as f32);
        let corners = [
            [min.x, max.x, min.x, max.x, min.x, max.x, min.x, max.x],
            [min.y, min.y, max.y, max.y, min.y, min.y, max.y, max.y],
            [min.z, min.z, min.z, min.z, max.z, max.z, max.z, max.z],
        ];
        let [x, y, w] = transform(simd, projection, &corners);
        let (low, high) = (w * -OVERLAP, w * (last + OVERLAP));
        if w.simd_lt(self.near).all_true()
            | x.simd_lt(low).all_true()
            | y.simd_lt(low).all_true()
            | x.simd_gt(high).all_true()
            | y.simd_gt(high).all_true()
        {
            return false;
        }
        if w.simd_le(0.0).any_true() {
            return true;
        }
        let depths = f32x8::splat(simd, 1.0) / w;
        let (x, y, nearest) = (x * depths, y * depths, depths.reduce_max() * DEPTH_SLACK);
        let left = (x.reduce_min() - OVERLAP).ceil().max(0.0);
        let top = (y.reduce_min() - OVERLAP).ceil().max(0.0);
        let right = (x.reduce_max() + OVERLAP).floor().min(last);
        let bottom = (y.reduce_max() + OVERLAP).floor().min(last);
        if left > right || top > bottom {
            return false;
        }
        let (top, bottom) = (top as usize, bottom as usize);
        for band in top / LANES..bottom / LANES + 1 {
            for column in left as usize / LANES..right as usize / LANES + 1 {
                let floor = &mut self.floors[band * self.side / LANES + column];
                if *floor > nearest {
                    continue;
                }
                // The floor may be out of date, and the box may cover only a part of the square.
                let mut all = f32x8::splat(simd, f32::INFINITY);
                let mut covered = all;
                for row in band * LANES..(band + 1) * LANES {
                    let start = row * self.stride + column * LANES;
                    let depths = f32x8::from_slice(simd, &self.depths[start..start + LANES]);
                    all = all.min(depths);
                    if (top..=bottom).contains(&row) {
                        covered = covered.min(depths);
                    }
                }
                *floor = all.reduce_min();
                let xs = f32x8::load_array(simd, STEPS) + (column * LANES) as f32;
                if (covered.simd_le(nearest) & xs.simd_ge(left) & xs.simd_le(right)).any_true() {
                    return true;
                }
            }
        }
        false
    }

    /// Draws the `wanted` lanes of triangles that are numbered from `first`. Those that hide
    /// nothing must come last.
    #[inline(always)]
    pub fn draw<S: Simd>(
        &mut self,
        simd: S,
        projection: &Affine3A,
        triangles: &Packet,
        first: u32,
        wanted: u8,
        surface: Surface,
    ) {
        let corners = [
            transform(simd, projection, &triangles[0]),
            transform(simd, projection, &triangles[1]),
            transform(simd, projection, &triangles[2]),
        ];
        let (mut unfit, mut outside) = (0, [0xff; 5]);
        for [x, y, w] in corners {
            let (is_near, edge) = (w.simd_lt(self.near), w * self.side as f32);
            let is_far_out = x.abs().max(y.abs()).simd_gt(w * GUARD_BAND);
            unfit |= (is_near | is_far_out).to_bitmask();
            outside[0] &= is_near.to_bitmask();
            outside[1] &= x.simd_lt(-w).to_bitmask();
            outside[2] &= y.simd_lt(-w).to_bitmask();
            outside[3] &= x.simd_gt(edge).to_bitmask();
            outside[4] &= y.simd_gt(edge).to_bitmask();
        }
        let in_view =
            u64::from(wanted) & !(outside[0] | outside[1] | outside[2] | outside[3] | outside[4]);
        if in_view & !unfit != 0 {
            let items = u32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]) + first;
            self.fill(simd, &corners, in_view & !unfit, items.to_array(), surface);
        }
        for lane in lanes(in_view & unfit) {
            let fan = self.clip(corners.map(|[x, y, w]| Vec3::new(x[lane], y[lane], w[lane])));
            if !fan.is_empty() {
                let corners = packet(&fan).map(|c| c.map(|axis| f32x8::load_array(simd, axis)));
                self.fill(simd, &corners, 0xff, [first + lane as u32; LANES], surface);
            }
        }
    }

    /// The part of a triangle that is in view, as a fan.
    fn clip(&self, corners: [Vec3; 3]) -> Vec<[Vec3; 3]> {
        let frustum = frustum_planes(DVec2::splat(self.side as f64), self.near);
        let whole = corners.map(Vec3::as_dvec3).to_vec();
        let polygon = frustum.into_iter().fold(whole, clip_polygon);
        let fan = polygon.windows(2).skip(1);
        fan.map(|side| [polygon[0], side[0], side[1]].map(DVec3::as_vec3))
            .collect()
    }

    /// Draws the triangles in the `wanted` lanes, which need no clipping.
    #[inline(always)]
    fn fill<S: Simd>(
        &mut self,
        simd: S,
        corners: &[[f32x8<S>; 3]; 3],
        wanted: u64,
        items: [u32; LANES],
        surface: Surface,
    ) {
        let last = (self.side - 1) as f32;
        let Some((setup, drawn)) = Setup::new(simd, corners, wanted, last, surface) else {
            return;
        };
        let steps = f32x8::load_array(simd, STEPS);
        for lane in lanes(drawn) {
            let (height, mut above) = (setup.extent[1][lane], 0.0);
            let corner =
                setup.first[1][lane] as usize * self.stride + setup.first[0][lane] as usize;
            while above <= height {
                let ys = steps + above;
                let [lefts, rights] = setup.spans(simd, lane, ys);
                let rows = (lefts.simd_le(rights) & ys.simd_le(height)).to_bitmask();
                let depths =
                    lefts * setup.depth[0][lane] + ys * setup.depth[1][lane] + setup.depth[2][lane];
                let starts =
                    ys.to_int::<i32x8<S>>() * self.stride as i32 + lefts.to_int::<i32x8<S>>();
                let (depths, starts) = (depths.to_array(), starts.to_array());
                let lengths = (rights - lefts).to_array();
                for row in lanes(rows) {
                    let span = Span {
                        item: items[lane],
                        start: corner + starts[row] as usize,
                        last: lengths[row],
                        depth: depths[row],
                        gradient: setup.depth[0][lane],
                        nearest: setup.nearest[lane],
                    };
                    self.contest(simd, &span, surface);
                }
                above += LANES as f32;
            }
        }
    }

    /// Lets a triangle try for some samples of a row.
    #[inline(always)]
    fn contest<S: Simd>(&mut self, simd: S, span: &Span, surface: Surface) {
        let (mut xs, mut at) = (f32x8::load_array(simd, STEPS), span.start);
        loop {
            let held = f32x8::from_slice(simd, &self.depths[at..at + LANES]);
            let depths = (xs * span.gradient + span.depth).min(span.nearest);
            let wins = depths.simd_gt(held) & xs.simd_le(span.last);
            if surface.occludes {
                let items = &mut self.items[at..at + LANES];
                let winners = wins.select(
                    u32x8::splat(simd, span.item),
                    u32x8::from_slice(simd, items),
                );
                winners.store_slice(items);
                wins.select(depths, held)
                    .store_slice(&mut self.depths[at..at + LANES]);
            } else if let Some(first) = lanes(wins.to_bitmask()).next() {
                self.glimpses.push(Run {
                    item: span.item,
                    samples: wins.to_bitmask().count_ones(),
                    column: at % self.stride + first,
                    row: at / self.stride,
                    depth: depths[first],
                });
            }
            (xs, at) = (xs + LANES as f32, at + LANES);
            if xs[0] > span.last {
                return;
            }
        }
    }

    /// Shows all that can be seen of triangles.
    #[inline(always)]
    pub fn runs<S: Simd>(&self, simd: S, mut visit: impl FnMut(&Run)) {
        for (row, items) in self.items.chunks_exact(self.stride).enumerate() {
            let (mut start, mut item) = (0, NOTHING);
            // The room after the picture, being empty, ends the last run.
            for (index, block) in items.as_chunks().0.iter().enumerate() {
                let here = u32x8::load_array(simd, *block);
                let before = u32x8::splat(simd, item).slide::<7>(here);
                let cut = u64::from(index % (LONGEST_RUN / LANES) == 0);
                for lane in lanes(here.simd_ne(before).to_bitmask() | cut) {
                    let end = index * LANES + lane;
                    if item != NOTHING {
                        // Multiples of the golden ratio favour no part of a run.
                        let column = start + (((row * 40_503 % 65_536) * (end - start)) >> 16);
                        visit(&Run {
                            item,
                            samples: (end - start) as u32,
                            column,
                            row,
                            depth: self.depths[row * self.stride + column],
                        });
                    }
                    start = end;
                    item = block[lane];
                }
            }
        }
        self.glimpses.iter().for_each(visit);
    }
}

/// The samples of one row that a triangle covers.
struct Span {
    item: u32,
    /// The first one's place in the buffer.
    start: usize,
    /// How far the last is from the first.
    last: f32,
    /// At the first sample.
    depth: f32,
    gradient: f32,
    /// No sample is nearer, however steep the triangle.
    nearest: f32,
}

impl Setup {
    /// With those of the `wanted` lanes that may cover a sample; `None` if there are none.
    #[inline(always)]
    fn new<S: Simd>(
        simd: S,
        corners: &[[f32x8<S>; 3]; 3],
        wanted: u64,
        last: f32,
        surface: Surface,
    ) -> Option<(Self, u64)> {
        let one = f32x8::splat(simd, 1.0);
        let [a, b, c] = corners;
        let depths = [one / a[2], one / b[2], one / c[2]];
        let mut at = [depths; 2];
        let (mut first, mut extent) = ([one; 2], [one; 2]);
        for axis in 0..2 {
            let [a, b, c] = [
                a[axis] * depths[0],
                b[axis] * depths[1],
                c[axis] * depths[2],
            ];
            first[axis] = (a.min(b).min(c) - OVERLAP).ceil().max(0.0);
            extent[axis] = (a.max(b).max(c) + OVERLAP).floor().min(last) - first[axis];
            at[axis] = [a - first[axis], b - first[axis], c - first[axis]];
        }
        let [xs, ys] = at;
        let [bx, by, bz] = [xs[1] - xs[0], ys[1] - ys[0], depths[1] - depths[0]];
        let [cx, cy, cz] = [xs[2] - xs[0], ys[2] - ys[0], depths[2] - depths[0]];
        let area = bx * cy - by * cx;
        // Seen from the front, the area is negative.
        let facing = if surface.is_two_sided {
            area.abs()
        } else {
            -area
        };
        let covers = extent[0].simd_ge(0.0) & extent[1].simd_ge(0.0) & facing.simd_gt(1e-12);
        let drawn = wanted & covers.to_bitmask();
        if drawn == 0 {
            return None;
        }

        let (sense, scale) = (one.copysign(area), one / area);
        let gradient = [(bz * cy - by * cz) * scale, (bx * cz - bz * cx) * scale];
        let origin = depths[0] - gradient[0] * xs[0] - gradient[1] * ys[0];
        let setback = area
            .simd_lt(0.0)
            .select(one * surface.setbacks[0], one * surface.setbacks[1]);
        let mut setup = Self {
            first: first.map(|axis| axis.to_array()),
            extent: extent.map(|axis| axis.to_array()),
            slopes: [STEPS; 3],
            offsets: [STEPS; 3],
            caps: [STEPS; 3],
            depth: [gradient[0], gradient[1], origin].map(|term| (term * setback).to_array()),
            nearest: (depths[0].max(depths[1]).max(depths[2]) * setback).to_array(),
        };
        for from in 0..3 {
            let to = (from + 1) % 3;
            // Within the triangle, `across × x + down × y + offset` is positive.
            let (across, down) = ((ys[from] - ys[to]) * sense, (xs[to] - xs[from]) * sense);
            let is_level = across.abs().simd_lt(LEAST_RISE);
            let across = is_level.select(one * LEAST_RISE, across);
            let offset =
                (across.abs() + down.abs()) * OVERLAP - (across * xs[from] + down * ys[from]);
            let scale = -one / across;
            setup.slopes[from] = (down * scale).to_array();
            setup.offsets[from] = (offset * scale).to_array();
            setup.caps[from] = (one * f32::INFINITY).copysign(across).to_array();
        }
        Some((setup, drawn))
    }

    /// The first and last sample that one triangle covers on each of the rows `ys`.
    #[inline(always)]
    fn spans<S: Simd>(&self, simd: S, lane: usize, ys: f32x8<S>) -> [f32x8<S>; 2] {
        let mut lefts = f32x8::splat(simd, 0.0);
        let mut rights = f32x8::splat(simd, self.extent[0][lane]);
        for edge in 0..3 {
            let xs = ys * self.slopes[edge][lane] + self.offsets[edge][lane];
            lefts = lefts.max(xs.min(self.caps[edge][lane]));
            rights = rights.min(xs.max(self.caps[edge][lane]));
        }
        [lefts.ceil(), rights.floor()]
    }
}

#[inline(always)]
fn transform<S: Simd>(simd: S, by: &Affine3A, points: &[[f32; LANES]; 3]) -> [f32x8<S>; 3] {
    let mut rows = [f32x8::splat(simd, 0.0); 3];
    for (axis, row) in rows.iter_mut().enumerate() {
        *row = f32x8::load_array(simd, points[0]) * by.matrix3.x_axis[axis]
            + f32x8::load_array(simd, points[1]) * by.matrix3.y_axis[axis]
            + (f32x8::load_array(simd, points[2]) * by.matrix3.z_axis[axis] + by.translation[axis]);
    }
    rows
}

/// The set bits of a mask, lowest first.
#[inline(always)]
fn lanes(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize % LANES);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}
