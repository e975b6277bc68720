//! The edge mode: each pixel's label, coded from the labels around it.

use super::surface::Label;
use crate::{
    entropy::{
        Coder,
        contexts::{EDGE_FIRST, EDGE_LATER, EDGE_SECOND},
    },
    plane::Plane,
};

/// The side of the blocks that can be coded pixel by pixel.
pub const EDGE_BLOCK: usize = 8;

/// What is known around a pixel when its label is coded.
pub struct Surroundings {
    west: Label,
    north: Label,
    north_east: Label,
    north_west: Label,
    /// Which of the neighbours are equal: the local shape of any edge.
    shape: usize,
    /// How the pixel and its western neighbour stand to the prediction's holes.
    exposure: usize,
}

impl Surroundings {
    #[inline(always)]
    pub fn new(labels: &Plane<Label>, holes: &Plane<bool>, x: usize, y: usize) -> Self {
        let (index, stride) = (labels.canvas().index(x, y), labels.canvas().stride());
        let [far_west, west] = *labels.run(index - 2);
        let [north_west, north, beyond] = *labels.run(index - stride - 1);
        let north_east = if (x + 1).is_multiple_of(EDGE_BLOCK) {
            north
        } else {
            beyond
        };
        let far_north = labels[index - 2 * stride];
        let [west_hole, hole] = *holes.run(index - 1);
        Self {
            west,
            north,
            north_east,
            north_west,
            shape: pack([
                west == north,
                west == north_east,
                west == north_west,
                west == far_west,
                north == far_north,
                north == north_east,
            ]),
            exposure: pack([hole, west_hole, west == Label::KEEP]),
        }
    }

    /// The labels that [`code`](Self::code) can give, some of them more than once.
    #[inline(always)]
    pub fn labels(&self) -> [Label; 4] {
        [self.west, self.north, self.north_east, self.north_west]
    }

    /// Offers each distinct neighbour in turn. `None` if the label is none of them.
    #[inline(always)]
    pub fn code(&self, coder: &mut impl Coder, label: Label) -> Option<Label> {
        if !coder.flag(
            EDGE_FIRST.at([self.exposure, self.shape]),
            label != self.west,
        ) {
            return Some(self.west);
        }
        let labels = self.labels();
        let mut offered = 0;
        for (position, &offer) in labels.iter().enumerate().skip(1) {
            if labels[..position].contains(&offer) {
                continue;
            }
            let keep = usize::from(offer == Label::KEEP);
            let context = match offered {
                0 => EDGE_SECOND.at([
                    self.exposure,
                    keep,
                    pack([
                        position == 1,
                        offer == self.north_east,
                        offer == self.north_west,
                    ]),
                ]),
                _ => EDGE_LATER.at([position - 2, keep]),
            };
            if !coder.flag(context, label != offer) {
                return Some(offer);
            }
            offered += 1;
        }
        None
    }
}

#[inline(always)]
fn pack<const N: usize>(flags: [bool; N]) -> usize {
    flags
        .into_iter()
        .fold(0, |bits, flag| bits << 1 | usize::from(flag))
}
