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
    emit: impl FnMut([usize; 3]),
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
    clip_ears(&flat, emit);
}

/// Ear clipping for a counter-clockwise outline, which may touch itself to reach a hole.
///
/// It takes quadratic time even if the outline is a tangle, on which earcut takes cubic time.
fn clip_ears(points: &[DVec2], mut emit: impl FnMut([usize; 3])) {
    let count = points.len();
    let turn = |a: DVec2, b: DVec2, c: DVec2| (b - a).perp_dot(c - a);
    let bend = |[a, b, c]: [usize; 3]| turn(points[a], points[b], points[c]);
    // Each corner between its remaining neighbours.
    let mut corners: Vec<[usize; 3]> = (0..count)
        .map(|tip| [(tip + count - 1) % count, tip, (tip + 1) % count])
        .collect();
    // If any corner lies in a triangle, one of these does.
    let mut dents: Vec<usize> = (0..count)
        .filter(|&tip| bend(corners[tip]) <= 0.0)
        .collect();
    let is_ear = |corner: [usize; 3], dents: &[usize]| {
        let [a, b, c] = corner.map(|index| points[index]);
        let is_inside = |p: DVec2| {
            turn(c, a, p) >= 0.0
                && turn(a, b, p) >= 0.0
                && turn(b, c, p) >= 0.0
                && ![a, b, c].contains(&p)
        };
        bend(corner) > 0.0 && !dents.iter().any(|&dent| is_inside(points[dent]))
    };
    let mut ears: Vec<bool> = corners
        .iter()
        .map(|&corner| is_ear(corner, &dents))
        .collect();

    let mut start = 0;
    for left in (3..=count).rev() {
        let ring = || std::iter::successors(Some(start), |&tip| Some(corners[tip][2])).take(left);
        let flattest =
            || ring().min_by(|&a, &b| bend(corners[a]).abs().total_cmp(&bend(corners[b]).abs()));
        let tip = ring()
            .find(|&tip| ears[tip])
            .or_else(flattest)
            .unwrap_or(start);
        let [before, _, after] = corners[tip];
        emit(corners[tip]);
        (corners[before][2], corners[after][0]) = (after, before);
        dents.retain(|&dent| dent != tip);
        for neighbour in [before, after] {
            ears[neighbour] = is_ear(corners[neighbour], &dents);
        }
        // Moving on by two makes fewer slivers.
        start = corners[after][2];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Checks that the triangles cover `area` once, whichever corner comes first.
    fn assert_covered(outline: &[[i32; 2]], area: f64) {
        for first in 0..outline.len() {
            let position = |corner: usize| {
                let [x, z] = outline[(first + corner) % outline.len()].map(f64::from);
                DVec3::new(5e6 + x, 7.0, z)
            };
            let mut areas = Vec::new();
            triangulate(outline.len(), position, |triangle| {
                let [a, b, c] = triangle.map(position);
                areas.push((b - a).cross(c - a).length() / 2.0);
            });
            assert_eq!(
                (areas.len(), areas.iter().sum()),
                (outline.len() - 2, area),
                "from corner {first}"
            );
        }
    }

    #[test]
    fn a_comb_with_corners_in_line_is_covered() {
        let x = [0, 2, 5, 5, 4, 4, 3, 3, 2, 2, 1, 1, 0, 0];
        let z = [0, 0, 0, 3, 3, 1, 1, 3, 3, 1, 1, 3, 3, 1];
        assert_covered(&std::array::from_fn::<_, 14, _>(|i| [x[i], z[i]]), 11.0);
    }

    #[test]
    fn a_wall_with_two_windows_is_covered() {
        let x = [0, 1, 1, 2, 2, 1, 0, 5, 5, 4, 4, 3, 3, 4, 5, 0];
        let z = [0, 1, 2, 2, 1, 1, 0, 0, 3, 2, 1, 1, 2, 2, 3, 3];
        assert_covered(&std::array::from_fn::<_, 16, _>(|i| [x[i], z[i]]), 13.0);
    }

    #[test]
    fn a_spiral_is_covered() {
        let x = [0, 5, 5, 0, 0, 3, 3, 1, 1, 4, 4, 0];
        let z = [0, 0, 5, 5, 2, 2, 3, 3, 4, 4, 1, 1];
        assert_covered(&std::array::from_fn::<_, 12, _>(|i| [x[i], z[i]]), 17.0);
    }
}
