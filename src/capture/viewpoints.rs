//! Gathering views into viewpoints, and recognising cube maps on a lattice.

use std::collections::{BTreeMap, HashMap, HashSet};

use farfield_db::{CellId, Face, Lattice};
use glam::DVec3;

use super::View;

/// The most views that a viewpoint of a database holds.
const MOST_VIEWS: usize = 6;
/// How far a viewpoint may be from its cell's centre, in spacings.
const OFF_CENTRE: f64 = 0.02;

/// The cells that a capture's views belong to.
pub(super) struct Viewpoints {
    pub lattice: Option<Lattice>,
    /// Positions in the capture's list of views.
    pub views: BTreeMap<CellId, Vec<usize>>,
}

impl Viewpoints {
    pub fn of(views: &[View]) -> Self {
        let eyes: Vec<_> = views.iter().map(View::eye).collect();
        let tolerance = same_place_tolerance(&eyes);
        let mut groups = group_by_eye(&eyes, tolerance);
        let face = |view: &usize| {
            Face::ALL
                .into_iter()
                .position(|face| views[*view].forward().dot(face.normal()) > 0.999)
        };
        let is_cube_map = |group: &Vec<usize>| {
            (0..6).all(|wanted| group.iter().any(|view| face(view) == Some(wanted)))
        };

        let places: Vec<_> = groups.iter().map(|group| eyes[group[0]]).collect();
        if groups.iter().all(is_cube_map)
            && let Some((lattice, cells)) = fit_lattice(&places, tolerance)
        {
            groups.iter_mut().for_each(|group| group.sort_by_key(face));
            return Self {
                lattice: Some(lattice),
                views: cells.into_iter().zip(groups).collect(),
            };
        }
        Self {
            lattice: None,
            views: (0..)
                .map(|number| CellId::new(number, 0, 0))
                .zip(groups)
                .collect(),
        }
    }
}

/// Eyes closer than this differ only by rounding.
fn same_place_tolerance(eyes: &[DVec3]) -> f64 {
    let (min, max) = eyes.iter().fold((eyes[0], eyes[0]), |(min, max), eye| {
        (min.min(*eye), max.max(*eye))
    });
    let magnitude = min.abs().max(max.abs()).max_element();
    (1e-6 * (max - min).max_element())
        .max(1e-12 * magnitude)
        .max(1e-9)
}

/// Numbers each coordinate along one axis, so that those within `tolerance` share a number.
/// Also returns the distinct coordinates, ascending.
fn ranks(points: &[DVec3], axis: usize, tolerance: f64) -> (Vec<usize>, Vec<f64>) {
    let mut distinct: Vec<f64> = points.iter().map(|point| point[axis]).collect();
    distinct.sort_by(f64::total_cmp);
    distinct.dedup_by(|later, kept| *later - *kept <= tolerance);
    let rank = |point: &DVec3| distinct.partition_point(|value| *value <= point[axis]) - 1;
    (points.iter().map(rank).collect(), distinct)
}

/// Views with one eye, in order of first appearance. A crowded place is split.
fn group_by_eye(eyes: &[DVec3], tolerance: f64) -> Vec<Vec<usize>> {
    let ranks = [0, 1, 2].map(|axis| ranks(eyes, axis, tolerance).0);
    let mut groups: Vec<Vec<usize>> = Vec::new();
    let mut open = HashMap::new();
    for view in 0..eyes.len() {
        let place = ranks.each_ref().map(|ranks| ranks[view]);
        let group = *open.entry(place).or_insert_with(|| {
            groups.push(Vec::new());
            groups.len() - 1
        });
        groups[group].push(view);
        if groups[group].len() == MOST_VIEWS {
            open.remove(&place);
        }
    }
    groups
}

/// The lattice whose cell centres the places are, with the cell of each.
fn fit_lattice(places: &[DVec3], tolerance: f64) -> Option<(Lattice, Vec<CellId>)> {
    let coordinates = [0, 1, 2].map(|axis| ranks(places, axis, tolerance).1);
    let spacings = coordinates.each_ref().map(|values| spacing_of(values));
    // Along an axis with one layer of cells, any spacing fits.
    let finest = spacings
        .into_iter()
        .flatten()
        .reduce(f64::min)
        .unwrap_or(1.0);
    let spacing = DVec3::from(spacings.map(|spacing| spacing.unwrap_or(finest)));
    let first = DVec3::from(coordinates.map(|values| values[0]));
    let lattice = Lattice::new(first - spacing / 2.0, spacing).ok()?;

    let cell_of = |place: &DVec3| {
        let cell = lattice.cell_at(*place, 0)?;
        (((lattice.centre(cell) - *place) / spacing)
            .abs()
            .max_element()
            <= OFF_CENTRE)
            .then_some(cell)
    };
    let cells: Vec<CellId> = places.iter().map(cell_of).collect::<Option<_>>()?;
    let occupied: HashSet<[i32; 3]> = cells.iter().map(|cell| cell.index).collect();
    let has_neighbour = |index: &&[i32; 3]| {
        (0..3).any(|axis| {
            [-1, 1].into_iter().any(|step| {
                let mut beside = **index;
                beside[axis] = beside[axis].saturating_add(step);
                occupied.contains(&beside)
            })
        })
    };
    // Scattered places often fit some fine lattice, but then hardly any of its cells touch.
    let connected =
        cells.len() == 1 || 2 * occupied.iter().filter(has_neighbour).count() >= cells.len();
    (occupied.len() == cells.len() && connected).then_some((lattice, cells))
}

/// The step of ascending values, taking the smallest gap to be one step. `None` for one value.
fn spacing_of(values: &[f64]) -> Option<f64> {
    let gaps = || values.windows(2).map(|pair| pair[1] - pair[0]);
    let smallest = gaps().reduce(f64::min)?;
    Some(gaps().sum::<f64>() / gaps().map(|gap| (gap / smallest).round()).sum::<f64>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_lattice_with_gaps_survives_rounding_to_f32() {
        let indices: Vec<[i32; 3]> = (0..900)
            .filter(|i| i % 7 != 3)
            .flat_map(|i| [[i, 0, 0], [i, 0, 1]])
            .collect();
        let place = |index: &[i32; 3]| {
            DVec3::new(-40.0, 1.6, 7.0)
                + DVec3::from(index.map(f64::from)) * DVec3::new(0.3, 1.0, 0.7)
        };
        let places: Vec<_> = indices
            .iter()
            .map(|index| place(index).as_vec3().as_dvec3())
            .collect();
        let (lattice, cells) = fit_lattice(&places, same_place_tolerance(&places)).unwrap();
        assert!(
            lattice
                .spacing()
                .abs_diff_eq(DVec3::new(0.3, 0.3, 0.7), 1e-5)
        );
        assert!(cells.iter().map(|cell| cell.index).eq(indices));
    }

    #[test]
    fn a_hammersley_set_is_no_lattice() {
        let point = |i: u8| {
            DVec3::new(
                i.into(),
                (i.reverse_bits() >> 4).into(),
                (i * 5 % 16).into(),
            ) / 16.0
        };
        assert!(fit_lattice(&(0..16).map(point).collect::<Vec<_>>(), 1e-6).is_none());
    }

    #[test]
    fn a_panorama_of_many_views_is_split() {
        let groups = group_by_eye(&[DVec3::ONE; 8], 1e-9);
        assert_eq!(groups, [vec![0, 1, 2, 3, 4, 5], vec![6, 7]]);
    }
}
