//! The BSP tree: axis-aligned planes, placed in the gaps between things.
//!
//! A node is only a box. Its geometry is whatever the scene has in that box, cut off at its faces
//! as it is drawn, so nothing is copied and instances stay instances.

use farfield_scene::{Aabb, Scene};
use glam::Vec3;

/// A larger scene is partitioned by groups of chunks, about this many.
const MOST_PIECES: u64 = 1 << 16;
/// A node with less than this part of the scene's triangles is a leaf.
const LEAF_SHARE: u64 = 2048;
/// So is one with fewer triangles than this.
const LEAF_TRIANGLES: u64 = 4000;
/// A node of up to this many leaves' weight is only split where there is a good gap.
const LIGHT_LEAVES: u64 = 8;
/// The highest [`Gap::cost`] at which a light node is split, and any node.
const GOOD_GAP: f32 = 0.85;
const POOR_GAP: f32 = 1.6;
const DEEPEST: u32 = 40;

/// A region of space.
pub(super) struct Node {
    /// Around the geometry that lies between the node's planes, in local coordinates.
    pub bounds: Aabb,
    /// Those of every chunk that reaches into it, at full detail.
    pub triangles: u64,
    /// Nodes are numbered from 0, each before its children.
    pub id: usize,
    pub split: Option<Box<Split>>,
}

/// A plane, and what is on either side.
pub(super) struct Split {
    axis: usize,
    at: f32,
    /// Below the plane, and above.
    pub children: [Node; 2],
}

impl Split {
    pub fn back_to_front(&self, eye: Vec3) -> [&Node; 2] {
        let [low, high] = &self.children;
        if eye[self.axis] > self.at {
            [low, high]
        } else {
            [high, low]
        }
    }
}

/// A chunk or a group of them, or the part of one that is in a node.
#[derive(Clone, Copy)]
struct Piece {
    bounds: Aabb,
    triangles: u64,
}

impl Piece {
    const NOTHING: Self = Self {
        bounds: Aabb::EMPTY,
        triangles: 0,
    };

    fn and(self, other: &Self) -> Self {
        Self {
            bounds: self.bounds.union(&other.bounds),
            triangles: self.triangles + other.triangles,
        }
    }

    fn below(mut self, axis: usize, at: f32) -> Self {
        self.bounds.max[axis] = self.bounds.max[axis].min(at);
        self
    }

    fn above(mut self, axis: usize, at: f32) -> Self {
        self.bounds.min[axis] = self.bounds.min[axis].max(at);
        self
    }

    /// Its triangles times its surface, which is least for a cube.
    fn burden(&self) -> f64 {
        let size = self.bounds.size().as_dvec3();
        self.triangles as f64 * (size.x * size.y + size.y * size.z + size.z * size.x)
    }
}

/// A place for a plane.
struct Gap {
    axis: usize,
    at: f32,
    /// The sum of the children's burdens, which is least for two equal and compact ones, and of
    /// the triangles that are cut; each as a share of the parent's.
    cost: f32,
}

impl Node {
    /// The tree of a scene, and how many nodes it has.
    pub fn partition(scene: &Scene) -> (Self, usize) {
        let total = scene.triangles();
        let (mut pieces, mut pending) = (Vec::new(), vec![scene.root()]);
        while let Some(node) = pending.pop() {
            if node.is_leaf() || node.triangles() <= total / MOST_PIECES {
                pieces.push(Piece {
                    bounds: node.bounds(),
                    triangles: node.triangles(),
                });
            } else {
                pending.extend(node.children());
            }
        }
        let mut root = Self::new(pieces, LEAF_TRIANGLES.max(total / LEAF_SHARE), 0);
        let count = root.number(0);
        (root, count)
    }

    fn new(pieces: Vec<Piece>, leaf_triangles: u64, depth: u32) -> Self {
        let whole = pieces.iter().fold(Piece::NOTHING, Piece::and);
        let limit = if whole.triangles < LIGHT_LEAVES * leaf_triangles {
            GOOD_GAP
        } else {
            POOR_GAP
        };
        let axes = if whole.triangles > leaf_triangles && depth < DEEPEST {
            0..3
        } else {
            0..0
        };
        let gaps = axes.flat_map(|axis| gaps(&pieces, &whole, axis));
        let best = gaps
            .filter(|gap| gap.cost < limit)
            .min_by(|a, b| a.cost.total_cmp(&b.cost));
        let split = best.map(|Gap { axis, at, .. }| {
            let (mut low, mut high) = (Vec::new(), Vec::new());
            for piece in pieces {
                let is_above = piece.bounds.max[axis] > at;
                high.extend(is_above.then(|| piece.above(axis, at)));
                low.extend(
                    (!is_above || piece.bounds.min[axis] < at).then(|| piece.below(axis, at)),
                );
            }
            let child = |pieces| Self::new(pieces, leaf_triangles, depth + 1);
            Box::new(Split {
                axis,
                at,
                children: rayon::join(|| child(low), || child(high)).into(),
            })
        });
        Self {
            bounds: whole.bounds,
            triangles: whole.triangles,
            id: 0,
            split,
        }
    }

    /// Returns the next free number.
    fn number(&mut self, id: usize) -> usize {
        self.id = id;
        let children = self.split.iter_mut().flat_map(|split| &mut split.children);
        children.fold(id + 1, |next, child| child.number(next))
    }

    /// None for a leaf.
    pub fn children(&self) -> &[Self] {
        self.split.as_ref().map_or(&[], |split| &split.children)
    }
}

/// Sweeps along `axis`. A plane goes midway between the end of one piece and the start of the next,
/// or else hard against a piece, where it cuts the fewest.
fn gaps(pieces: &[Piece], whole: &Piece, axis: usize) -> Vec<Gap> {
    let sorted = |key: &dyn Fn(&Aabb) -> f32| {
        let mut sorted: Vec<(f32, &Piece)> = pieces
            .iter()
            .map(|piece| (key(&piece.bounds), piece))
            .collect();
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        sorted
    };
    let (starts, ends) = (
        sorted(&|bounds| bounds.min[axis]),
        sorted(&|bounds| bounds.max[axis]),
    );
    let mut unended = vec![Piece::NOTHING; ends.len() + 1];
    for (index, (_, piece)) in ends.iter().enumerate().rev() {
        unended[index] = unended[index + 1].and(piece);
    }

    let (mut gaps, mut begun, mut last_end) = (Vec::new(), Piece::NOTHING, None);
    let (mut starts, mut ended) = (starts.into_iter().peekable(), 0);
    while let Some(&(end, _)) = ends.get(ended) {
        let (low, high) = (begun, unended[ended]);
        let at =
            match starts.next_if(|(start, piece)| *start < end || piece.bounds.max[axis] <= end) {
                Some((start, piece)) => {
                    begun = begun.and(piece);
                    Some(
                        last_end
                            .take()
                            .map_or(start, |end: f32| end.midpoint(start)),
                    )
                }
                None => {
                    ended += 1;
                    last_end.replace(end)
                }
            };
        let divides = |at: &f32| whole.bounds.min[axis] < *at && *at < whole.bounds.max[axis];
        if let Some(at) = at.filter(divides) {
            let burden = low.below(axis, at).burden() + high.above(axis, at).burden();
            let cut = (low.triangles + high.triangles).saturating_sub(whole.triangles);
            let cost = (burden / whole.burden() + cut as f64 / whole.triangles as f64) as f32;
            gaps.push(Gap { axis, at, cost });
        }
    }
    gaps
}

#[cfg(test)]
mod tests {
    use super::*;

    fn leaves<'a>(node: &'a Node, depth: u32, found: &mut Vec<(&'a Node, u32)>) {
        found.extend(node.split.is_none().then_some((node, depth)));
        node.children()
            .iter()
            .for_each(|child| leaves(child, depth + 1, found));
    }

    #[test]
    fn objects_on_a_ground_are_not_cut_and_the_tree_is_balanced() {
        let object = |index: u32| {
            let jitter = (index * 37 % 11) as f32 / 11.0;
            let centre = Vec3::new(
                (index % 16) as f32 * 4.0 + jitter,
                1.0,
                (index / 16) as f32 * 4.0 - jitter,
            );
            Piece {
                bounds: Aabb::cube(centre, 2.0),
                triangles: 5000,
            }
        };
        let objects: Vec<Piece> = (0..256).map(object).collect();
        let ground = Piece {
            bounds: Aabb {
                min: Vec3::new(-2.0, 0.0, -2.0),
                max: Vec3::new(62.0, 0.0, 62.0),
            },
            triangles: 2,
        };
        let root = Node::new([&objects[..], &[ground]].concat(), 6000, 0);
        let mut found = Vec::new();
        leaves(&root, 0, &mut found);

        assert_eq!(found.len(), 256);
        assert!(
            found
                .iter()
                .all(|(leaf, depth)| leaf.triangles == 5002 && (7..=9).contains(depth))
        );
        for object in &objects {
            assert!(
                found
                    .iter()
                    .any(|(leaf, _)| leaf.bounds.contains(&object.bounds))
            );
        }
        let area: f32 = found
            .iter()
            .map(|(leaf, _)| leaf.bounds.size().x * leaf.bounds.size().z)
            .sum();
        assert!(
            (area - 64.0 * 64.0).abs() < 0.1,
            "the leaves share out the ground: {area}"
        );
    }

    #[test]
    fn things_in_one_place_stay_one_leaf() {
        for side in [0.0, 1.0] {
            let piece = Piece {
                bounds: Aabb::cube(Vec3::ONE, side),
                triangles: 1000,
            };
            assert!(Node::new(vec![piece; 500], 4000, 0).split.is_none());
        }
    }
}
