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
        let (width, columns, rows) = (self.size[0] as usize, size[0] as usize, size[1] as usize);
        let mut rgb = Vec::with_capacity(columns * rows);
        let mut depth = Vec::with_capacity(columns * rows);
        let srgb = &*SRGB;
        for y in (0..rows).map(|row| 2 * row) {
            let pairs = |y: usize| self.rgb[3 * y * width..][..3 * width].as_chunks::<6>().0;
            rgb.extend(pairs(y).iter().zip(pairs(y + 1)).map(|(upper, lower)| {
                let light = |c: usize| {
                    [upper[c], upper[c + 3], lower[c], lower[c + 3]].map(|code| srgb.linear(code))
                };
                [0, 1, 2].map(|c| srgb.encode(light(c).iter().sum::<u32>() / 4))
            }));
            depth.extend((0..columns).map(|column| self.depth_between(2 * column, y)));
        }
        Self {
            size,
            rgb: rgb.into_flattened(),
            depth,
            triangles: self.triangles,
        }
    }

    /// The depth for the four samples whose top left is at `x`, `y`.
    fn depth_between(&self, x: usize, y: usize) -> f32 {
        let width = self.size[0] as usize;
        let first = y * width + x;
        let samples = [first, first + 1, first + width, first + width + 1].map(|i| self.depth[i]);
        let [a, b, c, d] = samples;
        let (least, most) = (a.min(b).min(c.min(d)), a.max(b).max(c.max(d)));
        if most - least <= FLAT * most {
            ((a + b) + (c + d)) / 4.0
        } else if least > 0.0 && self.is_one_surface(x, y) {
            4.0 / samples.iter().map(|z| z.recip()).sum::<f32>()
        } else {
            majority(samples)
        }
    }

    /// Inverse depth is linear across a plane, so each step between two of the four samples must
    /// repeat the step before or after it, however steep the surface is.
    fn is_one_surface(&self, x: usize, y: usize) -> bool {
        let [width, height] = self.size.map(|side| side as usize);
        // From one before the four samples, and clamped to the picture.
        let inverse = |dx: usize, dy: usize| {
            let (x, y) = ((x + dx).clamp(1, width) - 1, (y + dy).clamp(1, height) - 1);
            self.depth[y * width + x].recip()
        };
        let continues = |[before, a, b, after]: [f32; 4]| {
            let step = b - a;
            let repeats = |other: f32| (step - other).abs() <= 0.25 * step.abs();
            step.abs() <= FLAT * a || repeats(a - before) || repeats(after - b)
        };
        [1, 2].into_iter().all(|line| {
            continues([0, 1, 2, 3].map(|i| inverse(i, line)))
                && continues([0, 1, 2, 3].map(|i| inverse(line, i)))
        })
    }
}

fn majority(samples: [f32; 4]) -> f32 {
    let votes = |z: f32| {
        samples
            .iter()
            .filter(|&&other| (other - z).abs() <= SAME_SIDE * z)
            .count()
    };
    let nearness = |z: f32| if z > 0.0 { !z.to_bits() } else { 0 };
    samples
        .into_iter()
        .max_by_key(|&z| (votes(z), nearness(z)))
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
