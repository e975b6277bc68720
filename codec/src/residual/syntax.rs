//! The syntax of the residual quadtree and its leaves.

use super::{
    Leaf, Residual, UNIT,
    axis::{Axis, MOST_TILT},
    grid::{Grid, Unit},
    hints::{Hint, Hints},
    intra::{DIRECTIONS, HORIZONTAL, IntraMode, VERTICAL},
    levels::{Component, Extent},
    notes::{self, Detail},
    predictor::{Hypothesis, Predictor},
    transform::{LARGEST_CHOICE, Transform},
};
use crate::{
    Bitstream,
    entropy::{Coder, Note, contexts::*},
    header::{FrameKind, Header},
    plane::Block,
};

/// How many directions are cheaper to name than the rest.
const LIKELY: usize = 6;

/// What a block's syntax depends on.
#[derive(Clone, Copy)]
pub struct LeafContexts {
    kind: FrameKind,
    pub largest_choose: bool,
    pub hypotheses: u32,
    pub block: Block,
    neighbours: [Unit; 2],
    pub hint: Hint,
}

impl LeafContexts {
    #[inline(always)]
    pub fn new(header: &Header, grid: &Grid, hints: &Hints, block: Block) -> Self {
        Self {
            kind: header.kind(),
            largest_choose: header.bitstream != Bitstream::V1,
            hypotheses: hints.hypotheses,
            block,
            neighbours: grid.neighbours(block),
            hint: hints.of(block),
        }
    }

    #[inline(always)]
    fn count(&self, test: impl Fn(Unit) -> bool) -> usize {
        usize::from(test(self.neighbours[0])) + usize::from(test(self.neighbours[1]))
    }

    /// Comes before the block's decisions.
    #[inline]
    pub fn note(&self, coder: &mut impl Coder, detail: Option<&Detail>) {
        if coder.mixes() {
            notes::note_neighbours(coder, self.block, self.neighbours);
            detail.inspect(|detail| detail.note_block(coder, self.block));
        }
    }

    #[inline]
    pub fn code_split(&self, coder: &mut impl Coder, split: bool) -> bool {
        let smaller = self.count(|unit| usize::from(unit.size) < self.block.size);
        self.block.size > UNIT
            && coder.flag(
                SPLIT.at([
                    self.block.size_class() - 1,
                    smaller,
                    self.hint.disocclusion,
                    self.hint.activity,
                ]),
                split,
            )
    }

    /// Codes a whole leaf. `levels` holds the three components one after another.
    pub fn code_leaf(
        &self,
        coder: &mut impl Coder,
        detail: Option<&Detail>,
        leaf: Leaf,
        levels: &mut [i32],
    ) -> Leaf {
        let predictor = self.code_predictor(coder, leaf.predictor);
        if coder.mixes() {
            notes::note_predictor(coder, self.block, predictor);
        }
        if !self.code_has_residual(coder, predictor, leaf.residual.is_some()) {
            return Leaf {
                predictor,
                residual: None,
            };
        }
        let wanted = leaf.residual.unwrap_or_default();
        let axis = self.code_axis(coder, predictor, wanted.axis);
        let mut residual = Residual {
            axis,
            transform: self.code_transform(coder, predictor, wanted.transform),
            extents: Default::default(),
        };
        for index in 0..3 {
            coder.note(Note::Shape, 3 * residual.transform as usize + index);
            coder.note(Note::Place, 0);
            if index > 0 && coder.mixes() {
                detail.inspect(|detail| detail.note_block(coder, self.block));
            }
            if self.code_has_levels(coder, &residual, index, !wanted.extents[index].is_empty()) {
                let (component, levels) = residual.component(self.block, index, levels);
                let component = Component {
                    detail: detail.map(|detail| (detail, self.block)),
                    ..component
                };
                let extent = component.code_extent(coder, wanted.extents[index]);
                component.code_levels(coder, extent, levels, |_, _, _, level| level);
                residual.extents[index] = extent;
            }
        }
        Leaf {
            predictor,
            residual: Some(residual),
        }
    }

    pub fn code_predictor(&self, coder: &mut impl Coder, wanted: Predictor) -> Predictor {
        let context = INTRA.at([
            self.block.size_class(),
            self.count(|unit| unit.predictor.is_intra()),
            self.hint.disocclusion,
            usize::from(self.hint.activity > 1),
        ]);
        if self.kind == FrameKind::Predicted && !coder.flag(context, wanted.is_intra()) {
            return Predictor::Inter(self.code_hypothesis(coder, Hypothesis(wanted.cells())));
        }
        let mode = if let Predictor::Intra(mode) = wanted {
            mode
        } else {
            IntraMode::Flat
        };
        Predictor::Intra(self.code_intra_mode(coder, &self.likely_directions(), mode))
    }

    /// Offers the macroblocks' picture, then the neighbours' hypotheses, then the rest in order.
    pub fn code_hypothesis(&self, coder: &mut impl Coder, wanted: Hypothesis) -> Hypothesis {
        if self.hypotheses <= 1 {
            return Hypothesis::default();
        }
        let [left, above] = self.neighbours.map(|unit| unit.predictor.cells());
        let others = usize::from(left != 0) + usize::from(above != 0);
        let context =
            OTHER_HYPOTHESIS.at([self.block.size_class(), others, self.hint.disagreement]);
        if !coder.flag(context, wanted.0 != 0) {
            return Hypothesis::default();
        }
        let mut untried = self.hypotheses - 1;
        for (side, offer) in [left, above].into_iter().enumerate() {
            if untried >> offer & 1 != 0 {
                let context = SAME_HYPOTHESIS.at([side, usize::from(left == above)]);
                untried &= !(1 << offer);
                if !coder.flag(context, wanted.0 != offer) || untried == 0 {
                    return Hypothesis(offer);
                }
            }
        }
        loop {
            let offer = untried.trailing_zeros() as u8;
            untried &= untried - 1;
            if untried == 0
                || !coder.flag(
                    HYPOTHESIS.at([(self.hypotheses >> 7 & 1) as usize, offer.into()]),
                    wanted.0 != offer,
                )
            {
                return Hypothesis(offer);
            }
        }
    }

    /// The neighbours' directions, the axes, and directions close to the neighbours'.
    pub fn likely_directions(&self) -> [u8; LIKELY] {
        let [left, above] = self.neighbours.map(|unit| unit.predictor.direction());
        let first = left.or(above).unwrap_or(VERTICAL);
        let second = above.filter(|above| *above != first);
        let turn = |direction: u8, by: i8| direction.wrapping_add_signed(by) % DIRECTIONS;
        let offers = [
            first,
            second.unwrap_or(first),
            VERTICAL,
            HORIZONTAL,
            turn(first, -1),
            turn(first, 1),
            second.map_or(turn(first, -2), |second| turn(second, -1)),
            second.map_or(turn(first, 2), |second| turn(second, 1)),
            turn(first, -2),
            turn(first, 2),
            turn(first, 3),
        ];
        let (mut likely, mut count, mut seen) = ([0; LIKELY + 1], 0, 0u64);
        for offer in offers {
            likely[count] = offer;
            count += usize::from(seen >> offer & 1 == 0 && count < LIKELY);
            seen |= 1 << offer;
        }
        std::array::from_fn(|i| likely[i])
    }

    pub fn code_intra_mode(
        &self,
        coder: &mut impl Coder,
        likely: &[u8; LIKELY],
        mode: IntraMode,
    ) -> IntraMode {
        let size = self.block.size_class();
        let directed = self.count(|unit| unit.predictor.direction().is_some());
        let direction = Predictor::Intra(mode).direction();
        if !coder.flag(DIRECTIONAL.at([size, directed]), direction.is_some()) {
            return if coder.flag(SMOOTH.at([size]), mode == IntraMode::Smooth) {
                IntraMode::Smooth
            } else {
                IntraMode::Flat
            };
        }
        let direction = direction.unwrap_or(0);
        let rank = likely.iter().position(|likely| *likely == direction);
        IntraMode::Direction(
            if coder.flag(LIKELY_DIRECTION.at([directed]), rank.is_some()) {
                likely[coder.unary(
                    LIKELY_RANK.row([directed]),
                    LIKELY as u32 - 1,
                    rank.unwrap_or(0) as u32,
                ) as usize]
            } else {
                coder.bits(DIRECTIONS.ilog2(), direction.into()) as u8
            },
        )
    }

    pub fn code_has_residual(
        &self,
        coder: &mut impl Coder,
        predictor: Predictor,
        has: bool,
    ) -> bool {
        coder.flag(
            CODED.at([
                self.block.size_class(),
                usize::from(predictor.is_intra()),
                self.count(|unit| unit.coded),
                self.hint.activity,
            ]),
            has,
        )
    }

    pub fn code_axis(&self, coder: &mut impl Coder, predictor: Predictor, axis: Axis) -> Axis {
        let (rank, tilt) = match axis {
            Axis::Predicted => (0, [0; 2]),
            Axis::Grey => (1, [0; 2]),
            Axis::Tilted(tilt) => (2, tilt),
        };
        match coder.unary(
            AXIS_KIND.row([
                usize::from(predictor.is_intra()),
                self.block.size_class().min(2),
            ]),
            2,
            rank,
        ) {
            0 => Axis::Predicted,
            1 => Axis::Grey,
            _ => Axis::Tilted([0, 1].map(|i| {
                coder
                    .signed(AXIS_TILT.row([i]), tilt[i])
                    .clamp(-MOST_TILT, MOST_TILT)
            })),
        }
    }

    pub fn code_transform(
        &self,
        coder: &mut impl Coder,
        predictor: Predictor,
        transform: Transform,
    ) -> Transform {
        let intra = usize::from(predictor.is_intra());
        let contexts = match self.block.size {
            ..=LARGEST_CHOICE => TRANSFORM.row([self.block.size_class(), intra]),
            _ if self.largest_choose => LARGEST_TRANSFORM.row([intra]),
            _ => return Transform::Cosine,
        };
        Transform::ALL
            [coder.unary(contexts, Transform::ALL.len() as u32 - 1, transform as u32) as usize]
    }

    /// Whether a component has levels, given the `residual` as far as it has been coded.
    pub fn code_has_levels(
        &self,
        coder: &mut impl Coder,
        residual: &Residual,
        index: usize,
        has: bool,
    ) -> bool {
        let [first, second, _] = residual
            .extents
            .map(|extent: Extent| extent.width * extent.height);
        let state = match index {
            0 => 0,
            1 => 1 + usize::from(first > 0) + usize::from(first > 12),
            _ if second > 0 => 4,
            _ => 5 + usize::from(first > 0),
        };
        let axis = match residual.axis {
            Axis::Predicted => 0,
            Axis::Grey => 1,
            Axis::Tilted(_) => 2,
        };
        coder.flag(COMPONENT.at([self.block.size_class(), axis, state]), has)
    }
}

impl Residual {
    /// One of the three components, and its part of a leaf's levels.
    pub(super) fn component<'a>(
        &self,
        block: Block,
        index: usize,
        levels: &'a mut [i32],
    ) -> (Component<'a>, &'a mut [i32]) {
        let (earlier, rest) = levels.split_at_mut(index * block.area());
        let guide = (index > 0).then_some((&*earlier, self.extents[0]));
        (
            Component {
                size: block.size,
                transform: self.transform,
                guide,
                detail: None,
            },
            &mut rest[..block.area()],
        )
    }
}
