//! The encoder's rate-distortion choice of the depth quadtree and its labels.

use super::{
    Accuracy, InverseDepth, SourceDepth, Target,
    accuracy::BIT,
    edge::{EDGE_BLOCK, EdgeRow},
    predict::Prediction,
    segment::Regions,
    surface::Label,
    syntax::{Layer, Node, NodeContexts, SMALLEST},
};
use crate::{
    Camera,
    entropy::{Meter, Model, Writer},
    header::{FrameKind, Header},
    kernels::Kernels,
    plane::{Block, Pixel, Plane, SUPERBLOCK},
};

/// The share of a frame's pixels that may miss.
const MISSES_ALLOWED: f32 = 0.03;
const ATTEMPTS: usize = 6;
/// Estimates for naming a label that no neighbour has, and for a new surface's equation.
const RECALL_BITS: f32 = 7.0;
const SURFACE_BITS: f32 = 20.0;

/// The least that a flat block takes, and a split or an edge block.
const FLAT_BITS: f32 = 4.0;
const DETAIL_BITS: f32 = 8.0;

/// Codes the depth layer, and corrects the prediction in place as the decoder will.
///
/// If too many pixels miss, misses are made dearer and the layer is coded again.
pub fn encode(
    kernels: Kernels,
    header: &Header,
    camera: &Camera,
    (source, colour): (&SourceDepth, &Plane<Pixel>),
    accuracy: &Accuracy,
    prediction: &mut Prediction,
) -> Writer {
    let mut target = Target::new(kernels, camera, source, colour, accuracy);
    let mut flatness = accuracy.flatness * source.parallax_pixel;
    let allowed = MISSES_ALLOWED * camera.pixels() as f32;
    let mut attempt = 1;
    loop {
        let mut depth = prediction.depth.clone();
        let mut search = Search {
            kernels,
            kind: header.kind(),
            target: &target,
            regions: Regions::new(&source.plane, flatness),
            layer: Layer::new(&mut depth, &prediction.holes, header.nearest),
            nodes: Vec::new(),
        };
        let mut writer = Writer::new(Model::new(header));
        for block in source.plane.canvas().blocks(SUPERBLOCK) {
            search.block(&Meter::new(writer.model()), block);
            search
                .layer
                .code(&mut writer, block, search.nodes.drain(..));
        }
        let excess = target.misses(&depth) as f32 / allowed;
        if excess <= 1.0 || attempt == ATTEMPTS {
            prediction.depth = depth;
            return writer;
        }
        let dearer = (1.2 * excess).powi(attempt as i32 + 1).min(8.0);
        target.miss_cost = (target.miss_cost as f32 * dearer).min(256.0 * BIT) as i32;
        if attempt > 2 {
            flatness /= 2.0;
        }
        attempt += 1;
    }
}

struct Search<'a> {
    kernels: Kernels,
    kind: FrameKind,
    target: &'a Target,
    regions: Regions<'a>,
    layer: Layer<'a>,
    /// The superblock's choices so far, parents first.
    nodes: Vec<Node>,
}

/// A way to code a block whole. Its cost is in bits, distortion included.
#[derive(Clone, Copy)]
struct Choice {
    cost: f32,
    node: Node,
    label: Label,
}

impl Search<'_> {
    /// Chooses a block's tree, leaves its labels in the layer, and returns its cost.
    fn block(&mut self, meter: &Meter, block: Block) -> f32 {
        let contexts = self.layer.node_contexts(block);
        let price = |node| meter.price(|meter| contexts.code(meter, node));
        let kept = self.distortion(block, Label::KEEP)[0];
        let mut best = Choice {
            cost: kept + price(Node::Keep),
            node: Node::Keep,
            label: Label::KEEP,
        };
        let start = self.nodes.len();
        let mut edge_labels = [Label::KEEP; EDGE_BLOCK * EDGE_BLOCK];
        // Any change takes a few bits, so a block that is nearly right is left alone.
        if best.cost > FLAT_BITS {
            self.try_flat(meter, block, &contexts, &mut best);
        }
        if best.cost > DETAIL_BITS && block.size == EDGE_BLOCK {
            let cost = price(Node::Edge) + self.trace_edges(meter, block, best.cost);
            if cost < best.cost {
                best = Choice {
                    cost,
                    node: Node::Edge,
                    ..best
                };
                self.layer.labels.read(block, &mut edge_labels);
            }
        }
        if best.cost > DETAIL_BITS && block.size > SMALLEST {
            self.nodes.push(Node::Split);
            let mut cost = price(Node::Split);
            for quarter in block.quarters() {
                if cost < best.cost {
                    cost += self.block(meter, quarter);
                }
            }
            if cost < best.cost {
                return cost;
            }
        }
        self.nodes.truncate(start);
        self.nodes.push(best.node);
        match best.node {
            Node::Edge => self.layer.labels.write(block, &edge_labels),
            _ => self.layer.labels.fill(block, best.label),
        }
        best.cost
    }

    /// The distortion in bits if `label` is given to the whole block, and if only to its holes.
    fn distortion(&self, block: Block, label: Label) -> [f32; 2] {
        let mut values: [InverseDepth; SUPERBLOCK * SUPERBLOCK] = [0; _];
        let values = &mut values[..block.area()];
        self.layer.depth.read(block, values);
        if label != Label::KEEP {
            for (y, row) in (block.y..).zip(values.chunks_exact_mut(block.size)) {
                self.layer.palette.paint(label, block.x, y, row);
            }
        }
        self.kernels
            .depth_cost(self.target, self.layer.holes, block, values)
            .map(|cost| cost as f32 / BIT)
    }

    /// Tries the surfaces that a few sample pixels lie on, and those next to the block.
    fn try_flat(
        &mut self,
        meter: &Meter,
        block: Block,
        contexts: &NodeContexts,
        best: &mut Choice,
    ) {
        let mut votes = Tally::default();
        let step = block.size / 4;
        for (x, y) in (0..16).map(|i| {
            (
                block.x + i % 4 * step + step / 2,
                block.y + i / 4 * step + step / 2,
            )
        }) {
            let (cost, _) = self.judge(Label::KEEP, x, y);
            if cost > 0.0 {
                votes.add(self.regions.label(&mut self.layer.palette, x, y), cost);
            }
        }
        let [left, above] = self.layer.labels.border(block);
        let [first, second] = votes.leaders();
        let labels = [first, second, left[1], above[1]];
        let [kept, kept_in_holes] = self.distortion(block, Label::KEEP);
        for (i, &label) in labels.iter().enumerate() {
            if label == Label::KEEP || labels[..i].contains(&label) {
                continue;
            }
            let mut naming = *meter;
            let escape = self
                .layer
                .code_border_label(&mut naming, block, label)
                .map_or(self.escape_bits(label), |_| 0.0);
            let bits = naming.total() + escape;
            if bits >= best.cost {
                continue;
            }
            let [everywhere, in_holes] = self.distortion(block, label);
            let options = [
                (Node::Flat, everywhere),
                (Node::FlatInHoles, kept - kept_in_holes + in_holes),
            ];
            for (node, distortion) in options.into_iter().take(1 + contexts.disocclusion.min(1)) {
                let cost = distortion + bits + meter.price(|meter| contexts.code(meter, node));
                if cost < best.cost {
                    *best = Choice { cost, node, label };
                }
            }
        }
    }

    /// A new surface's equation is shared among the blocks that are likely to use it.
    fn escape_bits(&self, label: Label) -> f32 {
        if self.layer.palette.is_sent(label) {
            return RECALL_BITS;
        }
        let least = if self.kind == FrameKind::Intra {
            0.1
        } else {
            0.5
        };
        RECALL_BITS + SURFACE_BITS * (48.0 / self.regions.size(label) as f32).clamp(least, 1.0)
    }

    /// The distortion in bits of giving a label to one pixel, and whether it then misses.
    #[inline(always)]
    fn judge(&self, label: Label, x: usize, y: usize) -> (f32, bool) {
        let index = self.layer.depth.canvas().index(x, y);
        let (cost, misses) = self.target.row::<1>(index).judge(
            0,
            self.layer.palette.at(label, x, y, self.layer.depth[index]),
        );
        (cost as f32 / BIT, misses)
    }

    /// Labels a block row by row, and returns the cost. It gives up once that passes the `rival`.
    fn trace_edges(&mut self, meter: &Meter, block: Block, rival: f32) -> f32 {
        // One pixel never repays the naming of a surface, so that is decided for the block.
        let mut gains = Tally::default();
        let mut own = [[Label::KEEP; EDGE_BLOCK]; EDGE_BLOCK];
        for (y, own) in (block.y..).zip(&mut own) {
            for (x, own) in (block.x..).zip(own) {
                let (kept, _) = self.judge(Label::KEEP, x, y);
                if kept > 0.0 {
                    *own = self.regions.label(&mut self.layer.palette, x, y);
                    gains.add(*own, kept - self.judge(*own, x, y).0);
                }
            }
        }
        let admitted = |label: Label| gains.get(label) > 0.7 * self.escape_bits(label);
        let own = own.map(|row| row.map(|label| if admitted(label) { label } else { Label::KEEP }));

        let mut total = 0.0;
        for (y, own) in (block.y..).zip(own) {
            let mut row = EdgeRow::new(&self.layer.labels, self.layer.holes, block.x, y);
            let [changed, repeated] = [false, true]
                .map(|repeats| meter.price(|meter| row.code_repeat(meter, y - block.y, repeats)));
            let copy = (block.x..)
                .zip(row.above())
                .map(|(x, label)| self.outlook(label, x, y))
                .fold(Outlook::bits(repeated), Outlook::and);
            let mut traced = Outlook::bits(f32::MAX);
            if copy.feared > changed + 2.0 {
                traced = self
                    .trace_row(meter, &mut row, block.x, y, own)
                    .and(Outlook::bits(changed));
            }
            let (labels, outlook) = if copy.feared <= traced.feared {
                (&row.above()[..], copy)
            } else {
                (&*row.labels(), traced)
            };
            self.layer.labels.set_row(block.x, y, labels);
            total += outlook.cost;
            if total >= rival {
                break;
            }
        }
        total
    }

    /// Gives each pixel a neighbour's label where that is good enough, and otherwise its own.
    fn trace_row(
        &self,
        meter: &Meter,
        row: &mut EdgeRow,
        x: usize,
        y: usize,
        own: [Label; EDGE_BLOCK],
    ) -> Outlook {
        let mut total = Outlook::bits(0.0);
        for (i, own) in own.into_iter().enumerate() {
            let around = row.surroundings(i);
            let [west, north, north_east, north_west] = around.labels();
            let offers = [west, north, north_east, north_west, Label::KEEP, own];
            let mut best = Outlook::bits(f32::MAX);
            for (rank, &label) in offers.iter().enumerate() {
                if best.feared < 1.0 {
                    break;
                } else if offers[..rank].contains(&label) {
                    continue;
                }
                let mut naming = *meter;
                let escape = around
                    .code(&mut naming, label)
                    .map_or_else(|| self.escape_bits(label), |_| 0.0);
                let outlook = self
                    .outlook(label, x + i, y)
                    .and(Outlook::bits(escape + naming.total()));
                if outlook.feared < best.feared {
                    (best, row.labels()[i]) = (outlook, label);
                }
            }
            total = total.and(best);
        }
        total
    }

    #[inline(always)]
    fn outlook(&self, label: Label, x: usize, y: usize) -> Outlook {
        let (cost, misses) = self.judge(label, x, y);
        Outlook {
            cost,
            feared: 4.0 * cost + if misses { 32.0 } else { 0.0 },
        }
    }
}

/// The cost of labelling some pixels of an edge block.
#[derive(Clone, Copy)]
struct Outlook {
    cost: f32,
    /// What choices go by. A wrong label tends to be followed by the pixels after it, so
    /// distortion counts for more here.
    feared: f32,
}

impl Outlook {
    fn bits(bits: f32) -> Self {
        Self {
            cost: bits,
            feared: bits,
        }
    }

    fn and(self, other: Self) -> Self {
        Self {
            cost: self.cost + other.cost,
            feared: self.feared + other.feared,
        }
    }
}

/// Amounts summed by label, for the few labels of one block.
struct Tally {
    entries: [(Label, f32); EDGE_BLOCK * EDGE_BLOCK],
    length: usize,
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            entries: [(Label::KEEP, 0.0); _],
            length: 0,
        }
    }
}

impl Tally {
    fn position(&self, label: Label) -> Option<usize> {
        self.entries[..self.length]
            .iter()
            .rposition(|entry| entry.0 == label)
    }

    fn add(&mut self, label: Label, amount: f32) {
        let position = self.position(label).unwrap_or(self.length);
        self.length = self.length.max(position + 1);
        self.entries[position] = (label, self.entries[position].1 + amount);
    }

    fn get(&self, label: Label) -> f32 {
        self.position(label)
            .map_or(0.0, |position| self.entries[position].1)
    }

    /// The two labels with the most; `KEEP` stands in for a missing one.
    fn leaders(mut self) -> [Label; 2] {
        self.entries[..self.length].sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
        [self.entries[0].0, self.entries[1].0]
    }
}
