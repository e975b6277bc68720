//! Gives a sensor's holes the depth of what is around them.
//!
//! A sensor writes 0 where it has measured nothing, as a renderer does for sky. Drawn as sky, such
//! pixels stay behind when the eye moves, and smear over their surroundings.

/// A hole is sky if it has more than these shares of the picture's area, and of its border.
const SKY_AREA: f64 = 0.1;
const SKY_BORDER: f64 = 0.2;
/// In pixels: how far into a hole the codec may carry the depth around it.
const RIM: usize = 2;
/// Ends of a hole whose depths differ by less than this share are one surface.
const SAME_SURFACE: f32 = 0.25;

/// Each pixel is filled along its row or its column, whichever has the shorter gap. Between two
/// surfaces it takes the farther, since a hole there is the shadow of the nearer. Its alpha
/// and that around it become 0, to say that its depth is a guess.
pub(crate) fn fill_holes(rgba: &mut [u8], depth: &mut [f32], width: usize) {
    let (height, is_sky) = (depth.len() / width, sky(depth, width));
    let mut fills = vec![(usize::MAX, 0.0); depth.len()];
    let rows = (0..height).map(|row| (row * width, 1, width));
    for (first, stride, length) in rows.chain((0..width).map(|column| (column, width, height))) {
        let line = Vec::from_iter((0..length).map(|step| depth[first + step * stride]));
        let mut start = 0;
        for run in line.chunk_by(|a, b| (*a > 0.0) == (*b > 0.0)) {
            let end = start + run.len();
            let ends =
                [start.checked_sub(1), Some(end)].map(|step| line.get(step?).map(|z| z.recip()));
            // A gap with one end is a poorer guess than any with two.
            let gap = run.len()
                + if ends.contains(&None) {
                    width + height
                } else {
                    0
                };
            for step in (start..end).filter(|_| run[0] <= 0.0) {
                let share = (step + 1 - start) as f32 / (run.len() + 1) as f32;
                let inverse = match ends {
                    [Some(a), Some(b)] if (a - b).abs() < SAME_SURFACE * a.max(b) => {
                        a + (b - a) * share
                    }
                    [Some(a), Some(b)] => a.min(b),
                    [Some(only), None] | [None, Some(only)] => only,
                    [None, None] => continue,
                };
                let fill = &mut fills[first + step * stride];
                *fill = if gap < fill.0 {
                    (gap, inverse.recip())
                } else {
                    *fill
                };
            }
            start = end;
        }
    }
    for (at, (_, fill)) in fills.into_iter().enumerate() {
        if fill > 0.0 && !is_sky[at] {
            depth[at] = fill;
            let near = |at: usize, side: usize| at.saturating_sub(RIM)..side.min(at + RIM + 1);
            for row in near(at / width, height) {
                near(at % width, width).for_each(|column| rgba[4 * (row * width + column) + 3] = 0);
            }
        }
    }
}

/// For each pixel, whether it is in a hole that is taken for sky.
fn sky(depth: &[f32], width: usize) -> Vec<bool> {
    let (mut is_sky, mut is_reached) = (vec![false; depth.len()], vec![false; depth.len()]);
    let around = |at: usize| {
        let beside = [
            (!at.is_multiple_of(width)).then(|| at - 1),
            Some(at + 1).filter(|next| !next.is_multiple_of(width)),
        ];
        [
            beside[0],
            beside[1],
            at.checked_sub(width),
            Some(at + width).filter(|below| *below < depth.len()),
        ]
    };
    let is_on_border = |at: &usize| around(*at).contains(&None);
    for seed in (0..depth.len()).filter(is_on_border) {
        let mut enters =
            |at: &usize| depth[*at] <= 0.0 && !std::mem::replace(&mut is_reached[*at], true);
        let (mut hole, mut looked_at) = (Vec::from_iter(Some(seed).filter(&mut enters)), 0);
        while let Some(&at) = hole.get(looked_at) {
            hole.extend(around(at).into_iter().flatten().filter(&mut enters));
            looked_at += 1;
        }
        let border = hole.iter().copied().filter(is_on_border).count();
        let is_large = hole.len() as f64 > SKY_AREA * depth.len() as f64
            && border as f64 > SKY_BORDER * 2.0 * (width + depth.len() / width) as f64;
        hole.into_iter().for_each(|at| is_sky[at] = is_large);
    }
    is_sky
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hole_takes_the_surface_around_it_or_behind_it_and_the_sky_stays() {
        let (sky, solid) = ([0.0; 7], [4.0, 4.0, 4.0, 4.0, 4.0, 1.0, 1.0]);
        let mut depth = [sky, solid, [4.0, 0.0, 4.0, 4.0, 0.0, 1.0, 1.0], solid].concat();
        let mut rgba = [255; 4 * 28];
        fill_holes(&mut rgba, &mut depth, 7);
        assert!(rgba[4 * 15 + 3] == 0);
        assert_eq!(depth, [sky, solid, solid, solid].concat());
    }
}
