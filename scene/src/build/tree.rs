//! The tree over one soup: chunks at its leaves, and above them ever coarser stand-ins.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::cluster::Clusters;
use super::piece::{EncodedChunk, Piece};
use super::simplify::simplify;
use super::soup::Soup;
use super::split::{self, Item, Rule};
use crate::Aabb;
use crate::paged::page::MOST_TRIANGLES;

/// Halving what is larger than this leaves about 1,000 triangles on average.
const LEAF_TRIANGLES: u64 = 1400;
/// A tile of 32 × 32 squares.
const TILE_TRIANGLES: u64 = 2048;
/// What an inner node aims for.
const STAND_IN_TRIANGLES: usize = 1200;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Levels {
    Make,
    Skip,
}

/// A finished node.
pub(super) struct Built {
    pub bounds: Aabb,
    pub error: f32,
    pub chunk: Option<EncodedChunk>,
    pub instance: Option<u32>,
    pub children: Vec<Built>,
}

/// A finished node, and the coarsest mesh so far of all that is below it.
pub(super) struct Subtree {
    pub node: Built,
    pub coarse: Option<Piece>,
}

impl Built {
    /// A node over `children` that has no level of detail; a lone child stands for itself.
    pub fn group(mut children: Vec<Self>) -> Self {
        if children.len() == 1 {
            children.remove(0)
        } else {
            Self::over(children)
        }
    }

    pub fn over(children: Vec<Self>) -> Self {
        let bounds = children
            .iter()
            .fold(Aabb::EMPTY, |all, child| all.union(&child.bounds));
        Self {
            bounds,
            error: f32::INFINITY,
            chunk: None,
            instance: None,
            children,
        }
    }

    /// Lets `piece` stand in for the children.
    pub fn set_stand_in(&mut self, piece: &Piece) {
        self.bounds = self.bounds.union(&piece.bounds());
        self.error = piece.error;
        self.chunk = (!piece.triangles.is_empty()).then(|| piece.encode());
    }
}

impl Subtree {
    /// Merges the children's coarse meshes, and has `simplify` reduce them to a given size.
    pub fn join(children: Vec<Self>, simplify: impl FnOnce(Piece, usize) -> Piece) -> Self {
        let (nodes, pieces): (Vec<_>, Vec<_>) = children
            .into_iter()
            .map(|child| (child.node, child.coarse))
            .unzip();
        let mut node = Built::over(nodes);
        let coarse = pieces
            .into_iter()
            .collect::<Option<Vec<_>>>()
            .and_then(|pieces| {
                let merged = Piece::merge(pieces);
                let target = (merged.triangles.len() / 2).min(STAND_IN_TRIANGLES);
                let piece = simplify(merged, target);
                // What resists simplification this much would only grow on the way up.
                (piece.triangles.len() <= MOST_TRIANGLES).then_some(piece)
            });
        if let Some(piece) = &coarse {
            node.set_stand_in(piece);
        }
        Self { node, coarse }
    }
}

/// The shape of the tree, before any chunk is made.
enum Outline<'a> {
    Leaf(&'a [Item]),
    Inner {
        children: Vec<Outline<'a>>,
        leaf_count: u32,
    },
}

impl<'a> Outline<'a> {
    fn new(items: &'a mut [Item], most: u64, rule: Rule) -> Self {
        if split::fits(items, most) {
            return Self::Leaf(items);
        }
        let groups = split::branch(items, most, rule).into_par_iter();
        let children: Vec<_> = groups.map(|group| Self::new(group, most, rule)).collect();
        Self::Inner {
            leaf_count: children.iter().map(Self::leaf_count).sum(),
            children,
        }
    }

    fn leaf_count(&self) -> u32 {
        match self {
            Self::Leaf(_) => 1,
            Self::Inner { leaf_count, .. } => *leaf_count,
        }
    }

    fn collect_leaves(&self, leaves: &mut Vec<&'a [Item]>) {
        match self {
            Self::Leaf(items) => leaves.push(items),
            Self::Inner { children, .. } => children
                .iter()
                .for_each(|child| child.collect_leaves(leaves)),
        }
    }
}

struct Builder<'a> {
    soup: &'a Soup<'a>,
    clusters: &'a Clusters,
    /// For each point, the first and the last leaf that use it.
    users: Vec<[u32; 2]>,
    levels: Levels,
}

pub(super) fn build(soup: Soup<'_>, rule: Rule, levels: Levels) -> Subtree {
    let (mut clusters, most) = match rule {
        Rule::SurfaceArea => (Clusters::objects(&soup, LEAF_TRIANGLES), LEAF_TRIANGLES),
        Rule::Quadtree(_) => (Clusters::single_triangles(&soup), TILE_TRIANGLES),
    };
    let mut items = std::mem::take(&mut clusters.items);
    let outline = Outline::new(&mut items, most, rule);

    let mut leaves = Vec::new();
    outline.collect_leaves(&mut leaves);
    let mut users = vec![[u32::MAX, 0]; soup.positions.len()];
    for (leaf, items) in (0..).zip(leaves) {
        for vertex in clusters
            .triangles(items)
            .flat_map(|triangle| soup.triangles[triangle as usize])
        {
            let range = &mut users[soup.points[vertex as usize] as usize];
            *range = [range[0].min(leaf), leaf];
        }
    }
    Builder {
        soup: &soup,
        clusters: &clusters,
        users,
        levels,
    }
    .subtree(&outline, 0)
}

impl Builder<'_> {
    fn subtree(&self, outline: &Outline<'_>, first_leaf: u32) -> Subtree {
        match outline {
            Outline::Leaf(items) => {
                let triangles: Vec<u32> = self.clusters.triangles(items).collect();
                let piece = self.soup.piece(&triangles, &self.users);
                let mut node = Built::over(Vec::new());
                node.set_stand_in(&piece);
                Subtree {
                    node,
                    coarse: (self.levels == Levels::Make).then_some(piece),
                }
            }
            Outline::Inner {
                children,
                leaf_count,
            } => {
                let build_child = |index: usize| {
                    let before: u32 = children[..index].iter().map(Outline::leaf_count).sum();
                    self.subtree(&children[index], first_leaf + before)
                };
                let children = (0..children.len())
                    .into_par_iter()
                    .map(build_child)
                    .collect();
                let leaves: RangeInclusive<u32> = first_leaf..=first_leaf + leaf_count - 1;
                Subtree::join(children, |piece, target| simplify(piece, &leaves, target))
            }
        }
    }
}
