//! Trains the network by Adam, with each convolution's step made orthogonal as in Muon (Jordan and
//! others, 2024). That reaches a given error in a fraction of the steps.

use farfield::codec::lab::training::{CHANNELS, Example};
use rayon::prelude::*;

use crate::{
    matrix::orthogonalise,
    network::{Network, add},
};

const BATCH: usize = 8;
/// The rate of learning rises to this over the first steps, and then falls to nothing.
const RATE: f32 = 0.003;
const WARM_UP: f32 = 200.0;
/// Gates have larger weights than the rest.
const GATE_RATE: f32 = 4.0;

pub fn train(
    network: &mut Network,
    examples: &[Example],
    steps: usize,
    random: &mut impl FnMut() -> f32,
) {
    let mut moments = vec![[0.0f32; 2]; network.parameters.len()];
    for step in 1..=steps {
        let batch = [(); BATCH]
            .map(|()| &examples[(random() * examples.len() as f32) as usize % examples.len()]);
        let gradients: Vec<_> = batch
            .par_iter()
            .map(|example| network.gradient(example))
            .collect();
        let mut change = vec![0.0; moments.len()];
        gradients
            .iter()
            .for_each(|gradient| add(gradient, &mut change));

        let [quick, slow] = [0.9f32, 0.99].map(|decay| 1.0 - decay.powi(step as i32));
        for (change, [mean, square]) in change.iter_mut().zip(&mut moments) {
            *mean += 0.1 * (*change - *mean);
            *square += 0.01 * (*change * *change - *square);
            *change = *mean / quick / ((*square / slow).sqrt() + 1e-6);
        }
        for [layer, gate] in network.stages {
            let weights = &mut change[layer.weights()];
            let scale = 0.25 * ((weights.len() / CHANNELS) as f32).sqrt();
            orthogonalise(weights);
            weights.iter_mut().for_each(|change| *change *= scale);
            change[gate.weights().start..gate.biases().end]
                .iter_mut()
                .for_each(|change| *change *= GATE_RATE);
        }
        let rate = RATE * (step as f32 / WARM_UP).min(1.0) * (1.0 - step as f32 / steps as f32);
        for (parameter, change) in network.parameters.iter_mut().zip(change) {
            // The codec's weights have 16 bits.
            *parameter = (*parameter - rate * change).clamp(-15.9, 15.9);
        }
    }
}

/// The decibels that filtering gains, where it gains.
pub fn gain(network: &Network, examples: &[Example]) -> f32 {
    let errors: Vec<_> = examples
        .par_iter()
        .map(|example| network.errors(example))
        .collect();
    let sum = |error: fn(&[f32; 2]) -> f32| errors.iter().map(error).sum::<f32>();
    10.0 * (sum(|[before, _]| *before) / sum(|[before, after]| before.min(*after))).log10()
}
