//! Cuts through the hierarchy: which chunks to draw for a view, and how much lies in a box.

use glam::Vec3;

use crate::{Aabb, Draw, Frustum, Node};

/// How much detail a selection keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Detail {
    /// The model's own triangles.
    #[default]
    Full,
    /// The coarsest levels whose error subtends at most `angle` radians from anywhere in `from`.
    /// For an error in pixels, divide it by the focal length in pixels.
    Angular {
        /// Where the eye may be; a single point for one view.
        from: Aabb,
        /// The tolerance.
        angle: f32,
    },
    /// The coarsest levels whose error is at most this many model units.
    Absolute(f32),
}

impl Detail {
    /// [`Detail::Angular`] for a single eye.
    pub fn from_eye(eye: Vec3, angle: f32) -> Self {
        Self::Angular {
            from: Aabb { min: eye, max: eye },
            angle,
        }
    }

    /// Whether `node`'s own chunk is good enough to stand in for everything below it.
    pub fn accepts(&self, node: &Node<'_>) -> bool {
        self.accepts_within(node, &node.bounds())
    }

    fn accepts_within(&self, node: &Node<'_>, bounds: &Aabb) -> bool {
        let tolerance = match *self {
            Self::Full => return node.is_leaf(),
            Self::Absolute(error) => error,
            Self::Angular { from, angle } => {
                let gap = (bounds.min - from.max).max(from.min - bounds.max);
                gap.max(Vec3::ZERO).length() * angle
            }
        };
        node.is_leaf() || node.error() < tolerance
    }
}

/// Which chunks to select. The default is everything, at full detail.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// Keep only what may be in this frustum.
    pub frustum: Option<Frustum>,
    /// Keep only what touches this box.
    pub inside: Option<Aabb>,
    /// Leave out what is wholly in this box.
    pub outside: Option<Aabb>,
    /// The level of detail.
    pub detail: Detail,
}

impl Selection {
    /// The same, with only what touches `region`.
    #[must_use]
    pub fn within(self, region: Aabb) -> Self {
        let inside = Some(region);
        Self { inside, ..self }
    }

    /// The same, at another level of detail.
    #[must_use]
    pub fn with_detail(self, detail: Detail) -> Self {
        Self { detail, ..self }
    }

    /// Whether anything in `bounds` could be selected.
    pub fn keeps(&self, bounds: &Aabb) -> bool {
        self.inside.is_none_or(|inside| inside.intersects(bounds))
            && self.outside.is_none_or(|outside| !outside.contains(bounds))
            && self
                .frustum
                .is_none_or(|frustum| frustum.intersects(bounds))
    }
}

impl<'a> Node<'a> {
    /// Appends the chunks at or below this node that `selection` asks for.
    pub fn select(&self, selection: &Selection, draws: &mut Vec<Draw>) {
        let bounds = self.bounds();
        if !selection.keeps(&bounds) {
            return;
        }
        if selection.detail.accepts_within(self, &bounds) {
            draws.extend(self.draw());
        } else {
            self.children()
                .for_each(|child| child.select(selection, draws));
        }
    }

    /// The triangles of all full-detail chunks at or below this node that touch `region`: what
    /// a selection with `inside: Some(region)` draws.
    pub fn triangles_in(&self, region: &Aabb) -> u64 {
        let bounds = self.bounds();
        if !region.intersects(&bounds) {
            0
        } else if self.is_leaf() || region.contains(&bounds) {
            self.triangles()
        } else {
            self.children()
                .map(|child| child.triangles_in(region))
                .sum()
        }
    }

    /// The separate things at or below this node: whole instances, and other leaves.
    pub fn objects(&self) -> Vec<Node<'a>> {
        let (mut objects, mut pending) = (Vec::new(), vec![*self]);
        while let Some(node) = pending.pop() {
            if node.is_leaf() || node.instance().is_some() {
                objects.push(node);
            } else {
                pending.extend(node.children().rev());
            }
        }
        objects
    }
}
