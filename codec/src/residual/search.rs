//! The encoder's rate-distortion choice of the residual quadtree and its predictions.

use super::{
    LARGEST, Leaf, Step, UNIT,
    effort::Effort,
    grid::Grid,
    hints::Hints,
    intra::{self, DIRECTIONS, IntraMode},
    predictor::{Hypothesis, Predictor, Reconstruction},
    reconstruct::Scratch,
    syntax::LeafContexts,
    trial::{Bench, Trial},
};
use crate::{
    bit_plane::ones,
    entropy::{Meter, Writer},
    header::{FrameKind, Header},
    kernels::Kernels,
    motion::Picture,
    plane::{Block, Pixel, Plane, SUPERBLOCK},
    references::MOST_CELLS,
    time_costs::TimeCosts,
    tools::{Tool, Tools},
};

/// If flat prediction looks this cheap, no other intra mode is tried.
const FLAT_ENOUGH: f32 = 6.0;
const HYPOTHESES_TRIED: usize = 3;

/// What stays the same over a frame.
pub struct Settings {
    pub kernels: Kernels,
    pub tools: Tools,
    pub effort: Effort,
    pub time: TimeCosts,
    pub step: Step,
    /// The squared error that a bit is worth.
    pub lambda: f32,
}

/// Chooses and writes the layer, and applies it to the picture as the decoder will.
pub fn encode(
    settings: &Settings,
    header: &Header,
    original: &Plane<Pixel>,
    writer: &mut Writer,
    picture: &mut Picture,
) -> Grid {
    let canvas = original.canvas();
    let mut search = Box::new(Search {
        settings,
        header,
        original,
        hints: Hints::default(),
        grid: Grid::new(canvas),
        frame: Reconstruction::new(settings.kernels, picture),
        leaves: Vec::new(),
        levels: Vec::new(),
        bench: Bench::new(settings),
        scratch: Scratch::default(),
        spare: Box::default(),
        source: [[0; 4]; _],
        turned: [[0; 4]; _],
    });
    let mut trials: [Box<Trial>; 4] = Default::default();
    for block in canvas.blocks(SUPERBLOCK) {
        search
            .hints
            .survey(settings.kernels, header, search.frame.picture, block);
        search.leaves.clear();
        search.levels.clear();
        search.block(&Meter::new(writer.model()), block, None, &mut trials);
        search.write(writer, block, &mut 0);
    }
    search.grid
}

/// A chosen leaf, and where its levels start.
struct Chosen {
    size: usize,
    leaf: Leaf,
    levels: usize,
}

struct Search<'a> {
    settings: &'a Settings,
    header: &'a Header,
    original: &'a Plane<Pixel>,
    hints: Hints,
    grid: Grid,
    /// The reconstruction where leaves are chosen, and the prediction elsewhere.
    frame: Reconstruction<'a>,
    /// The superblock's leaves so far, in coding order.
    leaves: Vec<Chosen>,
    levels: Vec<i32>,
    bench: Bench<'a>,
    scratch: Scratch,
    spare: Box<Trial>,
    /// The original of the leaf being tried, and its transpose.
    source: [Pixel; LARGEST],
    turned: [Pixel; LARGEST],
}

impl Search<'_> {
    /// Chooses and reconstructs a block's tree, and returns its cost in bits. `trials` has room
    /// for the best leaf at this level and at each below.
    fn block(
        &mut self,
        meter: &Meter,
        block: Block,
        mut suggested: Option<IntraMode>,
        trials: &mut [Box<Trial>],
    ) -> f32 {
        let (best, below) = trials
            .split_first_mut()
            .expect("there is a trial for each size");
        let contexts = LeafContexts::new(self.header, &self.grid, &self.hints, block);
        let [whole, split] =
            [false, true].map(|split| meter.price(|meter| contexts.code_split(meter, split)));
        let fixed = !self.settings.tools.has(Tool::BlockSizes);
        suggested = self.best_leaf(meter, &contexts, suggested, best);
        let cost = if fixed && block.size > 8 {
            f32::MAX
        } else {
            whole + best.cost
        };

        let floor = if best.leaf.residual.is_some() {
            self.settings.effort.split_bits
        } else {
            1.5 * self.settings.effort.split_bits
        };
        if block.size > if fixed { 8 } else { UNIT } && cost > floor {
            let (leaves, levels) = (self.leaves.len(), self.levels.len());
            let mut total = split;
            for quarter in block.quarters() {
                if total < cost {
                    total += self.block(meter, quarter, suggested, below);
                }
            }
            if total < cost {
                return total;
            }
            self.leaves.truncate(leaves);
            self.levels.truncate(levels);
        }
        self.frame.picture.colour.write(block, &best.pixels);
        self.grid.record(block, &best.leaf);
        self.leaves.push(Chosen {
            size: block.size,
            leaf: best.leaf,
            levels: self.levels.len(),
        });
        if best.leaf.residual.is_some() {
            self.levels.extend(&best.levels[..3 * block.area()]);
        }
        cost
    }

    /// Leaves the best way to code a block whole in `best`, reconstructed. Returns the intra
    /// mode to suggest to its quarters.
    fn best_leaf(
        &mut self,
        meter: &Meter,
        contexts: &LeafContexts,
        mut suggested: Option<IntraMode>,
        best: &mut Box<Trial>,
    ) -> Option<IntraMode> {
        let Settings {
            kernels,
            step,
            lambda,
            effort,
            ..
        } = *self.settings;
        let (block, area) = (contexts.block, contexts.block.area());
        self.original.read(block, &mut self.source);
        best.cost = f32::MAX;
        let kept = match self.header.kind() {
            FrameKind::Intra => f32::MAX,
            FrameKind::Predicted => self.try_hypotheses(meter, contexts, best),
        };
        if best.cost > effort.intra_bits {
            self.frame.border.gather(&self.frame.picture.colour, block);
            let ranked = self.rank_intra_modes(meter, contexts, suggested);
            suggested = Some(ranked[0].1);
            for (rough, mode) in ranked {
                if rough < kept * effort.intra_handicap && rough <= ranked[0].0 * effort.runner_up {
                    self.frame
                        .border
                        .predict(kernels, mode, &mut self.spare.pixels[..area]);
                    self.try_spare(meter, contexts, Predictor::Intra(mode), best);
                }
            }
        }
        let best = &mut **best;
        if let Some(residual) = &best.leaf.residual {
            self.scratch.add(
                kernels,
                step,
                residual,
                &best.basis,
                &best.levels,
                &mut best.pixels[..area],
            );
            best.cost = best.bits
                + kernels.squared_error(&self.source[..area], &best.pixels[..area]) as f32 / lambda;
        }
        suggested
    }

    /// Tries the hypotheses that look best, and returns the rough cost of the first.
    fn try_hypotheses(
        &mut self,
        meter: &Meter,
        contexts: &LeafContexts,
        best: &mut Box<Trial>,
    ) -> f32 {
        let (block, area) = (contexts.block, contexts.block.area());
        let mut ranked = [(f32::MAX, Hypothesis::default()); 1 + (1 << MOST_CELLS)];
        let ranked = &mut ranked[..contexts.hypotheses.count_ones() as usize];
        for (cells, rank) in ones(contexts.hypotheses)
            .map(|cells| cells as u8)
            .zip(&mut *ranked)
        {
            self.frame.predict(
                Predictor::Inter(Hypothesis(cells)),
                block,
                &mut self.spare.pixels[..area],
            );
            let naming = meter.price(|meter| contexts.code_hypothesis(meter, Hypothesis(cells)));
            *rank = (
                self.rough_bits(&self.source[..area], &self.spare.pixels[..area]) + naming,
                Hypothesis(cells),
            );
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let close = ranked
            .iter()
            .filter(|(rough, _)| *rough <= ranked[0].0 * self.settings.effort.runner_up);
        for (_, hypothesis) in close.take(HYPOTHESES_TRIED) {
            if ranked.len() > 1 {
                self.frame.predict(
                    Predictor::Inter(*hypothesis),
                    block,
                    &mut self.spare.pixels[..area],
                );
            }
            self.try_spare(meter, contexts, Predictor::Inter(*hypothesis), best);
        }
        ranked[0].0
    }

    /// Tries the prediction that the spare trial holds, and keeps it if it is the best.
    fn try_spare(
        &mut self,
        meter: &Meter,
        contexts: &LeafContexts,
        predictor: Predictor,
        best: &mut Box<Trial>,
    ) {
        let source = &self.source[..contexts.block.area()];
        self.bench.run(
            meter,
            contexts,
            predictor,
            source,
            best.cost,
            &mut self.spare,
        );
        if self.spare.cost < best.cost {
            std::mem::swap(best, &mut self.spare);
        }
    }

    /// A guess at a prediction's cost, from its absolute error.
    fn rough_bits(&self, original: &[Pixel], prediction: &[Pixel]) -> f32 {
        self.settings.kernels.absolute_error(original, prediction) as f32 * 0.35
            / self.settings.lambda.sqrt()
    }

    /// The intra modes that look best. Directions are tried coarsely, and then ever closer
    /// around the best so far.
    fn rank_intra_modes(
        &mut self,
        meter: &Meter,
        contexts: &LeafContexts,
        suggested: Option<IntraMode>,
    ) -> [(f32, IntraMode); 3] {
        let (kernels, block) = (self.settings.kernels, contexts.block);
        let area = block.area();
        kernels.transpose(block.size, &self.source, &mut self.turned);
        let (likely, directional) = (
            contexts.likely_directions(),
            self.settings.tools.has(Tool::Directional),
        );
        let mut ranked = [(f32::MAX, IntraMode::Flat); 3];
        let mut judge = |mode: IntraMode| {
            let pixels = &mut self.spare.pixels[..area];
            let mut original = &self.source[..area];
            match mode {
                IntraMode::Direction(direction) if intra::is_sideways(direction) => {
                    self.frame.border.extrapolate(kernels, direction, pixels);
                    original = &self.turned[..area];
                }
                _ => self.frame.border.predict(kernels, mode, pixels),
            }
            let cost = self.rough_bits(original, &self.spare.pixels[..area])
                + meter.price(|meter| contexts.code_intra_mode(meter, &likely, mode));
            if let Some(rank) = ranked.iter().position(|rival| cost < rival.0) {
                ranked[rank..].rotate_right(1);
                ranked[rank] = (cost, mode);
            }
            cost
        };
        let flat = judge(IntraMode::Flat);
        if flat > FLAT_ENOUGH {
            judge(IntraMode::Smooth);
            let (mut tried, mut lead) = (0u64, (f32::MAX, 0));
            let mut try_direction = |direction: u8, lead: &mut (f32, u8)| {
                if directional && tried >> direction & 1 == 0 {
                    tried |= 1 << direction;
                    let cost = judge(IntraMode::Direction(direction));
                    if cost < lead.0 {
                        *lead = (cost, direction);
                    }
                }
            };
            let suggested = if let Some(IntraMode::Direction(direction)) = suggested {
                direction
            } else {
                likely[0]
            };
            for direction in [suggested, likely[0], likely[1]]
                .into_iter()
                .chain((0..DIRECTIONS).step_by(8))
            {
                try_direction(direction, &mut lead);
            }
            for turn in [4, 2, 1] {
                let centre = lead.1;
                try_direction((centre + turn) % DIRECTIONS, &mut lead);
                try_direction((centre + DIRECTIONS - turn) % DIRECTIONS, &mut lead);
            }
        }
        ranked
    }

    /// Writes the tree that the leaves from `next` on describe.
    fn write(&mut self, writer: &mut Writer, block: Block, next: &mut usize) {
        let contexts = LeafContexts::new(self.header, &self.grid, &self.hints, block);
        let chosen = &self.leaves[*next];
        contexts.note(writer, self.hints.detail.as_deref());
        if contexts.code_split(writer, chosen.size < block.size) {
            block
                .quarters()
                .into_iter()
                .for_each(|quarter| self.write(writer, quarter, next));
        } else {
            contexts.code_leaf(
                writer,
                self.hints.detail.as_deref(),
                chosen.leaf,
                &mut self.levels[chosen.levels..],
            );
            *next += 1;
        }
    }
}
