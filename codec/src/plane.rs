//! Rectangular sample storage with a margin, and the square blocks that tile it.

use std::ops::{Index, IndexMut};

use crate::{Camera, pool::Sample};

/// Red, green, blue and a constant 255. One load fetches a whole pixel, so prediction and
/// filtering treat all channels at once, and a block with no residual needs no colour conversion.
pub type Pixel = [u8; 4];

/// The side of the roots of the depth and residual quadtrees.
pub const SUPERBLOCK: usize = 32;
const MARGIN_X: usize = 8;
const MARGIN_Y: usize = 3;

/// The coded area: the picture, rounded up to whole superblocks.
///
/// All planes of a canvas share one layout, so one index addresses the same pixel in each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Canvas {
    pub width: usize,
    pub height: usize,
}

impl Canvas {
    pub fn of(camera: &Camera) -> Self {
        let round = |side: u32| (side as usize).next_multiple_of(SUPERBLOCK);
        Self {
            width: round(camera.width()),
            height: round(camera.height()),
        }
    }

    #[inline(always)]
    pub fn stride(self) -> usize {
        self.width + 2 * MARGIN_X
    }

    #[inline(always)]
    pub fn index(self, x: usize, y: usize) -> usize {
        (y + MARGIN_Y) * self.stride() + x + MARGIN_X
    }

    /// How many samples a plane has, margins included.
    fn samples(self) -> usize {
        self.stride() * (self.height + 2 * MARGIN_Y)
    }

    /// The blocks of one size that tile the canvas, in raster order.
    pub fn blocks(self, size: usize) -> impl Iterator<Item = Block> {
        (0..self.height).step_by(size).flat_map(move |y| {
            (0..self.width)
                .step_by(size)
                .map(move |x| Block { x, y, size })
        })
    }
}

/// A square of pixels whose side is a power of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    pub x: usize,
    pub y: usize,
    pub size: usize,
}

impl Block {
    #[inline(always)]
    pub fn area(self) -> usize {
        self.size * self.size
    }

    /// 0 for a side of 4, up to 3 for a side of 32.
    #[inline(always)]
    pub fn size_class(self) -> usize {
        self.size.trailing_zeros() as usize - 2
    }

    /// The four quarters, in coding order.
    pub fn quarters(self) -> [Self; 4] {
        let size = self.size / 2;
        [(0, 0), (size, 0), (0, size), (size, size)].map(|(x, y)| Self {
            x: self.x + x,
            y: self.y + y,
            size,
        })
    }
}

/// One sample for each pixel of a canvas, and a margin that filters may read.
#[derive(Debug, PartialEq, Eq)]
pub struct Plane<T: Sample> {
    canvas: Canvas,
    samples: Vec<T>,
}

impl<T: Sample> Plane<T> {
    pub fn new(canvas: Canvas) -> Self {
        let samples = match T::pool().take(canvas.samples()) {
            Some(mut samples) => {
                samples.fill(T::default());
                samples
            }
            None => vec![T::default(); canvas.samples()],
        };
        Self { canvas, samples }
    }

    /// A plane whose margin alone is cleared. The caller must write every sample of the canvas.
    pub fn uncleared(canvas: Canvas) -> Self {
        let Some(mut samples) = T::pool().take(canvas.samples()) else {
            return Self::new(canvas);
        };
        samples[..canvas.index(0, 0)].fill(T::default());
        for y in 0..canvas.height {
            samples[canvas.index(canvas.width, y)..][..2 * MARGIN_X].fill(T::default());
        }
        samples[canvas.index(0, canvas.height)..].fill(T::default());
        Self { canvas, samples }
    }

    #[inline(always)]
    pub fn canvas(&self) -> Canvas {
        self.canvas
    }

    /// Every sample, margins included, addressed by [`Canvas::index`].
    #[inline(always)]
    pub fn samples(&self) -> &[T] {
        &self.samples
    }

    #[inline(always)]
    pub fn samples_mut(&mut self) -> &mut [T] {
        &mut self.samples
    }

    #[inline(always)]
    pub fn at(&self, x: usize, y: usize) -> T {
        self.samples[self.canvas.index(x, y)]
    }

    #[inline(always)]
    pub fn span(&self, x: usize, y: usize, length: usize) -> &[T] {
        &self.samples[self.canvas.index(x, y)..][..length]
    }

    #[inline(always)]
    pub fn span_mut(&mut self, x: usize, y: usize, length: usize) -> &mut [T] {
        &mut self.samples[self.canvas.index(x, y)..][..length]
    }

    /// `N` samples from an index on.
    #[inline(always)]
    pub fn run<const N: usize>(&self, index: usize) -> &[T; N] {
        self.samples[index..]
            .first_chunk()
            .expect("runs lie within the plane")
    }

    #[inline(always)]
    pub fn rows(&self, block: Block) -> impl Iterator<Item = &[T]> {
        (0..block.size).map(move |row| self.span(block.x, block.y + row, block.size))
    }

    /// Sets the first few of 16 samples, with no branch on how many.
    #[inline(always)]
    pub fn put(&mut self, index: usize, length: usize, values: [T; 16])
    where
        T: bytemuck::Pod,
    {
        let samples = &mut self.samples[index..][..16];
        const MASKS: [[u8; 64]; 2] = [[u8::MAX; 64], [0; 64]];
        let masks = &MASKS.as_flattened()[64 - length * size_of::<T>()..][..size_of_val(&values)];
        let bytes = bytemuck::cast_slice_mut::<T, u8>(samples).iter_mut();
        for ((byte, value), mask) in bytes.zip(bytemuck::cast_slice::<T, u8>(&values)).zip(masks) {
            *byte = *byte & !mask | value & mask;
        }
    }

    /// Asks for the cache lines of the block of the same size that lies `ahead` blocks to the right.
    #[inline(always)]
    pub fn prefetch(&self, block: Block, ahead: usize) {
        let first = self.canvas.index(block.x + ahead * block.size, block.y);
        for row in 0..block.size {
            for column in (0..block.size).step_by(64 / size_of::<T>()) {
                crate::kernels::prefetch(
                    &self.samples,
                    first + row * self.canvas.stride() + column,
                );
            }
        }
    }

    /// Copies a block out, rows packed.
    #[inline]
    pub fn read(&self, block: Block, packed: &mut [T]) {
        for_size!(block.size, N => {
            for (row, out) in packed.as_chunks_mut::<N>().0[..N].iter_mut().enumerate() {
                *out = *self.run(self.canvas.index(block.x, block.y + row));
            }
        });
    }

    /// Copies a block in from packed rows.
    #[inline]
    pub fn write(&mut self, block: Block, packed: &[T]) {
        for_size!(block.size, N => {
            for (row, samples) in packed.as_chunks::<N>().0[..N].iter().enumerate() {
                self.span_mut(block.x, block.y + row, N).copy_from_slice(samples);
            }
        });
    }

    pub fn fill(&mut self, block: Block, value: T) {
        for_size!(block.size, N => {
            for row in 0..N {
                self.span_mut(block.x, block.y + row, N).fill(value);
            }
        });
    }

    /// Takes from `other` what lies beyond the top-left `width` by `height` samples.
    pub fn copy_beyond(&mut self, other: &Self, width: usize, height: usize) {
        for y in 0..self.canvas.height {
            let x = if y < height { width } else { 0 };
            let length = self.canvas.width - x;
            self.span_mut(x, y, length)
                .copy_from_slice(other.span(x, y, length));
        }
    }

    /// Repeats the edge of the top-left `width` by `height` samples over everything around them.
    pub fn extend(&mut self, width: usize, height: usize) {
        let stride = self.canvas.stride();
        for row in self
            .samples
            .chunks_exact_mut(stride)
            .skip(MARGIN_Y)
            .take(height)
        {
            let (first, last) = (row[MARGIN_X], row[MARGIN_X + width - 1]);
            row[..MARGIN_X].fill(first);
            row[MARGIN_X + width..].fill(last);
        }
        for row in (0..MARGIN_Y).chain(MARGIN_Y + height..self.canvas.height + 2 * MARGIN_Y) {
            let nearest = row.clamp(MARGIN_Y, MARGIN_Y + height - 1) * stride;
            self.samples
                .copy_within(nearest..nearest + stride, row * stride);
        }
    }
}

impl<T: Sample> Clone for Plane<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::uncleared(self.canvas);
        copy.samples.copy_from_slice(&self.samples);
        copy
    }
}

impl<T: Sample> Drop for Plane<T> {
    fn drop(&mut self) {
        T::pool().give(std::mem::take(&mut self.samples));
    }
}

impl<T: Sample> Index<usize> for Plane<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        &self.samples[index]
    }
}

impl<T: Sample> IndexMut<usize> for Plane<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut self.samples[index]
    }
}

/// Evaluates the body with a block's side as a constant, so that its loops unroll.
macro_rules! for_size {
    ($size:expr, $n:ident => $body:expr) => {
        match $size {
            4 => {
                const $n: usize = 4;
                $body
            }
            8 => {
                const $n: usize = 8;
                $body
            }
            16 => {
                const $n: usize = 16;
                $body
            }
            _ => {
                const $n: usize = 32;
                $body
            }
        }
    };
}
pub(crate) use for_size;
