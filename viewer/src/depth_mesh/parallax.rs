//! Turns depth into parallax, and gives each foreground the pixels that its colour bleeds into.

use super::DepthImage;
use super::tile::TILE;

/// Samples around the picture, copied from its edge, so that no reader needs a bounds case.
const BORDER: usize = 2;

/// The least step in parallax that counts as a depth edge. Decoded depth is noisy below it.
pub(super) const EDGE: f32 = 2.0;

/// Parallax is clamped here, so that a stray sample at the lens cannot overflow a plane fit.
const MOST_PARALLAX: f32 = 4096.0;

/// Parallax at each sample, padded to whole tiles.
pub(super) struct ParallaxMap {
    /// Columns and rows of the picture, in samples.
    pub size: [usize; 2],
    pub has_clean_outlines: bool,
    stride: usize,
    values: Vec<f32>,
}

impl ParallaxMap {
    /// Each sample takes the nearest of its `step` by `step` pixels.
    pub fn new(image: &DepthImage<'_>, baseline: f64, step: u32) -> Self {
        let scale = (image.intrinsics.focal[0] * baseline) as f32 / step as f32;
        let parallax = |z: &f32| {
            if *z > 0.0 {
                (scale / z).min(MOST_PARALLAX)
            } else {
                0.0
            }
        };
        let (width, step) = (image.intrinsics.width as usize, step as usize);
        let size = [width, image.intrinsics.height as usize].map(|side| side.div_ceil(step));
        let [stride, rows] = size.map(|side| side.next_multiple_of(TILE) + 2 * BORDER);
        let mut map = Self {
            size,
            has_clean_outlines: image.has_clean_outlines,
            stride,
            values: vec![0.0; stride * rows],
        };

        for (y, depths) in image.depth.chunks_exact(width).enumerate() {
            let start = map.index(0, (y / step) as isize);
            let row = map.values[start..].iter_mut();
            if step == 1 {
                row.zip(depths)
                    .for_each(|(sample, z)| *sample = parallax(z));
            } else {
                for (sample, run) in row.zip(depths.chunks(step)) {
                    *sample = run.iter().map(parallax).fold(*sample, f32::max);
                }
            }
        }
        map.fill_border();
        if !image.has_clean_outlines {
            map.widen_foregrounds();
            map.fill_border();
        }
        map
    }

    /// Columns and rows of tiles.
    pub fn tiles(&self) -> [usize; 2] {
        self.size.map(|side| side.div_ceil(TILE))
    }

    /// The sample at a place in the picture or its border.
    pub fn at(&self, x: isize, y: isize) -> f32 {
        self.values[self.index(x, y)]
    }

    /// One tile's width of samples, starting at a place in the picture.
    pub fn run(&self, x: usize, y: usize) -> &[f32] {
        &self.values[self.index(x as isize, y as isize)..][..TILE]
    }

    fn index(&self, x: isize, y: isize) -> usize {
        BORDER.wrapping_add_signed(y) * self.stride + BORDER.wrapping_add_signed(x)
    }

    fn fill_border(&mut self) {
        let [width, height] = self.size;
        for row in self.values.chunks_exact_mut(self.stride) {
            let (first, last) = (row[BORDER], row[BORDER + width - 1]);
            row[..BORDER].fill(first);
            row[BORDER + width..].fill(last);
        }
        for y in (0..BORDER).chain(BORDER + height..self.values.len() / self.stride) {
            let from = y.clamp(BORDER, BORDER + height - 1) * self.stride;
            self.values
                .copy_within(from..from + self.stride, y * self.stride);
        }
    }

    /// Colour is antialiased, filtered and lossy, so the sample beside an outline holds some of
    /// the foreground. Left on the background, it would draw a ghost of the outline there.
    fn widen_foregrounds(&mut self) {
        let (width, stride) = (self.size[0], self.stride);
        let mut above = self.values[(BORDER - 1) * stride..][..stride].to_vec();
        let mut here = above.clone();
        for y in BORDER..BORDER + self.size[1] {
            let (row, below) = self.values[y * stride..].split_at_mut(stride);
            here.copy_from_slice(row);
            let [left, right] = [BORDER - 1, BORDER + 1].map(|x| &here[x..][..width]);
            let [up, down] = [&above[..], below].map(|row| &row[BORDER..][..width]);
            for (x, sample) in row[BORDER..][..width].iter_mut().enumerate() {
                let across = occluder(left[x], *sample, right[x]);
                let along = occluder(up[x], *sample, down[x]);
                *sample = larger(across, along);
            }
            std::mem::swap(&mut above, &mut here);
        }
    }
}

/// The parallax of the neighbour that stands in front of `sample` across a depth edge, or the
/// sample's own if there is none. A steady slope, however steep, is no edge.
pub(super) fn occluder(before: f32, sample: f32, after: f32) -> f32 {
    let nearer = larger(before, after);
    let is_edge = (nearer - sample > EDGE) & (before + after - 2.0 * sample > EDGE);
    if is_edge { nearer } else { sample }
}

/// `f32::max` without its care for NaN, which keeps loops from vectorising well.
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}
