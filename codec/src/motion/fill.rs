//! Guesses the colour of disoccluded pixels from the known ones on the same surface.

use crate::{
    bit_plane::BitPlane,
    depth::InverseDepth,
    header::Header,
    holes,
    kernels::{
        Kernels,
        fill::{BATCH, GREY, Rims},
    },
    plane::{Pixel, Plane},
    tools::Tool,
};

/// The occluder that uncovered a hole is near it in the picture, but not in depth.
pub fn holes(
    kernels: Kernels,
    header: &Header,
    holes: &BitPlane,
    depth: &Plane<InverseDepth>,
    colour: &mut Plane<Pixel>,
) {
    if header.has(Tool::RunFill) {
        let misfit = |_: &Plane<Pixel>, hole: usize, rim: usize| (depth[rim] - depth[hole]).abs();
        kernels.vectorize(
            #[inline(always)]
            || holes::fill_runs(holes, colour, GREY.to_le_bytes(), misfit),
        );
    } else {
        mix_rims(kernels, holes, depth, colour.samples_mut());
    }
}

/// Each hole becomes a mean of its four rims, weighted by nearness in the picture and in depth.
fn mix_rims(kernels: Kernels, holes: &BitPlane, depth: &Plane<InverseDepth>, colour: &mut [Pixel]) {
    let depth = &depth.samples()[..colour.len()];
    let flush = |rims: &Rims, indices: &[usize], colour: &mut [Pixel]| {
        let mut mixed = [0; BATCH];
        kernels.mix(rims, &mut mixed);
        for (index, mixed) in indices.iter().zip(mixed) {
            colour[*index] = mixed.to_le_bytes();
        }
    };
    let (mut rims, mut indices, mut count) = (Rims::default(), [0; BATCH], 0);
    holes::for_each(holes, |index, found| {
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
