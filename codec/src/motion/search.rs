//! The encoder's choice of macroblock modes.

use super::{
    Candidates, FULL_BLEND, Filter, MACROBLOCK, Mode, Patch, Sources, Tile, syntax::ModeContexts,
};
use crate::{
    bit_plane::{ALL, NONE, ones},
    depth::InverseDepth,
    entropy::{Meter, Model},
    header::Header,
    kernels::locate::Positions,
    plane::{Block, Pixel, Plane},
    references::MOST_CELLS,
    time_costs::TimeCosts,
    tools::Tool,
};

/// Vectors are tried where warping costs more than this, and must cost less than this share of it:
/// they give up the holes, which tell the residual layer where to look.
const POOR_WARP_BITS: f32 = 150.0;
const VECTOR_MARGIN: f32 = 0.5;

/// The macroblocks that tell whether a frame needs a motion search.
const PROBES: usize = 40;
/// It does if searched vectors cost less than this share of warping, with so many bits added to
/// each for the time that they take to decode.
const SEARCH_GAIN: f32 = 0.65;
const SEARCH_BITS: f32 = 10.0;
/// Searched vectors may then cost this many times as much as warping, since their neighbours lean
/// on them; and a hole is likely to be a sensor's fault, and costs this many bits. These were fitted
/// on a rendered capture with noise added to its poses and colour.
const SEARCHED_MARGIN: f32 = 1.3;
const HOLE_BITS: f32 = 2.0;

pub struct Search<'a, 'b> {
    pub sources: Sources<'a>,
    pub model: &'b Model,
    pub colour: &'a Plane<Pixel>,
    pub depth: &'a Plane<InverseDepth>,
    /// The squared error that a bit is worth.
    pub lambda: f32,
}

/// A mode, and its cost in bits.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    mode: Mode,
    cost: f32,
}

impl Choice {
    const NONE: Self = Self {
        mode: Mode::FIRST,
        cost: f32::MAX,
    };

    fn or(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}

/// A macroblock that is being decided.
pub(super) struct Trial<'a> {
    pub block: Block,
    pub contexts: ModeContexts<'a>,
    original: Tile<Pixel>,
}

impl Search<'_, '_> {
    fn trial<'a>(&'a self, block: Block, modes: &'a [Mode]) -> Trial<'a> {
        let mut original = Tile::default();
        self.colour.read(block, original.as_flattened_mut());
        Trial {
            block,
            contexts: ModeContexts::new(&self.sources, block, modes),
            original,
        }
    }

    /// Whether a search finds much better matches than the depth does, in a sample of macroblocks.
    pub fn warps_poorly(&self) -> bool {
        // A hole in a rendered frame is no sign of a fault, so the warp is not charged for any.
        let header = &Header {
            tools: self.sources.header.tools.with(Tool::MotionSearch, false),
            ..*self.sources.header
        };
        let plain = Search {
            sources: Sources {
                header,
                ..self.sources
            },
            ..*self
        };
        let (mut positions, mut costs) = (Positions::default(), [0.0; 2]);
        let modes = vec![Mode::default(); self.sources.macroblocks().count()];
        for block in self
            .sources
            .macroblocks()
            .step_by(modes.len().div_ceil(PROBES) | 1)
        {
            let trial = self.trial(block, &modes);
            let warp = plain.best_warp(&trial, &mut positions);
            let mut best = warp;
            if warp.cost > POOR_WARP_BITS / 5.0 {
                best =
                    best.or(self.best_vectors(&trial, &mut positions, &mut Candidates::default()));
            }
            costs = [costs[0] + warp.cost, costs[1] + best.cost + SEARCH_BITS];
        }
        costs[1] < SEARCH_GAIN * costs[0]
    }

    pub fn run(&self, candidates: &mut Candidates) -> Vec<Mode> {
        let (header, mut positions) = (self.sources.header, Positions::default());
        let (poor, margin) = match header.has(Tool::MotionSearch) {
            true => (0.0, SEARCHED_MARGIN),
            false => (POOR_WARP_BITS, VECTOR_MARGIN),
        };
        let mut modes = Vec::new();
        for block in self.sources.macroblocks() {
            let (trial, mut best) = (self.trial(block, &modes), Choice::NONE);
            if header.has(Tool::Warp) {
                best = self.best_warp(&trial, &mut positions);
            }
            if best.cost > poor && (header.has(Tool::Vectors) || !header.has(Tool::Warp)) {
                let copy = self.best_vectors(&trial, &mut positions, candidates);
                if copy.cost / margin < best.cost {
                    best = copy;
                }
            }
            // What a mode leaves unsaid is inherited, and its neighbours depend on that.
            let mode = trial.contexts.code(&mut Meter::new(self.model), best.mode);
            modes.push(mode);
        }
        modes
    }

    /// What a prediction's error costs in bits. The residual layer corrects large errors for
    /// less than they are worth. Holes are left out, since their fill is not known yet.
    pub(super) fn error_bits(&self, trial: &Trial, patch: &mut Patch) -> f32 {
        let mut guessed = 0;
        for (y, holes) in patch.unseen().into_iter().enumerate() {
            guessed += holes.count_ones();
            ones(holes.into()).for_each(|x| patch.colour[y][x] = trial.original[y][x]);
        }
        let error = self
            .sources
            .kernels
            .squared_error(patch.colour.as_flattened(), trial.original.as_flattened());
        let worth = error as f32 / self.lambda;
        worth / (1.0 + worth / 200.0).sqrt()
            + guessed as f32
                * if self.sources.header.has(Tool::MotionSearch) {
                    HOLE_BITS
                } else {
                    0.0
                }
    }

    /// The bits of a mode, and what its decoding time is worth.
    fn price(&self, trial: &Trial, mode: Mode) -> f32 {
        let time = TimeCosts::of(self.sources.header.tools);
        let fetch = match mode.filter {
            Filter::Cubic => time.cubic,
            Filter::Linear => time.linear,
            Filter::Solid => 0.0,
        };
        let fetches = if mode.blend.is_multiple_of(FULL_BLEND) {
            1.0
        } else {
            2.0
        };
        Meter::new(self.model).price(|meter| trial.contexts.code(meter, mode)) + fetch * fetches
    }

    /// The quickest filters come first, and one that is good enough ends the search.
    fn best_warp(&self, trial: &Trial, positions: &mut Positions) -> Choice {
        let (mut best, mut filters) = (Choice::NONE, &[Filter::Cubic][..]);
        let mut patches = <[Patch; 2]>::default();
        if self.sources.has_hypotheses() {
            let (mode, own) = (
                Mode::default(),
                &mut <[Patch; MOST_CELLS]>::default()[..self.sources.cells.len()],
            );
            self.sources
                .fuse(trial.block, mode, positions, own, &mut patches[0]);
            return Choice {
                mode,
                cost: self.error_bits(trial, &mut patches[0]) + self.price(trial, mode),
            };
        }
        if self.sources.header.has(Tool::Filters) {
            let mode = Mode {
                filter: Filter::Solid,
                ..Mode::default()
            };
            let colour = [[self.sources.solid(trial.block); MACROBLOCK]; MACROBLOCK];
            let cost =
                self.error_bits(trial, &mut Patch { colour, seen: ALL }) + self.price(trial, mode);
            (best, filters) = (Choice { mode, cost }, &[Filter::Linear, Filter::Cubic]);
        }
        for &filter in filters {
            let mode = Mode {
                filter,
                ..Mode::default()
            };
            if best.cost > self.price(trial, mode).min(8.0) {
                for (cell, patch) in patches
                    .iter_mut()
                    .enumerate()
                    .take(self.sources.cells.len())
                {
                    patch.seen = NONE;
                    self.sources
                        .warp(cell, trial.block, filter, positions, patch);
                }
                best = best.or(self.best_blend(trial, &patches, mode));
            }
        }
        best
    }

    pub(super) fn best_blend(
        &self,
        trial: &Trial,
        [first, second]: &[Patch; 2],
        mode: Mode,
    ) -> Choice {
        let last = if self.sources.cells.len() > 1 {
            FULL_BLEND
        } else {
            0
        };
        let step = match [Tool::Blending, Tool::TimeCosts].map(|tool| self.sources.header.has(tool))
        {
            [false, _] => FULL_BLEND,
            [true, true] => FULL_BLEND / 2,
            [true, false] => 1,
        };
        let choice = |blend| {
            let (mode, mut patch) = (Mode { blend, ..mode }, first.clone());
            if last > 0 {
                patch.blend(self.sources.kernels, second, blend);
            }
            Choice {
                mode,
                cost: self.error_bits(trial, &mut patch) + self.price(trial, mode),
            }
        };
        (0..=last)
            .step_by(step.into())
            .map(choice)
            .fold(Choice::NONE, Choice::or)
    }
}
