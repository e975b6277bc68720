//! The encoder's rate-distortion choice of the residual quadtree and its predictions.

use super::{
    LARGEST, Leaf, Step, UNIT,
    grid::Grid,
    hints::Hints,
    intra::{self, Border, DIRECTIONS, IntraMode},
    reconstruct::Scratch,
    syntax::LeafContexts,
    trial::{Bench, Trial},
};
use crate::{
    entropy::{Meter, Writer},
    header::{FrameKind, Header},
    kernels::Kernels,
    motion::Picture,
    plane::{Block, Pixel, Plane, SUPERBLOCK},
    tools::Tools,
};

/// A leaf that costs less than this is not tried split, nor intra predicted.
const SPLIT_BITS: f32 = 38.0;
const INTRA_BITS: f32 = 13.0;
/// If flat prediction looks this cheap, no other intra mode is tried.
const FLAT_ENOUGH: f32 = 6.0;
/// An intra mode gets a full trial if its rough cost is within these factors of the motion layer's
/// and of the best intra mode's.
const INTRA_HANDICAP: f32 = 1.4;
const RUNNER_UP: f32 = 1.08;

/// What stays the same over a frame.
pub struct Settings {
    pub kernels: Kernels,
    pub tools: Tools,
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
) {
    let canvas = original.canvas();
    let mut search = Box::new(Search {
        settings,
        kind: header.kind(),
        original,
        hints: Hints::new(settings.kernels, header, picture),
        grid: Grid::new(canvas),
        picture: &mut picture.colour,
        leaves: Vec::new(),
        levels: Vec::new(),
        bench: Bench::new(settings),
        scratch: Scratch::default(),
        border: Border::default(),
        spare: Box::default(),
        source: [[0; 4]; _],
        turned: [[0; 4]; _],
    });
    let mut trials: [Box<Trial>; 4] = Default::default();
    for block in canvas.blocks(SUPERBLOCK) {
        search.leaves.clear();
        search.levels.clear();
        search.block(&Meter::new(writer.model()), block, None, &mut trials);
        search.write(writer, block, &mut 0);
    }
}

/// A chosen leaf, and where its levels start.
struct Chosen {
    size: usize,
    leaf: Leaf,
    levels: usize,
}

struct Search<'a> {
    settings: &'a Settings,
    kind: FrameKind,
    original: &'a Plane<Pixel>,
    hints: Hints,
    grid: Grid,
    /// The reconstruction where leaves are chosen, and the prediction elsewhere.
    picture: &'a mut Plane<Pixel>,
    /// The superblock's leaves so far, in coding order.
    leaves: Vec<Chosen>,
    levels: Vec<i32>,
    bench: Bench<'a>,
    scratch: Scratch,
    border: Border,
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
        let contexts = LeafContexts::new(self.kind, &self.grid, &self.hints, block);
        let [whole, split] =
            [false, true].map(|split| meter.price(|meter| contexts.code_split(meter, split)));
        let fixed = !self.settings.tools.block_sizes;
        suggested = self.best_leaf(meter, &contexts, suggested, best);
        let cost = if fixed && block.size > 8 {
            f32::MAX
        } else {
            whole + best.cost
        };

        let floor = if best.leaf.residual.is_some() {
            SPLIT_BITS
        } else {
            1.5 * SPLIT_BITS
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
        self.picture.write(block, &best.pixels);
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
            ..
        } = *self.settings;
        let (block, area) = (contexts.block, contexts.block.area());
        self.original.read(block, &mut self.source);
        best.cost = f32::MAX;
        if self.kind == FrameKind::Predicted {
            self.picture.read(block, &mut best.pixels);
            self.bench
                .run(meter, contexts, None, &self.source[..area], f32::MAX, best);
        }
        if best.cost > INTRA_BITS {
            let kept = if self.kind == FrameKind::Predicted {
                self.rough_bits(&self.source[..area], &best.pixels[..area])
            } else {
                f32::MAX
            };
            self.border.gather(self.picture, block);
            let ranked = self.rank_intra_modes(meter, contexts, suggested);
            suggested = Some(ranked[0].1);
            for (rough, mode) in ranked {
                if rough < kept * INTRA_HANDICAP && rough <= ranked[0].0 * RUNNER_UP {
                    self.border
                        .predict(kernels, mode, &mut self.spare.pixels[..area]);
                    self.bench.run(
                        meter,
                        contexts,
                        Some(mode),
                        &self.source[..area],
                        best.cost,
                        &mut self.spare,
                    );
                    if self.spare.cost < best.cost {
                        std::mem::swap(best, &mut self.spare);
                    }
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
            self.settings.tools.directional,
        );
        let mut ranked = [(f32::MAX, IntraMode::Flat); 3];
        let mut judge = |mode: IntraMode| {
            let pixels = &mut self.spare.pixels[..area];
            let mut original = &self.source[..area];
            match mode {
                IntraMode::Direction(direction) if intra::is_sideways(direction) => {
                    self.border.extrapolate(kernels, direction, pixels);
                    original = &self.turned[..area];
                }
                _ => self.border.predict(kernels, mode, pixels),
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
        let contexts = LeafContexts::new(self.kind, &self.grid, &self.hints, block);
        let chosen = &self.leaves[*next];
        if contexts.code_split(writer, chosen.size < block.size) {
            block
                .quarters()
                .into_iter()
                .for_each(|quarter| self.write(writer, quarter, next));
        } else {
            contexts.code_leaf(writer, chosen.leaf, &mut self.levels[chosen.levels..]);
            *next += 1;
        }
    }
}
