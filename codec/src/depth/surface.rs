//! Planar surfaces, the labels that name them, and the syntax that introduces and recalls them.

use super::{InverseDepth, SKY};
use crate::{
    entropy::{
        Coder,
        contexts::{NEW_SURFACE, SURFACE_LEVEL, SURFACE_PRECISION, SURFACE_RANK, SURFACE_SLOPE},
    },
    plane::{Block, Plane, for_size},
};

/// What a pixel's depth comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Label(pub u32);

crate::pool::sample!(Label);

impl Label {
    /// The prediction stands.
    pub const KEEP: Self = Self(0);
    /// There is no surface.
    pub const SKY: Self = Self(1);
}

/// Plane equations have this many bits below one step of inverse depth.
const FRACTION: u32 = 8;
/// No slope is steeper, in steps of inverse depth a pixel.
const STEEPEST: i64 = 2048;
/// The finest precision.
pub const FINEST: u32 = 7;

/// A plane in space: inverse depth as a linear function of column and row.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Surface {
    /// From 0 to [`FINEST`]. Wide surfaces need finer slopes, and repay a finer level.
    precision: u32,
    slopes: [i64; 2],
    origin: i64,
}

impl Surface {
    /// The nearest codable surface to one with these slopes and this `level` at `centre`.
    pub fn quantise(precision: u32, slopes: [f64; 2], centre: [f64; 2], level: f64) -> Self {
        let one = f64::from(1 << FRACTION);
        let round =
            |value: f64, shift: u32| ((value / f64::from(1 << shift)).round() as i64) << shift;

        let slopes = slopes.map(|slope| {
            round(
                slope.clamp(-STEEPEST as f64, STEEPEST as f64) * one,
                slope_shift(precision),
            )
        });
        let origin = level * one - slopes[0] as f64 * centre[0] - slopes[1] as f64 * centre[1];
        Self {
            precision,
            slopes,
            origin: round(origin, level_shift(precision)),
        }
    }

    /// The slopes and the level at the top left pixel.
    pub fn equation(&self) -> [f64; 3] {
        [self.slopes[0], self.slopes[1], self.origin]
            .map(|value| value as f64 / f64::from(1 << FRACTION))
    }

    #[inline(always)]
    fn rise(&self, x: usize, y: usize) -> i64 {
        self.slopes[0] * x as i64 + self.slopes[1] * y as i64
    }

    /// The inverse depths along a superblock's width from a pixel on, by their distance from it.
    #[inline(always)]
    fn row(
        &self,
        x: usize,
        y: usize,
        nearest: InverseDepth,
    ) -> impl Fn(usize) -> InverseDepth + use<> {
        // Whatever this clamps is out of range along the whole row, and the rest fits in 32 bits.
        let start =
            (self.origin + self.rise(x, y) + (1 << (FRACTION - 1))).clamp(-1 << 30, 1 << 30) as i32;
        let slope = self.slopes[0] as i32;
        move |i| {
            (((start + slope * i as i32) >> FRACTION)
                .min(nearest.into())
                .max(1)) as InverseDepth
        }
    }

    /// The level is sent at the pixel that first uses the surface, where it is small.
    fn code(&self, coder: &mut impl Coder, x: usize, y: usize) -> Self {
        let precision = coder.unary(SURFACE_PRECISION.row([]), FINEST, self.precision);
        let (class, shift) = (precision as usize / 2, slope_shift(precision));
        let slopes = [0, 1].map(|axis| {
            let steps = coder.signed(
                SURFACE_SLOPE.row([axis, class]),
                (self.slopes[axis] >> shift) as i32,
            );
            (i64::from(steps) << shift).clamp(-STEEPEST << FRACTION, STEEPEST << FRACTION)
        });
        let shift = level_shift(precision);
        let rise = Self { slopes, ..*self }.rise(x, y) >> shift;
        let level = coder.signed(
            SURFACE_LEVEL.row([class]),
            ((self.origin >> shift) + rise) as i32,
        );
        Self {
            precision,
            slopes,
            origin: (i64::from(level) - rise) << shift,
        }
    }
}

fn level_shift(precision: u32) -> u32 {
    FRACTION + 5 - precision / 2
}

fn slope_shift(precision: u32) -> u32 {
    level_shift(precision) - precision - 2
}

/// Recalling a label moves it to the front of this many, which bounds the work.
const RECENT: usize = 256;

/// The surfaces of a frame.
///
/// The decoder numbers labels as they arrive and the encoder as it finds them. That is no
/// matter, because the syntax only ever asks whether two labels are equal.
pub struct Palette {
    /// By label, from the third on.
    surfaces: Vec<Surface>,
    /// By label: whether the decoder has it.
    sent: Vec<bool>,
    /// The labels that the decoder has, the most recently named first.
    order: Vec<Label>,
    nearest: InverseDepth,
}

impl Palette {
    pub fn new(nearest: InverseDepth) -> Self {
        Self {
            surfaces: vec![Surface::default(); 2],
            sent: vec![true; 2],
            order: vec![Label::KEEP, Label::SKY],
            nearest,
        }
    }

    pub fn add(&mut self, surface: Surface) -> Label {
        self.surfaces.push(surface);
        self.sent.push(false);
        Label(self.surfaces.len() as u32 - 1)
    }

    pub fn is_sent(&self, label: Label) -> bool {
        self.sent[label.0 as usize]
    }

    /// The inverse depth that a label gives to a pixel.
    #[inline(always)]
    pub fn at(&self, label: Label, x: usize, y: usize, predicted: InverseDepth) -> InverseDepth {
        match label {
            Label::KEEP => predicted,
            Label::SKY => SKY,
            _ => self.surfaces[label.0 as usize].row(x, y, self.nearest)(0),
        }
    }

    /// The same along a row, which holds the prediction on entry.
    #[inline(always)]
    pub fn paint(&self, label: Label, x: usize, y: usize, row: &mut [InverseDepth]) {
        match label {
            Label::KEEP => {}
            Label::SKY => row.fill(SKY),
            _ => {
                let at = self.surfaces[label.0 as usize].row(x, y, self.nearest);
                row.iter_mut()
                    .enumerate()
                    .for_each(|(i, value)| *value = at(i));
            }
        }
    }

    /// The same for a block.
    pub fn paint_block(&self, label: Label, block: Block, depth: &mut Plane<InverseDepth>) {
        for_size!(block.size, N => for y in block.y..block.y + N {
            self.paint(label, block.x, y, depth.span_mut(block.x, y, N));
        });
    }

    /// Names a label that no neighbour has: an earlier one by its rank, or a new surface.
    /// `site` is 0 for a flat block and 1 for a pixel.
    pub fn name<C: Coder>(
        &mut self,
        coder: &mut C,
        site: usize,
        x: usize,
        y: usize,
        label: Label,
    ) -> Label {
        let rank = if coder.flag(NEW_SURFACE.at([site]), !self.is_sent(label)) {
            let surface = self.surfaces[label.0 as usize].code(coder, x, y);
            let label = if C::READS { self.add(surface) } else { label };
            self.sent[label.0 as usize] = true;
            self.order.push(label);
            self.order.len() - 1
        } else {
            let rank = if C::READS {
                0
            } else {
                self.order
                    .iter()
                    .position(|known| *known == label)
                    .unwrap_or(0)
            };
            (coder.number(SURFACE_RANK.row([site]), rank as u32) as usize).min(self.order.len() - 1)
        };
        let recent = rank.min(RECENT - 1);
        self.order.swap(rank, recent);
        self.order[..=recent].rotate_right(1);
        self.order[0]
    }
}
