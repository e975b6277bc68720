//! The spatial hierarchy, as its users see it.
//!
//! A leaf holds a chunk of the model's own triangles. An inner node may hold a simplified chunk
//! that stands in for everything below it. Vertices shared between nodes are never moved, so any
//! cut through the tree is free of cracks. An instance is a leaf of the stored tree that refers
//! to a prototype's tree; [`Node`] steps through it unseen.

use glam::Affine3A;
use serde::{Deserialize, Serialize};

use crate::paged::skeleton::{NONE, NodeRecord, Skeleton};
use crate::{Aabb, ChunkId};

/// Names a node of the hierarchy with instances expanded. It is the same in a scene and in that
/// scene's blobs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId(pub u64);

/// Names a placement of a prototype. A scene's instances are numbered from 0 without gaps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InstanceId(pub u32);

/// One chunk to draw, in one place.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Draw {
    /// The node that holds the chunk.
    pub node: NodeId,
    /// The chunk.
    pub chunk: ChunkId,
    /// Where it goes (see [`Scene::transform`](crate::Scene::transform)); `None` if its
    /// vertices are in local coordinates already.
    pub instance: Option<InstanceId>,
    /// The node's bounds, in local coordinates.
    pub bounds: Aabb,
    /// The triangles in the chunk.
    pub triangles: u32,
}

/// A cheap handle on a node. Everything about it is in memory, and in local coordinates.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    skeleton: &'a Skeleton,
    index: u32,
    instance: u32,
}

impl<'a> Node<'a> {
    /// The stored node `index`, or the root of the prototype that it places.
    pub(crate) fn enter(skeleton: &'a Skeleton, index: u32, instance: u32) -> Self {
        match skeleton.nodes[index as usize].instance {
            NONE => Self {
                skeleton,
                index,
                instance,
            },
            instance => Self {
                skeleton,
                index: skeleton.instances[instance as usize].root,
                instance,
            },
        }
    }

    pub(crate) fn find(skeleton: &'a Skeleton, id: NodeId) -> Option<Self> {
        let (index, instance) = (id.0 as u32, ((id.0 >> 32) as u32).wrapping_sub(1));
        let known = (index as usize) < skeleton.nodes.len()
            && (instance == NONE || (instance as usize) < skeleton.instances.len());
        known.then(|| Self::enter(skeleton, index, instance))
    }

    fn record(&self) -> &'a NodeRecord {
        &self.skeleton.nodes[self.index as usize]
    }

    /// Its name, for [`Scene::node`](crate::Scene::node).
    pub fn id(&self) -> NodeId {
        NodeId(u64::from(self.instance.wrapping_add(1)) << 32 | u64::from(self.index))
    }

    /// The instance that it is, or is part of.
    pub fn instance(&self) -> Option<InstanceId> {
        (self.instance != NONE).then_some(InstanceId(self.instance))
    }

    pub(crate) fn transform(&self) -> Option<&'a Affine3A> {
        let instance = self.skeleton.instances.get(self.instance as usize)?;
        Some(&instance.local_from_prototype)
    }

    /// A box around everything at or below it.
    pub fn bounds(&self) -> Aabb {
        let bounds = self.record().bounds;
        self.transform()
            .map_or(bounds, |transform| bounds.transformed(transform))
    }

    /// The triangles at or below it, at full detail.
    pub fn triangles(&self) -> u64 {
        self.record().triangles
    }

    /// About how far its own chunk strays from the full detail, in model units: 0 at a leaf,
    /// and infinite where there is no level of detail.
    /// A node with a finite error and no chunk simplifies to nothing.
    pub fn error(&self) -> f32 {
        let instance = self.skeleton.instances.get(self.instance as usize);
        self.record().error * instance.map_or(1.0, |instance| instance.scale)
    }

    /// Whether it has no children, and so holds the model's own triangles.
    pub fn is_leaf(&self) -> bool {
        self.record().child_count == 0
    }

    /// Its children.
    pub fn children(
        &self,
    ) -> impl DoubleEndedIterator<Item = Node<'a>> + ExactSizeIterator + use<'a> {
        let Self {
            skeleton, instance, ..
        } = *self;
        self.record()
            .children()
            .map(move |index| Self::enter(skeleton, index, instance))
    }

    /// Its own chunk, which stands in for everything below it.
    pub fn draw(&self) -> Option<Draw> {
        let record = self.record();
        (record.chunk != NONE).then(|| Draw {
            node: self.id(),
            chunk: ChunkId(record.chunk),
            instance: self.instance(),
            bounds: self.bounds(),
            triangles: record.chunk_triangles,
        })
    }
}

impl std::fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.id().fmt(f)
    }
}
