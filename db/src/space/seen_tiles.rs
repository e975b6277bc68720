//! The part of an impostor that near geometry does not hide from the whole cell.

use glam::Vec2;

const SIDE: usize = 64;

/// A flag for each of 64 by 64 equal tiles of an impostor: whether any eye in its cell can see a
/// surface there. A viewer need not draw the other tiles, nor decode an impostor that has none.
///
/// Places run from 0 to 1 across the picture, and from its top down.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SeenTiles {
    /// Bit x of entry y. Empty if no tile is seen.
    rows: Vec<u64>,
}

fn tile(place: f32) -> usize {
    ((place * SIDE as f32) as usize).min(SIDE - 1)
}

impl SeenTiles {
    /// Marks the tile at `place` and, since visibility is sampled, those around it.
    pub fn mark(&mut self, place: Vec2) {
        self.rows.resize(SIDE, 0);
        let (bit, y) = (1u64 << tile(place.x), tile(place.y));
        for row in &mut self.rows[y.saturating_sub(1)..SIDE.min(y + 2)] {
            *row |= bit << 1 | bit | bit >> 1;
        }
    }

    /// Whether nothing is seen.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Whether any tile that the rectangle from `min` to `max` touches is seen.
    pub fn touches(&self, min: Vec2, max: Vec2) -> bool {
        let columns = u64::MAX << tile(min.x) & u64::MAX >> (SIDE - 1 - tile(max.x));
        let mut rows = self.rows.iter().take(tile(max.y) + 1).skip(tile(min.y));
        rows.any(|row| row & columns != 0)
    }

    /// The top left and bottom right corners of the rectangle around all that is seen.
    pub fn bounds(&self) -> Option<[Vec2; 2]> {
        let (top, rows) = self.trimmed();
        let columns = rows.iter().copied().reduce(|all, row| all | row)?;
        let corners = [
            [columns.trailing_zeros() as usize, top],
            [SIDE - columns.leading_zeros() as usize, top + rows.len()],
        ];
        Some(corners.map(|corner| Vec2::from(corner.map(|at| at as f32)) / SIDE as f32))
    }

    /// The number of the first row with a seen tile, and the rows from it to the last such.
    pub(crate) fn trimmed(&self) -> (usize, &[u64]) {
        let top = self.rows.iter().position(|row| *row != 0).unwrap_or(0);
        let bottom = self.rows.iter().rposition(|row| *row != 0);
        (top, &self.rows[top..bottom.map_or(0, |last| last + 1)])
    }

    /// The reverse of [`trimmed`](Self::trimmed).
    pub(crate) fn from_trimmed(top: usize, trimmed: &[u64]) -> Option<Self> {
        let mut rows = vec![0; SIDE];
        rows.get_mut(top..)?
            .get_mut(..trimmed.len())?
            .copy_from_slice(trimmed);
        if trimmed.iter().all(|row| *row == 0) {
            rows.clear();
        }
        Some(Self { rows })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mark_reaches_one_tile_around() {
        let (mut seen, at) = (SeenTiles::default(), |x: f32, y: f32| {
            Vec2::new(x, y) / 64.0
        });
        assert!(seen.is_empty() && seen.bounds().is_none() && !seen.touches(Vec2::ZERO, Vec2::ONE));
        seen.mark(at(64.0, 10.5));
        assert_eq!(seen.bounds(), Some([at(62.0, 9.0), at(64.0, 12.0)]));
        assert!(seen.touches(at(0.0, 11.5), at(62.5, 40.0)));
        assert!(!seen.touches(at(0.0, 12.5), at(64.0, 40.0)));
        assert!(!seen.touches(at(-5.0, -5.0), at(61.5, 70.0)));
        let (top, rows) = seen.trimmed();
        assert_eq!(SeenTiles::from_trimmed(top, rows), Some(seen.clone()));
        assert_eq!(SeenTiles::from_trimmed(62, rows), None);
    }
}
