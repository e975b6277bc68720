//! Divides things with bounds into groups that lie close together.

use glam::Vec3;

use crate::{Aabb, Up};

/// A plane is chosen from this many items at most.
const SAMPLES: usize = 128;
/// Neither side of a split gets less than this part of the sample, which bounds the tree's depth.
const LEAST_SHARE: f32 = 0.2;
const BRANCHES: usize = 4;

/// A triangle, a cluster of triangles, or an instance.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub bounds: Aabb,
    pub weight: u32,
    pub id: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Rule {
    /// The surface area heuristic, which may also part large items from small ones.
    SurfaceArea,
    /// Quarters of the ground.
    Quadtree(Up),
}

pub(super) fn weight(items: &[Item]) -> u64 {
    items.iter().map(|item| u64::from(item.weight)).sum()
}

pub(super) fn bounds(items: &[Item]) -> Aabb {
    items
        .iter()
        .fold(Aabb::EMPTY, |all, item| all.union(&item.bounds))
}

/// Whether `items` are few enough to stay together.
pub(super) fn fits(items: &[Item], most_weight: u64) -> bool {
    items.len() == 1 || (items.len() as u64 <= most_weight && weight(items) <= most_weight)
}

/// Two to four groups, from items that do not fit.
pub(super) fn branch(items: &mut [Item], most_weight: u64, rule: Rule) -> Vec<&mut [Item]> {
    let mut groups = vec![items];
    while groups.len() < BRANCHES {
        let open = (0..groups.len()).filter(|&index| !fits(groups[index], most_weight));
        let Some(heaviest) = open.max_by_key(|&index| weight(groups[index])) else {
            break;
        };
        let halves = halve(groups.remove(heaviest), rule);
        groups.splice(heaviest..heaviest, halves);
    }
    groups
}

/// Two groups, neither empty, from two items or more.
pub(super) fn halve(items: &mut [Item], rule: Rule) -> [&mut [Item]; 2] {
    let (key, threshold) = match rule {
        Rule::SurfaceArea => cheapest_plane(items),
        Rule::Quadtree(up) => middle_plane(items, up),
    };
    let mut below = 0;
    for index in 0..items.len() {
        let is_below = key.of(&items[index]) < threshold;
        items.swap(index, below);
        below += usize::from(is_below);
    }
    if below.min(items.len() - below) <= items.len() / 64 {
        below = items.len() / 2;
        items.select_nth_unstable_by(below, |a, b| key.of(a).total_cmp(&key.of(b)));
    }
    items.split_at_mut(below).into()
}

/// What items are sorted by.
#[derive(Clone, Copy)]
enum Key {
    Centre(usize),
    Size,
}

impl Key {
    fn of(self, item: &Item) -> f32 {
        match self {
            Self::Centre(axis) => item.bounds.centre()[axis],
            Self::Size => item.bounds.size().max_element(),
        }
    }
}

fn middle_plane(items: &[Item], up: Up) -> (Key, f32) {
    let all = bounds(items);
    let axis = (all.size() * (Vec3::ONE - Vec3::AXES[up.axis()])).max_position();
    // Between two rows of the grid, not through one.
    let half_row = items[0].bounds.size()[axis] * 0.25;
    (Key::Centre(axis), all.centre()[axis] + half_row)
}

/// The squared diagonal stands in for surface area. It favours round boxes over slabs, which
/// suits choosing detail by distance.
fn area(bounds: &Aabb) -> f64 {
    bounds.size().as_dvec3().length_squared()
}

fn cheapest_plane(items: &[Item]) -> (Key, f32) {
    let sample: Vec<Item> = items
        .iter()
        .step_by(items.len().div_ceil(SAMPLES))
        .copied()
        .collect();
    let total = weight(&sample) as f32;
    let mut best = (
        f64::INFINITY,
        Key::Centre(bounds(&sample).size().max_position()),
        f32::NEG_INFINITY,
    );
    for key in [Key::Centre(0), Key::Centre(1), Key::Centre(2), Key::Size] {
        let mut sorted: Vec<(f32, &Item)> =
            sample.iter().map(|item| (key.of(item), item)).collect();
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let grow = |all: &mut Aabb, (_, item): &(f32, &Item)| {
            *all = all.union(&item.bounds);
            Some(area(all))
        };
        let areas_from_end: Vec<f64> = sorted.iter().rev().scan(Aabb::EMPTY, grow).collect();
        let mut below = 0.0;
        for (index, area_below) in sorted
            .iter()
            .scan(Aabb::EMPTY, grow)
            .enumerate()
            .take(sorted.len() - 1)
        {
            below += sorted[index].1.weight as f32;
            let (here, next) = (sorted[index].0, sorted[index + 1].0);
            let cost = area_below * f64::from(below)
                + areas_from_end[sorted.len() - 2 - index] * f64::from(total - below);
            if here < next && below.min(total - below) >= total * LEAST_SHARE && cost < best.0 {
                best = (cost, key, next);
            }
        }
    }
    (best.1, best.2)
}
