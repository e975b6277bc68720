//! Prediction of a leaf from the decoded pixels along its left and upper sides.

use super::UNIT;
use crate::{
    kernels::Kernels,
    plane::{Block, Pixel, Plane, SUPERBLOCK, for_size},
};

/// How many directions there are.
pub const DIRECTIONS: u8 = 64;
/// The direction that copies the left column across.
pub const HORIZONTAL: u8 = 16;
/// The direction that copies the upper row down.
pub const VERTICAL: u8 = 48;

/// Thirty-seconds of a pixel for each row, by distance from horizontal or vertical. Buildings
/// have many edges that are nearly level or plumb, so the steps are finest there.
const SLOPES: [i32; 17] = [0, 1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 23, 26, 29, 32];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntraMode {
    /// The mean of both sides.
    Flat,
    /// A gradient between the sides.
    Smooth,
    /// Clockwise from the lower left (0), through the upper left (32), to nearly the upper right.
    Direction(u8),
}

/// The pixels around a leaf: each side starts at the shared corner and runs twice the leaf's length.
pub struct Border {
    size: usize,
    left: Side,
    above: Side,
}

type Side = [Pixel; 2 * SUPERBLOCK + 1];

impl Default for Border {
    fn default() -> Self {
        Self {
            size: UNIT,
            left: [[0; 4]; _],
            above: [[0; 4]; _],
        }
    }
}

impl Border {
    /// Takes the pixels around a leaf. Those outside the canvas or not yet decoded repeat the
    /// nearest one that is neither.
    pub fn gather(&mut self, picture: &Plane<Pixel>, block: Block) {
        let Block { x, y, size } = block;
        let canvas = picture.canvas();
        let (origin, stride) = (canvas.index(x, y), canvas.stride());
        let corner = if x + y == 0 {
            [128, 128, 128, 255]
        } else {
            picture[origin - usize::from(x > 0) - stride * usize::from(y > 0)]
        };
        (self.size, self.left[0], self.above[0]) = (size, corner, corner);
        let decoded = |column, row| {
            column < canvas.width
                && row < canvas.height
                && coding_order(column, row) < coding_order(x, y)
        };
        for_size!(size, N => {
            let (near, far) = self.above[1..].split_at_mut(N);
            near.copy_from_slice(&if y > 0 { *picture.run::<N>(origin - stride) } else { [corner; N] });
            let goes_on = y > 0 && decoded(x + N, y - 1);
            far[..N].copy_from_slice(&if goes_on { *picture.run::<N>(origin - stride + N) } else { [near[N - 1]; N] });

            let column = |first: usize, side: &mut [Pixel]| {
                let pixels = &picture.samples()[first..][..=(N - 1) * stride];
                side[..N].iter_mut().enumerate().for_each(|(row, pixel)| *pixel = pixels[row * stride]);
            };
            let (near, far) = self.left[1..].split_at_mut(N);
            if x > 0 { column(origin - 1, near) } else { near.fill(corner) }
            if x > 0 && decoded(x - 1, y + N) { column(origin - 1 + N * stride, far) } else { far[..N].fill(near[N - 1]) }
        });
    }

    pub fn predict(&self, kernels: Kernels, mode: IntraMode, out: &mut [Pixel]) {
        match mode {
            IntraMode::Flat => out.fill(self.mean()),
            IntraMode::Smooth => kernels.smooth(self.size, &self.left[1..], &self.above[1..], out),
            IntraMode::Direction(direction) if is_sideways(direction) => {
                for_size!(self.size, N => {
                    let mut turned = [[[0; 4]; N]; N];
                    self.extrapolate(kernels, direction, turned.as_flattened_mut());
                    kernels.transpose(N, turned.as_flattened(), out);
                });
            }
            IntraMode::Direction(direction) => self.extrapolate(kernels, direction, out),
        }
    }

    fn mean(&self) -> Pixel {
        let mut sums = [self.size as u32; 4];
        for pixel in self.left[1..=self.size]
            .iter()
            .chain(&self.above[1..=self.size])
        {
            sums = std::array::from_fn(|channel| sums[channel] + u32::from(pixel[channel]));
        }
        sums.map(|sum| (sum >> (self.size.trailing_zeros() + 1)) as u8)
    }

    /// Directional prediction. It comes out transposed if the direction [`is_sideways`].
    pub fn extrapolate(&self, kernels: Kernels, direction: u8, out: &mut [Pixel]) {
        let (main, other, turn) = if is_sideways(direction) {
            (
                &self.left,
                &self.above,
                i32::from(HORIZONTAL) - i32::from(direction),
            )
        } else {
            (
                &self.above,
                &self.left,
                i32::from(direction) - i32::from(VERTICAL),
            )
        };
        let slope = SLOPES[turn.unsigned_abs() as usize] * turn.signum();
        for_size!(self.size, N => {
            // The corner is at N + 1. Before it, the other side is projected onto the main one.
            let mut line = [main[2 * N]; 3 * N + 4];
            line[N + 1..][..2 * N + 1].copy_from_slice(&main[..2 * N + 1]);
            if slope < 0 {
                let stretch = ((32 << 8) / slope.unsigned_abs()) as usize;
                for distance in 1..=(N * slope.unsigned_abs() as usize).div_ceil(32) {
                    line[N + 1 - distance] = other[((distance * stretch + 128) >> 8).min(N)];
                }
            }
            kernels.extrapolate(N, &line, slope, out);
        });
    }
}

/// Whether a direction leads to the left side rather than the upper one.
pub fn is_sideways(direction: u8) -> bool {
    direction < DIRECTIONS / 2
}

/// Orders pixels as their leaves are coded.
#[inline]
fn coding_order(x: usize, y: usize) -> usize {
    const SPREAD: [usize; SUPERBLOCK / UNIT] = [0, 1, 4, 5, 16, 17, 20, 21];
    (y / SUPERBLOCK) << 16
        | (x / SUPERBLOCK) << 6
        | SPREAD[y % SUPERBLOCK / UNIT] << 1
        | SPREAD[x % SUPERBLOCK / UNIT]
}
