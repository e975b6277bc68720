//! Glass as flat panes, which are what a view puts in order.

use farfield_scene::{Aabb, MaterialId, Vertex};
use glam::{Affine3A, Vec3};
use serde::{Deserialize, Serialize};

/// The least cosine between the triangles of one pane.
const FLAT: f32 = 0.999;

/// The blended triangles of one material in a chunk.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Panes {
    pub material: MaterialId,
    indices: Vec<u16>,
    panes: Vec<Pane>,
}

/// Consecutive triangles that meet and lie in one plane, and the disc around them.
#[derive(Debug, Serialize, Deserialize)]
struct Pane {
    centre: Vec3,
    normal: Vec3,
    radius: f32,
    /// Where its indices end.
    end: u32,
}

impl Panes {
    pub fn new(material: MaterialId, vertices: &[Vertex], indices: &[u16]) -> Self {
        let position = |index: &u16| vertices[usize::from(*index)].position;
        let corners = |triangle: &[u16; 3]| triangle.each_ref().map(position);
        let normal = |[a, b, c]: [Vec3; 3]| (b - a).cross(c - a).normalize_or_zero();
        let continues = |a: &[u16; 3], b: &[u16; 3]| {
            let (a, b) = (corners(a), corners(b));
            normal(a).dot(normal(b)) > FLAT && a.iter().any(|corner| b.contains(corner))
        };
        let mut end = 0;
        let pane = |triangles: &[[u16; 3]]| {
            let bounds = Aabb::around(triangles.as_flattened().iter().map(position));
            end += 3 * triangles.len() as u32;
            let normal = normal(corners(&triangles[0]));
            let off_plane = (bounds.centre() - position(&triangles[0][0])).dot(normal);
            Pane {
                centre: bounds.centre() - normal * off_plane,
                normal,
                radius: bounds.size().length() / 2.0,
                end,
            }
        };
        Self {
            material,
            indices: indices.into(),
            panes: indices
                .as_chunks()
                .0
                .chunk_by(continues)
                .map(pane)
                .collect(),
        }
    }

    pub fn triangles(&self) -> usize {
        self.indices.len() / 3
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.indices) + size_of_val(&*self.panes)
    }

    /// Each pane's distance from `eye`, once `transform` has placed it, and its indices.
    ///
    /// That is the distance to its disc. The middle of a wide pane can be farther than a small one
    /// that lies behind it.
    pub fn seen_from(&self, eye: Vec3, transform: Affine3A) -> impl Iterator<Item = (f32, &[u16])> {
        let (scale, mut start) = (transform.matrix3.determinant().abs().cbrt(), 0);
        let of_normals = transform.matrix3.inverse().transpose();
        self.panes.iter().map(move |pane| {
            let offset = transform.transform_point3(pane.centre) - eye;
            let depth = offset.dot((of_normals * pane.normal).normalize_or_zero());
            let aside = (offset.length_squared() - depth * depth).max(0.0).sqrt();
            let range = std::mem::replace(&mut start, pane.end as usize)..pane.end as usize;
            (
                depth.hypot((aside - scale * pane.radius).max(0.0)),
                &self.indices[range],
            )
        })
    }
}
