//! Gives the empty pixels of a layer smooth colours, which cost the codec least and which a
//! filter can take in at a surface's edge (Gortler and others, "The lumigraph", 1996: pull-push).

use glam::{Vec3, Vec4};

/// `known` has a colour for some pixels of a picture `width` wide. The result has one for all.
pub(crate) fn padded(known: &[Option<Vec3>], width: usize) -> Vec<Vec3> {
    if known.len() == 1 || known.iter().all(Option::is_some) {
        return known
            .iter()
            .map(|colour| colour.unwrap_or_default())
            .collect();
    }
    let (columns, rows) = (width.div_ceil(2), (known.len() / width).div_ceil(2));
    let mut sums = vec![Vec4::ZERO; columns * rows];
    for (y, row) in known.chunks_exact(width).enumerate() {
        for (x, colour) in row.iter().enumerate() {
            sums[y / 2 * columns + x / 2] += colour.map_or(Vec4::ZERO, |colour| colour.extend(1.0));
        }
    }
    let means: Vec<_> = sums
        .iter()
        .map(|sum| (sum.w > 0.0).then(|| sum.truncate() / sum.w))
        .collect();
    let coarse = padded(&means, columns);

    // A pixel lies a quarter of the way from its own coarse pixel to the next.
    let pair = |at: usize, count: usize| [at / 2, (at / 2 + 2 * (at % 2)).clamp(1, count) - 1];
    let guess = |index: usize| {
        let [own, next] = pair(index % width, columns);
        let [near, far] = pair(index / width, rows)
            .map(|y| coarse[y * columns + own].lerp(coarse[y * columns + next], 0.25));
        near.lerp(far, 0.25)
    };
    known
        .iter()
        .enumerate()
        .map(|(index, colour)| colour.unwrap_or_else(|| guess(index)))
        .collect()
}
