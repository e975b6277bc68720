//! How far each pixel of a cube map is to be believed, where several are blended.
//!
//! Colour is antialiased and lossy, so it is mixed on both sides of an outline. Another viewpoint
//! may see that surface well away from any.

use super::parallax::occluder;

/// Alphas. The rim is what a foreground takes from its background.
const RIM: u8 = 0;
const BESIDE_RIM: u8 = 128;

/// Lowers the alpha of the pixels just behind each outline. `parallax_scale` is parallax times depth.
pub(crate) fn mark_outlines(rgba: &mut [u8], depth: &[f32], width: usize, parallax_scale: f32) {
    let parallax = Vec::from_iter(
        depth
            .iter()
            .map(|z| if *z > 0.0 { parallax_scale / z } else { 0.0 }),
    );
    let pixels = rgba.as_chunks_mut::<4>().0;
    for (at, &here) in parallax.iter().enumerate() {
        let column = at % width;
        let across = [
            at - usize::from(column > 0),
            at + usize::from(column + 1 < width),
        ];
        let down = [
            at.checked_sub(width),
            Some(at + width).filter(|below| *below < depth.len()),
        ];
        for [before, after] in [across, down.map(|other| other.unwrap_or(at))] {
            if occluder(parallax[before], here, parallax[after]) > here {
                let outer = if parallax[before] > parallax[after] {
                    after
                } else {
                    before
                };
                pixels[at][3] = RIM;
                if occluder(parallax[outer], here, here) == here {
                    pixels[outer][3] = pixels[outer][3].min(BESIDE_RIM);
                }
            }
        }
    }
}
