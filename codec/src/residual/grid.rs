//! What is remembered of coded leaves, for the contexts of later ones.

use super::{Leaf, predictor::Predictor, transform::Transform};
use crate::plane::{Block, Canvas, for_size};

/// The side of the smallest leaf.
pub const UNIT: usize = 4;

/// The leaf that covers one unit.
#[derive(Clone, Copy, PartialEq)]
pub struct Unit {
    pub size: u8,
    pub coded: bool,
    pub transform: Transform,
    pub predictor: Predictor,
}

/// A [`Unit`] for every 4×4 pixels, with a row above and a column to the left that hold a
/// whole superblock with nothing coded.
pub struct Grid {
    stride: usize,
    units: Vec<Unit>,
}

impl Grid {
    pub fn new(canvas: Canvas) -> Self {
        let stride = canvas.width / UNIT + 1;
        Self {
            stride,
            units: vec![
                Unit {
                    size: 32,
                    coded: false,
                    transform: Transform::Cosine,
                    predictor: Predictor::default()
                };
                stride * (canvas.height / UNIT + 1)
            ],
        }
    }

    #[inline(always)]
    fn index(&self, x: usize, y: usize) -> usize {
        (y / UNIT + 1) * self.stride + x / UNIT + 1
    }

    #[inline(always)]
    pub fn at(&self, x: usize, y: usize) -> Unit {
        self.units[self.index(x, y)]
    }

    /// The units beside the middle of a block's left and upper sides.
    #[inline]
    pub fn neighbours(&self, Block { x, y, size }: Block) -> [Unit; 2] {
        [
            self.units[self.index(x, y + size / 2) - 1],
            self.units[self.index(x + size / 2, y) - self.stride],
        ]
    }

    #[inline]
    pub(super) fn record(&mut self, block: Block, leaf: &Leaf) {
        let unit = Unit {
            size: block.size as u8,
            transform: leaf.residual.unwrap_or_default().transform,
            coded: leaf.residual.is_some(),
            predictor: leaf.predictor,
        };
        let corner = self.index(block.x, block.y);
        for_size!(block.size, N => {
            for row in 0..N.div_ceil(UNIT) {
                self.units[corner + row * self.stride..][..N.div_ceil(UNIT)].fill(unit);
            }
        });
    }
}
