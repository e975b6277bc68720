//! Colour conversion: between packed RGB and pixels, and between pixels and residual components.

use crate::{
    plane::Pixel,
    residual::{LARGEST, axis::BASIS_BITS},
};

/// Components are in sixteenths of a level.
pub const COMPONENT_SHIFT: u32 = BASIS_BITS + 4;

#[inline(always)]
fn channels(pixel: Pixel) -> [i32; 3] {
    let word = i32::from_le_bytes(pixel);
    [word & 255, word >> 8 & 255, word >> 16 & 255]
}

#[inline(always)]
fn difference(a: Pixel, b: Pixel) -> [i32; 3] {
    let (a, b) = (channels(a), channels(b));
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
pub fn pack_rgb(pixels: &[Pixel], rgb: &mut [[u8; 3]]) {
    for (out, &[r, g, b, _]) in rgb.iter_mut().zip(pixels) {
        *out = [r, g, b];
    }
}

#[inline(always)]
pub fn unpack_rgb(rgb: &[[u8; 3]], pixels: &mut [Pixel]) {
    for (out, &[r, g, b]) in pixels.iter_mut().zip(rgb) {
        *out = [r, g, b, 255];
    }
}

/// The prediction's error along one colour.
#[inline(always)]
pub fn component(original: &[Pixel], prediction: &[Pixel], colour: [f32; 3], out: &mut [f32]) {
    for ((out, original), prediction) in out.iter_mut().zip(original).zip(prediction) {
        let [r, g, b] = difference(*original, *prediction);
        *out = r as f32 * colour[0] + g as f32 * colour[1] + b as f32 * colour[2];
    }
}

/// Adds each component, times its colour, to the pixels.
#[inline(always)]
pub fn add_components(
    components: &[[i32; LARGEST]],
    colours: &[[i32; 3]; 3],
    pixels: &mut [Pixel],
) {
    for (i, pixel) in pixels.iter_mut().enumerate().take(LARGEST) {
        for (channel, value) in pixel[..3].iter_mut().enumerate() {
            let terms = components
                .iter()
                .zip(colours)
                .map(|(component, colour)| component[i].wrapping_mul(colour[channel]));
            let sum = terms.fold(1 << (COMPONENT_SHIFT - 1), i32::wrapping_add);
            *value = (i32::from(*value) + (sum >> COMPONENT_SHIFT)).clamp(0, 255) as u8;
        }
    }
}

#[inline(always)]
fn sum_moments(colours: impl Iterator<Item = [i32; 3]>) -> [i32; 9] {
    let mut sums = [0; 9];
    for [r, g, b] in colours {
        for (sum, term) in sums
            .iter_mut()
            .zip([r, g, b, r * r, g * g, b * b, r * g, r * b, g * b])
        {
            *sum += term;
        }
    }
    sums
}

/// The sums of r, g, b, rr, gg, bb, rg, rb and gb.
#[inline(always)]
pub fn moments(pixels: &[Pixel]) -> [i32; 9] {
    sum_moments(pixels.iter().map(|pixel| channels(*pixel)))
}

/// The last six of those, for the prediction's error.
#[inline(always)]
pub fn error_moments(original: &[Pixel], prediction: &[Pixel]) -> [i32; 6] {
    let [_, _, _, products @ ..] = sum_moments(
        original
            .iter()
            .zip(prediction)
            .map(|(a, b)| difference(*a, *b)),
    );
    products
}
