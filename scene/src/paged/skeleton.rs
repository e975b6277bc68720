//! Blob 0: all that is always in memory. A node costs 56 bytes, and stands for some 700 triangles
//! that are stored or for a whole instance.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Affine3A, DVec3, Mat3A, Vec3};
use serde::{Deserialize, Serialize};

use super::objects::PAGE_OBJECTS;
use super::wire::Reader;
use crate::error::{Parsed, ensure, fault};
use crate::{
    Aabb, Bounds, ChunkId, DrawOrder, Error, ImageId, Material, Units, Up, Viewpoint, limits,
};

const VERSION: u8 = 2;
const MOST_NODES: usize = 1 << 26;
/// Traversals recurse, so depth is bounded.
const MOST_DEPTH: u8 = 200;

/// No chunk, or no instance.
pub(crate) const NONE: u32 = u32::MAX;

#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    pub origin: DVec3,
    pub bounds: Bounds,
    pub up: Up,
    pub units: Units,
    /// The viewpoint that the model's file suggests.
    pub start: Option<Viewpoint>,
    pub materials: Vec<Material>,
    pub image_count: u32,
    /// Nodes 1 to this are the roots of the prototypes.
    pub prototype_count: u32,
    /// For each page, the number of the chunk after its last.
    pub page_ends: Vec<u32>,
}

/// Nodes are stored breadth first, roots foremost, so the place of a node's children follows
/// from the counts before it, and no bytes can describe a cycle.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct StoredNode {
    pub min: Vec3,
    pub max: Vec3,
    pub error: f32,
    pub child_count: u32,
    pub chunk: u32,
    pub chunk_triangles: u32,
    pub instance: u32,
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct StoredInstance {
    pub local_from_prototype: [f32; 12],
    pub root: u32,
}

pub(crate) struct NodeRecord {
    pub bounds: Aabb,
    pub triangles: u64,
    pub error: f32,
    first_child: u32,
    pub child_count: u32,
    pub chunk: u32,
    pub chunk_triangles: u32,
    pub instance: u32,
}

impl NodeRecord {
    pub fn children(&self) -> Range<u32> {
        self.first_child..self.first_child + self.child_count
    }
}

pub(crate) struct InstanceRecord {
    pub local_from_prototype: Affine3A,
    /// By how much errors grow.
    pub scale: f32,
    pub root: u32,
}

/// The longest that a unit axis becomes.
pub(crate) fn largest_scale(matrix: &Mat3A) -> f32 {
    matrix
        .x_axis
        .length()
        .max(matrix.y_axis.length())
        .max(matrix.z_axis.length())
}

pub(crate) struct ChunkPlace {
    pub blob: u32,
    pub slot: u32,
}

pub(crate) struct Skeleton {
    pub header: Header,
    pub nodes: Vec<NodeRecord>,
    pub instances: Vec<InstanceRecord>,
    pub object_count: u32,
    pub version: u8,
}

impl Skeleton {
    #[cfg(feature = "import")]
    pub fn encode(
        header: &Header,
        nodes: &[StoredNode],
        instances: &[StoredInstance],
        object_count: u32,
    ) -> Vec<u8> {
        let mut out = super::wire::Writer(vec![VERSION]);
        out.numbers(header);
        out.records(nodes);
        out.records(instances);
        out.numbers(&(
            Vec::from_iter(header.materials.iter().map(|it| it.order)),
            object_count,
        ));
        out.0
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, Error> {
        match bytes {
            [version @ 1..=VERSION, rest @ ..] => {
                Self::read(Reader(rest), *version).map_err(|fault| fault.in_blob(0))
            }
            [version @ 1..=255, ..] => Err(Error::NewerFormat(*version)),
            _ => Err(fault!("it has no version").in_blob(0)),
        }
    }

    fn read(mut input: Reader<'_>, version: u8) -> Parsed<Self> {
        let mut header: Header = input.numbers()?;
        header.check()?;
        let (stored, instances) = (
            input.records(MOST_NODES)?,
            input.records(limits::INSTANCES)?,
        );
        let (orders, object_count): (Vec<DrawOrder>, u32) = match version {
            1 => Default::default(),
            _ => input.numbers()?,
        };
        ensure!(
            orders.iter().all(|it| it.layer <= DrawOrder::LAST_LAYER),
            "a material's layer is impossible"
        );
        (header.materials.iter_mut().zip(orders))
            .for_each(|(material, order)| material.order = order);
        let instances = instances
            .iter()
            .map(|instance| read_instance(instance, &header));
        let mut skeleton = Self {
            instances: instances.collect::<Parsed<_>>()?,
            nodes: Vec::with_capacity(stored.len()),
            header,
            object_count,
            version,
        };
        let in_prototype = skeleton.link(&stored)?;
        skeleton.count_triangles(&in_prototype)?;
        Ok(skeleton)
    }

    /// Gives each node its children, and returns which nodes belong to a prototype.
    fn link(&mut self, stored: &[StoredNode]) -> Parsed<Vec<bool>> {
        let roots = self.header.prototype_count as usize + 1;
        ensure!(roots <= stored.len(), "it has fewer nodes than roots");
        let mut in_prototype: Vec<bool> = (0..roots).map(|root| root > 0).collect();
        let mut depths = vec![0; roots];
        for (index, node) in stored.iter().enumerate() {
            let (first_child, is_leaf) = (depths.len(), node.child_count == 0);
            let end = first_child + node.child_count as usize;
            ensure!(
                index < first_child && end <= stored.len() && depths[index] < MOST_DEPTH,
                "node {index} is not part of a tree"
            );
            depths.resize(end, depths[index] + 1);
            in_prototype.resize(end, in_prototype[index]);
            let is_sound = match (node.chunk, node.instance) {
                (NONE, NONE) => !is_leaf,
                (chunk, NONE) => chunk < self.chunk_count(),
                (NONE, instance) => {
                    is_leaf && !in_prototype[index] && (instance as usize) < self.instances.len()
                }
                _ => false,
            };
            ensure!(is_sound, "node {index} refers to what is not there");
            ensure!(
                node.min.is_finite()
                    && node.max.is_finite()
                    && node.min.cmple(node.max).all()
                    && node.error >= 0.0,
                "node {index} has impossible bounds"
            );
            self.nodes.push(NodeRecord {
                bounds: Aabb {
                    min: node.min,
                    max: node.max,
                },
                triangles: 0,
                error: node.error,
                first_child: first_child as u32,
                child_count: node.child_count,
                chunk: node.chunk,
                chunk_triangles: node.chunk_triangles,
                instance: node.instance,
            });
        }
        Ok(in_prototype)
    }

    fn count_triangles(&mut self, in_prototype: &[bool]) -> Parsed<()> {
        // Children come after their parents, and instances need their prototypes' totals.
        let backwards = |wanted| {
            (0..in_prototype.len())
                .rev()
                .filter(move |&i| in_prototype[i] == wanted)
        };
        for index in backwards(true).chain(backwards(false)) {
            let (node, total) = (&self.nodes[index], |i: u32| {
                self.nodes[i as usize].triangles
            });
            let triangles = match self.instances.get(node.instance as usize) {
                Some(instance) => total(instance.root),
                None if node.child_count == 0 => node.chunk_triangles.into(),
                None => node.children().map(total).fold(0, u64::saturating_add),
            };
            ensure!(
                (1..=limits::PLACED_TRIANGLES).contains(&triangles),
                "node {index} has {triangles} triangles"
            );
            self.nodes[index].triangles = triangles;
        }
        Ok(())
    }

    pub fn chunk_count(&self) -> u32 {
        self.header.page_ends.last().copied().unwrap_or(0)
    }

    pub fn blob_count(&self) -> u32 {
        let pages = self.object_count.div_ceil(PAGE_OBJECTS);
        self.first_object_blob() + pages + u32::from(pages > 0)
    }

    pub fn first_object_blob(&self) -> u32 {
        1 + self.header.page_ends.len() as u32 + self.header.image_count
    }

    pub fn locate(&self, chunk: ChunkId) -> Option<ChunkPlace> {
        let ends = &self.header.page_ends;
        let page = ends.partition_point(|&end| end <= chunk.0);
        let first = page.checked_sub(1).map_or(0, |before| ends[before]);
        (page < ends.len()).then_some(ChunkPlace {
            blob: 1 + page as u32,
            slot: chunk.0 - first,
        })
    }

    pub fn image_blob(&self, image: ImageId) -> Option<u32> {
        (image.0 < self.header.image_count)
            .then(|| 1 + self.header.page_ends.len() as u32 + image.0)
    }
}

impl Header {
    fn check(&self) -> Parsed<()> {
        let Bounds { min, max } = self.bounds;
        ensure!(
            [self.origin, min, max]
                .iter()
                .all(|point| point.is_finite())
                && min.cmple(max).all(),
            "its bounds are impossible"
        );
        ensure!(
            Units::from_metres(self.units.metres()).is_some(),
            "its unit is impossible"
        );
        ensure!(
            self.start.is_none_or(|start| start.is_valid()),
            "its viewpoint is impossible"
        );
        let counts = [
            self.image_count,
            self.page_ends.last().copied().unwrap_or(0),
        ];
        ensure!(
            self.page_ends.is_sorted() && counts.iter().all(|&count| count as usize <= MOST_NODES),
            "its table of blobs is impossible"
        );
        let mut textures = self
            .materials
            .iter()
            .flat_map(|material| [material.texture, material.emissive_texture])
            .flatten();
        ensure!(
            textures.all(|texture| texture.image.0 < self.image_count),
            "a material's image is not there"
        );
        Ok(())
    }
}

fn read_instance(stored: &StoredInstance, header: &Header) -> Parsed<InstanceRecord> {
    let transform = Affine3A::from_cols_array(&stored.local_from_prototype);
    ensure!(
        transform.is_finite() && (1..=header.prototype_count).contains(&stored.root),
        "an instance is impossible"
    );
    Ok(InstanceRecord {
        local_from_prototype: transform,
        scale: largest_scale(&transform.matrix3),
        root: stored.root,
    })
}
