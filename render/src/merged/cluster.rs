//! A few neighbouring triangles with vertices of their own: the unit that a merged mesh sorts.

use farfield_scene::{Aabb, Chunk, Material, Shading, Vertex};
use glam::{Affine3A, Mat3A, Vec3, Vec3A};

/// Enough to share most vertices, and few enough for 8-bit indices.
pub(super) const CLUSTER_TRIANGLES: usize = 24;

/// Lighting may be interpolated along an edge of a curved surface if the edge subtends at most this
/// many radians: about four pixels.
const SHORT_EDGE: f32 = 0.006;
/// A flat-shaded cluster that subtends more radians than this has far more pixels than vertices.
const WIDE: f32 = 0.06;

/// In local coordinates.
pub(super) struct Cluster {
    pub bounds: Aabb,
    pub vertices: Vec<Vertex>,
    /// Empty if its chunk has none.
    pub uvs: Vec<[f32; 4]>,
    pub indices: Vec<u8>,
}

impl Cluster {
    /// Some `triangles` of a chunk, where an instance's `transform` puts them.
    pub fn new(chunk: &Chunk, transform: Option<&Affine3A>, triangles: &[usize]) -> Self {
        let corners = triangles
            .iter()
            .flat_map(|n| &chunk.indices[3 * n..3 * n + 3]);
        let (used, indices) = distinct(corners.map(|index| usize::from(*index)));
        let place = |index: &usize| {
            let vertex = chunk.vertices[*index];
            transform.map_or(vertex, |transform| placed(vertex, transform))
        };
        let vertices = Vec::from_iter(used.iter().map(place));
        Self {
            bounds: Aabb::around(vertices.iter().map(|vertex| vertex.position)),
            vertices,
            uvs: used
                .iter()
                .filter_map(|index| chunk.uvs.get(*index))
                .copied()
                .collect(),
            indices,
        }
    }

    /// Makes it fit to be lit at its vertices, if `eyes` would see no difference and that is
    /// quicker. Says whether it is.
    pub fn prepare_gouraud(&mut self, material: &Material, eyes: &Aabb) -> bool {
        let gap = (self.bounds.min - eyes.max).max(eyes.min - self.bounds.max);
        let distance = gap.max(Vec3::ZERO).length();
        if material.is_textured() || !self.is_even(distance * SHORT_EDGE) {
            return false;
        }
        if material.shading != Shading::Flat {
            return true;
        }
        let is_wide = self.bounds.size().length() > distance * WIDE;
        if is_wide {
            self.add_face_normals();
        }
        is_wide
    }

    fn triangles(&self) -> impl Iterator<Item = [Vertex; 3]> {
        let triangles = self.indices.as_chunks().0.iter();
        triangles.map(|corners| corners.map(|index| self.vertices[usize::from(index)]))
    }

    /// Whether the ends of every edge that is not `short` look alike.
    fn is_even(&self, short: f32) -> bool {
        let is_even = |from: Vertex, to: Vertex| {
            (from.normal, from.colour) == (to.normal, to.colour)
                || from.position.distance_squared(to.position) < short * short
        };
        (self.triangles()).all(|[a, b, c]| is_even(a, b) && is_even(b, c) && is_even(c, a))
    }

    fn add_face_normals(&mut self) {
        let corners = self.triangles().flat_map(|corners| {
            let [a, b, c] = corners.map(|corner| Vec3A::from(corner.position));
            let normal = packed((b - a).cross(c - a));
            corners.map(|corner| Vertex { normal, ..corner })
        });
        (self.vertices, self.indices) = distinct(corners);
        self.uvs.clear();
    }
}

/// Each of `items` once, and the place of every one among those.
fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> (Vec<T>, Vec<u8>) {
    let mut kept = Vec::with_capacity(3 * CLUSTER_TRIANGLES);
    let mut places = Vec::with_capacity(3 * CLUSTER_TRIANGLES);
    for item in items {
        let place = kept.iter().rposition(|other| *other == item);
        places.push(place.unwrap_or(kept.len()) as u8);
        kept.extend(place.is_none().then_some(item));
    }
    (kept, places)
}

fn placed(vertex: Vertex, transform: &Affine3A) -> Vertex {
    let Mat3A {
        x_axis,
        y_axis,
        z_axis,
    } = transform.matrix3;
    // Cofactors keep normals upright under uneven scale.
    let [x, y, z, _] = vertex.normal.map(f32::from);
    let normal = y_axis.cross(z_axis) * x + z_axis.cross(x_axis) * y + x_axis.cross(y_axis) * z;
    Vertex {
        position: transform.transform_point3(vertex.position),
        normal: packed(normal),
        ..vertex
    }
}

fn packed(normal: Vec3A) -> [i8; 4] {
    let [x, y, z] = (normal.normalize_or_zero() * 127.0).round().to_array();
    [x as i8, y as i8, z as i8, 0]
}
