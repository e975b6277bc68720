//! A glTF primitive as triangles.

use glam::{Mat3, Mat4, Vec2, Vec3};

use super::accessor::Array;
use super::buffers::Buffers;
use super::compressed::DracoMesh;
use super::get;
use super::materials::{Look, Materials};
use super::nodes::Pose;
use super::schema::{self, Document};
use crate::Primitive;
use crate::error::{Fault, Parsed, ensure};
use crate::primitive::renumber;

const TRIANGLES: u32 = 4;
const STRIP: u32 = 5;
const FAN: u32 = 6;

fn mode(source: &schema::Primitive) -> u32 {
    source.mode.unwrap_or(TRIANGLES)
}

pub(super) fn is_points_or_lines(source: &schema::Primitive) -> bool {
    mode(source) < TRIANGLES
}

/// The triangles that the JSON promises, known before anything is decoded.
pub(super) fn declared_triangles(source: &schema::Primitive, document: &Document) -> u64 {
    let accessor = source
        .indices
        .or_else(|| source.attributes.get("POSITION").copied());
    let corners = accessor
        .and_then(|accessor| document.accessors.get(accessor))
        .map_or(0, |accessor| accessor.count as u64);
    match mode(source) {
        TRIANGLES => corners / 3,
        STRIP | FAN => corners.saturating_sub(2),
        _ => 0,
    }
}

/// A primitive's attributes, wherever they are kept.
struct Attributes<'a> {
    source: &'a schema::Primitive,
    buffers: &'a Buffers<'a>,
    draco: Option<DracoMesh>,
}

impl<'a> Attributes<'a> {
    /// The named attribute, which must have `count` elements of `width` components.
    fn get(&self, name: &str, count: usize, width: usize) -> Parsed<Option<Array<'a>>> {
        let Some(&accessor) = self.source.attributes.get(name) else {
            return Ok(None);
        };
        let id = self
            .source
            .extensions
            .draco
            .as_ref()
            .and_then(|draco| draco.attributes.get(name));
        let array = match self.draco.as_ref().zip(id) {
            Some((mesh, &id)) => mesh.attribute(
                id,
                get(&self.buffers.document.accessors, accessor, "accessor")?,
            )?,
            None => Array::read(accessor, self.buffers)?,
        };
        array.holding(count, width, name).map(Some)
    }

    fn triangles(&self, vertex_count: usize) -> Parsed<Vec<[u32; 3]>> {
        let (mode, indices) = match (&self.draco, self.source.indices) {
            (Some(draco), _) => (TRIANGLES, draco.indices()),
            (None, Some(accessor)) => (
                mode(self.source),
                Array::read(accessor, self.buffers)?.indices()?,
            ),
            (None, None) => (mode(self.source), (0..vertex_count as u32).collect()),
        };
        let highest = indices.iter().copied().max();
        ensure!(
            highest.is_none_or(|index| (index as usize) < vertex_count) || indices.len() > 3,
            "a triangle uses vertex {}, but there are only {vertex_count}",
            highest.unwrap_or(0)
        );
        let later = 2..indices.len();
        Ok(match mode {
            STRIP => later
                .map(|i| [indices[i - 2], indices[i - 1 + i % 2], indices[i - i % 2]])
                .collect(),
            FAN => later
                .map(|i| [indices[0], indices[i - 1], indices[i]])
                .collect(),
            _ => indices.as_chunks().0.to_vec(),
        })
    }
}

/// With what was wrong with the attributes that it must do without. `None` if it has no triangles.
/// Morph targets are ignored.
pub(super) fn read(
    source: &schema::Primitive,
    buffers: &Buffers<'_>,
    materials: &Materials,
    pose: Option<&Pose>,
) -> Parsed<Option<(Primitive, Vec<Fault>)>> {
    ensure!(
        mode(source) <= FAN,
        "{} is not a primitive mode",
        mode(source)
    );
    if is_points_or_lines(source) {
        return Ok(None);
    }
    let draco = source
        .extensions
        .draco
        .as_ref()
        .map(|draco| DracoMesh::decode(buffers.view(draco.buffer_view)?));
    let attributes = Attributes {
        source,
        buffers,
        draco: draco.transpose()?,
    };
    let Some(positions) = attributes.get("POSITION", 0, 3)? else {
        return Ok(None);
    };
    let count = positions.count;
    let mut triangles = attributes.triangles(count)?;
    // Many primitives may share one large array, so each takes only the vertices that it uses.
    let mut used = renumber(&mut triangles);
    ensure!(
        count > 0 || used.is_empty(),
        "a triangle uses vertex {}, but there are only 0",
        used[0]
    );
    let missing = Vec::from_iter((0..used.len()).filter(|at| used[*at] as usize >= count));
    missing.iter().for_each(|at| used[*at] = 0);
    let mut faults = Vec::new();
    let mut optional = |name: &str, width| {
        attributes
            .get(name, count, width)
            .map_err(|fault| faults.push(fault))
            .ok()
            .flatten()
    };
    let vertices = || used.iter().map(|&vertex| vertex as usize);
    let vectors = |array: &Array<'_>| {
        vertices()
            .map(|vertex| Vec3::from_array(array.get(vertex)))
            .collect()
    };

    let mut primitive = Primitive::new(vectors(&positions), triangles);
    if let Some(normals) = optional("NORMAL", 3) {
        primitive.normals = vectors(&normals);
    }
    if let Some(colours) = optional("COLOR_0", 3) {
        primitive.colours = vertices().map(|vertex| colours.get(vertex)).collect();
    }
    let plain = Look::plain(!primitive.colours.is_empty());
    let look = materials.get(source.material).unwrap_or(&plain);
    (primitive.colour, primitive.material) = (look.colour, look.material);
    for (slot, mapping) in look.mappings.iter().enumerate() {
        let Some(mapping) = mapping else { continue };
        let Some(uvs) = optional(&format!("TEXCOORD_{}", mapping.set), 2) else {
            continue;
        };
        primitive.uvs.resize(used.len(), [0.0; 4]);
        for (both, vertex) in primitive.uvs.iter_mut().zip(vertices()) {
            mapping
                .transform
                .transform_point2(Vec2::from_array(uvs.get(vertex)))
                .write_to_slice(&mut both[slot * 2..]);
        }
    }
    if let Some(pose) = pose {
        skin(&mut primitive, &used, &attributes, pose)?;
    }
    missing
        .iter()
        .for_each(|at| primitive.positions[*at] = Vec3::NAN);
    Ok(Some((primitive, faults)))
}

fn skin(
    primitive: &mut Primitive,
    used: &[u32],
    attributes: &Attributes<'_>,
    pose: &Pose,
) -> Parsed<()> {
    let count = used.iter().max().map_or(0, |&highest| highest as usize + 1);
    let mut sets = Vec::new();
    while let Some(joints) = attributes.get(&format!("JOINTS_{}", sets.len()), count, 4)?
        && let Some(weights) = attributes.get(&format!("WEIGHTS_{}", sets.len()), count, 4)?
    {
        sets.push((joints, weights));
    }
    for (place, &vertex) in used.iter().enumerate() {
        let influences = sets.iter().flat_map(|(joints, weights)| {
            joints
                .get::<4>(vertex as usize)
                .into_iter()
                .zip(weights.get::<4>(vertex as usize))
        });
        let mut sum = Mat4::ZERO;
        for (joint, weight) in influences.filter(|&(_, weight)| weight > 0.0) {
            sum += *get(&pose.joints, joint as usize, "joint")? * weight;
        }
        let total = sum.w_axis.w;
        let transform = if total > 0.0 {
            sum / total
        } else {
            *get(&pose.joints, 0, "joint")?
        };
        primitive.positions[place] =
            (transform * primitive.positions[place].extend(1.0)).truncate();
        if let Some(normal) = primitive.normals.get_mut(place) {
            *normal = Mat3::from_mat4(transform) * *normal;
        }
    }
    Ok(())
}
