//! Guesses the colour of disoccluded pixels from the known ones on the same surface.

use super::Picture;
use crate::{
    depth::InverseDepth,
    holes,
    kernels::{
        Kernels,
        fill::{BATCH, Rims},
    },
    plane::{Pixel, Plane},
};

/// Each hole becomes a mean of its four rims, weighted by nearness in the picture and in depth.
/// The occluder that uncovered it is near only in the picture, and so counts for little.
pub fn holes(kernels: Kernels, picture: &mut Picture, depth: &Plane<InverseDepth>) {
    let colour = picture.colour.samples_mut();
    let depth = &depth.samples()[..colour.len()];
    let flush = |rims: &Rims, indices: &[usize], colour: &mut [Pixel]| {
        let mut mixed = [0; BATCH];
        kernels.mix(rims, &mut mixed);
        for (index, mixed) in indices.iter().zip(mixed) {
            colour[*index] = mixed.to_le_bytes();
        }
    };
    let (mut rims, mut indices, mut count) = (Rims::default(), [0; BATCH], 0);
    holes::for_each(&picture.holes, |index, found| {
        let i = count % BATCH;
        indices[i] = index;
        for (side, rim) in found.into_iter().enumerate() {
            rims.colours[side][i] = i32::from_le_bytes(colour[rim.index]);
            rims.offsets[side][i] = i32::from(depth[rim.index]) - i32::from(depth[index]);
            rims.distances[side][i] = if rim.exists { rim.distance as i32 } else { 0 };
        }
        count += 1;
        if i + 1 == BATCH {
            flush(&rims, &indices, colour);
        }
    });
    flush(&rims, &indices[..count % BATCH], colour);
}
