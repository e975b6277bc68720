//! The structure of the `paper` and `default` profiles: about one I-cell in 27, and B-cells that
//! refer to the two nearest (Wilson, Mayer-Patel and Manocha, 2001, section 4.3).
//!
//! The paper puts I-cells at the centres of 3×3×3 blocks. Clustering finds those same cells in a
//! full lattice, and also serves sparse, flat and subdivided ones.

use super::{
    References,
    affinity::{Affinity, least},
    groups,
};

pub(super) const CELLS_PER_I_CELL: usize = 27;
const REFINEMENTS: usize = 4;
/// A stored cell stands in for an I-cell up to this cost: about as far as B-cells lie from theirs.
const STORED_REACH: f64 = 0.55 * Affinity::REACH;

/// Plans the first `count` cells. Any others are stored already, and serve as I-cells do.
pub(super) fn plan(affinity: &Affinity, count: usize) -> References {
    let (mut anchors, reach) = if affinity.len() > count {
        ((count..affinity.len()).collect(), STORED_REACH)
    } else {
        let clusters = (count + CELLS_PER_I_CELL / 2) / CELLS_PER_I_CELL;
        (medoids(affinity, clusters.max(1)), Affinity::REACH)
    };
    cover(affinity, count, reach, &mut anchors);
    let references = |cell: usize| {
        let mut nearest = affinity.ranked(cell, &anchors);
        nearest.truncate(if anchors.contains(&cell) { 0 } else { 2 });
        nearest
    };
    (0..count).map(references).collect()
}

/// The middle cells of so many clusters.
pub(super) fn medoids(affinity: &Affinity, clusters: usize) -> Vec<usize> {
    let mut cells: Vec<usize> = (0..affinity.len()).collect();
    let mut sets = groups::split(&mut cells, clusters, &|cell| [affinity.position(cell); 2]);
    let mut medoids = Vec::new();
    for _ in 0..REFINEMENTS {
        medoids = sets.iter().filter_map(|set| affinity.medoid(set)).collect();
        sets = vec![Vec::new(); medoids.len()];
        for cell in 0..affinity.len() {
            if let Some(set) = least(0..medoids.len(), |m| affinity.cost(cell, medoids[m])) {
                sets[set].push(cell);
            }
        }
    }
    medoids
}

/// Adds I-cells until each of the first `count` cells has one within `reach`.
pub(super) fn cover(affinity: &Affinity, count: usize, reach: f64, anchors: &mut Vec<usize>) {
    loop {
        let stranded: Vec<usize> = (0..count)
            .filter(|cell| !anchors.contains(cell) && affinity.gap(*cell, anchors) > reach)
            .collect();
        let served = |by: usize| {
            let near = stranded.iter().map(|cell| affinity.cost(*cell, by));
            near.map(|cost| (2.0 * reach - cost).max(0.0)).sum::<f64>()
        };
        match least(stranded.iter().copied(), |cell| -served(cell)) {
            Some(best) => anchors.push(best),
            None => return,
        }
    }
}
