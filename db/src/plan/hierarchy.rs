//! The structure of the `compact` profile: a tree that grows outward from the group's middle.
//!
//! A reference's distance matters more than its side. Taking the nearest cell first, so that
//! nearly all have a neighbour to predict from, measured 6% smaller than splitting gaps from
//! coarse to fine.

use super::{
    References,
    affinity::{Affinity, least},
    i_cells,
};

/// The longest chain of references, which bounds the work of a cold query.
pub(super) const MAX_DEPTH: u8 = 6;
/// How much dearer a second reference is on the same side as the first than opposite it.
const SAME_SIDE_PENALTY: f64 = 1.0;

pub(super) fn plan(affinity: &Affinity) -> References {
    let count = affinity.len();
    let mut placed = i_cells::medoids(affinity, 1);
    i_cells::cover(affinity, count, Affinity::REACH, &mut placed);

    let roots = placed.clone();
    let mut references = vec![Vec::new(); count];
    let mut depths = vec![0; count];
    loop {
        let waiting = (0..count).filter(|cell| !placed.contains(cell));
        let Some(cell) = least(waiting, |cell| affinity.gap(cell, &roots)) else {
            return references;
        };
        let mut usable = placed.clone();
        usable.retain(|reference| depths[*reference] < MAX_DEPTH);
        // Of equally good references, the shallower leaves more room below.
        usable.sort_by(|a, b| {
            (affinity.cost(cell, *a).total_cmp(&affinity.cost(cell, *b)))
                .then(depths[*a].cmp(&depths[*b]))
        });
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
