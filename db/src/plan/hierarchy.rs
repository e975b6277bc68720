//! The structure of the `compact` profile: a hierarchy from coarse to fine.
//!
//! Cells are taken farthest first, so each one falls in a gap between those before it and can be
//! predicted from two of them on opposite sides.

use super::{
    References,
    affinity::{Affinity, least},
    i_cells,
};

/// The longest chain of references, which bounds the work of a cold query.
pub(super) const MAX_DEPTH: u8 = 5;
/// How much dearer a second reference is on the same side as the first than opposite it.
const SAME_SIDE_PENALTY: f64 = 2.0;

pub(super) fn plan(affinity: &Affinity) -> References {
    let count = affinity.len();
    let mut placed = i_cells::medoids(affinity, 1);
    i_cells::cover(affinity, count, Affinity::REACH, &mut placed);

    let mut references = vec![Vec::new(); count];
    let mut depths = vec![0; count];
    loop {
        let waiting = (0..count).filter(|cell| !placed.contains(cell));
        let Some(cell) = least(waiting, |cell| -affinity.gap(cell, &placed)) else {
            return references;
        };
        let mut usable = affinity.ranked(cell, &placed);
        usable.retain(|reference| depths[*reference] < MAX_DEPTH);
        references[cell] = best_pair(affinity, cell, &usable);
        let below = references[cell].iter().map(|r| depths[*r] + 1);
        depths[cell] = below.max().unwrap_or(0);
        placed.push(cell);
    }
}

/// The first of `ranked`, and the one that best makes up for what it cannot see.
fn best_pair(affinity: &Affinity, cell: usize, ranked: &[usize]) -> Vec<usize> {
    let Some((&first, others)) = ranked.split_first() else {
        return Vec::new();
    };
    let toward = |to: usize| (affinity.position(to) - affinity.position(cell)).normalize_or_zero();
    let second = least(others.iter().copied(), |other| {
        let same_side = (1.0 + toward(first).dot(toward(other))) / 2.0;
        affinity.cost(cell, other) * (1.0 + SAME_SIDE_PENALTY * same_side)
    });
    [first].into_iter().chain(second).collect()
}
