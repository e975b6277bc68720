//! The layers of the neural loop filter, in 16-bit fixed point.

use crate::{
    lab::Cases,
    neural::network::{CHANNELS, FRACTION_BITS, INPUTS, Layer, Quad, SIDE, WEIGHT_BITS},
    reproject::nearest,
};

kernels! {
    fn convolve(layer: &Layer, input: &[i16], side: usize, out: &mut [Quad]); in vector,
    fn gate(features: &[i16], gates: &[i16], stream: &mut [i16]),
}

/// Fills the top left `side` by `side` quads. Both planes have [`SIDE`] quads a row.
#[inline(always)]
fn convolve(layer: &Layer, input: &[i16], side: usize, out: &mut [Quad]) {
    for quad in (0..side * side).map(|i| i / side * SIDE + i % side) {
        let mut sums = layer.biases;
        for (row, weights) in layer.rows().enumerate() {
            let pairs = input[(quad + row * SIDE) * layer.inputs..]
                .as_chunks::<2>()
                .0;
            for ([a, b], weights) in pairs.iter().zip(weights) {
                for (sum, [u, v]) in sums.iter_mut().zip(weights.as_chunks::<2>().0) {
                    let term =
                        (i32::from(*a) * i32::from(*u)).wrapping_add(i32::from(*b) * i32::from(*v));
                    *sum = sum.wrapping_add(term);
                }
            }
        }
        out[quad] =
            sums.map(|sum| (sum >> WEIGHT_BITS).clamp(i16::MIN.into(), i16::MAX.into()) as i16);
    }
}

/// Adds each feature to the stream, divided by one more than the square of its gate.
#[inline(always)]
fn gate(features: &[i16], gates: &[i16], stream: &mut [i16]) {
    const ONE: f32 = (1 << (2 * FRACTION_BITS)) as f32;
    for ((out, feature), gate) in stream.iter_mut().zip(features).zip(gates) {
        let passed = f32::from(*feature) * ONE / (ONE + f32::from(*gate) * f32::from(*gate));
        *out = out.saturating_add(nearest(passed) as i16);
    }
}

mod vector {
    use super::*;
    use crate::kernels::lanes::*;

    #[inline(always)]
    pub fn convolve(simd: Vectors, layer: &Layer, input: &[i16], side: usize, out: &mut [Quad]) {
        match (layer.inputs, layer.side) {
            (INPUTS, 3) => shaped::<INPUTS, { 3 * INPUTS / 2 }>(simd, layer, input, side, out),
            (CHANNELS, 3) => {
                shaped::<CHANNELS, { 3 * CHANNELS / 2 }>(simd, layer, input, side, out)
            }
            _ => shaped::<CHANNELS, { CHANNELS / 2 }>(simd, layer, input, side, out),
        }
    }

    /// Two quads at a time. A row of the kernel has `PAIRS` pairs of inputs.
    #[inline(always)]
    fn shaped<const DEPTH: usize, const PAIRS: usize>(
        simd: Vectors,
        layer: &Layer,
        input: &[i16],
        side: usize,
        out: &mut [Quad],
    ) {
        let biases = [
            Words::from_slice(simd, &layer.biases[..8]),
            Words::from_slice(simd, &layer.biases[8..]),
        ];
        for (y, out) in out.chunks_mut(SIDE).take(side).enumerate() {
            for (x, out) in (0..side).step_by(2).zip(out.as_chunks_mut::<2>().0) {
                let mut sums = [biases; 2];
                for (row, weights) in layer.weights.as_chunks::<PAIRS>().0.iter().enumerate() {
                    let pairs = &input[(x + (y + row) * SIDE) * DEPTH..].as_chunks::<2>().0
                        [..PAIRS + DEPTH / 2];
                    for (i, weights) in weights.iter().enumerate() {
                        let (low, high) = (
                            Shorts::from_slice(simd, &weights[..16]),
                            Shorts::from_slice(simd, &weights[16..]),
                        );
                        for (quad, sums) in sums.iter_mut().enumerate() {
                            let pair: Shorts =
                                Words::splat(simd, bytemuck::cast(pairs[i + quad * DEPTH / 2]))
                                    .bitcast();
                            sums[0] += pair.pairwise_dot_product(low);
                            sums[1] += pair.pairwise_dot_product(high);
                        }
                    }
                }
                for ([low, high], out) in sums.into_iter().zip(out) {
                    (low >> WEIGHT_BITS)
                        .saturating_narrow(high >> WEIGHT_BITS)
                        .store_array(out);
                }
            }
        }
    }
}

pub fn cases(cases: &mut Cases) {
    let mut numbers =
        |count: usize| cases.numbers(count, |bits| (bits as i32 >> (16 + bits % 12)) as i16);
    let (input, gates) = (numbers(SIDE * SIDE * INPUTS), numbers(SIDE * CHANNELS));
    let layers = [(3, INPUTS), (3, CHANNELS), (1, CHANNELS)].map(|(side, inputs)| {
        Layer::read(
            side,
            inputs,
            &mut numbers((side * side * inputs + 1) * CHANNELS).into_iter(),
        )
    });
    for layer in layers {
        let (name, input) = (
            format!("convolve {0}×{0}×{1}", layer.side, layer.inputs),
            input.clone(),
        );
        cases.add(name, vec![[0; CHANNELS]; 4 * SIDE], move |k, _, out| {
            k.convolve(&layer, &input, 4, out)
        });
    }
    cases.add("gate", gates.clone(), move |k, _, out| {
        k.gate(&input, &gates, out)
    });
}
