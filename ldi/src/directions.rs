//! The finite set of view directions at a grid point.
//!
//! As a view turns, what it may draw changes only when a cell enters or leaves the sweep. Those
//! culling events cut the turn into ranges, and one count holds for all of a range.

use crate::yaw::{SECTORS, Span, Yaw};

pub(crate) struct Directions {
    /// Where each range begins, from 0 up. No range crosses a sector's edge.
    starts: Vec<Yaw>,
}

impl Directions {
    /// `spans` are the yaws at which each cell is in view.
    pub fn new(spans: impl Iterator<Item = Span>) -> Self {
        let events = spans.flat_map(|span| [span.start, span.last().wrapping_add(1)]);
        let mut starts: Vec<Yaw> = events
            .chain((0..SECTORS).map(|sector| Span::sector(sector).start))
            .collect();
        starts.sort_unstable();
        starts.dedup();
        Self { starts }
    }

    pub fn starts(&self) -> &[Yaw] {
        &self.starts
    }

    /// For each range, the triangles of the cells that are in view anywhere in it.
    pub fn loads(&self, cells: impl Iterator<Item = (Span, u64)>) -> Vec<u64> {
        let after = |yaw| self.starts.partition_point(|start| *start <= yaw);
        let mut changes = vec![0; self.starts.len()];
        for (span, triangles) in cells {
            let (enters, leaves) = (after(span.start) - 1, after(span.last()) % changes.len());
            changes[enters] += triangles as i64;
            changes[leaves] -= triangles as i64;
            // It is in view on both sides of yaw 0, or up to it.
            if leaves <= enters {
                changes[0] += triangles as i64;
            }
        }
        let running = |load: &mut i64, change| {
            *load += change;
            Some(*load as u64)
        };
        changes.into_iter().scan(0, running).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_has_one_load_from_its_first_yaw_to_its_last() {
        let spans = [
            Span::ALL,
            Span::covering(-0.5, 1.0),
            Span::covering(0.7, 4.0),
            Span::sector(63),
            Span::sector(0),
        ];
        let directions = Directions::new(spans.iter().copied());
        let loads = directions.loads(spans.into_iter().zip([1, 2, 4, 8, 16]));
        let starts = directions.starts();
        for (range, load) in loads.into_iter().enumerate() {
            for yaw in [
                starts[range],
                starts[(range + 1) % starts.len()].wrapping_sub(1),
            ] {
                let seen = (0..spans.len()).filter(|cell| spans[*cell].contains(yaw));
                assert_eq!(load, seen.map(|cell| 1 << cell).sum::<u64>(), "{yaw}");
            }
        }
    }
}
