//! Takes a foreground's colour off the background beside it.
//!
//! Colour is antialiased and lossy, so the pixel beside an outline holds some of the foreground.
//! When the eye moves, that pixel stays with the background, and draws a ghost of the outline.

use farfield_render::BACKGROUND;

use super::parallax::occluder;

/// Gives each pixel just behind an outline the colour of the next one further out, and the sky its
/// own. `parallax_scale` is parallax times depth. The outlines in `depth` must be exact.
pub(crate) fn remove_halos(rgba: &mut [u8], depth: &[f32], width: usize, parallax_scale: f32) {
    let pixels = rgba.as_chunks_mut::<4>().0;
    let parallax = |z: &f32| if *z > 0.0 { parallax_scale / z } else { 0.0 };
    let parallax = Vec::from_iter(depth.iter().map(parallax));
    for (pixel, _) in pixels.iter_mut().zip(depth).filter(|(_, z)| **z <= 0.0) {
        pixel[..3].copy_from_slice(&BACKGROUND);
    }
    for at in width..depth.len().saturating_sub(width) {
        let strides = if (1..width - 1).contains(&(at % width)) {
            &[1, width][..]
        } else {
            &[width]
        };
        for stride in strides {
            let [before, here, after] = [at - stride, at, at + stride].map(|at| parallax[at]);
            let (outer, parallax) = if before > after {
                (at + stride, after)
            } else {
                (at - stride, before)
            };
            let step = occluder(before, here, after) - here;
            // Between two foregrounds there is no background to take from.
            if here > 0.0 && (parallax - here).abs() < step / 2.0 {
                pixels[at] = pixels[outer];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_background_loses_the_foregrounds_colour_and_the_foreground_keeps_it() {
        // Sky, a post, a wall, a slit between two posts.
        let depth = [0.0, 0.0, 2.0, 9.0, 9.0, 9.0, 9.0, 2.0, 9.0, 2.0].repeat(3);
        let reds = [178, 220, 250, 90, 10, 11, 80, 250, 70, 250].repeat(3);
        let mut rgba = Vec::from_iter(reds.iter().flat_map(|red| [*red, 0, 0, 255]));
        remove_halos(&mut rgba, &depth, 10, 100.0);
        let middle_row = Vec::from_iter(rgba[40..80].iter().copied().step_by(4));
        assert_eq!(middle_row, [178, 178, 250, 10, 10, 11, 11, 250, 70, 250]);
    }
}
