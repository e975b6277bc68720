//! JFIF's colour space, and the filters between full and halved chroma.

/// One 8-bit component of a picture.
pub(super) struct Plane {
    pub width: usize,
    pub samples: Vec<u8>,
}

/// Coefficients are in 65,536ths.
const HALF: i32 = 1 << 15;

/// Luma, blue difference and red difference.
pub(super) fn from_rgb(rgb: &[u8], width: usize) -> [Plane; 3] {
    let rows = [
        ([19_595, 38_470, 7471], 0),
        ([-11_059, -21_709, 32_768], 128),
        ([32_768, -27_439, -5329], 128),
    ];
    rows.map(|([kr, kg, kb], offset)| {
        let sample = |&[r, g, b]: &[u8; 3]| {
            (offset
                + ((kr * i32::from(r) + kg * i32::from(g) + kb * i32::from(b) + HALF - 1) >> 16))
                as u8
        };
        Plane {
            width,
            samples: rgb.as_chunks().0.iter().map(sample).collect(),
        }
    })
}

pub(super) fn to_rgb([luma, blue, red]: [&Plane; 3]) -> Vec<u8> {
    let pixel = |((y, cb), cr): ((&u8, &u8), &u8)| {
        let (cb, cr) = (i32::from(*cb) - 128, i32::from(*cr) - 128);
        let differences = [91_881 * cr, -22_554 * cb - 46_802 * cr, 116_130 * cb];
        differences
            .map(|difference| (i32::from(*y) + ((difference + HALF) >> 16)).clamp(0, 255) as u8)
    };
    luma.samples
        .iter()
        .zip(&blue.samples)
        .zip(&red.samples)
        .map(pixel)
        .collect::<Vec<_>>()
        .into_flattened()
}

impl Plane {
    pub fn height(&self) -> usize {
        self.samples.len() / self.width
    }

    /// Below the picture, the last row repeats.
    pub fn row(&self, y: usize) -> &[u8] {
        &self.samples[y.min(self.height() - 1) * self.width..][..self.width]
    }

    /// The mean of each 2×2 square. Ties round up and down by turns, so that there is no drift.
    pub fn halved(&self) -> Self {
        let width = self.width.div_ceil(2);
        let mut samples = Vec::new();
        for y in (0..self.height()).step_by(2) {
            let sum = |pair: &[u8]| u16::from(pair[0]) + u16::from(pair[pair.len() - 1]);
            let squares = self
                .row(y)
                .chunks(2)
                .zip(self.row(y + 1).chunks(2))
                .zip([1, 2].into_iter().cycle());
            samples.extend(
                squares.map(|((top, bottom), bias)| ((sum(top) + sum(bottom) + bias) / 4) as u8),
            );
        }
        Self { width, samples }
    }

    /// Bilinear interpolation to the size of `full`.
    pub fn doubled(&self, full: &Self) -> Self {
        let (mut samples, mut columns) = (Vec::new(), vec![0; self.width + 2]);
        for y in 0..full.height() {
            let farther = if y % 2 == 0 {
                (y / 2).saturating_sub(1)
            } else {
                y / 2 + 1
            };
            for ((column, near), far) in columns[1..]
                .iter_mut()
                .zip(self.row(y / 2))
                .zip(self.row(farther))
            {
                *column = 3 * u16::from(*near) + u16::from(*far);
            }
            (columns[0], columns[self.width + 1]) = (columns[1], columns[self.width]);
            let pair = |[left, centre, right]: &[u16; 3]| {
                [3 * centre + left + 8, 3 * centre + right + 7].map(|sum| (sum / 16) as u8)
            };
            samples.extend(columns.array_windows().flat_map(pair));
            samples.truncate((y + 1) * full.width);
        }
        Self {
            width: full.width,
            samples,
        }
    }
}
