//! The encoder's division of source depth into planar regions.
//!
//! A region is grown only when one of its pixels is asked for, so a well predicted frame pays
//! little. Its plane is fitted to the whole region, and therefore serves every block in it.

use super::{
    InverseDepth, SKY,
    surface::{FINEST, Label, Palette, Surface},
};
use crate::plane::Plane;

/// How many of the latest surfaces are tried before a region gets one of its own.
const REUSE_WINDOW: usize = 192;
const UNASSIGNED: Label = Label::KEEP;
const GROWING: Label = Label(u32::MAX);

pub struct Regions<'a> {
    source: &'a Plane<InverseDepth>,
    /// How far a pixel may lie from its region's plane.
    flatness: f32,
    labels: Plane<Label>,
    /// The pixels with each label.
    sizes: Vec<u32>,
    equations: Vec<(Label, [f64; 3])>,
    members: Vec<[u16; 2]>,
}

impl<'a> Regions<'a> {
    pub fn new(source: &'a Plane<InverseDepth>, flatness: f32) -> Self {
        Self {
            source,
            flatness,
            labels: Plane::new(source.canvas()),
            sizes: vec![u32::MAX; 2],
            equations: Vec::new(),
            members: Vec::new(),
        }
    }

    pub fn size(&self, label: Label) -> u32 {
        self.sizes[label.0 as usize]
    }

    /// The label of a pixel's region. A new surface joins the palette.
    #[inline]
    pub fn label(&mut self, palette: &mut Palette, x: usize, y: usize) -> Label {
        let index = self.source.canvas().index(x, y);
        if self.source[index] == SKY {
            return Label::SKY;
        }
        if self.labels[index] == UNASSIGNED {
            self.assign(palette, x, y);
        }
        self.labels[index]
    }

    #[inline(never)]
    fn assign(&mut self, palette: &mut Palette, x: usize, y: usize) {
        let fit = self.grow(x, y).fit();
        let allowed = fit.allowance(self.flatness);
        let recent = self.equations.iter().rev().take(REUSE_WINDOW);
        let closest = recent
            .map(|(label, equation)| (fit.departure(equation), *label))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        let label = match closest {
            Some((departure, label)) if departure <= allowed => label,
            _ => {
                let surface = fit.surface(self.flatness);
                let label = palette.add(surface);
                self.equations.push((label, surface.equation()));
                self.sizes.push(0);
                label
            }
        };
        self.sizes[label.0 as usize] += self.members.len() as u32;
        for &[x, y] in &self.members {
            self.labels[self.source.canvas().index(x.into(), y.into())] = label;
        }
    }

    /// Floods outward from a seed, refitting the plane as the region grows.
    fn grow(&mut self, x: usize, y: usize) -> Moments {
        let canvas = self.source.canvas();
        let (seed, stride) = (canvas.index(x, y), canvas.stride());
        let level = self.source[seed];
        let mut moments = Moments::new([x, y], [1, stride].map(|step| self.slope(seed, step)));
        let mut plane =
            [moments.prior[0], moments.prior[1], level.into()].map(|value| value as f32);
        let mut refit_at = 4;
        self.members.clear();
        self.members.push([x as u16, y as u16]);
        self.labels[seed] = GROWING;
        moments.add(0, 0, level);
        let mut visited = 0;
        while let Some(&member) = self.members.get(visited) {
            visited += 1;
            let [column, row] = member.map(i32::from);
            for (column, row) in [
                (column + 1, row),
                (column, row + 1),
                (column - 1, row),
                (column, row - 1),
            ] {
                if column as usize >= canvas.width || row as usize >= canvas.height {
                    continue;
                }
                let index = canvas.index(column as usize, row as usize);
                if self.labels[index] != UNASSIGNED {
                    continue;
                }
                let (dx, dy, value) = (column - x as i32, row - y as i32, self.source[index]);
                let error =
                    plane[0] * dx as f32 + plane[1] * dy as f32 + plane[2] - f32::from(value);
                if value != SKY && error.abs() <= self.flatness {
                    self.labels[index] = GROWING;
                    self.members.push([column as u16, row as u16]);
                    moments.add(dx, dy, value);
                }
            }
            if self.members.len() >= refit_at {
                let fit = moments.fit();
                plane = [fit.slopes[0], fit.slopes[1], fit.at(x as f64, y as f64)]
                    .map(|value| value as f32);
                refit_at = self.members.len() * 3 / 2;
            }
        }
        moments
    }

    /// The slope at a pixel along one axis, taken from a side that is straight, if any is.
    fn slope(&self, index: usize, step: usize) -> f64 {
        let value = |offset: usize| f64::from(self.source[index + offset * step - 2 * step]);
        let [a, b, c, d] = [0, 1, 2, 3].map(|i| value(i + 1) - value(i));
        let (first, second) = [(a, b), (b, c), (c, d)]
            .into_iter()
            .min_by(|p, q| (p.0 - p.1).abs().total_cmp(&(q.0 - q.1).abs()))
            .unwrap_or_default();
        if (first - second).abs() <= f64::from(self.flatness) {
            (first + second) / 2.0
        } else {
            0.0
        }
    }
}

/// The sums for a least-squares plane, about a seed pixel.
struct Moments {
    seed: [usize; 2],
    /// The slopes to fall back on while the region is too thin to tell.
    prior: [f64; 2],
    /// Of 1, x, y, z, xx, xy, yy, xz and yz.
    sums: [i64; 9],
}

impl Moments {
    fn new(seed: [usize; 2], prior: [f64; 2]) -> Self {
        Self {
            seed,
            prior,
            sums: [0; 9],
        }
    }

    #[inline(always)]
    fn add(&mut self, x: i32, y: i32, z: InverseDepth) {
        let (x, y, z) = (i64::from(x), i64::from(y), i64::from(z));
        for (sum, term) in self
            .sums
            .iter_mut()
            .zip([1, x, y, z, x * x, x * y, y * y, x * z, y * z])
        {
            *sum += term;
        }
    }

    fn fit(&self) -> Fit {
        let count = self.sums[0] as f64;
        let [_, x, y, z, xx, xy, yy, xz, yz] = self.sums.map(|sum| sum as f64 / count);
        let spread = [xx - x * x, xy - x * y, yy - y * y];
        let ridge = 2.0 / count;
        let (a, b, c) = (spread[0] + ridge, spread[1], spread[2] + ridge);
        let (p, q) = (
            xz - x * z + ridge * self.prior[0],
            yz - y * z + ridge * self.prior[1],
        );
        let determinant = a * c - b * b;
        Fit {
            count,
            centre: [self.seed[0] as f64 + x, self.seed[1] as f64 + y],
            level: z,
            slopes: [(p * c - q * b) / determinant, (q * a - p * b) / determinant],
            spread,
        }
    }
}

/// A region's best plane.
struct Fit {
    count: f64,
    centre: [f64; 2],
    level: f64,
    slopes: [f64; 2],
    /// The covariance of the region's positions: xx, xy and yy.
    spread: [f64; 3],
}

impl Fit {
    fn at(&self, x: f64, y: f64) -> f64 {
        self.level + self.slopes[0] * (x - self.centre[0]) + self.slopes[1] * (y - self.centre[1])
    }

    /// The mean squared distance, over the region, of another plane from this one.
    #[inline(always)]
    fn departure(&self, &[slope_x, slope_y, origin]: &[f64; 3]) -> f64 {
        let offset = origin + slope_x * self.centre[0] + slope_y * self.centre[1] - self.level;
        let (a, b) = (slope_x - self.slopes[0], slope_y - self.slopes[1]);
        offset * offset
            + a * a * self.spread[0]
            + 2.0 * a * b * self.spread[1]
            + b * b * self.spread[2]
    }

    /// The departure that a stand-in for this plane may have. Larger regions are held closer.
    fn allowance(&self, flatness: f32) -> f64 {
        (0.4 * f64::from(flatness)).powi(2) / (1.0 + self.count / 300.0)
    }

    /// The coarsest codable plane that is close enough.
    fn surface(&self, flatness: f32) -> Surface {
        let allowed = self.allowance(flatness);
        let quantise =
            |precision| Surface::quantise(precision, self.slopes, self.centre, self.level);
        (0..FINEST)
            .map(quantise)
            .find(|surface| self.departure(&surface.equation()) <= allowed)
            .unwrap_or_else(|| quantise(FINEST))
    }
}
