//! The network: four stages of a 3×3 convolution and a gate, and a layer that reads the result.
//!
//! A gate is a simplified divisive normalisation (Ballé, Laparra and Simoncelli, 2016). Like the
//! right answer, it is odd in its input, so no weight is spent on learning dark and light edges
//! apart. With so few weights, that gains ten times as much as rectifiers do.

use std::sync::LazyLock;

use crate::{kernels::Kernels, plane::SUPERBLOCK};

/// The inputs of a quad of 2×2 pixels.
pub const INPUTS: usize = 24;
/// The outputs of every layer.
pub const CHANNELS: usize = 16;
/// The stages, and so the quads around a superblock that the network looks at.
pub const HALO: usize = 4;
/// The quads along a superblock and its surroundings.
pub const SIDE: usize = SUPERBLOCK / 2 + 2 * HALO;
/// The bits that values have below 1.
pub const FRACTION_BITS: u32 = 8;
/// The bits that weights have below 1.
pub const WEIGHT_BITS: u32 = 11;

pub type Quad = [i16; CHANNELS];

/// A convolution.
pub struct Layer {
    pub side: usize,
    pub inputs: usize,
    /// By row, column and pair of inputs: that pair's weights in each output.
    pub weights: Vec<[i16; 2 * CHANNELS]>,
    /// With the half that rounds a sum.
    pub biases: [i32; CHANNELS],
}

impl Layer {
    /// Takes weights by row, column, input and output, and then the biases.
    pub fn read(side: usize, inputs: usize, numbers: &mut impl Iterator<Item = i16>) -> Self {
        let mut quad = || -> Quad { std::array::from_fn(|_| numbers.next().unwrap_or(0)) };
        let pair = |_| {
            let pair = [quad(), quad()];
            std::array::from_fn(|i| pair[i % 2][i / 2])
        };
        let weights = (0..side * side * inputs / 2).map(pair).collect();
        let biases =
            quad().map(|bias| (i32::from(bias) << FRACTION_BITS) + (1 << (WEIGHT_BITS - 1)));
        Self {
            side,
            inputs,
            weights,
            biases,
        }
    }

    #[inline(always)]
    pub fn rows(&self) -> impl Iterator<Item = &[[i16; 2 * CHANNELS]]> {
        self.weights.chunks_exact(self.weights.len() / self.side)
    }
}

/// Little-endian `i16`s, layer after layer. `cargo bench --bench fit` writes the file.
pub const WEIGHTS: &[u8] = include_bytes!("weights.bin");

/// The stages' layers in pairs, and the last one.
static LAYERS: LazyLock<Vec<Layer>> = LazyLock::new(|| {
    let numbers = &mut WEIGHTS
        .as_chunks()
        .0
        .iter()
        .map(|bytes| i16::from_le_bytes(*bytes));
    let layer = |i: usize| match i {
        0 => Layer::read(3, INPUTS, numbers),
        _ if i.is_multiple_of(2) && i < 2 * HALO => Layer::read(3, CHANNELS, numbers),
        _ => Layer::read(1, CHANNELS, numbers),
    };
    (0..=2 * HALO).map(layer).collect()
});

/// The network's working memory.
pub struct Network {
    stream: Vec<Quad>,
    features: Vec<Quad>,
    magnitudes: Vec<Quad>,
    gates: Vec<Quad>,
}

impl Default for Network {
    fn default() -> Self {
        let [stream, features, magnitudes, gates] =
            [(); 4].map(|()| vec![[0; CHANNELS]; SIDE * SIDE]);
        Self {
            stream,
            features,
            magnitudes,
            gates,
        }
    }
}

impl Network {
    /// The superblock's rows of quads. A quad's first four channels correct its pixels.
    pub fn run(&mut self, kernels: Kernels, inputs: &[i16]) -> impl Iterator<Item = &[Quad]> {
        let (stages, last) = LAYERS.as_chunks::<2>();
        self.stream.fill([0; CHANNELS]);
        // The stream stays in place, while the part of it that is right shrinks from all sides.
        let corner = |stage: usize| stage * (SIDE + 1);
        for (stage, [layer, gate]) in stages.iter().enumerate() {
            let input = if stage == 0 {
                inputs
            } else {
                self.stream[corner(stage)..].as_flattened()
            };
            let side = SIDE - 2 * (stage + 1);
            kernels.convolve(layer, input, side, &mut self.features);
            let pairs = self.magnitudes[..side * SIDE]
                .as_flattened_mut()
                .iter_mut()
                .zip(self.features.as_flattened());
            kernels.vectorize(
                #[inline(always)]
                || pairs.for_each(|(out, feature)| *out = feature.saturating_abs()),
            );
            kernels.convolve(gate, self.magnitudes.as_flattened(), side, &mut self.gates);
            for row in (0..side * SIDE).step_by(SIDE) {
                let stream = self.stream[corner(stage + 1) + row..][..side].as_flattened_mut();
                kernels.gate(
                    self.features[row..].as_flattened(),
                    self.gates[row..].as_flattened(),
                    stream,
                );
            }
        }
        let side = SIDE - 2 * HALO;
        kernels.convolve(
            &last[0],
            self.stream[corner(HALO)..].as_flattened(),
            side,
            &mut self.features,
        );
        self.features
            .chunks(SIDE)
            .take(side)
            .map(move |row| &row[..side])
    }
}
