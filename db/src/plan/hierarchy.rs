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
/// One along each axis: whatever runs along an axis looks the same from that neighbour.
const REFERENCES: usize = 3;
/// How much dearer a reference is on the same side as an earlier one than opposite it.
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
        references[cell] = best_references(affinity, cell, &usable);
        let below = references[cell].iter().map(|r| depths[*r] + 1);
        depths[cell] = below.max().unwrap_or(0);
        placed.push(cell);
    }
}

/// The first of `ranked`, and those that best make up for what the ones before cannot see.
fn best_references(affinity: &Affinity, cell: usize, ranked: &[usize]) -> Vec<usize> {
    let toward = |to: usize| (affinity.position(to) - affinity.position(cell)).normalize_or_zero();
    let mut chosen: Vec<usize> = Vec::new();
    while chosen.len() < REFERENCES {
        let others = ranked
            .iter()
            .copied()
            .filter(|other| !chosen.contains(other));
        let next = least(others, |other| {
            let same_side = chosen
                .iter()
                .map(|one| (1.0 + toward(*one).dot(toward(other))) / 2.0);
            affinity.cost(cell, other) * (1.0 + SAME_SIDE_PENALTY * same_side.fold(0.0, f64::max))
        });
        let Some(next) = next else { break };
        chosen.push(next);
    }
    chosen
}
