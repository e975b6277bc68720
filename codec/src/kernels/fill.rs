//! The weighted mean that fills a hole in the predicted colour.

use crate::reproject::nearest;

/// What a hole with no rim is filled with. Pixels are little-endian words here.
pub const GREY: i32 = i32::from_le_bytes([128, 128, 128, 255]);
/// Differences in inverse depth well below this hardly count.
pub const ALIKE: f32 = 8.0;
/// Holes are gathered one by one, and mixed this many at a time.
pub const BATCH: usize = 32;

/// The rims of a batch of holes, for each side: left, right, above and below.
#[derive(Default)]
pub struct Rims {
    pub colours: [[i32; BATCH]; 4],
    /// Inverse depths, less the hole's own.
    pub offsets: [[i32; BATCH]; 4],
    /// In pixels; 0 where there is no rim.
    pub distances: [[i32; BATCH]; 4],
}

#[inline(always)]
pub fn mix(rims: &Rims, out: &mut [i32; BATCH]) {
    for (i, out) in out.iter_mut().enumerate() {
        let (mut sums, mut total) = ([0.0f32; 3], 0.0);
        for side in (0..4).filter(|side| rims.distances[*side][i] > 0) {
            let apart = (rims.offsets[side][i] as f32).abs() + ALIKE;
            let weight = 1.0 / (apart * apart * rims.distances[side][i] as f32);
            total += weight;
            for (sum, value) in sums.iter_mut().zip(rims.colours[side][i].to_le_bytes()) {
                *sum += weight * f32::from(value);
            }
        }
        let [r, g, b] = sums.map(|sum| nearest(sum * (1.0 / total)) as u8);
        *out = if total > 0.0 {
            i32::from_le_bytes([r, g, b, 255])
        } else {
            GREY
        };
    }
}
