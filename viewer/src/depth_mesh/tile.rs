//! Splits a tile of the parallax map into planar regions, by peeling off one plane at a time.

use glam::{Vec2, Vec3, Vec4};

use super::parallax::ParallaxMap;
use super::plane::{Moments, Plane};

/// The side of a tile, in samples. A row of one is a `u16` of flags.
pub(super) const TILE: usize = 16;

/// How far a sample may lie from its plane. An eye strays half a baseline at most, so this is
/// half as much in the picture.
const TOLERANCE: f32 = 1.25;

/// Peeling stops here, and what is left becomes one last region.
const MOST_PLANES: usize = 12;

/// A set of a tile's samples: bit x of entry y.
pub(super) type Members = [u16; TILE];

/// Samples of one tile that lie near one plane. They need not be connected.
#[derive(Clone, Copy, Debug)]
pub(super) struct Region {
    pub members: Members,
    pub moments: Moments,
}

/// A square of the picture. Each of its samples is in exactly one region.
#[derive(Debug)]
pub(super) struct Tile {
    /// Column and row, in tiles.
    pub place: [usize; 2],
    pub regions: Vec<Region>,
}

impl Tile {
    pub fn segment(map: &ParallaxMap, place: [usize; 2]) -> Self {
        let samples = Samples::new(map, place);
        let [columns, rows] = [0, 1].map(|i| (map.size[i] - place[i] * TILE).min(TILE));
        let full_row = u16::MAX >> (TILE - columns);
        let mut left: Members = std::array::from_fn(|y| if y < rows { full_row } else { 0 });

        let mut regions = Vec::new();
        while let Some(seed) = choose_seed(&left) {
            let region = if regions.len() < MOST_PLANES {
                samples.grow(seed, &left)
            } else {
                samples.region(left, seed)
            };
            left = std::array::from_fn(|y| left[y] & !region.members[y]);
            regions.push(region);
        }
        Self { place, regions }
    }

    /// A tile with no regions, and so no patches.
    pub fn unseen(place: [usize; 2]) -> Self {
        let regions = Vec::new();
        Self { place, regions }
    }

    /// Its top left corner, in samples.
    pub fn corner(&self) -> [usize; 2] {
        self.place.map(|index| index * TILE)
    }
}

/// The middle of the first run in the fullest row: likely well inside a large surface.
fn choose_seed(left: &Members) -> Option<[usize; 2]> {
    const MIDDLE_LAST: [usize; TILE] = [0, 15, 1, 14, 2, 13, 3, 12, 4, 11, 5, 10, 6, 9, 7, 8];
    let y = MIDDLE_LAST
        .into_iter()
        .max_by_key(|y| left[*y].count_ones())?;
    let start = left[y].trailing_zeros();
    let length = left[y].checked_shr(start)?.trailing_ones();
    Some([(start + length / 2) as usize, y])
}

/// A tile's parallax, four samples to a vector.
struct Samples<'a> {
    map: &'a ParallaxMap,
    corner: [usize; 2],
    rows: [[Vec4; TILE / 4]; TILE],
}

/// The columns in each vector of a row.
const COLUMNS: [Vec4; TILE / 4] = [
    Vec4::new(0.0, 1.0, 2.0, 3.0),
    Vec4::new(4.0, 5.0, 6.0, 7.0),
    Vec4::new(8.0, 9.0, 10.0, 11.0),
    Vec4::new(12.0, 13.0, 14.0, 15.0),
];

/// Four flags as four weights of 0 or 1.
const WEIGHTS: [Vec4; 16] = {
    let mut table = [Vec4::ZERO; 16];
    let mut i = 0;
    while i < 16 {
        table[i] = Vec4::new(
            (i & 1) as f32,
            (i >> 1 & 1) as f32,
            (i >> 2 & 1) as f32,
            (i >> 3) as f32,
        );
        i += 1;
    }
    table
};

impl<'a> Samples<'a> {
    fn new(map: &'a ParallaxMap, place: [usize; 2]) -> Self {
        let corner = place.map(|index| index * TILE);
        let rows = std::array::from_fn(|y| {
            let run = map.run(corner[0], corner[1] + y);
            std::array::from_fn(|i| Vec4::from_slice(&run[4 * i..]))
        });
        Self { map, corner, rows }
    }

    /// The centre of a sample of this tile, in the picture.
    fn centre(&self, [x, y]: [usize; 2]) -> Vec2 {
        Vec2::new((self.corner[0] + x) as f32, (self.corner[1] + y) as f32) + 0.5
    }

    /// The region around `seed`: refits its plane for as long as that gathers more samples.
    fn grow(&self, seed: [usize; 2], left: &Members) -> Region {
        const MOST_REFITS: usize = 3;
        let mut members = self.near(self.tangent(seed), left);
        // Rounding on a very steep plane could leave even the seed out.
        members[seed[1]] |= 1 << seed[0];
        let mut region = self.region(members, seed);
        for _ in 0..MOST_REFITS {
            if region.members == *left {
                break;
            }
            let members = self.near(region.moments.plane(), left);
            let count: u32 = members.iter().map(|row| row.count_ones()).sum();
            if count as f32 <= region.moments.count {
                break;
            }
            region = self.region(members, seed);
        }
        region
    }

    /// The plane at `seed`. Each slope is the gentler of the two sides', as one may be an edge.
    fn tangent(&self, seed: [usize; 2]) -> Plane {
        let [x, y] = [0, 1].map(|i| (self.corner[i] + seed[i]) as isize);
        let here = self.map.at(x, y);
        let slope = |dx: isize, dy: isize| {
            let before = here - self.map.at(x - dx, y - dy);
            let after = self.map.at(x + dx, y + dy) - here;
            if before * after > 0.0 {
                before.abs().min(after.abs()).copysign(after)
            } else {
                0.0
            }
        };
        Plane::through(
            self.centre(seed).extend(here),
            Vec2::new(slope(1, 0), slope(0, 1)),
        )
    }

    /// Those of `among` that lie within the tolerance of `plane`.
    fn near(&self, plane: Plane, among: &Members) -> Members {
        let top = COLUMNS.map(|x| x * plane.slope.x + plane.at(self.centre([0, 0])));
        let tolerance = Vec4::splat(TOLERANCE);
        let mut members = *among;
        for (y, flags) in members
            .iter_mut()
            .enumerate()
            .filter(|(_, flags)| **flags != 0)
        {
            let rise = plane.slope.y * y as f32;
            let close = |i: usize| (self.rows[y][i] - top[i] - rise).abs().cmplt(tolerance);
            *flags &= (0..TILE / 4).fold(0, |all, i| all | close(i).bitmask() << (4 * i)) as u16;
        }
        members
    }

    /// Sums are taken about the parallax at `seed`, which keeps them small enough for `f32`.
    fn region(&self, members: Members, seed: [usize; 2]) -> Region {
        let base = self.rows[seed[1]][seed[0] / 4][seed[0] % 4];
        let [mut n, mut x, mut y, mut p] = [Vec4::ZERO; 4];
        let [mut xx, mut yy, mut pp, mut xy, mut yp, mut px] = [Vec4::ZERO; 6];
        for (row, flags) in members.iter().enumerate().filter(|(_, flags)| **flags != 0) {
            let [mut row_n, mut row_x, mut row_p] = [Vec4::ZERO; 3];
            for (i, column) in COLUMNS.into_iter().enumerate() {
                let weight = WEIGHTS[usize::from(flags >> (4 * i) & 15)];
                let (wx, wp) = (weight * column, weight * (self.rows[row][i] - base));
                (row_n, row_x, row_p) = (row_n + weight, row_x + wx, row_p + wp);
                (xx, pp, px) = (xx + wx * wx, pp + wp * wp, px + wp * wx);
            }
            let row = row as f32;
            (n, x, y, p) = (n + row_n, x + row_x, y + row_n * row, p + row_p);
            (yy, xy, yp) = (yy + row_n * (row * row), xy + row_x * row, yp + row_p * row);
        }
        let total = |sums: [Vec4; 3]| Vec3::from(sums.map(Vec4::element_sum));
        let moments = Moments::about(
            self.centre([0, 0]).extend(base),
            n.element_sum(),
            total([x, y, p]),
            total([xx, yy, pp]),
            total([xy, yp, px]),
        );
        Region { members, moments }
    }
}
