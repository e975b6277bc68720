//! An octree over a scene's chunks, cut at a depth that suits each grid point.
//!
//! A chunk goes to the octant of its centre, and a cell's box is that of its chunks. Whatever is
//! true of the whole box is then true of each chunk, which is what a viewer tests.

use farfield_scene::{Bounds, Scene, Selection};
use glam::DVec3;

use crate::boxes::BoundsExt;
use crate::level::Level;

/// A cell is opened if its diagonal is over this share of its distance: about 7°.
const FINEST_SHARE: f64 = 0.125;
/// Chunks that still share an octant at this depth lie on top of each other.
const DEEPEST: u32 = 24;

/// An octree cell, or a single chunk.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    pub bounds: Bounds,
    pub triangles: u64,
}

pub(crate) struct Octree {
    cell: Cell,
    children: Vec<Self>,
}

impl Octree {
    /// `None` if the scene has no triangles.
    pub fn new(scene: &Scene, level: &Level) -> Option<Self> {
        let draws = scene.select(&Selection::default()).into_iter();
        let chunks = draws.map(|draw| Cell {
            bounds: level.local_bounds(&draw.bounds),
            triangles: draw.triangles.into(),
        });
        let whole = level.local_bounds(&scene.root().bounds());
        Self::build(
            chunks.collect(),
            whole.centre(),
            whole.size().max_element(),
            0,
        )
    }

    fn build(chunks: Vec<Cell>, centre: DVec3, side: f64, depth: u32) -> Option<Self> {
        let cell = chunks.iter().copied().reduce(|a, b| Cell {
            bounds: a.bounds.union(b.bounds),
            triangles: a.triangles + b.triangles,
        })?;
        let (mut children, mut octants) = (Vec::new(), [const { Vec::new() }; 8]);
        if chunks.len() > 1 {
            for chunk in chunks {
                // A large chunk stays high in the tree, or it would swell a small cell.
                if depth == DEEPEST || chunk.bounds.size().max_element() > side {
                    children.push(Self {
                        cell: chunk,
                        children: Vec::new(),
                    });
                } else {
                    octants[chunk.bounds.centre().cmpgt(centre).bitmask() as usize].push(chunk);
                }
            }
        }
        children.extend(octants.into_iter().filter_map(|chunks| {
            let is_above = chunks.first()?.bounds.centre().cmpgt(centre);
            let shift = DVec3::select(is_above, DVec3::ONE, DVec3::NEG_ONE) * side / 4.0;
            Self::build(chunks, centre + shift, side / 2.0, depth + 1)
        }));
        Some(Self { cell, children })
    }

    /// Visits the pseudo-leaves for a grid point, with their boxes relative to it. They are fine
    /// near it and coarse far away, so their number grows slowly with the model.
    pub fn cut(&self, point: DVec3, visit: &mut impl FnMut(Cell)) {
        let bounds = self.cell.bounds.seen_from(point);
        if self.children.is_empty()
            || bounds.size().length() <= FINEST_SHARE * bounds.nearest().length()
        {
            visit(Cell {
                bounds,
                ..self.cell
            });
        } else {
            self.children
                .iter()
                .for_each(|child| child.cut(point, visit));
        }
    }
}
