//! Softens the steps that quantisation leaves between leaves.

use crate::{
    kernels::Kernels,
    plane::{Pixel, Plane},
    residual::{Grid, Step, UNIT},
};

/// Filters the sides of all leaves that were intra predicted or have a residual: upright sides
/// first, then level ones.
pub fn apply(kernels: Kernels, step: Step, grid: &Grid, picture: &mut Plane<Pixel>) {
    let canvas = picture.canvas();
    let limit = ((step.sixteenths() * tune!("DBL", 16) as i32) >> 12).min(255) as i16;
    if limit == 0 {
        return;
    }
    let stride = canvas.stride();
    kernels.vectorize(
        #[inline(always)]
        || {
            for y in (0..canvas.height).step_by(UNIT) {
                for (x, pair) in (UNIT..).step_by(UNIT).zip(grid.row(y).windows(2)) {
                    if x & (usize::from(pair[1].size) - 1) == 0
                        && (pair[0].coded
                            | pair[1].coded
                            | pair[0].intra.is_some()
                            | pair[1].intra.is_some())
                    {
                        side(picture, canvas.index(x, y), 1, stride, limit);
                    }
                }
            }
            for y in (UNIT..canvas.height).step_by(UNIT) {
                for ((x, above), below) in (0..).step_by(UNIT).zip(grid.row(y - 1)).zip(grid.row(y))
                {
                    if y & (usize::from(below.size) - 1) == 0
                        && (above.coded
                            | below.coded
                            | above.intra.is_some()
                            | below.intra.is_some())
                    {
                        side(picture, canvas.index(x, y), stride, 1, limit);
                    }
                }
            }
        },
    );
}

#[inline(always)]
fn side(picture: &mut Plane<Pixel>, start: usize, across: usize, along: usize, limit: i16) {
    let line = |picture: &Plane<Pixel>, k: usize| -> [i16; 16] {
        let pixels: [Pixel; 4] =
            std::array::from_fn(|i| picture[start + k * across - 2 * across + i * along]);
        std::array::from_fn(|i| i16::from(pixels.as_flattened()[i]))
    };
    let [p1, p0, q0, q1] = [
        line(picture, 0),
        line(picture, 1),
        line(picture, 2),
        line(picture, 3),
    ];
    let mut out = [[[0u8; 4]; 4]; 4];
    let reach = tune!("DBR", 4) as i16 * limit;
    for i in 0..16 {
        let delta = (9 * (q0[i] - p0[i]) - 3 * (q1[i] - p1[i]) + 8) >> 4;
        let size = delta.abs().min(limit).min((reach - delta.abs()).max(0));
        let delta = if delta < 0 { -size } else { size };
        let half = delta / 3;
        out[0][i / 4][i % 4] = (p1[i] + half).clamp(0, 255) as u8;
        out[1][i / 4][i % 4] = (p0[i] + delta).clamp(0, 255) as u8;
        out[2][i / 4][i % 4] = (q0[i] - delta).clamp(0, 255) as u8;
        out[3][i / 4][i % 4] = (q1[i] - half).clamp(0, 255) as u8;
    }
    for k in 0..4 {
        for i in 0..4 {
            picture[start + k * across - 2 * across + i * along] = out[k][i];
        }
    }
}
