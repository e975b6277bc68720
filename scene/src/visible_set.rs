//! A list of chunks in a form small enough to store with every cell.

use crate::{Draw, NodeId, Scene};

/// The chunks, each at some level of detail, that can be seen from some part of space.
///
/// Its bytes are the ascending [`NodeId`]s, each as its gap from the last (the first from 0) in
/// LEB128. Neighbours in space are neighbours in the hierarchy, so most take one byte.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct VisibleSet {
    nodes: Vec<NodeId>,
}

impl VisibleSet {
    /// The set of a selection.
    pub fn new(draws: &[Draw]) -> Self {
        let mut nodes: Vec<NodeId> = draws.iter().map(|draw| draw.node).collect();
        nodes.sort_unstable();
        Self { nodes }
    }

    /// What to draw, or `None` if the set is not of this scene.
    pub fn draws(&self, scene: &Scene) -> Option<Vec<Draw>> {
        self.nodes
            .iter()
            .map(|&id| scene.node(id)?.draw())
            .collect()
    }

    /// The bytes to store.
    pub fn to_bytes(&self) -> Vec<u8> {
        let (mut bytes, mut last) = (Vec::new(), 0);
        for &NodeId(id) in &self.nodes {
            let mut gap = id - std::mem::replace(&mut last, id);
            while gap >= 0x80 {
                bytes.push(gap as u8 | 0x80);
                gap >>= 7;
            }
            bytes.push(gap as u8);
        }
        bytes
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave, or `None` if it gives no such bytes.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (mut nodes, mut last) = (Vec::new(), 0u64);
        for number in bytes.split_inclusive(|byte| *byte < 0x80) {
            let mut digits = number.iter().rev().map(|byte| u64::from(byte & 0x7f));
            let gap = digits.try_fold(0u64, |gap, digit| Some(gap.checked_mul(0x80)? | digit))?;
            last = last.checked_add(gap)?;
            nodes.push(NodeId(last));
        }
        bytes
            .last()
            .is_none_or(|byte| *byte < 0x80)
            .then_some(Self { nodes })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_survives_storage_and_bad_bytes_are_refused() {
        let set = VisibleSet {
            nodes: [0, 5, 133, 7 << 32 | 9, u64::MAX].map(NodeId).into(),
        };
        let bytes = set.to_bytes();
        assert_eq!(bytes[..4], [0, 5, 0x80, 1]);
        assert_eq!(VisibleSet::from_bytes(&bytes), Some(set));
        assert_eq!(VisibleSet::from_bytes(&bytes[..3]), None);
        assert_eq!(VisibleSet::from_bytes(&[&bytes[..], &[1]].concat()), None);
    }
}
