//! What the network is shown of a superblock: one colour component, in quads of 2×2 pixels.
//!
//! Every input is a difference, in quantiser steps. So one network serves all colours, levels of
//! brightness and qualities.

use super::network::{FRACTION_BITS, HALO, INPUTS, SIDE};
use crate::{
    kernels::Kernels,
    motion::Picture,
    plane::{Block, Pixel, Plane, SUPERBLOCK},
    reproject::nearest,
    residual::{
        LARGEST, Step,
        axis::{Axis, Basis},
        grid::Grid,
    },
};

/// The pixels that the quads cover, and one quad more to the right and below.
const WINDOW: usize = 2 * (SIDE + 1);
const ONE: f32 = (1 << FRACTION_BITS) as f32;

type Window<T> = [[T; WINDOW]; WINDOW];
pub type Inputs = [[i16; INPUTS]; SIDE * SIDE];

/// The surroundings of one superblock.
pub struct Features {
    /// The reconstruction, and then each hypothesis.
    windows: Vec<Window<Pixel>>,
    /// The components of the superblock's own colours.
    pub basis: Basis,
    step: f32,
    inputs: Box<Inputs>,
}

impl Features {
    pub fn new(
        kernels: Kernels,
        step: Step,
        picture: &Picture,
        leaves: &Grid,
        block: Block,
    ) -> Self {
        let canvas = picture.colour.canvas();
        let place = |start: usize, side: usize| -> [usize; WINDOW] {
            std::array::from_fn(|i| (start + i).saturating_sub(2 * HALO).min(side - 1))
        };
        let (columns, rows) = (place(block.x, canvas.width), place(block.y, canvas.height));
        let window = |plane: &Plane<Pixel>| {
            rows.map(|y| match plane.span(0, y, canvas.width) {
                row if columns[WINDOW - 1] - columns[0] == WINDOW - 1 => {
                    *row[columns[0]..].first_chunk().expect("it is inside")
                }
                row => columns.map(|x| row[x]),
            })
        };
        let mut inputs = Box::new([[0; INPUTS]; SIDE * SIDE]);
        for (i, [.., coded, intra]) in inputs.iter_mut().enumerate() {
            let unit = leaves.at(columns[2 * (i % SIDE)], rows[2 * (i / SIDE)]);
            [*coded, *intra] =
                [unit.coded, unit.predictor.is_intra()].map(|is| i16::from(is) << FRACTION_BITS);
        }
        let mut pixels = [[0; 4]; LARGEST];
        picture.colour.read(block, &mut pixels);
        Self {
            windows: [&picture.colour]
                .into_iter()
                .chain(&picture.hypotheses)
                .map(window)
                .collect(),
            basis: Axis::Predicted.basis(kernels, &pixels),
            step: step.get(),
            inputs,
        }
    }

    /// A component's colour, scaled so that a step along it is the network's 1.
    fn measure(&self, component: usize) -> [f32; 3] {
        self.basis
            .unit(component)
            .map(|channel| channel * (ONE / self.step))
    }

    /// The first component guides the others, and the second guides it.
    pub fn inputs(&mut self, kernels: Kernels, component: usize) -> &Inputs {
        let (own, guide) = (
            self.measure(component),
            self.measure(usize::from(component == 0)),
        );
        let (windows, inputs) = (&self.windows, &mut self.inputs);
        kernels.vectorize(
            #[inline(always)]
            || {
                let mut values = [[0; WINDOW]; WINDOW];
                project(&windows[0], guide, &mut values);
                put_shape(&values, 5, inputs);
                project(&windows[0], own, &mut values);
                put_shape(&values, 0, inputs);
                let mut other = [[0; WINDOW]; WINDOW];
                for (cell, window) in windows[1..].iter().enumerate() {
                    project(window, own, &mut other);
                    for (i, inputs) in inputs.iter_mut().enumerate() {
                        let (own, other) = (
                            pixels_of(&values, i % SIDE, i / SIDE),
                            pixels_of(&other, i % SIDE, i / SIDE),
                        );
                        for pixel in 0..4 {
                            inputs[10 + 4 * cell + pixel] = saturate(other[pixel] - own[pixel]);
                        }
                    }
                }
            },
        );
        &self.inputs
    }

    /// What the network should give, pixel by pixel.
    pub fn error(&self, component: usize, original: &Plane<Pixel>, block: Block) -> [i16; LARGEST] {
        let (colour, mut error) = (self.measure(component), [0; LARGEST]);
        let rows = original.rows(block).zip(&self.windows[0][2 * HALO..]);
        for (error, (original, found)) in error.chunks_exact_mut(SUPERBLOCK).zip(rows) {
            for ((error, original), found) in error.iter_mut().zip(original).zip(&found[2 * HALO..])
            {
                *error = saturate(nearest(along(*original, colour) - along(*found, colour)));
            }
        }
        error
    }
}

#[inline(always)]
fn along(pixel: Pixel, [red, green, blue]: [f32; 3]) -> f32 {
    let channel = |shift: u32| (i32::from_le_bytes(pixel) >> shift & 255) as f32;
    channel(0) * red + channel(8) * green + channel(16) * blue
}

#[inline(always)]
fn project(window: &Window<Pixel>, colour: [f32; 3], out: &mut Window<i32>) {
    for (out, pixel) in out.as_flattened_mut().iter_mut().zip(window.as_flattened()) {
        *out = nearest(along(*pixel, colour));
    }
}

#[inline(always)]
fn pixels_of(values: &Window<i32>, x: usize, y: usize) -> [i32; 4] {
    let (upper, lower) = (&values[2 * y], &values[2 * y + 1]);
    [
        upper[2 * x],
        upper[2 * x + 1],
        lower[2 * x],
        lower[2 * x + 1],
    ]
}

#[inline(always)]
fn saturate(value: i32) -> i16 {
    value.clamp(i16::MIN.into(), i16::MAX.into()) as i16
}

/// Five inputs: a quad's Haar details, and how its mean differs from the next quads'.
#[inline(always)]
fn put_shape(values: &Window<i32>, first: usize, inputs: &mut Inputs) {
    for (y, row) in inputs.as_chunks_mut::<SIDE>().0.iter_mut().enumerate() {
        for (x, inputs) in row.iter_mut().enumerate() {
            let [a, b, c, d] = pixels_of(values, x, y);
            let rise = |[e, f, g, h]: [i32; 4]| (e + f + g + h - a - b - c - d) >> 2;
            let shape = [
                (b - a + d - c) >> 1,
                (c - a + d - b) >> 1,
                (a - b + d - c) >> 1,
                rise(pixels_of(values, x + 1, y)),
                rise(pixels_of(values, x, y + 1)),
            ];
            for (input, value) in inputs[first..first + 5].iter_mut().zip(shape) {
                *input = saturate(value);
            }
        }
    }
}
