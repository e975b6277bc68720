//! The encoder's choice of macroblock modes.
//!
//! There is no motion search. A macroblock's candidate vectors are the distinct ones that its
//! pixels' depths reproject to.

use super::{
    FULL_BLEND, MACROBLOCK, Mode, Patch, Sources, Tile, syntax::ModeContexts, unseen,
    vector::Vector,
};
use crate::{
    depth::InverseDepth,
    entropy::{Meter, Model},
    header::Header,
    kernels::warp::NONE,
    plane::{Block, Pixel, Plane},
    reproject::nearest,
    tools::Tools,
};

/// The most candidates that are tried for a macroblock and cell, the most voted for first.
const TRIED: usize = 12;

/// Vectors are tried where warping costs more than this, and must cost less than this share of it:
/// they give up the holes, which tell the residual layer where to look.
const POOR_WARP_BITS: f32 = 150.0;
const VECTOR_MARGIN: f32 = 0.5;

/// A count of candidate vectors.
#[derive(Clone, Copy, Default)]
pub struct Candidates {
    /// Pairs of a macroblock and a cell.
    pub sets: u64,
    /// Distinct whole-pixel vectors, over all sets.
    pub distinct: u64,
}

pub struct Search<'a> {
    pub sources: Sources<'a>,
    pub header: &'a Header,
    pub tools: Tools,
    pub model: &'a Model,
    pub colour: &'a Plane<Pixel>,
    pub depth: &'a Plane<InverseDepth>,
    /// The squared error that a bit is worth.
    pub lambda: f32,
}

/// The pixels that reproject to one whole-pixel vector.
struct Vote {
    whole: [i32; 2],
    pixels: u32,
    sum: [f32; 2],
}

impl Search<'_> {
    pub fn run(&self, candidates: &mut Candidates) -> Vec<Mode> {
        let mut modes = vec![Mode::default(); self.sources.macroblocks().count()];
        let mut errors = vec![f32::MAX; modes.len()];
        if self.header.warp {
            let mut patches = [Patch::EMPTY; 2];
            for (i, block) in self.sources.macroblocks().enumerate() {
                for (cell, patch) in patches
                    .iter_mut()
                    .enumerate()
                    .take(self.sources.cells.len())
                {
                    self.sources.warp_cell(cell, block, &NONE, patch);
                }
                let contexts = ModeContexts::new(self.header, &self.sources, block, &modes);
                (modes[i], errors[i]) =
                    self.best_blend(&contexts, self.original(block), &patches, None);
            }
        }
        if self.tools.vectors || !self.header.warp {
            for (i, block) in self.sources.macroblocks().enumerate() {
                if errors[i] > POOR_WARP_BITS {
                    let contexts = ModeContexts::new(self.header, &self.sources, block, &modes);
                    let (mode, cost) = self.best_vectors(&contexts, block, candidates);
                    if cost < errors[i] * VECTOR_MARGIN {
                        modes[i] = mode;
                    }
                }
            }
        }
        modes
    }

    fn original(&self, block: Block) -> Tile<Pixel> {
        let mut tile = Patch::EMPTY.colour;
        self.colour.read(block, tile.as_flattened_mut());
        tile
    }

    /// What an error in the prediction costs in bits. The residual layer corrects large errors for
    /// less than they are worth.
    fn error_bits(&self, squared_error: u32) -> f32 {
        let worth = squared_error as f32 / self.lambda;
        worth / (1.0 + worth / 200.0).sqrt()
    }

    fn best_blend(
        &self,
        contexts: &ModeContexts,
        mut original: Tile<Pixel>,
        patches: &[Patch; 2],
        vectors: Option<[Vector; 2]>,
    ) -> (Mode, f32) {
        let kernels = self.sources.kernels;
        let blends = (0..=if self.sources.cells.len() > 1 {
            FULL_BLEND
        } else {
            0
        })
            .filter(|blend| self.tools.blending || blend % FULL_BLEND == 0);
        // Holes are the same for every blend, and their fill is not known yet.
        for (x, y) in unseen([&patches[0], &patches[1]]) {
            original[y][x] = [0; 4];
        }
        let mut colour = Patch::EMPTY.colour;
        let costs = blends.map(|blend| {
            kernels.blend(
                [&patches[0].colour, &patches[1].colour],
                [&patches[0].seen, &patches[1].seen],
                blend,
                &mut colour,
            );
            let error = kernels.squared_error(colour.as_flattened(), original.as_flattened());
            let mode = Mode { blend, vectors };
            // Fetching from one cell takes half the time.
            let fetches = if blend % FULL_BLEND == 0 { 0.0 } else { 2.0 };
            (
                mode,
                self.error_bits(error)
                    + Meter::new(self.model).price(|meter| contexts.code(meter, mode))
                    + fetches,
            )
        });
        costs
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .expect("the first cell alone is always a choice")
    }

    fn best_vectors(
        &self,
        contexts: &ModeContexts,
        block: Block,
        candidates: &mut Candidates,
    ) -> (Mode, f32) {
        let original = self.original(block);
        let (mut patches, mut vectors) = ([Patch::EMPTY; 2], [Vector::default(); 2]);
        for cell in 0..self.sources.cells.len() {
            let mut votes = self.votes(cell, block);
            candidates.sets += 1;
            candidates.distinct += votes.len() as u64;
            votes.sort_by_key(|vote| std::cmp::Reverse(vote.pixels));
            // The mean of a vote's exact vectors gives the fraction of a pixel for free.
            let means = votes.iter().filter_map(|vote| {
                Vector::from_pixels(vote.sum.map(|sum| sum / vote.pixels as f32))
            });
            let mut least = f32::MAX;
            let mut trial = Patch::EMPTY;
            for vector in means
                .take(if self.header.warp { TRIED / 4 } else { TRIED })
                .chain([self.sources.expected_vector(cell, block)])
            {
                self.sources.copy_cell(cell, block, vector, &mut trial);
                let error = self
                    .sources
                    .kernels
                    .squared_error(trial.colour.as_flattened(), original.as_flattened());
                let cost = self.error_bits(error)
                    + Meter::new(self.model)
                        .price(|meter| contexts.code_vector(meter, cell, vector));
                if cost < least {
                    (least, vectors[cell]) = (cost, vector);
                    patches[cell].clone_from(&trial);
                }
            }
        }
        self.best_blend(contexts, original, &patches, Some(vectors))
    }

    /// Reprojects every pixel of a macroblock by its source depth.
    fn votes(&self, cell: usize, block: Block) -> Vec<Vote> {
        let map = &self.sources.cells[cell].faces[0].reference_from_current;
        let mut votes: Vec<Vote> = Vec::with_capacity(MACROBLOCK);
        let step = if self.header.warp { 4 } else { 1 };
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
