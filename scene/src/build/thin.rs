//! Simplifies foliage and other crowds of loose flakes, after Cook and others, "Stochastic
//! Simplification of Aggregate Detail" (2007).
//!
//! Edge collapses would drop every leaf at the distance where one leaf is too small to see, and
//! leave a bare tree. Here some flakes go, and the rest grow to cover the same area.

use glam::Vec3;

use super::cluster::group_by_object;
use super::grid;
use super::piece::Piece;
use crate::Aabb;

/// Anything with more triangles may be a closed solid.
const FLAKE_TRIANGLES: usize = 3;
/// Fewer flakes are seen one by one.
const CROWD: usize = 24;

struct Flake<'a> {
    triangles: &'a [u32],
    centre: Vec3,
    radius: f32,
}

/// If much of `piece` is a crowd of flakes, takes them out of it and returns the part `keep` of
/// them, enlarged. `points` gives each vertex the first one at its position.
pub(super) fn take_flakes(
    piece: &mut Piece,
    points: &[u32],
    is_locked: impl Fn(u32) -> bool,
    keep: f32,
) -> Option<Piece> {
    // A connected mesh has far fewer points than this.
    let point_count = (0..)
        .zip(points)
        .filter(|&(vertex, &point)| vertex == point)
        .count();
    if point_count < piece.triangles.len() * 3 / 4 {
        return None;
    }
    let (order, sizes) = group_by_object(&piece.triangles, points);
    let (mut rest, mut flakes) = (order.as_slice(), Vec::new());
    for size in sizes {
        let triangles = rest.split_off(..size as usize)?;
        let vertices = triangles
            .iter()
            .flat_map(|&triangle| piece.triangles[triangle as usize]);
        if triangles.len() <= FLAKE_TRIANGLES && !vertices.clone().any(&is_locked) {
            let bounds =
                Aabb::around(vertices.map(|vertex| piece.corners[vertex as usize].vertex.position));
            flakes.push(Flake {
                triangles,
                centre: bounds.centre(),
                radius: bounds.size().length() * 0.5,
            });
        }
    }
    // A wall of two triangles is no leaf.
    let mut radii: Vec<f32> = flakes.iter().map(|flake| flake.radius).collect();
    radii.sort_by(f32::total_cmp);
    let typical = *radii.get(radii.len() / 2)?;
    flakes.retain(|flake| flake.radius <= typical * 2.5);
    let taken: usize = flakes.iter().map(|flake| flake.triangles.len()).sum();
    if flakes.len() < CROWD
        || taken < piece.triangles.len() / 4
        || typical > piece.bounds().size().length() / 8.0
    {
        return None;
    }

    let growth = keep.sqrt().recip();
    let error = piece.error.max(typical * growth * 0.5);
    let mut thinned = Piece {
        triangles: Vec::new(),
        error,
        ..piece.clone()
    };
    let mut is_taken = vec![false; piece.triangles.len()];
    for (index, flake) in flakes.iter().enumerate() {
        // Multiples of the golden ratio choose evenly, and in step with no regular pattern.
        let is_kept = (index as f32 * 0.618_034).fract() < keep;
        for &triangle in flake.triangles {
            is_taken[triangle as usize] = true;
            if is_kept {
                thinned.triangles.push(piece.triangles[triangle as usize]);
                for vertex in piece.triangles[triangle as usize].map(|vertex| vertex as usize) {
                    let grown = flake.centre
                        + (piece.corners[vertex].vertex.position - flake.centre) * growth;
                    thinned.corners[vertex].vertex.position = grid::snap(grown, piece.step);
                }
            }
        }
    }
    let mut is_taken = is_taken.into_iter();
    piece.triangles.retain(|_| is_taken.next() == Some(false));
    Some(thinned.compacted())
}
