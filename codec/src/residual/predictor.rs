//! What a leaf is predicted from: one of the motion layer's pictures, or its own border.

use super::{
    LARGEST,
    intra::{Border, IntraMode},
};
use crate::{
    bit_plane::ones,
    kernels::Kernels,
    motion::Picture,
    plane::{Block, Pixel},
    references::MOST_CELLS,
};

/// Which of the motion layer's pictures: a bit for each cell whose own picture is in the mean,
/// or none for the picture that the macroblocks' modes give, or [`STILL`](Self::STILL).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Hypothesis(pub u8);

impl Hypothesis {
    /// The reference that is not warped.
    pub const STILL: Self = Self(1 << MOST_CELLS);

    /// A bit for each that a picture offers.
    pub fn offered(picture: &Picture) -> u32 {
        ((1 << (1 << picture.hypotheses.len())) - 1)
            | u32::from(picture.still.is_some()) << Self::STILL.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predictor {
    Inter(Hypothesis),
    Intra(IntraMode),
}

impl Default for Predictor {
    fn default() -> Self {
        Self::Inter(Hypothesis::default())
    }
}

impl Predictor {
    #[inline(always)]
    pub fn is_intra(self) -> bool {
        matches!(self, Self::Intra(_))
    }

    /// The bits of an inter leaf's hypothesis, or none.
    #[inline(always)]
    pub fn cells(self) -> u8 {
        match self {
            Self::Inter(Hypothesis(cells)) => cells,
            Self::Intra(_) => 0,
        }
    }

    #[inline(always)]
    pub fn direction(self) -> Option<u8> {
        match self {
            Self::Intra(IntraMode::Direction(direction)) => Some(direction),
            _ => None,
        }
    }
}

/// The picture under reconstruction, and the working memory of prediction from it.
pub struct Reconstruction<'a> {
    kernels: Kernels,
    /// Its colour is the reconstruction where leaves have been applied, and the prediction elsewhere.
    pub picture: &'a mut Picture,
    pub border: Border,
    spare: [Pixel; LARGEST],
}

impl<'a> Reconstruction<'a> {
    pub fn new(kernels: Kernels, picture: &'a mut Picture) -> Self {
        Self {
            kernels,
            picture,
            border: Border::default(),
            spare: [[0; 4]; _],
        }
    }

    pub fn predict(&mut self, predictor: Predictor, block: Block, out: &mut [Pixel]) {
        match predictor {
            Predictor::Intra(mode) => {
                self.border.gather(&self.picture.colour, block);
                self.border.predict(self.kernels, mode, out);
            }
            Predictor::Inter(Hypothesis(0)) => self.picture.colour.read(block, out),
            Predictor::Inter(Hypothesis::STILL) => self
                .picture
                .still
                .iter()
                .for_each(|still| still.read(block, out)),
            Predictor::Inter(Hypothesis(cells)) => {
                let mut planes = ones(cells.into()).map(|cell| &self.picture.hypotheses[cell]);
                planes
                    .by_ref()
                    .take(1)
                    .for_each(|first| first.read(block, out));
                for (count, plane) in (1..).zip(planes) {
                    plane.read(block, &mut self.spare);
                    self.kernels.average(count, &self.spare, out);
                }
            }
        }
    }
}
