//! The edge mode: each pixel's label, coded from the labels around it.

use super::{labels::Labels, surface::Label};
use crate::{
    bit_plane::BitPlane,
    entropy::{
        Coder,
        contexts::{EDGE_FIRST, EDGE_LATER, EDGE_REPEAT, EDGE_SECOND},
    },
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
    disocclusion: usize,
}

/// A row of an edge block, with the labels and holes around it.
pub struct EdgeRow {
    /// From two pixels to the left of the block.
    labels: [Label; EDGE_BLOCK + 2],
    /// From one pixel to the left. The last repeats, since its successor may not be known yet.
    above: [Label; EDGE_BLOCK + 2],
    far_above: [Label; EDGE_BLOCK],
    /// From one pixel to the left.
    holes: u16,
    holes_repeat: bool,
}

impl EdgeRow {
    #[inline(always)]
    pub fn new(labels: &Labels, holes: &BitPlane, x: usize, y: usize) -> Self {
        let mut above = labels.run::<{ EDGE_BLOCK + 2 }>(x, y, [1, 1]);
        above[EDGE_BLOCK + 1] = above[EDGE_BLOCK];
        let own = holes.bits(x, y) as u8;
        Self {
            labels: labels.run(x, y, [2, 0]),
            above,
            far_above: labels.run(x, y, [0, 2]),
            holes: u16::from(own) << 1 | u16::from(x > 0 && holes.at(x - 1, y)),
            holes_repeat: own == if y > 0 { holes.bits(x, y - 1) as u8 } else { 0 },
        }
    }

    /// The block's own part of the row.
    #[inline(always)]
    pub fn labels(&mut self) -> &mut [Label] {
        &mut self.labels[2..]
    }

    /// The labels of the pixels above the row.
    #[inline(always)]
    pub fn above(&self) -> [Label; EDGE_BLOCK] {
        std::array::from_fn(|i| self.above[i + 1])
    }

    /// Whether the row is a copy of the one above. `row` counts from the top of the block.
    #[inline(always)]
    pub fn code_repeat(&self, coder: &mut impl Coder, row: usize, repeats: bool) -> bool {
        let above = self.above();
        let context = [
            self.holes_repeat,
            self.labels[1] == self.above[0],
            above == self.far_above,
            above == [above[0]; EDGE_BLOCK],
        ]
        .map(usize::from);
        coder.flag(
            EDGE_REPEAT.at([
                context[0],
                context[1],
                context[2],
                context[3],
                row.div_ceil(EDGE_BLOCK - 2),
            ]),
            repeats,
        )
    }

    /// The pixels before `i` must have their labels.
    #[inline(always)]
    pub fn surroundings(&self, i: usize) -> Surroundings {
        let (far_west, west) = (self.labels[i], self.labels[i + 1]);
        let (north_west, north, north_east) = (self.above[i], self.above[i + 1], self.above[i + 2]);
        Surroundings {
            west,
            north,
            north_east,
            north_west,
            shape: pack([
                west == north,
                west == north_east,
                west == north_west,
                west == far_west,
                north == self.far_above[i],
                north == north_east,
            ]),
            disocclusion: usize::from(self.holes >> i & 3) << 1 | usize::from(west == Label::KEEP),
        }
    }
}

impl Surroundings {
    /// The labels that [`code`](Self::code) can give, some of them more than once.
    #[inline(always)]
    pub fn labels(&self) -> [Label; 4] {
        [self.west, self.north, self.north_east, self.north_west]
    }

    /// Offers each distinct neighbour in turn. `None` if the label is none of them.
    #[inline(always)]
    pub fn code(&self, coder: &mut impl Coder, label: Label) -> Option<Label> {
        if coder.flag(
            EDGE_FIRST.at([self.disocclusion, self.shape]),
            label != self.west,
        ) {
            self.code_other(coder, label)
        } else {
            Some(self.west)
        }
    }

    #[inline]
    fn code_other(&self, coder: &mut impl Coder, label: Label) -> Option<Label> {
        let labels = self.labels();
        let mut offered = 0;
        for (position, &offer) in labels.iter().enumerate().skip(1) {
            if labels[..position].contains(&offer) {
                continue;
            }
            let keep = usize::from(offer == Label::KEEP);
            let context = match offered {
                0 => EDGE_SECOND.at([
                    self.disocclusion,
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
