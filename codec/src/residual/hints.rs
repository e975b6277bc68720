//! Where the predicted picture is likely to need a residual. Both sides can tell before a bit is
//! sent, so it makes the quadtree's flags cheap.

use super::UNIT;
use crate::{
    header::{FrameKind, Header},
    kernels::Kernels,
    motion::Picture,
    plane::{Block, for_size},
};

/// Two sums for each unit of the predicted picture.
pub struct Hints {
    columns: usize,
    /// Absolute differences of each pixel from its right and lower neighbours. Empty in I-frames.
    activity: Vec<u16>,
    holes: Vec<u16>,
    step: u32,
}

/// The classes that serve as contexts.
#[derive(Clone, Copy, Default)]
pub struct Hint {
    /// 0 to 4: contrast against the quantiser step.
    pub activity: usize,
    /// 0 with no holes, 1 with up to a quarter of the block, otherwise 2.
    pub disocclusion: usize,
}

impl Hints {
    pub fn new(kernels: Kernels, header: &Header, picture: &Picture) -> Self {
        let canvas = picture.colour.canvas();
        let columns = canvas.width / UNIT;
        let rows = if header.kind() == FrameKind::Intra {
            0
        } else {
            canvas.height / UNIT
        };
        let (mut activity, mut holes) = (vec![0; columns * rows], vec![0; columns * rows]);
        for (row, (activity, holes)) in activity
            .chunks_exact_mut(columns)
            .zip(holes.chunks_exact_mut(columns))
            .enumerate()
        {
            kernels.activity(&picture.colour, row * UNIT, activity);
            kernels.count_holes(&picture.holes, row * UNIT, holes);
        }
        Self {
            columns,
            activity,
            holes,
            step: header.step.sixteenths() as u32,
        }
    }

    #[inline]
    pub fn of(&self, block: Block) -> Hint {
        if self.activity.is_empty() {
            return Hint::default();
        }
        let corner = block.y / UNIT * self.columns + block.x / UNIT;
        let [activity, holes] = for_size!(block.size, N => [&self.activity, &self.holes].map(|units| {
            let row = |row: usize| units[corner + row * self.columns..][..N.div_ceil(UNIT)].iter().map(|sum| u32::from(*sum)).sum::<u32>();
            (0..N.div_ceil(UNIT)).map(row).sum::<u32>()
        }));
        // Edges are lines, so the measure is per unit of side rather than of area.
        let contrast = (activity * 16) >> block.size.trailing_zeros();
        Hint {
            activity: [1, 4, 10, 24]
                .into_iter()
                .filter(|steps| contrast > steps * self.step)
                .count(),
            disocclusion: usize::from(holes > 0) + usize::from(4 * holes as usize > block.area()),
        }
    }
}
