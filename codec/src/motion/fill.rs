//! Guesses the colour of newly exposed pixels from the known ones on the same surface.

use super::Picture;
use crate::{
    depth::InverseDepth,
    holes,
    kernels::Kernels,
    plane::{Pixel, Plane},
    reproject::nearest,
};

/// What a picture with no known pixel is filled with.
const GREY: Pixel = [128, 128, 128, 255];

/// Each hole becomes a mean of its four rims, weighted by nearness in the picture and in depth.
/// The occluder that uncovered it is near only in the picture, and so counts for little.
pub fn holes(kernels: Kernels, picture: &mut Picture, depth: &Plane<InverseDepth>) {
    let colour = &mut picture.colour;
    let (near, slope) = (tune!("FILLN", 8.0), tune!("FILLS", 0.0));
    kernels.vectorize(
        #[inline(always)]
        || {
            holes::for_each(
                &picture.holes,
                #[inline(always)]
                |index, rims| {
                    let own = f32::from(depth[index]);
                    let mut weights = [0.0f32; 4];
                    for (weight, rim) in weights.iter_mut().zip(&rims) {
                        let apart = (f32::from(depth[rim.index]) - own).abs()
                            + near
                            + slope * rim.distance as f32;
                        *weight = f32::from(u8::from(rim.exists))
                            / (apart * apart * rim.distance as i32 as f32);
                    }
                    let total = (weights[0] + weights[1]) + (weights[2] + weights[3]);
                    let mut sums = [0.0f32; 4];
                    for (weight, rim) in weights.iter().zip(&rims) {
                        for (sum, value) in sums.iter_mut().zip(colour[rim.index]) {
                            *sum += weight * f32::from(value);
                        }
                    }
                    colour[index] = if total > 0.0 {
                        sums.map(|sum| nearest(sum / total) as u8)
                    } else {
                        GREY
                    };
                },
            );
        },
    );
}
