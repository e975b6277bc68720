//! Lays finished trees out as blobs.

use std::collections::VecDeque;

use super::instances::Instance;
use super::tree::Built;
use crate::Object;
use crate::paged::objects;
use crate::paged::page::Pages;
use crate::paged::skeleton::{Header, NONE, Skeleton, StoredInstance, StoredNode};

/// All of a scene's blobs. `roots` are the world's, then each prototype's.
pub(super) fn blobs(
    mut header: Header,
    roots: Vec<Built>,
    instances: &[Instance],
    images: Vec<Vec<u8>>,
    objects: &[Object],
) -> Vec<Vec<u8>> {
    let (mut nodes, mut chunks, mut stored_instances) = (Vec::new(), Vec::new(), Vec::new());
    let (root_count, mut instance_objects) = (roots.len(), Vec::new());
    let mut queue = VecDeque::from(roots);
    while let Some(node) = queue.pop_front() {
        // Instances are renumbered, since neighbours in the tree compress better.
        let instance = node.instance.map_or(NONE, |index| {
            let Instance {
                prototype,
                transform,
                object,
            } = &instances[index as usize];
            instance_objects.push(*object);
            stored_instances.push(StoredInstance {
                local_from_prototype: transform.to_cols_array(),
                root: 1 + *prototype as u32,
            });
            stored_instances.len() as u32 - 1
        });
        nodes.push(StoredNode {
            min: node.bounds.min,
            max: node.bounds.max,
            error: node.error,
            child_count: node.children.len() as u32,
            chunk: NONE,
            chunk_triangles: node.chunk.as_ref().map_or(0, |chunk| chunk.triangles),
            instance,
        });
        chunks.push(node.chunk);
        queue.extend(node.children);
    }

    // Chunks that are wanted together share pages: those of one height, in the order of the tree.
    let mut pages = Pages::default();
    for level in by_height(&nodes, root_count) {
        for index in level {
            if let Some(chunk) = chunks[index].take() {
                nodes[index].chunk = pages.push(&chunk.bytes);
            }
        }
        pages.close();
    }
    header.page_ends = pages.ends;
    let skeleton = Skeleton::encode(&header, &nodes, &stored_instances, objects.len() as u32);
    let names = objects::blobs(objects, &instance_objects);
    [skeleton]
        .into_iter()
        .chain(pages.blobs)
        .chain(images)
        .chain(names)
        .collect()
}

/// The nodes of each height above the leaves, depth first.
fn by_height(nodes: &[StoredNode], root_count: usize) -> Vec<Vec<usize>> {
    fn visit(index: usize, starts: &[usize], levels: &mut Vec<Vec<usize>>) -> usize {
        let children = starts[index]..starts[index + 1];
        let height = children
            .map(|child| visit(child, starts, levels) + 1)
            .max()
            .unwrap_or(0);
        levels.resize(levels.len().max(height + 1), Vec::new());
        levels[height].push(index);
        height
    }
    let mut starts = vec![root_count];
    for (index, node) in nodes.iter().enumerate() {
        starts.push(starts[index] + node.child_count as usize);
    }
    let mut levels = Vec::new();
    for root in 0..root_count {
        visit(root, &starts, &mut levels);
    }
    levels
}
