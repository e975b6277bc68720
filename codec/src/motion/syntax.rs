//! The syntax of macroblock modes.

use super::{
    FULL_BLEND, Filter, MACROBLOCK, Mode, Sources,
    vector::{LONGEST, Vector},
};
use crate::{
    entropy::{
        Coder,
        contexts::{
            BLEND, LINEAR, SAME_BLEND, SEARCHED, SEARCHED_VECTOR, SOLID, USES_VECTORS, VECTOR,
        },
    },
    plane::Block,
    tools::Tool,
};

/// Codes the mode of every macroblock. A reader needs no `modes`.
pub fn code(coder: &mut impl Coder, sources: &Sources, modes: &[Mode]) -> Vec<Mode> {
    let canvas = sources.depth.canvas();
    let mut coded = Vec::with_capacity(canvas.width * canvas.height / (MACROBLOCK * MACROBLOCK));
    for (i, block) in sources.macroblocks().enumerate() {
        let mode = ModeContexts::new(sources, block, &coded)
            .code(coder, modes.get(i).copied().unwrap_or_default());
        coded.push(mode);
    }
    coded
}

/// What a macroblock's syntax depends on.
pub struct ModeContexts<'a> {
    sources: &'a Sources<'a>,
    block: Block,
    left: &'a Mode,
    above: &'a Mode,
    above_right: &'a Mode,
}

impl<'a> ModeContexts<'a> {
    /// `modes` holds at least the macroblocks before this one.
    #[inline(always)]
    pub fn new(sources: &'a Sources, block: Block, modes: &'a [Mode]) -> Self {
        let columns = sources.depth.canvas().width / MACROBLOCK;
        let index = block.y / MACROBLOCK * columns + block.x / MACROBLOCK;
        let left = (block.x > 0).then(|| &modes[index - 1]);
        let above = (block.y > 0).then(|| &modes[index - columns]);
        let above_right = (block.y > 0 && block.x / MACROBLOCK + 1 < columns)
            .then(|| &modes[index - columns + 1]);
        Self {
            sources,
            block,
            left: left.or(above).unwrap_or(&Mode::FIRST),
            above: above.or(left).unwrap_or(&Mode::FIRST),
            above_right: above_right.or(above).or(left).unwrap_or(&Mode::FIRST),
        }
    }

    #[inline]
    pub fn code(&self, coder: &mut impl Coder, mode: Mode) -> Mode {
        let neighbours =
            usize::from(self.left.vectors.is_some()) + usize::from(self.above.vectors.is_some());
        let uses_vectors = if self.sources.header.has(Tool::MotionSearch) {
            SEARCHED
        } else {
            USES_VECTORS
        };
        let has_vectors = !self.sources.header.has(Tool::Warp)
            || coder.flag(uses_vectors.at([neighbours]), mode.vectors.is_some());
        let filter = match self.sources.header.has(Tool::Filters) && !has_vectors {
            true => self.code_filter(coder, mode.filter),
            false => Filter::Cubic,
        };
        let blend = match filter {
            Filter::Solid => self.left.blend,
            _ if self.sources.has_hypotheses() && !has_vectors => self.left.blend,
            _ if self.sources.cells.len() > 1 => self.code_blend(coder, mode.blend),
            _ => 0,
        };
        let mut coded = Mode {
            blend,
            filter,
            vectors: None,
        };
        if has_vectors {
            let vectors = mode.vectors.unwrap_or_default();
            let uses = [0, 1].map(|cell| coded.uses(cell));
            coded.vectors = Some([0, 1].map(|cell| match uses[cell] {
                true => self.code_vector(coder, self.predicted_vector(cell), vectors[cell]),
                false if cell < self.sources.cells.len() => self.predicted_vector(cell),
                false => Vector::default(),
            }));
        }
        coded
    }

    fn code_filter(&self, coder: &mut impl Coder, filter: Filter) -> Filter {
        let neighbours = [self.left.filter as usize, self.above.filter as usize];
        if coder.flag(SOLID.at(neighbours), filter == Filter::Solid) {
            Filter::Solid
        } else if coder.flag(LINEAR.at(neighbours), filter == Filter::Linear) {
            Filter::Linear
        } else {
            Filter::Cubic
        }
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

    /// The vectors of those neighbours that have them.
    pub fn neighbours(&self, cell: usize) -> [Option<Vector>; 3] {
        [self.left, self.above, self.above_right]
            .map(|mode| mode.vectors.map(|vectors| vectors[cell]))
    }

    /// What the depth expects, or after a search the median of the neighbours. The first of them
    /// with a vector stands in for those without.
    pub fn predicted_vector(&self, cell: usize) -> Vector {
        let neighbours = self.neighbours(cell);
        let first = neighbours.into_iter().flatten().next();
        let Some(first) = first.filter(|_| self.sources.header.has(Tool::MotionSearch)) else {
            return self.sources.expected_vector(cell, self.block);
        };
        let [a, b, c] = neighbours.map(|vector| vector.unwrap_or(first).0);
        Vector([0, 1].map(|i| a[i].min(b[i]).max(a[i].max(b[i]).min(c[i]))))
    }

    pub fn code_vector(
        &self,
        coder: &mut impl Coder,
        Vector(expected): Vector,
        Vector(vector): Vector,
    ) -> Vector {
        let contexts = if self.sources.header.has(Tool::MotionSearch) {
            SEARCHED_VECTOR
        } else {
            VECTOR
        };
        let mut moved = 0;
        Vector([0, 1].map(|axis| {
            let difference = coder.signed(contexts.row([moved]), vector[axis] - expected[axis]);
            moved = usize::from(difference != 0);
            (expected[axis] + difference).clamp(-LONGEST, LONGEST)
        }))
    }
}
