//! Reference groups: compact sets of cells of equal size, which no reference leaves.
//!
//! They are the leaves of a k-d tree, in its order, so groups near in space are near in the file.

use std::cmp::Ordering;

use farfield_codec::Profile;
use glam::DVec3;

/// Room for two I-cells and their B-cells.
const USUAL_CELLS: usize = 54;
const MOST_CELLS: usize = 76;
/// With no references to keep together, smaller groups only share out more evenly.
const INTRA_CELLS: usize = 8;

/// How many groups so many cells form.
pub(super) fn count(cells: usize, profile: Profile) -> usize {
    let fewest = cells.div_ceil(MOST_CELLS);
    match profile {
        Profile::Intra => cells.div_ceil(INTRA_CELLS).next_multiple_of(4).min(cells),
        _ if fewest <= 2 => fewest,
        // A multiple of four falls evenly on two or four shards, even when the groups are few.
        _ => ((cells + 2 * USUAL_CELLS) / (4 * USUAL_CELLS) * 4).max(fewest.next_multiple_of(4)),
    }
}

/// Splits `cells` into `parts` compact sets whose sizes differ by at most one, each ascending.
pub(super) fn split(
    cells: &mut [usize],
    parts: usize,
    coordinates: &impl Fn(usize) -> [DVec3; 2],
) -> Vec<Vec<usize>> {
    if parts <= 1 {
        cells.sort_unstable();
        return vec![cells.to_vec(); parts];
    }
    let point = |cell: usize| {
        let [a, b] = coordinates(cell);
        [a.x, a.y, a.z, b.x, b.y, b.z]
    };
    let mut ranges = [[f64::INFINITY, f64::NEG_INFINITY]; 6];
    for cell in cells.iter() {
        for ([low, high], value) in ranges.iter_mut().zip(point(*cell)) {
            (*low, *high) = (low.min(value), high.max(value));
        }
    }
    let extents = ranges.map(|[low, high]| high - low);
    let mut axes = [0, 1, 2, 3, 4, 5];
    axes.sort_by(|a, b| extents[*b].total_cmp(&extents[*a]));

    // A cut that falls inside a plane of cells goes on along the next longest axis.
    let compare = |a: &usize, b: &usize| {
        let (p, q) = (point(*a), point(*b));
        let mut orders = axes.iter().map(|axis| p[*axis].total_cmp(&q[*axis]));
        orders.find(|o| *o != Ordering::Equal).unwrap_or(a.cmp(b))
    };
    let low_parts = parts / 2;
    let cut = (cells.len() as u64 * low_parts as u64 / parts as u64) as usize;
    cells.select_nth_unstable_by(cut, compare);
    let (low, high) = cells.split_at_mut(cut);
    let mut sets = split(low, low_parts, coordinates);
    sets.extend(split(high, parts - low_parts, coordinates));
    sets
}
