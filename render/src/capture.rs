//! Whole pictures with depth, read back, with hidden chunks left out.
//!
//! The hierarchy is walked nearest first and drawn in waves, each larger than the last. After a
//! wave the depth buffer is read, and nodes that it hides are never opened. Nothing is carried
//! from one picture to the next, so a view always gives the same bytes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use farfield_scene::{Draw, Node, Selection};
use glam::Vec3;

use crate::occlusion::DepthPyramid;
use crate::{Batch, Clip, DrawOptions, Error, GeometryPass, Offscreen, Picture, Start, View};

/// The triangles of the first wave. Drawing them costs a few times what reading depth does.
const FIRST_WAVE: u64 = 40_000;
const WAVE_GROWTH: u64 = 2;

/// The nodes still to be looked at, nearest first.
struct Frontier<'a> {
    selection: Selection,
    eye: Vec3,
    nodes: Vec<Node<'a>>,
    /// The bits of a distance, and a place in `nodes`.
    queue: BinaryHeap<Reverse<(u32, usize)>>,
}

impl<'a> Frontier<'a> {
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
    fn wave(&mut self, triangles: u64, drawn: Option<&DepthPyramid>) -> Vec<Draw> {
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

impl GeometryPass {
    /// Renders all that `view` sees, at the coarsest levels of detail within `lod_error` pixels
    /// or in full, and reads it back. The pass must be for [`Offscreen::FORMAT`], and `offscreen`
    /// the size of the view.
    ///
    /// Behind glass, depth is that of the first opaque surface; if there is none, the glass's.
    pub fn capture(
        &self,
        view: &View,
        offscreen: &Offscreen,
        lod_error: Option<f32>,
    ) -> Result<Picture, Error> {
        let (gpu, target) = (self.scene.gpu(), offscreen.target());
        let waves = self.draw_opaque_waves(view, offscreen, lod_error)?;
        let mut depth = offscreen.read_depth(view.lens.near)?;
        if waves.iter().any(Batch::has_glass) {
            gpu.submit(|encoder| {
                let mut pass = target.begin(encoder, Start::Keep);
                waves
                    .iter()
                    .rev()
                    .for_each(|wave| wave.draw_glass(&mut pass));
            });
            if depth.contains(&0.0) {
                gpu.submit(|encoder| {
                    let mut pass = target.begin(encoder, Start::Keep);
                    waves
                        .iter()
                        .for_each(|wave| wave.draw_glass_depth(&mut pass));
                });
                for (depth, glass) in depth.iter_mut().zip(offscreen.read_depth(view.lens.near)?) {
                    *depth = if *depth == 0.0 { glass } else { *depth };
                }
            }
        }
        let triangles = waves.iter().map(Batch::triangles).sum();
        Ok(Picture {
            size: offscreen.size(),
            rgb: offscreen.read_rgb()?,
            depth,
            triangles,
        })
    }

    fn draw_opaque_waves(
        &self,
        view: &View,
        offscreen: &Offscreen,
        lod_error: Option<f32>,
    ) -> Result<Vec<Batch>, Error> {
        let scene = self.scene.scene();
        let mut frontier = Frontier {
            selection: view.selection(scene, Clip::None, lod_error),
            eye: scene.to_local(view.eye),
            nodes: Vec::new(),
            queue: BinaryHeap::new(),
        };
        frontier.push(scene.root());
        let (mut waves, mut triangles, mut drawn) = (Vec::new(), FIRST_WAVE, None);
        loop {
            let draws = frontier.wave(triangles, drawn.as_ref());
            let batch = self.prepare(view, &draws, &DrawOptions::default())?;
            let start = if waves.is_empty() {
                Start::Background
            } else {
                Start::Keep
            };
            self.scene
                .gpu()
                .submit(|encoder| batch.draw_opaque(&mut offscreen.target().begin(encoder, start)));
            waves.push(batch);
            if frontier.queue.is_empty() {
                return Ok(waves);
            }
            drawn = Some(DepthPyramid::read(
                offscreen,
                view.clip_from_local(scene.origin()),
            )?);
            triangles *= WAVE_GROWTH;
        }
    }
}
