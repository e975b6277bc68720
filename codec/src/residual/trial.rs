//! Finds the best residual for one prediction of one leaf.

use super::{
    LARGEST, Leaf, Residual, Settings,
    axis::{Axis, Basis, Scatter},
    predictor::Predictor,
    quantise::Quantiser,
    syntax::LeafContexts,
    transform::{Kind, LARGEST_CHOICE, Transform},
};
use crate::{entropy::Meter, plane::Pixel, tools::Tool};

/// The least that a residual takes, and one of its components. Smaller errors are left alone.
const RESIDUAL_BITS: f32 = 12.0;
const COMPONENT_BITS: f32 = 8.0;

/// A way to code a leaf.
pub struct Trial {
    pub leaf: Leaf,
    /// Bits, and squared error at its worth in bits.
    pub cost: f32,
    pub bits: f32,
    pub basis: Basis,
    /// The prediction, until the winner is reconstructed.
    pub pixels: [Pixel; LARGEST],
    pub levels: [i32; 3 * LARGEST],
}

impl Default for Trial {
    fn default() -> Self {
        Self {
            leaf: Leaf::default(),
            cost: 0.0,
            bits: 0.0,
            basis: Basis([[0; 3]; 3]),
            pixels: [[0; 4]; _],
            levels: [0; _],
        }
    }
}

/// The working memory of trials.
pub struct Bench<'a> {
    settings: &'a Settings,
    quantiser: Quantiser,
    samples: [f32; LARGEST],
    coefficients: [[f32; LARGEST]; Transform::ALL.len()],
    levels: [i32; LARGEST],
}

impl<'a> Bench<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        let quantiser = Quantiser {
            kernels: settings.kernels,
            bits_per_error: settings.step.get().powi(2) / settings.lambda,
            searches: settings.tools.has(Tool::LevelSearch),
        };
        Self {
            settings,
            quantiser,
            samples: [0.0; _],
            coefficients: [[0.0; _]; _],
            levels: [0; _],
        }
    }

    /// Completes a trial whose `pixels` hold the prediction. No residual is sought if it looks
    /// unlikely to cost less than the `rival`.
    pub fn run(
        &mut self,
        meter: &Meter,
        contexts: &LeafContexts,
        predictor: Predictor,
        original: &[Pixel],
        rival: f32,
        trial: &mut Trial,
    ) {
        let Settings {
            kernels,
            lambda,
            step,
            time,
            ..
        } = *self.settings;
        let block = contexts.block;
        let prediction = &trial.pixels[..block.area()];
        let error = kernels.squared_error(original, prediction) as f32 / lambda;
        let naming = meter.price(|meter| contexts.code_predictor(meter, predictor))
            + if predictor.is_intra() {
                time.intra
            } else {
                0.0
            };
        let [bare, coded] = [false, true].map(|has| {
            naming
                + meter.price(|meter| contexts.code_has_residual(meter, predictor, has))
                + if has { time.residual } else { 0.0 }
        });
        (trial.leaf, trial.bits, trial.cost) = (
            Leaf {
                predictor,
                residual: None,
            },
            bare,
            bare + error,
        );
        if error < RESIDUAL_BITS || coded + COMPONENT_BITS > rival {
            return;
        }

        let scatter = Scatter::new(
            kernels
                .error_moments(original, prediction)
                .map(|sum| sum as f32 / lambda),
        );
        let (axis, basis) = self.choose_axis(meter, contexts, predictor, &scatter, prediction);
        let mut residual = Residual {
            axis,
            ..Residual::default()
        };
        let mut bits = coded + meter.price(|meter| contexts.code_axis(meter, predictor, axis));
        let mut benefit = 0.0;
        for index in 0..3 {
            let colour = basis.unit(index);
            let [absent, present] = [false, true].map(|has| {
                meter.price(|meter| contexts.code_has_levels(meter, &residual, index, has))
            });
            let mut best = (absent, 0.0);
            if scatter.along(colour) > COMPONENT_BITS {
                kernels.component(
                    original,
                    prediction,
                    colour.map(|value| value / step.get()),
                    &mut self.samples[..block.area()],
                );
                let undecided = residual.extents.iter().all(|extent| extent.is_empty());
                let (transforms, rough) = self.transforms(
                    meter,
                    contexts,
                    predictor,
                    (!undecided).then_some(residual.transform),
                );
                if index == 0
                    && bits + self.settings.effort.pessimism * rough > rival.min(trial.cost)
                {
                    return;
                }
                for transform in transforms.into_iter().flatten() {
                    let (component, levels) = Residual {
                        transform,
                        ..residual
                    }
                    .component(block, index, &mut trial.levels);
                    let found = self.quantiser.quantise(
                        meter,
                        &component,
                        &self.coefficients[transform as usize],
                        &mut self.levels,
                    );
                    let choosing = if undecided {
                        meter.price(|meter| contexts.code_transform(meter, predictor, transform))
                    } else {
                        0.0
                    };
                    let spent = present + choosing + found.bits;
                    if !found.extent.is_empty() && spent - found.benefit < best.0 - best.1 {
                        best = (spent, found.benefit);
                        (residual.transform, residual.extents[index]) = (transform, found.extent);
                        let used = found.extent.height * block.size;
                        levels[..used].copy_from_slice(&self.levels[..used]);
                    }
                }
            }
            bits += best.0;
            benefit += best.1;
        }
        if benefit > 0.0 && bits + error - benefit < trial.cost {
            (trial.leaf.residual, trial.basis, trial.bits, trial.cost) =
                (Some(residual), basis, bits, bits + error - benefit);
        }
    }

    /// The axis that leaves least in the second and third components, for its price.
    fn choose_axis(
        &self,
        meter: &Meter,
        contexts: &LeafContexts,
        predictor: Predictor,
        scatter: &Scatter,
        prediction: &[Pixel],
    ) -> (Axis, Basis) {
        // Small errors are left as they are; large ones can be coded for less than their worth.
        let knee = 8.0 * contexts.block.size as f32;
        let burden = |error: f32| error / (1.0 + error.max(0.0) / knee).sqrt();
        let mut best = (f32::MAX, Axis::Grey, Basis([[0; 3]; 3]));
        for rank in 0..if self.settings.tools.has(Tool::ColourAxes) {
            3
        } else {
            1
        } {
            let axis = match rank {
                0 => Axis::Grey,
                1 if best.0 > 1.0 => Axis::Predicted,
                _ if best.0 > 6.0 => Axis::fitted(scatter),
                _ => break,
            };
            let basis = axis.basis(self.settings.kernels, prediction);
            let (second, third) = (basis.unit(1), basis.unit(2));
            let cost = 0.7 * (burden(scatter.along(second)) + burden(scatter.along(third)))
                + meter.price(|meter| contexts.code_axis(meter, predictor, axis))
                + if rank == 0 {
                    0.0
                } else {
                    self.settings.time.axis
                };
            if cost < best.0 {
                best = (cost, axis, basis);
            }
        }
        (best.1, best.2)
    }

    /// Transforms the samples, and names the transforms that are worth quantising: the `settled`
    /// one if there is one, and otherwise the one or two whose coefficients look cheapest, with a
    /// guess at their cost.
    fn transforms(
        &mut self,
        meter: &Meter,
        contexts: &LeafContexts,
        predictor: Predictor,
        settled: Option<Transform>,
    ) -> ([Option<Transform>; 2], f32) {
        let (kernels, block) = (self.settings.kernels, contexts.block);
        let samples = &self.samples[..block.area()];
        if let Some(transform) = settled {
            kernels.forward_transform(
                block.size,
                transform,
                samples,
                &mut self.coefficients[transform as usize],
            );
            return ([settled, None], 0.0);
        }
        let choices = if (block.size > LARGEST_CHOICE && !contexts.largest_choose)
            || !self.settings.tools.has(Tool::Transforms)
        {
            1
        } else {
            Transform::ALL.len()
        };
        let mut ranked = [(f32::MAX, Transform::Cosine); 2];
        // The sine's shape suits only an error that grows away from the border.
        for &transform in Transform::ALL[..choices]
            .iter()
            .filter(|transform| predictor.is_intra() || **transform != Transform::Sine)
        {
            let coefficients = &mut self.coefficients[transform as usize][..block.area()];
            kernels.forward_transform(block.size, transform, samples, coefficients);
            let bits = meter.price(|meter| contexts.code_transform(meter, predictor, transform));
            // Scattered levels cost more than those that gather in a corner.
            let level_bits = 4.5
                + 0.5
                    * transform
                        .kinds()
                        .into_iter()
                        .filter(|kind| *kind == Kind::Identity)
                        .count() as f32;
            let cost =
                kernels.rough_cost(coefficients, self.quantiser.bits_per_error, level_bits, 1.5)
                    + bits;
            if cost < ranked[0].0 {
                ranked = [(cost, transform), ranked[0]];
            } else if cost < ranked[1].0 {
                ranked[1] = (cost, transform);
            }
        }
        (
            [
                Some(ranked[0].1),
                (ranked[1].0 < ranked[0].0 + self.settings.effort.transform_bits)
                    .then_some(ranked[1].1),
            ],
            ranked[0].0,
        )
    }
}
