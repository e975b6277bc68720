//! Decoded frames, in the form that prediction reads.

use std::{fmt, sync::OnceLock};

use crate::{
    Camera,
    depth::{InverseDepth, layout::Layout},
    kernels::Kernels,
    plane::{Pixel, Plane},
    pool::Sample,
    reproject::View,
};

/// A decoded frame, ready to be shown or to serve as a reference.
#[derive(Clone)]
pub struct DecodedFrame {
    pub(crate) view: View,
    pub(crate) colour: Plane<Pixel>,
    pub(crate) depth: Plane<InverseDepth>,
    layout: OnceLock<Layout>,
}

impl DecodedFrame {
    pub(crate) fn new(view: View, mut colour: Plane<Pixel>, depth: Plane<InverseDepth>) -> Self {
        colour.extend(view.camera.width() as usize, view.camera.height() as usize);
        Self {
            view,
            colour,
            depth,
            layout: OnceLock::new(),
        }
    }

    pub(crate) fn layout(&self, kernels: Kernels) -> &Layout {
        self.layout
            .get_or_init(|| Layout::new(kernels, &self.depth))
    }

    /// The camera.
    pub fn camera(&self) -> &Camera {
        &self.view.camera
    }

    /// 8-bit sRGB, three bytes a pixel, top row first.
    pub fn rgb(&self) -> Vec<u8> {
        let kernels = Kernels::best();
        self.picture(&self.colour, |row, out| kernels.pack_rgb(row, out))
            .into_flattened()
    }

    /// As [`rgb`](Self::rgb), with a fourth byte of 255: the layout that GPUs take.
    pub fn rgba(&self) -> Vec<u8> {
        self.picture(&self.colour, |row, out| out.copy_from_slice(row))
            .into_flattened()
    }

    /// Depth along the view axis in world units; 0 where there is no surface.
    pub fn depth(&self) -> Vec<f32> {
        let kernels = Kernels::best();
        self.picture(&self.depth, |row, out| {
            kernels.to_depth(row, self.view.scale, out)
        })
    }

    /// The memory that this frame holds.
    pub fn heap_bytes(&self) -> usize {
        size_of_val(self.colour.samples())
            + size_of_val(self.depth.samples())
            + Layout::most_bytes(self.depth.canvas())
    }

    fn picture<T: Sample, U: Copy + Default>(
        &self,
        plane: &Plane<T>,
        convert: impl Fn(&[T], &mut [U]),
    ) -> Vec<U> {
        let width = self.camera().width() as usize;
        let mut picture = vec![U::default(); self.camera().pixels()];
        for (y, out) in picture.chunks_exact_mut(width).enumerate() {
            convert(plane.span(0, y, width), out);
        }
        picture
    }
}

impl PartialEq for DecodedFrame {
    fn eq(&self, other: &Self) -> bool {
        (self.view, &self.colour, &self.depth) == (other.view, &other.colour, &other.depth)
    }
}

impl fmt::Debug for DecodedFrame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DecodedFrame")
            .field("camera", self.camera())
            .finish_non_exhaustive()
    }
}
