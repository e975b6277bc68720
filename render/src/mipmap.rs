//! Mipmaps, averaged in linear light.

use farfield_scene::Alpha;

use crate::srgb::SRGB;

type Texel = [u8; 4];

/// All levels of an sRGB image down to one texel, largest first, and how many there are.
///
/// Where `alpha` counts, clear texels lend no colour to their neighbours. A mask keeps the share
/// of texels that pass its cutoff, or foliage and gratings would melt away with distance.
pub(crate) fn chain(mut size: [u32; 2], mut bytes: Vec<u8>, alpha: Alpha) -> (Vec<u8>, u32) {
    let mask = match alpha {
        Alpha::Mask(cutoff) => Some(Mask::of(bytes.as_chunks().0, cutoff)),
        _ => None,
    };
    let mut level = bytes.as_chunks().0.to_vec();
    let mut levels = 1;
    while size != [1, 1] {
        (size, level) = halve(size, &level, alpha != Alpha::Opaque);
        let start = bytes.len();
        bytes.extend_from_slice(level.as_flattened());
        if let Some(mask) = &mask {
            mask.restore(bytes[start..].as_chunks_mut().0);
        }
        levels += 1;
    }
    (bytes, levels)
}

fn halve(size: [u32; 2], texels: &[Texel], weigh_by_alpha: bool) -> ([u32; 2], Vec<Texel>) {
    let half = size.map(|side| (side / 2).max(1));
    // Two texels each way, or three where a side is odd.
    let span = |axis: usize, i: u32| {
        (i * size[axis] / half[axis]) as usize..((i + 1) * size[axis] / half[axis]) as usize
    };
    let srgb = &*SRGB;
    let average = |x, y| {
        let (mut light, mut weights, mut alpha, mut count) = ([0; 3], 0, 0, 0);
        for texel in span(1, y).flat_map(|row| &texels[row * size[0] as usize..][span(0, x)]) {
            let weight = if weigh_by_alpha {
                u32::from(texel[3]) + 1
            } else {
                1
            };
            for (sum, &code) in light.iter_mut().zip(texel) {
                *sum += srgb.linear(code) * weight;
            }
            weights += weight;
            alpha += u32::from(texel[3]);
            count += 1;
        }
        let [r, g, b] = light.map(|sum| srgb.encode(sum / weights));
        [r, g, b, ((alpha + count / 2) / count) as u8]
    };
    let rows = (0..half[1]).flat_map(|y| (0..half[0]).map(move |x| (x, y)));
    (half, rows.map(|(x, y)| average(x, y)).collect())
}

struct Mask {
    /// From 0 to 255.
    cutoff: f32,
    /// The share of the full image that passes.
    coverage: f64,
}

impl Mask {
    fn of(texels: &[Texel], cutoff: f32) -> Self {
        let cutoff = cutoff * 255.0;
        let passing = texels
            .iter()
            .filter(|texel| f32::from(texel[3]) >= cutoff)
            .count();
        Self {
            cutoff,
            coverage: passing as f64 / texels.len() as f64,
        }
    }

    /// Raises alpha until as much of a level passes as of the full image.
    fn restore(&self, texels: &mut [Texel]) {
        let wanted = (self.coverage * texels.len() as f64).round() as usize;
        let Some(last) = wanted.checked_sub(1) else {
            return;
        };
        let mut alphas: Vec<u8> = texels.iter().map(|texel| texel[3]).collect();
        let faintest = *alphas.select_nth_unstable_by(last, |a, b| b.cmp(a)).1;
        let gain = (self.cutoff / f32::from(faintest.max(1))).max(1.0);
        for texel in texels {
            texel[3] = (f32::from(texel[3]) * gain).ceil() as u8;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn black_and_white_average_to_half_the_light() {
        let (bytes, levels) = chain(
            [2, 1],
            vec![0, 0, 0, 255, 255, 255, 255, 255],
            Alpha::Opaque,
        );
        assert_eq!(levels, 2);
        assert!(
            matches!(bytes[8..], [187 | 188, 187 | 188, 187 | 188, 255]),
            "{bytes:?}"
        );
    }

    #[test]
    fn odd_sides_give_the_levels_that_a_gpu_expects() {
        let (bytes, levels) = chain([5, 3], vec![90; 4 * 15], Alpha::Blend);
        assert_eq!((bytes, levels), (vec![90; 4 * (15 + 2 + 1)], 3));
    }

    #[test]
    fn a_thin_mask_neither_fades_nor_takes_on_hidden_colour() {
        let wire = |i: u32| {
            if i.is_multiple_of(4) {
                [0, 200, 0, 255]
            } else {
                [255, 0, 0, 0]
            }
        };
        let (bytes, _) = chain(
            [16, 16],
            (0..256).flat_map(wire).collect(),
            Alpha::Mask(0.5),
        );
        let [red, green, _, alpha] = bytes.as_chunks().0[256 + 64];
        assert!(
            alpha >= 128 && green > 190 && red < 40,
            "{red} {green} {alpha}"
        );
    }
}
