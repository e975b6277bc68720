//! The search for the smallest and farthest subset that removes enough triangles from a view.
//!
//! A subset is a six-tuple: an index into each of the sorted lists of the cells' left, right,
//! bottom, top, near and far borders. The far border never moves. The four sides move by halves,
//! each move judged by the best that can follow it, and for any sides the near border is as far
//! back as still removes enough.

use crate::CostBenefit;
use crate::window::Extent;

/// How many borders each side has moved in by, in the order in which ties are settled: top,
/// bottom, right, left.
type Sides = [u32; 4];

/// A cell that may become part of the image.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub extent: Extent,
    pub triangles: u64,
}

/// What a subset must do, and how subsets are compared.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    /// The triangles in the view.
    pub load: u64,
    /// How many of them must go.
    pub excess: u64,
    /// The screen's longer side, as a difference of tangents.
    pub screen: f64,
    /// The model's longest side.
    pub model: f64,
    pub weights: CostBenefit,
    pub look_ahead: u8,
}

#[derive(Clone, Copy)]
struct Subset {
    extent: Extent,
    value: f64,
}

struct Search {
    /// Farthest first, each with its places in the four lists.
    cells: Vec<(Sides, Candidate)>,
    goal: Goal,
}

/// The extent of the best subset, or `None` if all the candidates together are too few.
pub(crate) fn best_subset(mut candidates: Vec<Candidate>, goal: Goal) -> Option<Extent> {
    candidates.sort_by(|a, b| b.extent.near.total_cmp(&a.extent.near));
    let inwardness = |Candidate { extent, .. }: &Candidate| {
        [-extent.max.y, extent.min.y, -extent.max.x, extent.min.x]
    };
    let lists = [0, 1, 2, 3].map(|side| {
        let mut list: Vec<f64> = candidates
            .iter()
            .map(|cell| inwardness(cell)[side])
            .collect();
        list.sort_by(f64::total_cmp);
        list.dedup();
        list
    });
    let places = |cell: &Candidate| {
        [0, 1, 2, 3].map(|side| {
            lists[side].partition_point(|border| *border < inwardness(cell)[side]) as u32
        })
    };
    let search = Search {
        cells: candidates
            .iter()
            .map(|cell| (places(cell), *cell))
            .collect(),
        goal,
    };

    let mut sides = [0; 4];
    let mut best = search.subset(sides)?;
    let mut limits = lists.each_ref().map(|list| list.len() as u32 - 1);
    while sides != limits {
        match search.best_move(sides, limits, goal.look_ahead) {
            Some((moved, subset)) if subset.value > best.value => (sides, best) = (moved, subset),
            _ => limits = [0, 1, 2, 3].map(|side| sides[side].midpoint(limits[side])),
        }
    }
    Some(best.extent)
}

impl Search {
    /// The move of one side halfway to its limit that leads, within `depth` moves, to the best
    /// subset, and that subset.
    fn best_move(&self, sides: Sides, limits: Sides, depth: u8) -> Option<(Sides, Subset)> {
        let outcome = |side: usize| {
            let mut moved = sides;
            moved[side] = sides[side].midpoint(limits[side] + 1);
            let now = self.subset(moved)?;
            let later = self
                .best_move(moved, limits, depth - 1)
                .map(|(_, later)| later);
            Some((
                moved,
                later.filter(|later| later.value > now.value).unwrap_or(now),
            ))
        };
        let free = (0..4).filter(|side| depth > 0 && sides[*side] < limits[*side]);
        free.filter_map(outcome).reduce(|best, next| {
            if next.1.value > best.1.value {
                next
            } else {
                best
            }
        })
    }

    fn subset(&self, sides: Sides) -> Option<Subset> {
        let within =
            |(places, _): &&(Sides, Candidate)| (0..4).all(|side| places[side] >= sides[side]);
        let (mut removed, mut extent) = (0, None);
        for (_, cell) in self.cells.iter().filter(within) {
            removed += cell.triangles;
            let extent = *extent.insert(extent.map_or(cell.extent, |all| cell.extent.union(all)));
            if removed >= self.goal.excess {
                return Some(Subset {
                    extent,
                    value: self.goal.value(&extent, removed),
                });
            }
        }
        None
    }
}

impl Goal {
    /// The papers' cost-benefit function.
    fn value(&self, extent: &Extent, removed: u64) -> f64 {
        let CostBenefit {
            cost,
            benefit,
            size,
            distance,
        } = self.weights;
        let smallness = 1.0 - (extent.max - extent.min).max_element() / self.screen;
        cost * removed as f64 / self.load as f64
            + benefit * (size * smallness + distance * extent.near / self.model)
    }
}

#[cfg(test)]
mod tests {
    use glam::DVec2;

    use super::*;

    /// Ten cells across at each of ten depths, each of one triangle but for a dense one.
    fn search(excess: u64, weights: CostBenefit) -> Option<Extent> {
        let cell = |i: u32| {
            let (min, near) = (
                DVec2::new(0.1 * f64::from(i % 10), 0.0),
                f64::from(10 + i / 10),
            );
            let extent = Extent {
                min,
                max: min + 0.1,
                near,
                far: near + 1.0,
            };
            Candidate {
                extent,
                triangles: if i == 26 { 30 } else { 1 },
            }
        };
        let goal = Goal {
            load: 129,
            excess,
            screen: 1.0,
            model: 20.0,
            weights,
            look_ahead: 2,
        };
        best_subset((0..100).map(cell).collect(), goal)
    }

    #[test]
    fn the_weights_choose_between_the_farthest_subset_and_the_smallest() {
        let farthest = search(30, CostBenefit::default()).unwrap();
        assert_eq!(farthest.near, 17.0);
        let smallest = search(
            30,
            CostBenefit {
                size: 1.0,
                distance: 0.0,
                ..CostBenefit::default()
            },
        )
        .unwrap();
        assert!(
            smallest.near == 12.0 && smallest.max.x - smallest.min.x < 0.21,
            "{smallest:?}"
        );
        assert_eq!(search(130, CostBenefit::default()), None);
    }
}
