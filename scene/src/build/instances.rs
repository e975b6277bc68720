//! The tree over the instances. Its inner nodes merge far-off instances into single chunks.

use glam::Affine3A;
use rayon::prelude::*;

use super::grid;
use super::piece::Piece;
use super::simplify::{EVERY_LEAF, simplify};
use super::split::{self, Item, Rule};
use super::tree::{Built, Subtree};

/// Instances under a lowest inner node. Larger groups mean fewer merged chunks to make and store.
const GROUP: u64 = 12;
/// The most triangles that an instance brings to its group's merged chunk.
const SHARE_TRIANGLES: usize = 400;
/// A prototype's levels stop at this size.
const FEWEST_TRIANGLES: usize = 48;

pub(super) struct Instance {
    pub prototype: usize,
    pub transform: Affine3A,
    pub object: u32,
}

/// A prototype, built.
pub(super) struct Shape {
    pub root: Built,
    /// The level that goes into merged chunks.
    share: Option<Piece>,
}

impl Shape {
    /// Adds a chain of coarser levels above the root, since an instance is often seen small.
    pub fn new(tree: Subtree) -> Self {
        let Subtree {
            node: mut root,
            coarse,
        } = tree;
        let Some(mut piece) = coarse else {
            return Self { root, share: None };
        };
        let mut share = piece.clone();
        while piece.triangles.len() > FEWEST_TRIANGLES {
            let before = piece.triangles.len();
            piece = simplify(piece, &EVERY_LEAF, before / 3);
            if piece.triangles.len() > before * 3 / 4 {
                break;
            }
            if share.triangles.len() > SHARE_TRIANGLES {
                share = piece.clone();
            }
            root = Built::over(vec![root]);
            root.set_stand_in(&piece);
        }
        Self {
            root,
            share: Some(share),
        }
    }
}

struct Builder<'a> {
    instances: &'a [Instance],
    shapes: &'a [Shape],
}

pub(super) fn build(instances: &[Instance], shapes: &[Shape]) -> Option<Built> {
    let item = |(id, instance): (u32, &Instance)| {
        let bounds = shapes[instance.prototype]
            .root
            .bounds
            .transformed(&instance.transform);
        Item {
            bounds,
            weight: 1,
            id,
        }
    };
    let mut items: Vec<Item> = (0..).zip(instances).map(item).collect();
    (!items.is_empty()).then(|| Builder { instances, shapes }.subtree(&mut items).node)
}

impl Builder<'_> {
    fn subtree(&self, items: &mut [Item]) -> Subtree {
        let children = if split::fits(items, GROUP) {
            items.iter().map(|item| self.leaf(item)).collect()
        } else {
            let groups = split::branch(items, GROUP, Rule::SurfaceArea);
            groups
                .into_par_iter()
                .map(|group| self.subtree(group))
                .collect()
        };
        Subtree::join(children, |piece, target| {
            let mut piece = simplify(piece, &EVERY_LEAF, target);
            // Nothing must meet a merged chunk exactly, so its grid can be as coarse as its error.
            let step = grid::power_of_two_below(f64::from(piece.error) / 16.0);
            piece.snap(step);
            piece.error += step;
            piece
        })
    }

    fn leaf(&self, item: &Item) -> Subtree {
        let instance = &self.instances[item.id as usize];
        let shape = &self.shapes[instance.prototype];
        let share = shape.share.as_ref();
        Subtree {
            node: Built {
                bounds: item.bounds,
                error: 0.0,
                chunk: None,
                instance: Some(item.id),
                children: Vec::new(),
            },
            coarse: share.map(|piece| piece.transformed(&instance.transform)),
        }
    }
}
