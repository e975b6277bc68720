//! The syntax of macroblock modes.

use super::{
    FULL_BLEND, MACROBLOCK, Mode, Sources,
    vector::{LONGEST, Vector},
};
use crate::{
    entropy::{
        Coder,
        contexts::{BLEND, SAME_BLEND, USES_VECTORS, VECTOR},
    },
    header::Header,
    plane::Block,
};

/// Codes the mode of every macroblock. A reader needs no `modes`.
pub fn code(
    coder: &mut impl Coder,
    header: &Header,
    sources: &Sources,
    modes: &[Mode],
) -> Vec<Mode> {
    let mut coded = Vec::new();
    for (i, block) in sources.macroblocks().enumerate() {
        let mode = ModeContexts::new(header, sources, block, &coded)
            .code(coder, modes.get(i).copied().unwrap_or_default());
        coded.push(mode);
    }
    coded
}

/// What a macroblock's syntax depends on.
pub struct ModeContexts<'a> {
    sources: &'a Sources<'a>,
    block: Block,
    warp: bool,
    left: Mode,
    above: Mode,
}

impl<'a> ModeContexts<'a> {
    /// `modes` holds at least the macroblocks before this one.
    pub fn new(header: &Header, sources: &'a Sources, block: Block, modes: &[Mode]) -> Self {
        let columns = sources.depth.canvas().width / MACROBLOCK;
        let index = block.y / MACROBLOCK * columns + block.x / MACROBLOCK;
        let left = (block.x > 0).then(|| modes[index - 1]);
        let above = (block.y > 0).then(|| modes[index - columns]);
        Self {
            sources,
            block,
            warp: header.warp,
            left: left.or(above).unwrap_or_default(),
            above: above.or(left).unwrap_or_default(),
        }
    }

    pub fn code(&self, coder: &mut impl Coder, mode: Mode) -> Mode {
        let neighbours =
            usize::from(self.left.vectors.is_some()) + usize::from(self.above.vectors.is_some());
        let has_vectors =
            !self.warp || coder.flag(USES_VECTORS.at([neighbours]), mode.vectors.is_some());
        let blend = if self.sources.cells.len() > 1 {
            self.code_blend(coder, mode.blend)
        } else {
            0
        };
        let mut coded = Mode {
            blend,
            vectors: None,
        };
        if has_vectors {
            let vectors = mode.vectors.unwrap_or_default();
            let uses = [0, 1].map(|cell| coded.uses(cell));
            coded.vectors = Some([0, 1].map(|cell| {
                if uses[cell] {
                    self.code_vector(coder, cell, vectors[cell])
                } else {
                    Vector::default()
                }
            }));
        }
        coded
    }

    /// Offers the left neighbour's blend, then the upper one's, then the rest in order.
    fn code_blend(&self, coder: &mut impl Coder, blend: u8) -> u8 {
        let (left, above) = (self.left.blend, self.above.blend);
        let agreed = left == above;
        if !coder.flag(
            SAME_BLEND.at([usize::from(left % FULL_BLEND == 0), usize::from(agreed)]),
            blend != left,
        ) {
            return left;
        }
        if !agreed
            && !coder.flag(
                SAME_BLEND.at([usize::from(above % FULL_BLEND == 0), 2]),
                blend != above,
            )
        {
            return above;
        }
        let mut rest = (0..=FULL_BLEND)
            .filter(|offer| ![left, above].contains(offer))
            .peekable();
        loop {
            let offer = rest.next().expect("five blends less two leave three");
            if rest.peek().is_none() || !coder.flag(BLEND.at([offer.into()]), blend != offer) {
                return offer;
            }
        }
    }

    pub fn code_vector(
        &self,
        coder: &mut impl Coder,
        cell: usize,
        Vector(vector): Vector,
    ) -> Vector {
        let Vector(expected) = self.sources.expected_vector(cell, self.block);
        let mut moved = 0;
        Vector([0, 1].map(|axis| {
            let difference = coder.signed(VECTOR.row([moved]), vector[axis] - expected[axis]);
            moved = usize::from(difference != 0);
            (expected[axis] + difference).clamp(-LONGEST, LONGEST)
        }))
    }
}
