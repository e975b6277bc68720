//! From levels back to pixels. Encoder and decoder both come through here.

use super::{LARGEST, Residual, Step, axis::Basis};
use crate::{kernels::Kernels, plane::Pixel};

/// Room for the three components of a leaf.
pub struct Scratch([[i32; LARGEST]; 3]);

impl Default for Scratch {
    fn default() -> Self {
        Self([[0; LARGEST]; 3])
    }
}

impl Scratch {
    /// Adds a residual to the prediction in `pixels`.
    pub fn add(
        &mut self,
        kernels: Kernels,
        step: Step,
        residual: &Residual,
        basis: &Basis,
        levels: &[i32],
        pixels: &mut [Pixel],
    ) {
        let area = pixels.len();
        let size = 1 << (area.trailing_zeros() / 2);
        let (mut colours, mut count) = ([[0; 3]; 3], 0);
        for ((extent, levels), colour) in residual
            .extents
            .into_iter()
            .zip(levels.chunks_exact(area))
            .zip(basis.0)
        {
            if !extent.is_empty() {
                kernels.inverse_transform(
                    size,
                    residual.transform,
                    extent,
                    step.sixteenths(),
                    levels,
                    &mut self.0[count][..area],
                );
                colours[count] = colour;
                count += 1;
            }
        }
        kernels.add_components(&self.0[..count], &colours, pixels);
    }
}
