//! Colour conversion: between packed RGB and pixels, and between pixels and residual components.

use crate::{
    lab::{Cases, SIZES},
    plane::Pixel,
    residual::{LARGEST, axis::BASIS_BITS},
};

kernels! {
    fn pack_rgb(pixels: &[Pixel], rgb: &mut [[u8; 3]]),
    fn unpack_rgb(rgb: &[[u8; 3]], pixels: &mut [Pixel]),
    fn component(original: &[Pixel], prediction: &[Pixel], colour: [f32; 3], out: &mut [f32]),
    fn add_components(components: &[[i32; LARGEST]], colours: &[[i32; 3]; 3], pixels: &mut [Pixel]); in vector,
    fn moments(pixels: &[Pixel]) -> [i32; 9]; in vector,
    fn error_moments(original: &[Pixel], prediction: &[Pixel]) -> [i32; 6]; in vector,
}

/// Components are in sixteenths of a level.
const COMPONENT_SHIFT: u32 = BASIS_BITS + 4;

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
fn pack_rgb(pixels: &[Pixel], rgb: &mut [[u8; 3]]) {
    for (out, &[r, g, b, _]) in rgb.iter_mut().zip(pixels) {
        *out = [r, g, b];
    }
}

#[inline(always)]
fn unpack_rgb(rgb: &[[u8; 3]], pixels: &mut [Pixel]) {
    for (out, &[r, g, b]) in pixels.iter_mut().zip(rgb) {
        *out = [r, g, b, 255];
    }
}

/// The prediction's error along one colour.
#[inline(always)]
fn component(original: &[Pixel], prediction: &[Pixel], colour: [f32; 3], out: &mut [f32]) {
    for ((out, original), prediction) in out.iter_mut().zip(original).zip(prediction) {
        let [r, g, b] = difference(*original, *prediction);
        *out = r as f32 * colour[0] + g as f32 * colour[1] + b as f32 * colour[2];
    }
}

/// Adds each component, times its colour, to the pixels.
#[inline(always)]
fn add_components(components: &[[i32; LARGEST]], colours: &[[i32; 3]; 3], pixels: &mut [Pixel]) {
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
fn moments(pixels: &[Pixel]) -> [i32; 9] {
    sum_moments(pixels.iter().map(|pixel| channels(*pixel)))
}

/// The last six of those, for the prediction's error.
#[inline(always)]
fn error_moments(original: &[Pixel], prediction: &[Pixel]) -> [i32; 6] {
    let [_, _, _, products @ ..] = sum_moments(
        original
            .iter()
            .zip(prediction)
            .map(|(a, b)| difference(*a, *b)),
    );
    products
}

mod vector {
    use super::{COMPONENT_SHIFT, LARGEST, Pixel};
    use crate::kernels::lanes::*;

    #[inline(always)]
    pub fn add_components(
        simd: Vectors,
        components: &[[i32; LARGEST]],
        colours: &[[i32; 3]; 3],
        pixels: &mut [Pixel],
    ) {
        for (start, bytes) in (0..LARGEST)
            .step_by(8)
            .zip(pixels.as_flattened_mut().as_chunks_mut::<32>().0)
        {
            let mut sums = [Words::splat(simd, 1 << (COMPONENT_SHIFT - 1)); 3];
            for (component, colour) in components.iter().zip(colours) {
                let values = Words::from_slice(simd, &component[start..][..8]);
                for (sum, weight) in sums.iter_mut().zip(colour) {
                    *sum += values * *weight;
                }
            }
            let words: Words = Bytes::load_array_ref(simd, bytes).bitcast();
            let mut out = words & (255 << 24);
            for (channel, sum) in (0..).zip(sums) {
                let value = (words >> (8 * channel) & 255) + (sum >> COMPONENT_SHIFT);
                out |= value.max(0).min(255) << (8 * channel);
            }
            out.bitcast::<Bytes>().store_array(bytes);
        }
    }

    /// The sums of a channel, of its square, and of its product with the next.
    struct Moments([Words; 3]);

    impl Moments {
        /// Pairing each channel of two pixels leaves one channel in each 32-bit lane.
        #[inline(always)]
        fn add(&mut self, [low, high]: [Shorts; 2]) {
            const NEXT: [u8; 16] = [4, 5, 6, 7, 8, 9, 10, 11, 0, 1, 2, 3, 12, 13, 14, 15];
            let next = Bytes::from_fn(
                low.simd,
                #[inline(always)]
                |i| NEXT[i % 16],
            );
            for rgb in zip_shorts(low, high) {
                self.0[0] += rgb.pairwise_dot_product(1);
                self.0[1] += rgb.pairwise_dot_product(rgb);
                self.0[2] += rgb.pairwise_dot_product(rgb.swizzle_dyn_within_blocks(next));
            }
        }

        #[inline(always)]
        fn total(self) -> [i32; 9] {
            let mut totals = [[0; 4]; 3];
            for (total, sums) in totals.iter_mut().zip(self.0) {
                let (first, second) = sums.split();
                (first + second).store_array(total);
            }
            let [[r, g, b, _], [rr, gg, bb, _], [rg, gb, rb, _]] = totals;
            [r, g, b, rr, gg, bb, rg, rb, gb]
        }
    }

    #[inline(always)]
    pub fn moments(simd: Vectors, pixels: &[Pixel]) -> [i32; 9] {
        let mut moments = Moments([Words::splat(simd, 0); 3]);
        for pixels in pixels.chunks_exact(8) {
            moments.add(unpack(eight(simd, pixels)));
        }
        moments.total()
    }

    #[inline(always)]
    pub fn error_moments(simd: Vectors, original: &[Pixel], prediction: &[Pixel]) -> [i32; 6] {
        let mut moments = Moments([Words::splat(simd, 0); 3]);
        for (a, b) in original.chunks_exact(8).zip(prediction.chunks_exact(8)) {
            let (a, b) = (unpack(eight(simd, a)), unpack(eight(simd, b)));
            moments.add([a[0] - b[0], a[1] - b[1]]);
        }
        let [_, _, _, products @ ..] = moments.total();
        products
    }
}

pub fn cases(cases: &mut Cases) {
    let rgb = cases.numbers(96, |bits| {
        [bits as u8, (bits >> 8) as u8, (bits >> 16) as u8]
    });
    cases.add("pack_rgb", [[0; 3]; 96], |k, i, out| {
        k.pack_rgb(&i.a[..96], out)
    });
    cases.add("unpack_rgb", [[0; 4]; 96], move |k, _, out| {
        k.unpack_rgb(&rgb, out)
    });
    for size in SIZES {
        let area = size * size;
        let components = [(); 3].map(|()| std::array::from_fn(|_| cases.random() as i32 >> 19));
        let colours = [(); 3].map(|()| [(); 3].map(|()| cases.random() as i32 >> 19));
        let (count, pixels) = (1 + cases.random() as usize % 3, cases.pixels(area));
        cases.add(
            format!("add_components {size}"),
            pixels,
            move |k, _, out| k.add_components(&components[..count], &colours, out),
        );
        cases.add(format!("component {size}"), vec![0.0; area], |k, i, out| {
            k.component(&i.a, &i.b, [0.3, -0.5, 0.8], out)
        });
        cases.returns(format!("moments {size}"), move |k, i| {
            k.moments(&i.a[..area])
        });
        cases.returns(format!("error_moments {size}"), move |k, i| {
            k.error_moments(&i.a[..area], &i.b)
        });
    }
}
