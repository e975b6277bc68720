//! Pictures with depth in main memory, and scaling them down.

use crate::srgb::SRGB;

/// Samples whose depths differ by less than this share are taken for one surface without more ado.
const FLAT: f32 = 0.004;

/// At an edge, samples whose depths differ by less than this share vote for each other.
const SAME_SIDE: f32 = 0.03;

/// A rendered picture. Both planes have the top row first.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Picture {
    /// Columns and rows.
    pub size: [u32; 2],
    /// sRGB, three bytes a pixel.
    pub rgb: Vec<u8>,
    /// Along the view axis, in model units; 0 where there is no surface.
    pub depth: Vec<f32>,
    /// The triangles that were submitted to draw it.
    pub triangles: u64,
}

impl Picture {
    /// Half the size each way; an odd last row or column is dropped.
    ///
    /// Colour is averaged in linear light. Where four samples lie on one surface, depth is that
    /// surface's at the pixel's centre. Across an edge it is never blended: it is a sample of the
    /// surface that gave most of the colour, or of the nearer if they gave the same.
    #[must_use]
    pub fn halved(&self) -> Self {
        let size = self.size.map(|side| side / 2);
        let (width, pixels) = (self.size[0] as usize, size[0] as usize * size[1] as usize);
        let (mut rgb, mut depth) = (vec![[0; 3]; pixels], vec![0.0; pixels]);
        let columns = (size[0] as usize).max(1);
        let mut window = Window::new(width);
        for (row, (rgb, depth)) in rgb
            .chunks_mut(columns)
            .zip(depth.chunks_mut(columns))
            .enumerate()
        {
            let (upper, lower) = self.rgb[6 * row * width..][..6 * width].split_at(3 * width);
            average_colour(upper, lower, rgb);
            window.move_to(self, 2 * row);
            for (column, depth) in depth.iter_mut().enumerate() {
                *depth = window.depth(2 * column);
            }
        }
        Self {
            size,
            rgb: rgb.into_flattened(),
            depth,
            triangles: self.triangles,
        }
    }
}

fn average_colour(upper: &[u8], lower: &[u8], half: &mut [[u8; 3]]) {
    let srgb = &*SRGB;
    for ((upper, lower), pixel) in upper
        .as_chunks::<6>()
        .0
        .iter()
        .zip(lower.as_chunks::<6>().0)
        .zip(half)
    {
        for c in 0..3 {
            let left = srgb.linear(upper[c]) + srgb.linear(lower[c]);
            let right = srgb.linear(upper[c + 3]) + srgb.linear(lower[c + 3]);
            pixel[c] = srgb.encode((left + right) / 4);
        }
    }
}

/// Two rows of inverse depth, with a border of one sample all round. No surface is 0.
struct Window {
    rows: [Vec<f32>; 4],
}

impl Window {
    fn new(width: usize) -> Self {
        Self {
            rows: std::array::from_fn(|_| vec![0.0; width + 2]),
        }
    }

    fn move_to(&mut self, picture: &Picture, y: usize) {
        let [width, height] = picture.size.map(|side| side as usize);
        for (dy, row) in self.rows.iter_mut().enumerate() {
            let depths = &picture.depth[((y + dy).clamp(1, height) - 1) * width..][..width];
            for (inverse, &depth) in row[1..].iter_mut().zip(depths) {
                *inverse = invert(depth);
            }
        }
    }

    /// The depth for the four samples in columns `x` and `x + 1`.
    fn depth(&self, x: usize) -> f32 {
        let at = |dx: usize, dy: usize| self.rows[dy][x + dx];
        let samples = [at(1, 1), at(2, 1), at(1, 2), at(2, 2)];
        let is_continuous = |line: usize| {
            continues([at(0, line), at(1, line), at(2, line), at(3, line)])
                && continues([at(line, 0), at(line, 1), at(line, 2), at(line, 3)])
        };
        let is_one_surface = is_continuous(1) && is_continuous(2);
        invert(if is_one_surface {
            samples.iter().sum::<f32>() / 4.0
        } else {
            majority(samples)
        })
    }
}

fn invert(value: f32) -> f32 {
    if value > 0.0 { value.recip() } else { 0.0 }
}

/// Whether `a` and `b` lie on one surface, or both on none. Inverse depth is linear across a
/// plane, so however steep that is, the step between them repeats the step before or after it.
fn continues([before, a, b, after]: [f32; 4]) -> bool {
    let step = b - a;
    let repeats = |other: f32| (step - other).abs() <= 0.25 * step.abs();
    step.abs() <= FLAT * a || (a > 0.0 && b > 0.0 && (repeats(a - before) || repeats(after - b)))
}

/// The inverse depth that most of the four agree with; of several, the nearest.
fn majority(samples: [f32; 4]) -> f32 {
    let votes = |z: f32| {
        samples
            .iter()
            .filter(|&&other| (other - z).abs() <= SAME_SIDE * z)
            .count()
    };
    samples
        .into_iter()
        .max_by_key(|&z| (votes(z), z.to_bits()))
        .unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn picture(depth: impl Fn(u32, u32) -> f32) -> Picture {
        let depth = (0..64).map(|i| depth(i % 8, i / 8)).collect();
        Picture {
            size: [8, 8],
            rgb: (0..64).flat_map(|i| [255 * (i % 2); 3]).collect(),
            depth,
            triangles: 0,
        }
    }

    #[test]
    fn colour_is_averaged_in_linear_light() {
        assert!(
            picture(|_, _| 1.0)
                .halved()
                .rgb
                .iter()
                .all(|code| matches!(code, 187 | 188))
        );
    }

    #[test]
    fn a_steep_plane_keeps_its_depth_at_pixel_centres() {
        let plane = |x: f32, y: f32| 1.0 / (0.1 + 0.02 * x + 0.05 * y);
        let half = picture(|x, y| plane(x as f32 + 0.5, y as f32 + 0.5)).halved();
        for (i, depth) in half.depth.iter().enumerate() {
            let centre = plane((2 * (i % 4) + 1) as f32, (2 * (i / 4) + 1) as f32);
            assert!((depth / centre - 1.0).abs() < 1e-5, "{i}: {depth} {centre}");
        }
    }

    #[test]
    fn edges_are_never_blended() {
        for far in [9.0, 0.0] {
            let wire = picture(|x, _| if x == 3 { 2.0 } else { far }).halved();
            assert_eq!(wire.depth[..4], [far, 2.0, far, far]);
            let corner = picture(|x, y| if x < 3 && y < 3 { 2.0 } else { far }).halved();
            assert_eq!(corner.depth[4..6], [2.0, far]);
        }
    }
}
