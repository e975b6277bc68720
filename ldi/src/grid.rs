//! The solution grid of one storey, and its subdivision.
//!
//! Seen from above, an even level is a square lattice, and the next odd level adds the squares'
//! centres. The points stay at the storey's middle height, near the eyes, until their spacing
//! falls under a layer's thickness; the layer is then cut in three. Points are never removed.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_1_SQRT_2;

use farfield_scene::Bounds;
use glam::{DVec3, IVec2, Vec3Swizzles};

use crate::boxes::BoundsExt;
use crate::{Error, MAX_DEPTH, MAX_GRID_POINTS};

/// Steps of a [`Key`] in a level-0 spacing, and in a storey's height.
const STEPS: i32 = 1 << MAX_DEPTH;
const RISES: i32 = 81;

/// The grid is inflated by this many points. The narrowest sweep holds a level-0 point within
/// 2.7 spacings behind any eye.
pub(crate) const BORDER: i32 = 3;

/// A point's place, in steps east and south and rises from the middle height.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    column: [i32; 2],
    rise: i32,
}

impl Key {
    /// The level-0 square that it is in.
    pub fn square(self) -> [i32; 2] {
        self.column.map(|steps| steps.div_euclid(STEPS))
    }

    fn moved(self, by: IVec2) -> Self {
        Self {
            column: (IVec2::from(self.column) + by).into(),
            ..self
        }
    }
}

/// From a point to its four nearest neighbours on a level, going round.
fn neighbours(level: u8) -> [IVec2; 4] {
    let first = IVec2::new(1, i32::from(level % 2)) * (STEPS >> level.div_ceil(2));
    [first, first.perp(), -first, -first.perp()]
}

fn is_column_of(level: u8, key: Key) -> bool {
    let (column, [a, b, ..]) = (IVec2::from(key.column) % STEPS, neighbours(level));
    [a, b]
        .iter()
        .all(|axis| column.dot(*axis) % axis.length_squared() == 0)
}

#[derive(Clone)]
pub(crate) struct Grid {
    /// A level-0 point.
    origin: DVec3,
    spacing: f64,
    /// No more than the spacing.
    height: f64,
    finest: u8,
    /// The region's boxes within each level-0 square that has any.
    pub squares: BTreeMap<[i32; 2], Vec<Bounds>>,
    /// Each point's level.
    pub points: BTreeMap<Key, u8>,
}

impl Grid {
    /// The level-0 grid around some boxes, which together are no higher than `spacing`.
    pub fn new(
        region: &[Bounds],
        whole: Bounds,
        spacing: f64,
        max_depth: u8,
    ) -> Result<Self, Error> {
        let (origin, height) = (whole.centre(), whole.size().y);
        let mut grid = Self {
            origin,
            spacing,
            height,
            finest: 2 * max_depth,
            squares: BTreeMap::new(),
            points: BTreeMap::new(),
        };
        for bounds in region {
            let [first, last] =
                [bounds.min, bounds.max].map(|corner| ((corner - origin).xz() / spacing).floor());
            let most = MAX_GRID_POINTS as f64;
            if (last - first + 1.0).element_product() > most
                || first.abs().max(last.abs()).max_element() > most
            {
                return Err(Error::TooManyPoints);
            }
            // One more each way, lest rounding lose a sliver.
            for square in between(first.as_ivec2() - 1, last.as_ivec2() + 1) {
                if let Some(part) = bounds.clipped(&grid.square_bounds(square.into(), whole)) {
                    grid.squares.entry(square.into()).or_default().push(part);
                }
            }
        }
        for square in grid.squares.keys().copied().map(IVec2::from) {
            let around = between(square - BORDER, square + 1 + BORDER);
            grid.points.extend(around.map(|at| {
                (
                    Key {
                        column: (at * STEPS).into(),
                        rise: 0,
                    },
                    0,
                )
            }));
        }
        Ok(grid)
    }

    fn square_bounds(&self, [i, j]: [i32; 2], whole: Bounds) -> Bounds {
        let corner =
            |i: i32, j: i32| self.origin + DVec3::new(i.into(), 0.0, j.into()) * self.spacing;
        Bounds {
            min: corner(i, j).with_y(whole.min.y),
            max: corner(i + 1, j + 1).with_y(whole.max.y),
        }
    }

    pub fn position(
        &self,
        Key {
            column: [u, v],
            rise,
        }: Key,
    ) -> DVec3 {
        let step = self.spacing / f64::from(STEPS);
        self.origin
            + DVec3::new(u.into(), rise.into(), v.into())
                * DVec3::new(step, self.height / f64::from(RISES), step)
    }

    /// The distance between nearest neighbours on a level.
    pub fn spacing(&self, level: u8) -> f64 {
        self.spacing / f64::from(1 << (level / 2))
            * if level % 2 == 1 { FRAC_1_SQRT_2 } else { 1.0 }
    }

    /// The thickness of a level's layers.
    pub fn thickness(&self, level: u8) -> f64 {
        self.height * f64::from(self.rises(level)) / f64::from(RISES)
    }

    fn rises(&self, level: u8) -> i32 {
        let is_thin = |rises: &i32| {
            self.height * f64::from(*rises) <= 1.001 * self.spacing(level) * f64::from(RISES)
        };
        [RISES, 27, 9, 3].into_iter().find(is_thin).unwrap_or(1)
    }

    /// Shrinks a point's star-shape: subdivides it once or, on the finest level, all around it.
    /// `level` is the one that it had when that was decided. Says if the grid could be changed.
    pub fn refine(&mut self, key: Key, level: u8) -> bool {
        if level < self.finest {
            self.raise(key, level + 1);
            return true;
        }
        let rough = self.rough_surroundings(key);
        rough.iter().for_each(|other| self.raise(*other, level));
        !rough.is_empty()
    }

    /// Whether nothing can make a point's star-shape smaller.
    pub fn is_exhausted(&self, key: Key) -> bool {
        self.points[&key] == self.finest && self.rough_surroundings(key).is_empty()
    }

    /// The places of the finest level, within a star-shape's reach, that are not on it yet.
    fn rough_surroundings(&self, key: Key) -> Vec<Key> {
        let step = STEPS >> (self.finest / 2);
        let around = between(IVec2::splat(-2), IVec2::splat(2)).map(|by| key.moved(by * step));
        around
            .filter(|other| self.points.get(other) != Some(&self.finest))
            .collect()
    }

    /// Makes a place of `level`'s lattice a point of at least that level.
    fn raise(&mut self, key: Key, level: u8) {
        if !self.points.contains_key(&key) {
            let is_place_of =
                |level: &u8| is_column_of(*level, key) && key.rise % self.rises(*level) == 0;
            match (0..level).find(is_place_of).unwrap_or(level) {
                0 => drop(self.points.insert(key, 0)),
                born => self.raise(self.parent(key, born), born),
            }
        }
        while self.points[&key] < level {
            self.subdivide(key);
        }
    }

    /// Of the places whose subdivision makes `key`, the one that is furthest along.
    fn parent(&self, key: Key, born: u8) -> Key {
        let layer = self.rises(born - 1);
        let below = Key {
            rise: (key.rise + layer / 2).div_euclid(layer) * layer,
            ..key
        };
        let around = neighbours(born).map(|step| below.moved(step)).into_iter();
        let parents = around.filter(|parent| is_column_of(born - 1, *parent));
        parents
            .max_by_key(|parent| self.points.get(parent))
            .unwrap_or(below)
    }

    /// Takes a point to the next level, with its four new neighbours there, in one layer or
    /// three. The points around it come first, so that neighbours are at most one level apart.
    fn subdivide(&mut self, key: Key) {
        let level = self.points[&key];
        for step in neighbours(level) {
            self.raise(key.moved(step), level);
            self.raise(key.moved(step + step.perp()), level);
        }
        let layer = self.rises(level + 1);
        let layers = i32::from(layer < self.rises(level));
        for rise in (-layers..=layers).map(|up| key.rise + up * layer) {
            for step in neighbours(level + 1).into_iter().chain([IVec2::ZERO]) {
                let point = self
                    .points
                    .entry(Key { rise, ..key }.moved(step))
                    .or_default();
                *point = (*point).max(level + 1);
            }
        }
    }
}

/// The pairs from `first` to `last`, both included.
pub(crate) fn between(first: IVec2, last: IVec2) -> impl Iterator<Item = IVec2> {
    (first.y..=last.y).flat_map(move |y| (first.x..=last.x).map(move |x| IVec2::new(x, y)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid(height: f64) -> Grid {
        let region = Bounds {
            min: DVec3::new(-4.0, 0.0, -4.0),
            max: DVec3::new(4.0, height, 4.0),
        };
        Grid::new(&[region], region, 8.0, MAX_DEPTH).unwrap()
    }

    const MIDDLE: Key = Key {
        column: [0, 0],
        rise: 0,
    };

    #[test]
    fn levels_alternate_and_a_thick_layer_is_cut_in_three() {
        for (height, layers) in [(1.0, 1), (8.0, 3)] {
            let mut grid = grid(height);
            grid.refine(MIDDLE, 0);
            let odd: Vec<_> = grid
                .points
                .iter()
                .filter(|(_, level)| **level == 1)
                .map(|(key, _)| grid.position(*key))
                .collect();
            assert_eq!(odd.len(), 5 * layers);
            assert!(odd.contains(&DVec3::new(4.0, height / 2.0, -4.0)));
            grid.refine(MIDDLE, 1);
            assert_eq!(grid.points[&MIDDLE.moved(IVec2::new(STEPS / 2, 0))], 2);
        }
    }

    #[test]
    fn neighbours_are_at_most_one_level_apart() {
        for height in [0.0, 3.0] {
            let mut grid = grid(height);
            while grid.refine(MIDDLE, grid.points[&MIDDLE]) {}
            assert!(
                grid.is_exhausted(MIDDLE) && grid.points.len() < 2000,
                "{}",
                grid.points.len()
            );
            for (&key, &level) in grid.points.iter().filter(|(key, _)| key.rise == 0) {
                for other in neighbours(level)
                    .iter()
                    .filter_map(|step| grid.points.get(&key.moved(*step)))
                {
                    assert!(other + 1 >= level, "{key:?}: {level} beside {other}");
                }
            }
        }
    }
}
