//! A non-linear Wiener filter that the encoder fits to each frame.
//!
//! Each pixel gains a weighted sum of its differences from its neighbours, each difference clipped
//! first. Tightly clipped taps smooth ringing and leave edges alone; loosely clipped ones can
//! sharpen what warping has blurred.

use crate::{
    entropy::{
        Coder, Meter, Model,
        contexts::{RESTORE_ON, RESTORE_TAP},
    },
    header::Header,
    kernels::{
        Kernels,
        restore::{FAR_TAPS, SAMPLED_ROWS, TAPS, Taps, WEIGHT_BITS},
    },
    plane::{Block, Pixel, Plane, SUPERBLOCK},
    residual::Step,
    time_costs::TimeCosts,
    tools::Tool,
};

/// A frame's filter.
#[derive(Clone, Default)]
pub struct Filter {
    weights: [i8; TAPS],
    /// For each superblock, whether it is filtered. Empty if none is.
    applies: Vec<bool>,
}

fn taps(step: Step, weights: [i8; TAPS]) -> Taps {
    Taps {
        weights,
        tight: (step.sixteenths() >> 6).clamp(1, 63) as i8,
    }
}

impl Filter {
    pub fn code(&self, coder: &mut impl Coder, picture: &Plane<Pixel>) -> Self {
        let weights = self.weights.map(|weight| {
            coder
                .signed(RESTORE_TAP.row([]), weight.into())
                .clamp(-31, 31) as i8
        });
        let canvas = picture.canvas();
        let mut applies = Vec::new();
        for i in 0..if weights == [0; TAPS] {
            0
        } else {
            canvas.blocks(SUPERBLOCK).count()
        } {
            let context = RESTORE_ON.at([neighbours(&applies, canvas.width / SUPERBLOCK)]);
            applies.push(coder.flag(context, self.applies.get(i) == Some(&true)));
        }
        Self { weights, applies }
    }

    /// `picture` must have been extended, since the taps reach past its sides.
    pub fn apply(&self, kernels: Kernels, step: Step, picture: &mut Plane<Pixel>) {
        // Output waits until the row of superblocks below has read its input.
        let mut waiting: std::collections::VecDeque<(Block, [Pixel; SUPERBLOCK * SUPERBLOCK])> =
            Default::default();
        let taps = taps(step, self.weights);
        for (block, _) in picture
            .canvas()
            .blocks(SUPERBLOCK)
            .zip(&self.applies)
            .filter(|(_, applies)| **applies)
        {
            while let Some((done, pixels)) = waiting
                .front()
                .filter(|(done, _)| (done.y + SUPERBLOCK, done.x + SUPERBLOCK) < (block.y, block.x))
            {
                picture.write(*done, pixels);
                waiting.pop_front();
            }
            kernels.restore(
                picture,
                block,
                &taps,
                &mut waiting.push_back_mut((block, [[0; 4]; _])).1,
            );
        }
        for (done, pixels) in &waiting {
            picture.write(*done, pixels);
        }
    }

    /// Fits the weights by least squares, and keeps the filter where it pays.
    pub fn fit(
        kernels: Kernels,
        model: &Model,
        header: &Header,
        lambda: f32,
        original: &Plane<Pixel>,
        picture: &Plane<Pixel>,
    ) -> Self {
        let (canvas, step) = (picture.canvas(), header.step);
        let sums: Vec<_> = canvas
            .blocks(SUPERBLOCK)
            .map(|block| kernels.restore_sums(original, picture, block, &taps(step, [0; TAPS])))
            .collect();
        let mut filter = Self {
            weights: [0; TAPS],
            applies: vec![true; sums.len()],
        };
        let mut benefit = 0.0;
        for _ in 0..2 {
            let mut total = [[0.0; TAPS + 1]; TAPS];
            for (sums, _) in sums
                .iter()
                .zip(&filter.applies)
                .filter(|(_, applies)| **applies)
            {
                total
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(sums.as_flattened())
                    .for_each(|(total, sum)| *total += f64::from(*sum));
            }
            if header.has(Tool::TimeCosts) {
                total[FAR_TAPS].fill([0.0; _]);
            }
            filter.weights = solve(&total);
            filter.applies.clear();
            benefit = 0.0;
            for sums in &sums {
                let gain = gain(sums, filter.weights) * SAMPLED_ROWS as f32 / lambda;
                let context =
                    RESTORE_ON.at([neighbours(&filter.applies, canvas.width / SUPERBLOCK)]);
                let [off, on] = [false, true]
                    .map(|on| Meter::new(model).price(|meter| meter.flag(context, on)));
                let applies = gain > on - off + TimeCosts::of(header.tools).restoration;
                benefit += if applies { gain } else { 0.0 };
                filter.applies.push(applies);
            }
        }
        if benefit > Meter::new(model).price(|meter| filter.code(meter, picture)) {
            filter
        } else {
            Self::default()
        }
    }
}

/// How many of the superblocks to the left of and above the next one are filtered.
fn neighbours(applies: &[bool], columns: usize) -> usize {
    let index = applies.len();
    usize::from(!index.is_multiple_of(columns) && applies[index - 1])
        + usize::from(index >= columns && applies[index - columns])
}

/// The squared error that weights remove, given normal equations.
fn gain(sums: &[[i32; TAPS + 1]; TAPS], weights: [i8; TAPS]) -> f32 {
    let weights = weights.map(|weight| f32::from(weight) / (1 << WEIGHT_BITS) as f32);
    let row = |(sums, weight): (&[i32; TAPS + 1], f32)| {
        weight
            * (2.0 * sums[TAPS] as f32
                - sums
                    .iter()
                    .zip(weights)
                    .map(|(sum, other)| *sum as f32 * other)
                    .sum::<f32>())
    };
    sums.iter().zip(weights).map(row).sum()
}

/// Solves normal equations by relaxation, the last rounds in whole weights.
fn solve(sums: &[[f64; TAPS + 1]; TAPS]) -> [i8; TAPS] {
    const ROUNDS: usize = 60;
    let mut weights = [0.0; TAPS];
    for round in 0..ROUNDS {
        for (i, row) in sums.iter().enumerate().filter(|(i, row)| row[*i] > 0.0) {
            let left = row[TAPS] * f64::from(1 << WEIGHT_BITS)
                - row
                    .iter()
                    .zip(weights)
                    .map(|(sum, weight)| sum * weight)
                    .sum::<f64>();
            let weight = (weights[i] + left / row[i]).clamp(-31.0, 31.0);
            weights[i] = if round + 3 < ROUNDS {
                weight
            } else {
                weight.round()
            };
        }
    }
    weights.map(|weight| weight as i8)
}
