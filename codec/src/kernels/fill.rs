//! Guesses the colour of newly exposed pixels from the known ones on the same surface.

use crate::{
    depth::InverseDepth,
    holes,
    plane::{Pixel, Plane},
    reproject::nearest,
};

/// What a hole with no rim is filled with.
const GREY: Pixel = [128, 128, 128, 255];
/// Differences in inverse depth well below this hardly count.
const ALIKE: f32 = 8.0;
/// Holes are gathered one by one, and mixed this many at a time.
const BATCH: usize = 32;

/// Holes, and for each side their rims.
#[derive(Default)]
struct Batch {
    indices: [usize; BATCH],
    depths: [InverseDepth; BATCH],
    rim_colours: [[Pixel; BATCH]; 4],
    rim_depths: [[InverseDepth; BATCH]; 4],
    /// In pixels; 0 where there is no rim.
    distances: [[u16; BATCH]; 4],
}

/// Each hole becomes a mean of its four rims, weighted by nearness in the picture and in depth.
/// The occluder that uncovered it is near only in the picture, and so counts for little.
#[inline(always)]
pub fn fill(holes: &Plane<bool>, depth: &Plane<InverseDepth>, colour: &mut Plane<Pixel>) {
    let colour = colour.samples_mut();
    let depth = &depth.samples()[..colour.len()];
    let (mut batch, mut count) = (Batch::default(), 0);
    holes::for_each(
        holes,
        #[inline(always)]
        |index, rims| {
            let i = count % BATCH;
            (batch.indices[i], batch.depths[i]) = (index, depth[index]);
            for (side, rim) in rims.into_iter().enumerate() {
                (batch.rim_colours[side][i], batch.rim_depths[side][i]) =
                    (colour[rim.index], depth[rim.index]);
                batch.distances[side][i] = if rim.exists { rim.distance as u16 } else { 0 };
            }
            count += 1;
            if i + 1 == BATCH {
                batch.mix(BATCH, colour);
            }
        },
    );
    batch.mix(count % BATCH, colour);
}

impl Batch {
    #[inline(always)]
    fn mix(&self, count: usize, colour: &mut [Pixel]) {
        let mut mixed = [0; BATCH];
        for (i, mixed) in mixed.iter_mut().enumerate() {
            let (mut sums, mut total) = ([0.0f32; 3], 0.0);
            for side in 0..4 {
                let apart = f32::from((self.rim_depths[side][i] - self.depths[i]).abs()) + ALIKE;
                let distance = f32::from(self.distances[side][i]);
                let weight = if distance > 0.0 {
                    1.0 / (apart * apart * distance)
                } else {
                    0.0
                };
                total += weight;
                for (channel, sum) in sums.iter_mut().enumerate() {
                    *sum += weight
                        * (i32::from_le_bytes(self.rim_colours[side][i]) >> (8 * channel) & 255)
                            as f32;
                }
            }
            let channel = |channel: usize| nearest(sums[channel] * (1.0 / total)) << (8 * channel);
            *mixed = if total > 0.0 {
                channel(0) | channel(1) | channel(2) | 255 << 24
            } else {
                i32::from_le_bytes(GREY)
            };
        }
        for (index, mixed) in self.indices[..count].iter().zip(mixed) {
            colour[*index] = mixed.to_le_bytes();
        }
    }
}
