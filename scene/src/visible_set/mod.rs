//! What can be seen from a cell, in a form small enough to store with every one.

mod wire;

use std::ops::Range;

use crate::{Draw, NodeId, Scene};

/// Some of the triangles of one node's chunk.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Subset {
    node: NodeId,
    /// Ascending.
    runs: Vec<Range<u16>>,
}

impl Subset {
    /// The given triangles, by their places in the chunk.
    pub fn new(node: NodeId, triangles: impl IntoIterator<Item = u16>) -> Self {
        let mut triangles = Vec::from_iter(triangles);
        triangles.sort_unstable();
        let consecutive = triangles.chunk_by(|a, b| b - a <= 1);
        let runs = consecutive.map(|run| run[0]..run[run.len() - 1].saturating_add(1));
        Self {
            node,
            runs: runs.collect(),
        }
    }

    /// The node that holds the chunk.
    pub fn node(&self) -> NodeId {
        self.node
    }

    /// The triangles' places in the chunk, ascending. Stored bytes may name any place.
    pub fn triangles(&self) -> impl Iterator<Item = usize> {
        self.runs.iter().cloned().flatten().map(usize::from)
    }
}

/// The chunks, each at some level of detail, that can be seen from some part of space; and, if it
/// was made [of triangles](Self::of_triangles), which of their triangles can.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct VisibleSet {
    nodes: Vec<NodeId>,
    /// One for each of `nodes`.
    triangles: Option<Vec<Subset>>,
}

impl VisibleSet {
    /// The whole chunks of a selection.
    pub fn new(draws: &[Draw]) -> Self {
        let mut nodes: Vec<NodeId> = draws.iter().map(|draw| draw.node).collect();
        nodes.sort_unstable();
        Self {
            nodes,
            triangles: None,
        }
    }

    /// A set of single triangles.
    pub fn of_triangles(mut subsets: Vec<Subset>) -> Self {
        subsets.sort_by_key(Subset::node);
        Self {
            nodes: subsets.iter().map(Subset::node).collect(),
            triangles: Some(subsets),
        }
    }

    /// The chunks to draw, or `None` if the set is not of this scene.
    pub fn draws(&self, scene: &Scene) -> Option<Vec<Draw>> {
        self.nodes
            .iter()
            .map(|&id| scene.node(id)?.draw())
            .collect()
    }

    /// The triangles of [`draws`](Self::draws) that can be seen. `None` for a set of whole chunks.
    pub fn triangles(&self) -> Option<&[Subset]> {
        self.triangles.as_deref()
    }

    /// The bytes to store.
    pub fn to_bytes(&self) -> Vec<u8> {
        if let Some(triangles) = &self.triangles {
            return wire::write_triangles(triangles);
        }
        let mut bytes = Vec::new();
        wire::write_nodes(&mut bytes, self.nodes.iter().copied());
        bytes
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave, or `None` if it gives no such bytes.
    pub fn from_bytes(mut bytes: &[u8]) -> Option<Self> {
        if let Some(packed) = bytes.strip_prefix(&wire::TRIANGLES_MARK) {
            return wire::read_triangles(packed).map(Self::of_triangles);
        }
        Some(Self {
            nodes: wire::read_nodes(&mut bytes, None)?,
            triangles: None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_survives_storage_and_bad_bytes_are_refused() {
        let set = VisibleSet {
            nodes: [0, 5, 133, 7 << 32 | 9, u64::MAX].map(NodeId).into(),
            triangles: None,
        };
        let bytes = set.to_bytes();
        assert_eq!(bytes[..4], [0, 5, 0x80, 1]);
        assert_eq!(VisibleSet::from_bytes(&bytes), Some(set));
        assert_eq!(VisibleSet::from_bytes(&bytes[..3]), None);
        assert_eq!(VisibleSet::from_bytes(&[&bytes[..], &[1]].concat()), None);
    }

    #[test]
    fn single_triangles_survive_storage_and_no_prefix_is_taken_for_them() {
        let scattered = (0..2000).filter(|n| n * n % 7 < 3);
        let near = vec![
            Subset::new(NodeId(7 << 32 | 9), scattered.clone()),
            Subset::new(NodeId(3), [9, 4, 5, 4]),
        ];
        let bytes = VisibleSet::of_triangles(near).to_bytes();
        let set = VisibleSet::from_bytes(&bytes).unwrap();
        let listed = |subset: &Subset| Vec::from_iter(subset.triangles());
        assert_eq!(listed(&set.triangles().unwrap()[0]), [4, 5, 9]);
        assert!(
            set.triangles().unwrap()[1]
                .triangles()
                .eq(scattered.map(usize::from))
        );
        assert!((1..bytes.len()).all(|end| VisibleSet::from_bytes(&bytes[..end]).is_none()));
    }
}
