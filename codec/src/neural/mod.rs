//! The neural loop filter.
//!
//! Most of a well predicted frame has no residual, so its error is that of its references: their
//! aliasing, their ringing, and ghosts where a depth edge is out of place. A small [`network`]
//! that sees each cell's picture beside the reconstruction removes much of that.

pub mod features;
pub mod network;

use crate::{
    entropy::{
        Coder, Meter, Model,
        contexts::{NEURAL_ON, NEURAL_STRENGTH},
    },
    kernels::Kernels,
    motion::Picture,
    plane::{Block, Pixel, Plane, SUPERBLOCK},
    residual::{LARGEST, Step, axis::Basis, grid::Grid},
};
use features::Features;
use network::{FRACTION_BITS, Network};

/// A strength is in parts of two to this power, and less than twice that.
const STRENGTH_BITS: u32 = 3;
/// The encoder leaves a component alone if its squared error is below this many steps.
const LEAST_ERROR: f32 = 3.0;
/// The bits that running the network once must save, for the sake of the decoder's time.
const TIME_BITS: f32 = 0.5;

/// What the filter works on.
#[derive(Clone, Copy)]
pub struct Unfiltered<'a> {
    kernels: Kernels,
    step: Step,
    picture: &'a Picture,
    leaves: &'a Grid,
}

/// The network's result for one component, pixel by pixel.
type Correction = [i16; LARGEST];

/// A frame's filter.
#[derive(Default)]
pub struct Filter {
    /// 0 turns it off.
    strength: u32,
    /// For each superblock, a bit for each component that is filtered.
    components: Vec<u8>,
}

/// What the network says of one superblock.
pub struct Corrections {
    basis: Basis,
    components: [Option<Box<Correction>>; 3],
}

impl<'a> Unfiltered<'a> {
    pub fn new(kernels: Kernels, step: Step, picture: &'a mut Picture, leaves: &'a Grid) -> Self {
        let canvas = picture.colour.canvas();
        picture.colour.extend(canvas.width, canvas.height);
        Self {
            kernels,
            step,
            picture,
            leaves,
        }
    }

    fn blocks(&self) -> impl Iterator<Item = Block> + use<> {
        self.picture.colour.canvas().blocks(SUPERBLOCK)
    }

    fn features(&self, block: Block) -> Features {
        Features::new(self.kernels, self.step, self.picture, self.leaves, block)
    }

    fn correction(
        &self,
        network: &mut Network,
        features: &mut Features,
        component: usize,
    ) -> Box<Correction> {
        let mut correction = Box::new([0; LARGEST]);
        let rows = network.run(
            self.kernels,
            features.inputs(self.kernels, component).as_flattened(),
        );
        for (quads, out) in rows.zip(correction.as_chunks_mut::<{ 2 * SUPERBLOCK }>().0) {
            for (x, &[a, b, c, d, ..]) in (0..).step_by(2).zip(quads) {
                [
                    out[x],
                    out[x + 1],
                    out[SUPERBLOCK + x],
                    out[SUPERBLOCK + x + 1],
                ] = [a, b, c, d];
            }
        }
        correction
    }
}

impl Filter {
    pub fn code(&self, coder: &mut impl Coder, frame: &Unfiltered) -> Self {
        let most = (2 << STRENGTH_BITS) - 1;
        let mut coded = Self {
            strength: coder.unary(NEURAL_STRENGTH.row([]), most, self.strength),
            components: Vec::new(),
        };
        for (i, block) in frame.blocks().enumerate().filter(|_| coded.strength > 0) {
            let (wanted, mut bits) = (self.components.get(i).copied().unwrap_or(0), 0);
            for component in 0..3 {
                let context = coded.context(frame, block, component, bits);
                bits |= u8::from(coder.flag(context, wanted >> component & 1 != 0)) << component;
            }
            coded.components.push(bits);
        }
        coded
    }

    /// For the superblock after those that this holds, given the `bits` of its earlier components.
    fn context(&self, frame: &Unfiltered, block: Block, component: usize, bits: u8) -> usize {
        let (index, columns) = (
            self.components.len(),
            frame.picture.colour.canvas().width / SUPERBLOCK,
        );
        let is_on = |exists: bool, back: usize| {
            usize::from(exists && self.components[index - back] >> component & 1 != 0)
        };
        let activity: u32 = frame
            .kernels
            .activity(&frame.picture.colour, block)
            .as_flattened()
            .iter()
            .map(|sum| u32::from(*sum))
            .sum();
        let contrast = (activity / frame.step.sixteenths() as u32 + 1).ilog2() as usize;
        let earlier = usize::from(bits << 1 >> component & 1);
        NEURAL_ON.at([
            component,
            earlier,
            is_on(block.x > 0, 1) + is_on(block.y > 0, columns),
            contrast.saturating_sub(2).min(5),
        ])
    }

    /// Runs the network where the filter is on.
    pub fn corrections(&self, frame: &Unfiltered) -> Vec<Option<Corrections>> {
        let mut network = Network::default();
        let superblock = |(block, bits): (Block, &u8)| {
            let mut features = (*bits != 0).then(|| frame.features(block))?;
            let component = |i: usize| {
                (bits >> i & 1 != 0).then(|| frame.correction(&mut network, &mut features, i))
            };
            let components = [0, 1, 2].map(component);
            Some(Corrections {
                basis: features.basis,
                components,
            })
        };
        frame
            .blocks()
            .zip(&self.components)
            .map(superblock)
            .collect()
    }

    pub fn apply(
        &self,
        kernels: Kernels,
        step: Step,
        corrections: &[Option<Corrections>],
        picture: &mut Plane<Pixel>,
    ) {
        let (mut components, mut pixels) = ([[0; LARGEST]; 3], [[0; 4]; LARGEST]);
        let (scale, shift) = (
            step.sixteenths() * self.strength as i32,
            FRACTION_BITS + STRENGTH_BITS,
        );
        for (block, corrections) in picture.canvas().blocks(SUPERBLOCK).zip(corrections) {
            let Some(corrections) = corrections else {
                continue;
            };
            let (mut colours, mut count) = ([[0; 3]; 3], 0);
            for (correction, colour) in corrections.components.iter().zip(corrections.basis.0) {
                let Some(correction) = correction else {
                    continue;
                };
                for (out, value) in components[count].iter_mut().zip(correction.iter()) {
                    *out = i32::from(*value)
                        .wrapping_mul(scale)
                        .wrapping_add(1 << (shift - 1))
                        >> shift;
                }
                colours[count] = colour;
                count += 1;
            }
            picture.read(block, &mut pixels);
            kernels.add_components(&components[..count], &colours, &mut pixels);
            picture.write(block, &pixels);
        }
    }

    /// Finds the best strength, and keeps the filter where it pays.
    pub fn fit(
        frame: &Unfiltered,
        model: &Model,
        lambda: f32,
        original: &Plane<Pixel>,
    ) -> (Self, Vec<Option<Corrections>>) {
        const SQUARED_STEP: f32 = (1 << (2 * FRACTION_BITS)) as f32;
        let mut network = Network::default();
        // The correction's products with the error and with itself, in squared steps.
        let mut trial = |block: Block| {
            let (mut features, mut products) = (frame.features(block), [[0.0; 2]; 3]);
            let components = [0, 1, 2].map(|component| {
                let error = features.error(component, original, block);
                (dot(&error, &error) > LEAST_ERROR * SQUARED_STEP).then(|| {
                    let correction = frame.correction(&mut network, &mut features, component);
                    products[component] =
                        [&error, &*correction].map(|other| dot(&correction, other) / SQUARED_STEP);
                    correction
                })
            });
            (
                Corrections {
                    basis: features.basis,
                    components,
                },
                products,
            )
        };
        let trials: Vec<_> = frame.blocks().map(&mut trial).collect();
        let useful = trials
            .iter()
            .flat_map(|(_, products)| products)
            .filter(|[along, own]| *along > 0.25 * own);
        let [along, own] = useful.fold([0.0, f32::MIN_POSITIVE], |sums, products| {
            [sums[0] + products[0], sums[1] + products[1]]
        });
        let strength = ((along / own * (1 << STRENGTH_BITS) as f32 + 0.5) as u32)
            .min((2 << STRENGTH_BITS) - 1);
        let (share, worth) = (
            strength as f32 / (1 << STRENGTH_BITS) as f32,
            frame.step.get().powi(2) / lambda,
        );

        let (mut filter, mut kept) = (
            Self {
                strength,
                components: Vec::new(),
            },
            Vec::new(),
        );
        for (block, (mut corrections, products)) in frame.blocks().zip(trials) {
            let mut bits = 0;
            for (component, [along, own]) in products.into_iter().enumerate() {
                let context = filter.context(frame, block, component, bits);
                let [off, on] = [false, true]
                    .map(|on| Meter::new(model).price(|meter| meter.flag(context, on)));
                let pays =
                    worth * share * (2.0 * along - share * own) > (on - off + TIME_BITS).max(0.0);
                corrections.components[component].take_if(|_| !pays);
                bits |= u8::from(pays) << component;
            }
            filter.components.push(bits);
            kept.push((bits != 0).then_some(corrections));
        }
        if kept.iter().all(Option::is_none) {
            filter = Self::default();
        }
        (filter, kept)
    }
}

fn dot(a: &Correction, b: &Correction) -> f32 {
    a.iter()
        .zip(b)
        .map(|(a, b)| i64::from(i32::from(*a) * i32::from(*b)))
        .sum::<i64>() as f32
}
