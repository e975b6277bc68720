//! The weighted mean that fills a hole in the predicted colour.

use crate::{lab::Cases, reproject::nearest};

kernels! {
    fn mix(rims: &Rims, out: &mut [i32; BATCH]); in vector,
}

/// What a hole with no rim is filled with. Pixels are little-endian words here.
pub const GREY: i32 = i32::from_le_bytes([128, 128, 128, 255]);
/// Differences in inverse depth well below this hardly count.
const ALIKE: f32 = 8.0;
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
fn mix(rims: &Rims, out: &mut [i32; BATCH]) {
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

mod vector {
    use super::{ALIKE, BATCH, GREY, Rims};
    use crate::kernels::lanes::*;

    #[inline(always)]
    pub fn mix(simd: Vectors, rims: &Rims, out: &mut [i32; BATCH]) {
        let (zero, one) = (Floats::splat(simd, 0.0), Floats::splat(simd, 1.0));
        for (start, out) in (0..BATCH).step_by(8).zip(out.as_chunks_mut::<8>().0) {
            let (mut sums, mut total) = ([zero; 3], zero);
            for side in 0..4 {
                let colours = Words::from_slice(simd, &rims.colours[side][start..][..8]);
                let distance: Floats =
                    Words::from_slice(simd, &rims.distances[side][start..][..8]).to_float();
                let apart = Words::from_slice(simd, &rims.offsets[side][start..][..8])
                    .to_float::<Floats>()
                    .abs()
                    + ALIKE;
                let weight = distance
                    .simd_gt(0.0)
                    .select(one / (apart * apart * distance), zero);
                total += weight;
                for (channel, sum) in (0..).zip(&mut sums) {
                    *sum += weight * (colours >> (8 * channel) & 255).to_float::<Floats>();
                }
            }
            let scale = one / total;
            let mixed = round(sums[0] * scale)
                | round(sums[1] * scale) << 8
                | round(sums[2] * scale) << 16
                | 255 << 24;
            total
                .simd_gt(0.0)
                .select(mixed, Words::splat(simd, GREY))
                .store_array(out);
        }
    }
}

pub fn cases(cases: &mut Cases) {
    let mut rims = Rims::default();
    for (side, i) in (0..4).flat_map(|side| (0..BATCH).map(move |i| (side, i))) {
        rims.colours[side][i] = cases.random() as i32;
        rims.offsets[side][i] = cases.random() as i32 % 300;
        rims.distances[side][i] = (cases.random() as i32 % 20).max(0);
    }
    cases.add("mix", [0; BATCH], move |k, _, out| k.mix(&rims, out));
}
