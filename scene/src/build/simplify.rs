//! One step of simplification, by meshopt's edge collapses under the quadric error metric
//! (Garland and Heckbert, 1997).

use std::ops::RangeInclusive;

use glam::Vec3;
use meshopt::{SimplifyOptions, SimplifyVertex};

use super::piece::{Corner, Piece, adapter, first_at_position, unpack_normal};
use super::thin;

/// No level strays by more than this part of its own diagonal.
const ERROR_LIMIT: f32 = 0.25;
const NORMAL_WEIGHT: f32 = 0.2;
const COLOUR_WEIGHT: f32 = 1.0;

/// All leaves: nothing outside shares a vertex.
pub(super) const EVERY_LEAF: RangeInclusive<u32> = 0..=u32::MAX;

/// Simplifies `piece`, which stands for `leaves`, to about `target` triangles. Vertices that other
/// leaves share stay where they are, and the triangles that they hold come on top of the target.
pub(super) fn simplify(mut piece: Piece, leaves: &RangeInclusive<u32>, target: usize) -> Piece {
    let positions = piece.positions();
    let points = first_at_position(&positions);
    piece.triangles.retain(|triangle| {
        let [a, b, c] = triangle.map(|index| points[index as usize]);
        a != b && b != c && c != a
    });
    let flags = vertex_flags(&piece.corners, &points, leaves);
    let is_locked_point = |&index: &usize| {
        points[index] as usize == index && flags[index].contains(SimplifyVertex::Lock)
    };
    let target = target + (0..points.len()).filter(is_locked_point).count();
    if target >= piece.triangles.len() {
        return piece.compacted();
    }

    let keep = target as f32 / piece.triangles.len() as f32;
    let is_locked = |vertex: u32| flags[vertex as usize].contains(SimplifyVertex::Lock);
    match thin::take_flakes(&mut piece, &points, is_locked, keep) {
        Some(flakes) => {
            let target = (piece.triangles.len() as f32 * keep) as usize;
            Piece::merge([collapse(piece, &positions, &flags, target), flakes])
        }
        None => collapse(piece, &positions, &flags, target),
    }
}

fn collapse(piece: Piece, positions: &[Vec3], flags: &[SimplifyVertex], target: usize) -> Piece {
    let attributes: Vec<[f32; 6]> = piece.corners.iter().map(attributes).collect();
    let weights = attribute_weights(&piece);
    // Without its folds, a thin plate such as the flange of a beam shrinks away at no error.
    let options = SimplifyOptions::ErrorAbsolute
        | SimplifyOptions::Prune
        | SimplifyOptions::Permissive
        | SimplifyOptions::PreserveFolds
        | SimplifyOptions::ErrorClamped;
    let mut error = 0.0;
    let indices = meshopt::simplify_with_attributes_and_locks(
        piece.triangles.as_flattened(),
        &adapter(positions),
        attributes.as_flattened(),
        weights,
        size_of::<[f32; 6]>(),
        flags,
        target * 3,
        piece.bounds().size().length() * ERROR_LIMIT,
        options,
        Some(&mut error),
    );
    // The errors of successive steps are largely independent.
    Piece {
        triangles: indices.as_chunks().0.to_vec(),
        error: piece.error.hypot(error),
        ..piece
    }
    .compacted()
}

fn attributes(corner: &Corner) -> [f32; 6] {
    let normal = unpack_normal(corner.vertex.normal);
    // The square root is near enough to how colour is perceived.
    let [r, g, b, _] = corner
        .vertex
        .colour
        .map(|channel| (f32::from(channel) / f32::from(u16::MAX)).sqrt());
    [normal.x, normal.y, normal.z, r, g, b]
}

/// Attributes cost time, so only those that vary across some triangle are weighed.
fn attribute_weights(piece: &Piece) -> &'static [f32] {
    const N: f32 = NORMAL_WEIGHT;
    const C: f32 = COLOUR_WEIGHT;
    let is_shaded = piece
        .corners
        .iter()
        .any(|corner| corner.vertex.normal != [0; 4]);
    let is_painted = piece.triangles.iter().any(|triangle| {
        let [a, b, c] = triangle.map(|index| piece.corners[index as usize].vertex.colour);
        a != b || a != c
    });
    match (is_shaded, is_painted) {
        (false, false) => &[],
        (true, false) => &[N, N, N],
        (false, true) => &[0.0, 0.0, 0.0, C, C, C],
        (true, true) => &[N, N, N, C, C, C],
    }
}

/// Locks what is shared with other leaves, and protects seams of material, colour or texture.
/// Creases are left to the weight of the normals.
fn vertex_flags(
    corners: &[Corner],
    points: &[u32],
    leaves: &RangeInclusive<u32>,
) -> Vec<SimplifyVertex> {
    let look = |corner: &Corner| (corner.material, corner.vertex.colour, corner.uv);
    let mut flags = vec![SimplifyVertex::None; corners.len()];
    for (corner, &point) in corners.iter().zip(points) {
        if !corner.leaves.iter().all(|leaf| leaves.contains(leaf)) {
            flags[point as usize] |= SimplifyVertex::Lock;
        }
        if look(corner) != look(&corners[point as usize]) {
            flags[point as usize] |= SimplifyVertex::Protect;
        }
    }
    points.iter().map(|&point| flags[point as usize]).collect()
}
