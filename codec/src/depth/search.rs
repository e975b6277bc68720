//! The encoder's rate-distortion choice of the depth quadtree and its labels.

use super::{
    Accuracy, InverseDepth, SourceDepth, Target,
    accuracy::BIT,
    edge::{EDGE_BLOCK, Surroundings},
    predict::Prediction,
    segment::Regions,
    surface::Label,
    syntax::{Layer, Node, NodeContexts, SMALLEST},
};
use crate::{
    Camera,
    entropy::{Meter, Writer},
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
        let mut writer = Writer::new(header.kind());
        for block in source.plane.canvas().blocks(SUPERBLOCK) {
            search.block(&Meter::new(writer.model()), block);
            search
                .layer
                .code_tree(&mut writer, block, &mut search.nodes.drain(..));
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
        if best.cost > tune!("DMIN", 4.0) {
            self.try_flat(meter, block, &contexts, &mut best);
        }
        if best.cost > tune!("DMIN2", 8.0) && block.size == EDGE_BLOCK {
            let cost = price(Node::Edge) + self.trace_edges(meter, block);
            if cost < best.cost {
                best = Choice {
                    cost,
                    node: Node::Edge,
                    ..best
                };
                self.layer.labels.read(block, &mut edge_labels);
            }
        }
        if best.cost > tune!("DMIN2", 8.0) && block.size > SMALLEST {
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
            let index = self.layer.depth.canvas().index(x, y);
            let (cost, _) = self
                .target
                .row::<1>(index)
                .judge(0, self.layer.depth[index]);
            if cost > 0 {
                votes.add(
                    self.regions.label(&mut self.layer.palette, x, y),
                    cost as f32,
                );
            }
        }
        let corner = self.layer.labels.canvas().index(block.x, block.y);
        let stride = self.layer.labels.canvas().stride();
        let [first, second] = votes.leaders();
        let labels = [
            first,
            second,
            self.layer.labels[corner - 1 + block.size / 2 * stride],
            self.layer.labels[corner - stride + block.size / 2],
        ];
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
            for (node, distortion) in options.into_iter().take(1 + contexts.exposure.min(1)) {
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
            tune!("SHARE", 0.5)
        };
        RECALL_BITS + SURFACE_BITS * (48.0 / self.regions.size(label) as f32).clamp(least, 1.0)
    }

    /// Labels a block pixel by pixel, following the neighbours wherever they are good enough.
    fn trace_edges(&mut self, meter: &Meter, block: Block) -> f32 {
        let canvas = self.layer.depth.canvas();
        let pixels = (0..EDGE_BLOCK * EDGE_BLOCK)
            .map(|i| (block.x + i % EDGE_BLOCK, block.y + i / EDGE_BLOCK));
        let judge = |search: &Self, label, x, y| {
            let index = canvas.index(x, y);
            let value = search
                .layer
                .palette
                .at(label, x, y, search.layer.depth[index]);
            let (cost, misses) = search.target.row::<1>(index).judge(0, value);
            (cost as f32 / BIT, misses)
        };
        // One pixel never repays the naming of a surface, so that is decided for the block.
        let mut gains = Tally::default();
        let mut own = [Label::KEEP; EDGE_BLOCK * EDGE_BLOCK];
        for (own, (x, y)) in own.iter_mut().zip(pixels.clone()) {
            let (kept, _) = judge(self, Label::KEEP, x, y);
            if kept > 0.0 {
                *own = self.regions.label(&mut self.layer.palette, x, y);
                gains.add(*own, kept - judge(self, *own, x, y).0);
            }
        }
        let mut total = 0.0;
        for (own, (x, y)) in own.into_iter().zip(pixels) {
            let around = Surroundings::new(&self.layer.labels, self.layer.holes, x, y);
            let neighbours = around.labels();
            let admitted =
                own != Label::KEEP && gains.get(own) > tune!("ADMIT", 0.7) * self.escape_bits(own);
            let offers = [
                neighbours[0],
                neighbours[1],
                neighbours[2],
                neighbours[3],
                Label::KEEP,
                if admitted { own } else { Label::KEEP },
            ];
            let (mut least, mut chosen, mut cost) = (f32::MAX, Label::KEEP, 0.0);
            for (i, &label) in offers.iter().enumerate() {
                if least < 1.0 || offers[..i].contains(&label) {
                    continue;
                }
                let (distortion, misses) = judge(self, label, x, y);
                let mut naming = *meter;
                let bits = around
                    .code(&mut naming, label)
                    .map_or_else(|| self.escape_bits(label), |_| 0.0)
                    + naming.total();
                // A wrong label tends to be followed by the pixels after it.
                let outlook = bits
                    + tune!("BOOST", 4.0) * distortion
                    + if misses { tune!("MISSB", 32.0) } else { 0.0 };
                if outlook < least {
                    (least, chosen, cost) = (outlook, label, bits + distortion);
                }
            }
            self.layer.labels[canvas.index(x, y)] = chosen;
            total += cost;
        }
        total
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
