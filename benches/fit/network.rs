//! The neural loop filter in floating point, and the gradient of its squared error.
//!
//! Planes have [`SIDE`] quads a row throughout. The quads that wrap around the end of a row never
//! reach the superblock's own, so a convolution is a few plain matrix products.

use std::ops::Range;

use farfield::codec::lab::training::{
    CHANNELS, Example, FRACTION_BITS, HALO, INPUTS, SIDE, WEIGHT_BITS,
};

use crate::matrix::{ROWS, Strided, multiply};

const ONE: f32 = (1 << FRACTION_BITS) as f32;
const WEIGHT_ONE: f32 = (1 << WEIGHT_BITS) as f32;
/// The pixels along a superblock.
const PIXELS: usize = 2 * (SIDE - 2 * HALO);

/// A convolution. Its parameters are weights by row, column, input and output, and then biases.
#[derive(Clone, Copy)]
pub struct Layer {
    pub side: usize,
    inputs: usize,
    first: usize,
}

impl Layer {
    pub fn weights(self) -> Range<usize> {
        self.first..self.first + self.side * self.side * self.inputs * CHANNELS
    }

    pub fn biases(self) -> Range<usize> {
        self.weights().end..self.weights().end + CHANNELS
    }

    /// How far its last tap is from its first, in quads.
    fn reach(self) -> usize {
        (self.side - 1) * (SIDE + 1)
    }

    fn convolve(self, weights: &[f32], input: &[f32], out: &mut [f32]) {
        for (row, weights) in weights.chunks_exact(weights.len() / self.side).enumerate() {
            multiply(
                Strided(&input[row * SIDE * self.inputs..], [self.inputs, 1]),
                weights,
                out,
            );
        }
    }

    /// Adds to the gradient of its weights, given the slopes at its output.
    fn learn(self, input: &[f32], slopes: &[f32], gradient: &mut [f32]) {
        let rows = gradient[self.weights()].chunks_exact_mut(self.weights().len() / self.side);
        for (row, weights) in rows.enumerate() {
            multiply(
                Strided(&input[row * SIDE * self.inputs..], [1, self.inputs]),
                slopes,
                weights,
            );
        }
    }
}

/// What a stage computed, for the sake of its gradient.
struct Stage {
    input: Vec<f32>,
    features: Vec<f32>,
    magnitudes: Vec<f32>,
    gates: Vec<f32>,
}

pub struct Network {
    /// Each stage's convolution and gate.
    pub stages: [[Layer; 2]; HALO],
    pub last: Layer,
    pub parameters: Vec<f32>,
}

impl Network {
    /// From the codec's file of weights.
    pub fn read(bytes: &[u8]) -> Self {
        let mut first = 0;
        let mut layer = |side, inputs| {
            let layer = Layer {
                side,
                inputs,
                first,
            };
            first = layer.biases().end;
            layer
        };
        let stages = std::array::from_fn(|i| {
            [
                layer(3, if i == 0 { INPUTS } else { CHANNELS }),
                layer(1, CHANNELS),
            ]
        });
        let last = layer(1, CHANNELS);
        let numbers = bytes
            .as_chunks()
            .0
            .iter()
            .map(|bytes| i16::from_le_bytes(*bytes));
        let mut parameters: Vec<f32> = numbers
            .map(|number| f32::from(number) / WEIGHT_ONE)
            .collect();
        parameters.resize(last.biases().end, 0.0);
        Self {
            stages,
            last,
            parameters,
        }
    }

    pub fn write(&self) -> Vec<u8> {
        let numbers = self
            .parameters
            .iter()
            .map(|value| (value * WEIGHT_ONE).round() as i16);
        numbers.flat_map(i16::to_le_bytes).collect()
    }

    /// Starts again from a network that does nearly nothing, and whose gates clip.
    pub fn forget(&mut self, random: &mut impl FnMut() -> f32) {
        self.parameters.fill(0.0);
        let starts = self
            .stages
            .iter()
            .flat_map(|[layer, gate]| [(*layer, 0.7, 0.0), (*gate, 0.3, 2.0)]);
        for (layer, gain, diagonal) in starts.chain([(self.last, 0.01, 0.0)]) {
            let range = gain * (3.0 * CHANNELS as f32 / layer.weights().len() as f32).sqrt();
            for (i, weight) in self.parameters[layer.weights()].iter_mut().enumerate() {
                *weight =
                    range * (2.0 * random() - 1.0) + diagonal * f32::from(i % (CHANNELS + 1) == 0);
            }
        }
    }

    fn apply(&self, layer: Layer, input: &[f32]) -> Vec<f32> {
        let mut out =
            self.parameters[layer.biases()].repeat(input.len() / layer.inputs - layer.reach());
        layer.convolve(&self.parameters[layer.weights()], input, &mut out);
        out
    }

    /// From the slopes at a layer's output to those at its input.
    fn backward(&self, layer: Layer, slopes: &[f32]) -> Vec<f32> {
        let taps = self.parameters[layer.weights()]
            .chunks_exact(CHANNELS * CHANNELS)
            .rev();
        let transpose = |tap: &[f32]| -> [f32; CHANNELS * CHANNELS] {
            std::array::from_fn(|i| tap[i % CHANNELS * CHANNELS + i / CHANNELS])
        };
        let turned: Vec<_> = taps.map(transpose).collect();
        let margin = vec![0.0; layer.reach() * CHANNELS];
        let mut out = vec![0.0; slopes.len() + margin.len()];
        layer.convolve(
            turned.as_flattened(),
            &[&margin, slopes, &margin].concat(),
            &mut out,
        );
        out
    }

    /// The stages, and the stream that leaves the last.
    fn forward(&self, example: &Example) -> (Vec<Stage>, Vec<f32>) {
        let mut stream: Vec<f32> = example
            .inputs
            .as_flattened()
            .iter()
            .map(|value| f32::from(*value) / ONE)
            .collect();
        stream.resize(stream.len() + 2 * ROWS * INPUTS, 0.0);
        let mut stages = Vec::new();
        for [layer, gate] in self.stages {
            let features = self.apply(layer, &stream);
            let magnitudes: Vec<f32> = features.iter().map(|value| value.abs()).collect();
            let gates = self.apply(gate, &magnitudes);
            let mut out: Vec<f32> = features
                .iter()
                .zip(&gates)
                .map(|(value, gate)| value / (1.0 + gate * gate))
                .collect();
            if !stages.is_empty() {
                add(&stream[(SIDE + 1) * CHANNELS..], &mut out);
            }
            let input = std::mem::replace(&mut stream, out);
            stages.push(Stage {
                input,
                features,
                magnitudes,
                gates,
            });
        }
        (stages, stream)
    }

    /// What is left of an example's error, laid out as the last layer's output.
    fn residue(&self, example: &Example, stream: &[f32]) -> Vec<f32> {
        let result = self.apply(self.last, stream);
        let mut residue = vec![0.0; result.len()];
        for (pixel, wanted) in example.error.iter().enumerate() {
            let (x, y) = (pixel % PIXELS, pixel / PIXELS);
            let i = CHANNELS * (y / 2 * SIDE + x / 2) + y % 2 * 2 + x % 2;
            residue[i] = result[i] - f32::from(*wanted) / ONE;
        }
        residue
    }

    /// An example's squared error before filtering, and after.
    pub fn errors(&self, example: &Example) -> [f32; 2] {
        let before = example
            .error
            .iter()
            .map(|error| (f32::from(*error) / ONE).powi(2));
        let after = self.residue(example, &self.forward(example).1);
        [before.sum(), after.iter().map(|error| error * error).sum()]
    }

    /// Only gates have biases, so that the network stays odd.
    pub fn gradient(&self, example: &Example) -> Vec<f32> {
        let (stages, stream) = self.forward(example);
        let (residue, mut gradient) = (
            self.residue(example, &stream),
            vec![0.0; self.parameters.len()],
        );
        self.last.learn(&stream, &residue, &mut gradient);
        let mut slopes = self.backward(self.last, &residue);
        for (i, ([layer, gate], stage)) in self.stages.into_iter().zip(&stages).enumerate().rev() {
            let values = || slopes.iter().zip(&stage.features).zip(&stage.gates);
            let at_gates = values().map(|((slope, value), gate)| {
                -2.0 * slope * value * gate / (1.0 + gate * gate).powi(2)
            });
            let at_gates: Vec<f32> = at_gates.collect();
            gate.learn(&stage.magnitudes, &at_gates, &mut gradient);
            at_gates
                .chunks(CHANNELS)
                .for_each(|slopes| add(slopes, &mut gradient[gate.biases()]));
            let mut at_features = self.backward(gate, &at_gates);
            for (out, ((slope, value), gate)) in at_features.iter_mut().zip(values()) {
                *out = *out * 1f32.copysign(*value) + slope / (1.0 + gate * gate);
            }
            layer.learn(&stage.input, &at_features, &mut gradient);
            if i > 0 {
                let mut below = self.backward(layer, &at_features);
                add(&slopes, &mut below[(SIDE + 1) * CHANNELS..]);
                slopes = below;
            }
        }
        gradient
    }
}

pub fn add(values: &[f32], sums: &mut [f32]) {
    sums.iter_mut()
        .zip(values)
        .for_each(|(sum, value)| *sum += value);
}
