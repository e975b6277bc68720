//! The encoder's choice of block vectors.
//!
//! A macroblock's candidates are the distinct vectors that its pixels' depths reproject to. Where
//! depth or poses are imperfect, as a sensor's are, a small search refines the best of them.

use super::{
    MACROBLOCK, Mode, Patch,
    search::{Choice, Search, Trial},
    vector::{LONGEST, Vector},
};
use crate::{
    entropy::Meter, kernels::locate::Positions, plane::Block, reproject::nearest, tools::Tool,
};

/// The most candidates that are tried for a macroblock and cell, the most voted for first.
const TRIED: usize = 12;
/// The strides of the search, in quarter pixels, and the most moves at each.
const STRIDES: [(i32, usize); 4] = [(12, 4), (4, 4), (2, 1), (1, 2)];

/// A search finds matches in noise, so its vectors' bits count this many times.
const SEARCHED_PRICE: f32 = 1.5;

/// A count of candidate vectors.
#[derive(Clone, Copy, Default)]
pub struct Candidates {
    /// Pairs of a macroblock and a cell.
    pub sets: u64,
    /// Distinct whole-pixel vectors, over all sets.
    pub distinct: u64,
}

/// The pixels that reproject to one whole-pixel vector.
struct Vote {
    whole: [i32; 2],
    pixels: u32,
    sum: [f32; 2],
}

impl Search<'_, '_> {
    pub(super) fn best_vectors(
        &self,
        trial: &Trial,
        positions: &mut Positions,
        candidates: &mut Candidates,
    ) -> Choice {
        let (mut patches, mut vectors) = <([Patch; 2], [Vector; 2])>::default();
        for cell in 0..self.sources.cells.len().min(2) {
            vectors[cell] = self.best_vector(trial, cell, positions, candidates);
            self.sources.copy(
                cell,
                trial.block,
                vectors[cell],
                positions,
                &mut patches[cell],
            );
        }
        self.best_blend(
            trial,
            &patches,
            Mode {
                vectors: Some(vectors),
                ..Mode::default()
            },
        )
    }

    fn best_vector(
        &self,
        trial: &Trial,
        cell: usize,
        positions: &mut Positions,
        candidates: &mut Candidates,
    ) -> Vector {
        let (header, predicted) = (self.sources.header, trial.contexts.predicted_vector(cell));
        let mut votes = self.votes(cell, trial.block);
        candidates.sets += 1;
        candidates.distinct += votes.len() as u64;
        votes.sort_by_key(|vote| std::cmp::Reverse(vote.pixels));
        // The mean of a vote's exact vectors gives the fraction of a pixel for free.
        let means = votes
            .iter()
            .filter_map(|vote| Vector::from_pixels(vote.sum.map(|sum| sum / vote.pixels as f32)));

        let (mut patch, mut tried) = (Patch::default(), Vec::new());
        let mut judge = |best: (f32, Vector), vector: Vector| {
            if tried.contains(&vector) {
                return best;
            }
            tried.push(vector);
            self.sources
                .copy(cell, trial.block, vector, positions, &mut patch);
            let bits = Meter::new(self.model)
                .price(|meter| trial.contexts.code_vector(meter, predicted, vector));
            let cost = self.error_bits(trial, &mut patch)
                + bits
                    * if header.has(Tool::MotionSearch) {
                        SEARCHED_PRICE
                    } else {
                        1.0
                    };
            if cost < best.0 { (cost, vector) } else { best }
        };
        let means = means.take(if header.has(Tool::Warp) {
            TRIED / 4
        } else {
            TRIED
        });
        let mut best = means
            .chain([predicted])
            .fold((f32::MAX, predicted), &mut judge);
        if header.has(Tool::MotionSearch) {
            best = trial
                .contexts
                .neighbours(cell)
                .into_iter()
                .flatten()
                .fold(best, &mut judge);
            for (stride, moves) in STRIDES {
                for _ in 0..moves {
                    let Vector([x, y]) = best.1;
                    let around = [
                        [x - stride, y],
                        [x + stride, y],
                        [x, y - stride],
                        [x, y + stride],
                    ];
                    let around = around
                        .map(|vector| Vector(vector.map(|axis| axis.clamp(-LONGEST, LONGEST))));
                    best = around.into_iter().fold(best, &mut judge);
                }
            }
        }
        best.1
    }

    /// Reprojects every pixel of a macroblock by its source depth.
    fn votes(&self, cell: usize, block: Block) -> Vec<Vote> {
        let map = &self.sources.cells[cell].faces[0].reference_from_current;
        let mut votes: Vec<Vote> = Vec::with_capacity(MACROBLOCK);
        let step = if self.sources.header.has(Tool::Warp) {
            4
        } else {
            1
        };
        for (y, row) in (block.y..).zip(self.depth.rows(block)).step_by(step) {
            for (x, &inverse_depth) in (block.x..).zip(row).step_by(step) {
                let there = map.apply(x as f32, y as f32, inverse_depth.into());
                let exact = [there.x - x as f32, there.y - y as f32];
                if there.w > 0.0 && Vector::from_pixels(exact).is_some() {
                    let whole = exact.map(nearest);
                    match votes.iter_mut().rfind(|vote| vote.whole == whole) {
                        Some(vote) => {
                            *vote = Vote {
                                whole,
                                pixels: vote.pixels + 1,
                                sum: [vote.sum[0] + exact[0], vote.sum[1] + exact[1]],
                            }
                        }
                        None => votes.push(Vote {
                            whole,
                            pixels: 1,
                            sum: exact,
                        }),
                    }
                }
            }
        }
        votes
    }
}
