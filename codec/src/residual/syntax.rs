//! The syntax of the residual quadtree and its leaves.

use super::{
    Leaf, Residual, UNIT,
    axis::{Axis, MOST_TILT},
    grid::{Grid, Unit},
    hints::{Hint, Hints},
    intra::{DIRECTIONS, HORIZONTAL, IntraMode, VERTICAL},
    levels::{Component, Extent},
    transform::{LARGEST_CHOICE, Transform},
};
use crate::{
    entropy::{Coder, contexts::*},
    header::FrameKind,
    plane::Block,
};

/// How many directions are cheaper to name than the rest.
const LIKELY: usize = 6;

/// What a block's syntax depends on.
#[derive(Clone, Copy)]
pub struct LeafContexts {
    kind: FrameKind,
    pub block: Block,
    neighbours: [Unit; 2],
    pub hint: Hint,
}

impl LeafContexts {
    #[inline]
    pub fn new(kind: FrameKind, grid: &Grid, hints: &Hints, block: Block) -> Self {
        Self {
            kind,
            block,
            neighbours: grid.neighbours(block),
            hint: hints.of(block),
        }
    }

    #[inline(always)]
    fn count(&self, test: impl Fn(Unit) -> bool) -> usize {
        usize::from(test(self.neighbours[0])) + usize::from(test(self.neighbours[1]))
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
    pub fn code_leaf(&self, coder: &mut impl Coder, leaf: Leaf, levels: &mut [i32]) -> Leaf {
        let intra = self.code_prediction(coder, leaf.intra);
        if !self.code_has_residual(coder, intra, leaf.residual.is_some()) {
            return Leaf {
                intra,
                residual: None,
            };
        }
        let wanted = leaf.residual.unwrap_or_default();
        let axis = self.code_axis(coder, intra, wanted.axis);
        let mut residual = Residual {
            axis,
            transform: self.code_transform(coder, intra, wanted.transform),
            extents: Default::default(),
        };
        for index in 0..3 {
            if self.code_has_levels(coder, &residual, index, !wanted.extents[index].is_empty()) {
                let (component, levels) = residual.component(self.block, index, levels);
                let extent = component.code_extent(coder, wanted.extents[index]);
                component.code_levels(coder, extent, levels, |_, _, _, level| level);
                residual.extents[index] = extent;
            }
        }
        Leaf {
            intra,
            residual: Some(residual),
        }
    }

    pub fn code_prediction(
        &self,
        coder: &mut impl Coder,
        intra: Option<IntraMode>,
    ) -> Option<IntraMode> {
        let context = INTRA.at([
            self.block.size_class(),
            self.count(|unit| unit.intra.is_some()),
            self.hint.disocclusion,
            usize::from(self.hint.activity > 1),
        ]);
        let is_intra = self.kind == FrameKind::Intra || coder.flag(context, intra.is_some());
        is_intra.then(|| {
            self.code_intra_mode(
                coder,
                &self.likely_directions(),
                intra.unwrap_or(IntraMode::Flat),
            )
        })
    }

    /// The neighbours' directions, the axes, and directions close to the neighbours'.
    pub fn likely_directions(&self) -> [u8; LIKELY] {
        let direction = |unit: Unit| {
            if let Some(IntraMode::Direction(direction)) = unit.intra {
                Some(direction)
            } else {
                None
            }
        };
        let [left, above] = self.neighbours.map(direction);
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
        let directed = self.count(|unit| matches!(unit.intra, Some(IntraMode::Direction(_))));
        let direction = if let IntraMode::Direction(direction) = mode {
            Some(direction)
        } else {
            None
        };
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
        intra: Option<IntraMode>,
        has: bool,
    ) -> bool {
        coder.flag(
            CODED.at([
                self.block.size_class(),
                usize::from(intra.is_some()),
                self.count(|unit| unit.coded),
                self.hint.activity,
            ]),
            has,
        )
    }

    pub fn code_axis(&self, coder: &mut impl Coder, intra: Option<IntraMode>, axis: Axis) -> Axis {
        let (rank, tilt) = match axis {
            Axis::Predicted => (0, [0; 2]),
            Axis::Grey => (1, [0; 2]),
            Axis::Tilted(tilt) => (2, tilt),
        };
        match coder.unary(
            AXIS_KIND.row([usize::from(intra.is_some()), self.block.size_class().min(2)]),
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
        intra: Option<IntraMode>,
        transform: Transform,
    ) -> Transform {
        if self.block.size > LARGEST_CHOICE {
            return Transform::Cosine;
        }
        let contexts = TRANSFORM.row([self.block.size_class(), usize::from(intra.is_some())]);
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
            },
            &mut rest[..block.area()],
        )
    }
}
