//! Cuts polygons into triangles, concave ones too.

use glam::{DVec2, DVec3};

use crate::error::Parsed;
use crate::limits;
use crate::limits::check_count;

pub(super) fn check_corners(count: usize) -> Parsed<()> {
    check_count(
        "corners in one polygon",
        count as u64,
        limits::POLYGON_CORNERS as u64,
    )
}

/// Calls `emit` with the corners of `count - 2` triangles that cover a polygon and wind as it does.
pub(super) fn triangulate(
    count: usize,
    position: impl Fn(usize) -> DVec3,
    mut emit: impl FnMut([usize; 3]),
) {
    let fan = (2..count).map(|corner| [0, corner - 1, corner]);
    if count <= 3 {
        return fan.for_each(emit);
    }
    let point = |corner: usize| position(corner % count) - position(0);
    let normal: DVec3 = (2..count)
        .map(|corner| point(corner - 1).cross(point(corner)))
        .sum();
    let Some(normal) = normal.try_normalize() else {
        return fan.for_each(emit);
    };
    if (2..count).all(|corner| point(corner - 1).cross(point(corner)).dot(normal) >= 0.0) {
        return fan.for_each(emit);
    }

    let (across, _) = normal.any_orthonormal_pair();
    let along = normal.cross(across);
    let flat: Vec<DVec2> = (0..count)
        .map(|corner| DVec2::new(point(corner).dot(across), point(corner).dot(along)))
        .collect();
    let Ok(ears) = earcutr::earcut(bytemuck::cast_slice::<_, f64>(&flat), &[], 2) else {
        return fan.for_each(emit);
    };
    // Corners in a straight line yield no ear. Empty triangles make up the count that other
    // programs report.
    let ears = ears
        .as_chunks()
        .0
        .iter()
        .copied()
        .chain(std::iter::repeat([0; 3]));
    for [a, b, c] in ears.take(count - 2) {
        let is_reversed = (flat[b] - flat[a]).perp_dot(flat[c] - flat[a]) < 0.0;
        emit(if is_reversed { [a, c, b] } else { [a, b, c] });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_concave_polygon_is_covered_exactly_from_any_first_corner() {
        let comb = [
            [0, 0],
            [5, 0],
            [5, 3],
            [4, 3],
            [4, 1],
            [3, 1],
            [3, 3],
            [2, 3],
            [2, 1],
            [1, 1],
            [1, 3],
            [0, 3],
        ];
        for first in 0..comb.len() {
            let position = |corner: usize| {
                let [x, z] = comb[(first + corner) % comb.len()].map(f64::from);
                DVec3::new(5e6 + x, 7.0, z)
            };
            let mut areas = Vec::new();
            triangulate(comb.len(), position, |triangle| {
                let [a, b, c] = triangle.map(position);
                areas.push(-(b - a).cross(c - a).y / 2.0);
            });
            assert_eq!(areas.len(), comb.len() - 2);
            assert!(areas.iter().all(|&area| area >= 0.0), "{areas:?}");
            assert_eq!(areas.iter().sum::<f64>(), 11.0);
        }
    }
}
