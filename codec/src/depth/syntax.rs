//! The depth quadtree: its syntax, and the painting that encoder and decoder share.

use super::{
    InverseDepth,
    edge::{EDGE_BLOCK, EdgeRow},
    labels::Labels,
    predict::Prediction,
    surface::{Label, Palette},
};
use crate::{
    bit_plane::{BitPlane, WORD},
    entropy::{
        Coder,
        contexts::{DEPTH_CHANGED, DEPTH_EDGE, DEPTH_HOLES_ONLY, DEPTH_SPLIT, FLAT_LABEL},
    },
    header::Header,
    plane::{Block, Plane, SUPERBLOCK},
};

/// The side of the smallest flat block.
pub const SMALLEST: usize = 4;

/// What a block of the quadtree holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    /// The prediction stands.
    Keep,
    Split,
    /// One label for every pixel.
    Flat,
    /// One label for the prediction's holes, whose outline then costs nothing.
    FlatInHoles,
    /// A label for each pixel.
    Edge,
}

/// The state of the depth layer while it is coded.
pub struct Layer<'a> {
    pub depth: &'a mut Plane<InverseDepth>,
    pub holes: &'a BitPlane,
    /// The encoder puts its choices here before they are written.
    pub labels: Labels,
    pub palette: Palette,
}

/// Corrects the predicted depth in place.
pub fn decode(header: &Header, reader: &mut impl Coder, prediction: &mut Prediction) {
    let mut layer = Layer::new(&mut prediction.depth, &prediction.holes, header.nearest);
    for block in layer.holes.canvas().blocks(SUPERBLOCK) {
        layer.code(reader, block, std::iter::empty());
    }
}

impl<'a> Layer<'a> {
    pub fn new(
        depth: &'a mut Plane<InverseDepth>,
        holes: &'a BitPlane,
        nearest: InverseDepth,
    ) -> Self {
        Self {
            labels: Labels::new(depth.canvas()),
            depth,
            holes,
            palette: Palette::new(nearest),
        }
    }

    /// Codes and paints a superblock. A writer takes its `nodes`, parents first.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        block: Block,
        mut nodes: impl Iterator<Item = Node>,
    ) {
        self.code_tree(coder, block, &mut nodes);
        if block.x + block.size == self.depth.canvas().width {
            self.labels.advance();
        }
    }

    fn code_tree(
        &mut self,
        coder: &mut impl Coder,
        block: Block,
        nodes: &mut impl Iterator<Item = Node>,
    ) {
        match self
            .node_contexts(block)
            .code(coder, nodes.next().unwrap_or(Node::Keep))
        {
            Node::Keep => {}
            Node::Split => {
                for quarter in block.quarters() {
                    self.code_tree(coder, quarter, nodes);
                }
            }
            Node::Edge => self.code_edge(coder, block),
            flat => self.code_flat(coder, block, flat),
        }
    }

    pub fn node_contexts(&self, block: Block) -> NodeContexts {
        let border = self.labels.border(block);
        let changed = |side: &[Label]| usize::from(side.iter().any(|label| *label != Label::KEEP));
        NodeContexts {
            block,
            disocclusion: self.holes.coverage(block),
            changed: changed(&border[0]) + changed(&border[1]),
            edges: border
                .iter()
                .filter(|[first, middle, last]| first != middle || middle != last)
                .count(),
        }
    }

    /// Offers up to three labels from the block's border. `None` if the label is none of them.
    pub fn code_border_label(
        &self,
        coder: &mut impl Coder,
        block: Block,
        label: Label,
    ) -> Option<Label> {
        let [left, above] = self.labels.border(block);
        let labels = [left[1], above[1], left[2], above[2], left[0], above[0]];
        let fresh = (0..labels.len())
            .filter(|i| labels[*i] != Label::KEEP && !labels[..*i].contains(&labels[*i]));
        let agreed = usize::from(labels[0] == labels[1]);
        let mut offers = fresh.map(|i| labels[i]).take(3).enumerate();
        offers
            .find(|(rank, offer)| !coder.flag(FLAT_LABEL.at([agreed, *rank]), label != *offer))
            .map(|(_, offer)| offer)
    }

    fn code_flat(&mut self, coder: &mut impl Coder, block: Block, node: Node) {
        let wanted = self.labels.run::<1>(block.x, block.y, [0; 2])[0];
        let label = self
            .code_border_label(coder, block, wanted)
            .unwrap_or_else(|| self.palette.name(coder, 0, block.x, block.y, wanted));
        self.labels.fill(block, label);
        if node == Node::Flat {
            return self.palette.paint_block(label, block, self.depth);
        }
        let width = block.size.min(WORD);
        for left in (block.x..block.x + block.size).step_by(WORD) {
            for y in block.y..block.y + block.size {
                let bits = self.holes.bits(left, y) & (u16::MAX >> (WORD - width));
                if bits != 0 {
                    let index = self.depth.canvas().index(left, y);
                    let row: &mut [_; WORD] = self.depth.samples_mut()[index..]
                        .first_chunk_mut()
                        .expect("rows have a margin");
                    let mut painted = *row;
                    self.palette.paint(label, left, y, &mut painted);
                    *row = std::array::from_fn(|i| {
                        if bits & 1 << i != 0 {
                            painted[i]
                        } else {
                            row[i]
                        }
                    });
                }
            }
        }
    }

    fn code_edge(&mut self, coder: &mut impl Coder, block: Block) {
        for y in block.y..block.y + EDGE_BLOCK {
            let mut row = EdgeRow::new(&self.labels, self.holes, block.x, y);
            let above = row.above();
            let repeats = *row.labels() == above;
            if row.code_repeat(coder, y - block.y, repeats) {
                row.labels().copy_from_slice(&above);
            } else {
                for i in 0..EDGE_BLOCK {
                    let wanted = row.labels()[i];
                    let neighbour = row.surroundings(i).code(coder, wanted);
                    row.labels()[i] = neighbour
                        .unwrap_or_else(|| self.palette.name(coder, 1, block.x + i, y, wanted));
                }
            }
            self.labels.set_row(block.x, y, row.labels());
            let (labels, depth) = (row.labels(), self.depth.span_mut(block.x, y, EDGE_BLOCK));
            if *labels == [labels[0]; EDGE_BLOCK] {
                self.palette.paint(labels[0], block.x, y, depth);
            } else {
                for ((x, value), label) in (block.x..).zip(depth).zip(labels) {
                    *value = self.palette.at(*label, x, y, *value);
                }
            }
        }
    }
}

/// What a node's syntax depends on.
#[derive(Clone, Copy)]
pub struct NodeContexts {
    block: Block,
    /// The coverage of the block by holes.
    pub disocclusion: usize,
    /// How many of the two coded sides differ from the prediction.
    changed: usize,
    /// How many of them an edge crosses.
    edges: usize,
}

impl NodeContexts {
    pub fn code(&self, coder: &mut impl Coder, node: Node) -> Node {
        let Self {
            block,
            disocclusion,
            changed,
            edges,
        } = *self;
        let size = block.size_class();
        if !coder.flag(
            DEPTH_CHANGED.at([size, disocclusion, changed]),
            node != Node::Keep,
        ) {
            Node::Keep
        } else if block.size == EDGE_BLOCK
            && coder.flag(DEPTH_EDGE.at([disocclusion, edges]), node == Node::Edge)
        {
            Node::Edge
        } else if block.size > SMALLEST
            && coder.flag(DEPTH_SPLIT.at([size - 1, edges]), node == Node::Split)
        {
            Node::Split
        } else if disocclusion > 0
            && coder.flag(
                DEPTH_HOLES_ONLY.at([size, disocclusion - 1]),
                node == Node::FlatInHoles,
            )
        {
            Node::FlatInHoles
        } else {
            Node::Flat
        }
    }
}
