//! Walks the hierarchy nearest first, and leaves hidden nodes unopened.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use farfield_scene::{Draw, Node, Scene, Selection};
use glam::Vec3;

use super::pyramid::DepthPyramid;
use crate::{Clip, View};

/// The nodes still to be looked at, nearest first.
pub(super) struct Frontier<'a> {
    selection: Selection,
    eye: Vec3,
    nodes: Vec<Node<'a>>,
    /// The bits of a distance, and a place in `nodes`.
    queue: BinaryHeap<Reverse<(u32, usize)>>,
}

impl<'a> Frontier<'a> {
    pub fn new(scene: &'a Scene, view: &View, lod_error: Option<f32>) -> Self {
        let mut frontier = Self {
            selection: view.selection(scene, Clip::None, lod_error),
            eye: scene.to_local(view.eye),
            nodes: Vec::new(),
            queue: BinaryHeap::new(),
        };
        frontier.push(scene.root());
        frontier
    }

    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    fn push(&mut self, node: Node<'a>) {
        let bounds = node.bounds();
        if self.selection.keeps(&bounds) {
            self.queue.push(Reverse((
                bounds.distance(self.eye).to_bits(),
                self.nodes.len(),
            )));
            self.nodes.push(node);
        }
    }

    /// The nearest chunks that are not hidden, until they hold `triangles`.
    pub fn wave(&mut self, triangles: u64, drawn: Option<&DepthPyramid>) -> Vec<Draw> {
        let (mut draws, mut total) = (Vec::new(), 0);
        while total < triangles
            && let Some(Reverse((_, place))) = self.queue.pop()
        {
            let node = self.nodes[place];
            if drawn.is_some_and(|pyramid| pyramid.hides(&node.bounds())) {
                continue;
            }
            if !self.selection.detail.accepts(&node) {
                node.children().for_each(|child| self.push(child));
            } else if let Some(draw) = node.draw() {
                total += u64::from(draw.triangles);
                draws.push(draw);
            }
        }
        draws
    }
}
