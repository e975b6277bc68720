//! Settles which of two faces in one plane is seen. A depth buffer cannot, and draws stripes.
//!
//! The smaller face wins, as a rug does on a floor, and the other is given a layer that is set back
//! as it is drawn. Where two faces lie back to back, each wins from its front.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use glam::{Affine3A, DAffine3, DVec3, Mat3, Vec2, Vec3, Vec3Swizzles};
use rayon::prelude::*;

use crate::{Aabb, Alpha, Bounds, DrawOrder, Model, Primitive, Sides};

/// Normals are sorted into bins, this many to a unit along each axis.
const NORMAL_BINS: f32 = 64.0;
/// Anything narrower than about this many metres is passed over, or less in a small model.
const LEAST_WIDTH: f64 = 0.01;
/// The most triangles of repeated meshes that are looked at. The smallest meshes come first.
const COPY_BUDGET: u64 = 2_000_000;
/// For each triangle of a bin, the most pairs that are tested. It bounds the time on any model.
const PAIRS_A_TRIANGLE: usize = 256;
/// So few triangles are tested in all their pairs.
const FEW: usize = 16;

/// A primitive, in one of its places.
struct Owner<'a> {
    mesh: usize,
    part: usize,
    primitive: &'a Primitive,
    transform: Affine3A,
    /// Whether it is the outside of solids, whose backs nobody sees.
    is_solid: bool,
}

struct Triangle {
    /// In the frame of its bin, where z is about along the normal, and counter-clockwise from there.
    corners: [Vec3; 3],
    bounds: Aabb,
    /// Whether its front is toward +z.
    faces_up: bool,
    /// Triangles with the same one can fight unseen.
    look: u64,
    face: usize,
}

/// The triangles of one owner and look that lie in one plane.
#[derive(Default)]
struct Face {
    owner: usize,
    triangles: Vec<u32>,
    area: f32,
    /// The faces that it overlaps, and whether each has its front the same way.
    rivals: Vec<(usize, bool)>,
}

struct Scale {
    width: f32,
    /// Planes closer than this are one.
    tolerance: f32,
}

/// Splits the model's primitives by the order in which their triangles must be drawn.
pub(super) fn resolve(model: &mut Model, bounds: Bounds, origin: DVec3) {
    let extent = bounds.size().max_element();
    let width = (extent / 4096.0).min(LEAST_WIDTH / model.units.metres());
    let scale = Scale {
        width: width as f32,
        tolerance: (width / 32.0).max(extent.min(1e5) / f64::from(1 << 21)) as f32,
    };
    let owners = owners(model, origin);
    let mut binned: Vec<(u32, u32, u32)> = (owners.par_iter().enumerate())
        .flat_map(|(number, owner)| {
            let (triangles, width) = (0..owner.primitive.triangles.len() as u32, scale.width);
            let bin = move |index| {
                Some((
                    normal_bin(owner.corners(index), width)?,
                    number as u32,
                    index,
                ))
            };
            triangles.into_par_iter().filter_map(bin)
        })
        .collect();
    binned.par_sort_unstable();
    let contested: Vec<(Face, DrawOrder)> = (binned.par_chunk_by(|a, b| a.0 == b.0))
        .flat_map_iter(|bin| contest(bin, &owners, &scale))
        .collect();

    // A repeated mesh takes the last layer that any of its places gives it.
    let mut orders: HashMap<(usize, usize), Vec<(u8, bool)>> = HashMap::new();
    for (face, order) in contested {
        let Owner {
            mesh,
            part,
            primitive,
            ..
        } = owners[face.owner];
        let all = (orders.entry((mesh, part)))
            .or_insert_with(|| vec![(0, false); primitive.triangles.len()]);
        for triangle in face.triangles {
            let (layer, front_first) = &mut all[triangle as usize];
            (*layer, *front_first) = (order.layer.max(*layer), order.front_first || *front_first);
        }
    }
    model
        .meshes
        .par_iter_mut()
        .enumerate()
        .for_each(|(mesh, primitives)| {
            for (part, primitive) in std::mem::take(primitives).into_iter().enumerate() {
                let Some(orders) = orders.get(&(mesh, part)) else {
                    primitives.push(primitive);
                    continue;
                };
                for (order, mut piece) in primitive.partition(|triangle, _| orders[triangle]) {
                    (piece.material.order.layer, piece.material.order.front_first) = order;
                    primitives.push(piece);
                }
            }
        });
}

fn owners(model: &Model, origin: DVec3) -> Vec<Owner<'_>> {
    let is_included = super::meshes_within(model, u64::MAX, COPY_BUDGET);
    let solids: Vec<Vec<bool>> = (model.meshes.par_iter())
        .map(|mesh| mesh.iter().map(is_solid).collect())
        .collect();
    let mut owners = Vec::new();
    for placement in model.placements.iter().filter(|it| is_included[it.mesh]) {
        let transform = DAffine3::from_translation(-origin) * placement.model_from_mesh;
        let parts = model.meshes[placement.mesh].iter().enumerate();
        owners.extend(parts.map(|(part, primitive)| Owner {
            mesh: placement.mesh,
            part,
            primitive,
            transform: transform.as_affine3a(),
            is_solid: solids[placement.mesh][part],
        }));
    }
    owners
}

/// Whether it is opaque, closed, and faces outward.
fn is_solid(primitive: &Primitive) -> bool {
    let (mut sum, mut area, mut volume) = (DVec3::ZERO, 0.0, 0.0);
    for triangle in &primitive.triangles {
        let [a, b, c] = triangle
            .map(|at| (primitive.positions[at as usize] - primitive.positions[0]).as_dvec3());
        let normal = (b - a).cross(c - a);
        (sum, area, volume) = (sum + normal, area + normal.length(), volume + normal.dot(a));
    }
    primitive.material.alpha == Alpha::Opaque
        && sum.length() < 1e-3 * area
        && volume > 1e-6 * area.powf(1.5)
}

impl Owner<'_> {
    /// Counter-clockwise from the front.
    fn corners(&self, triangle: u32) -> [Vec3; 3] {
        let place = |at: u32| {
            self.transform
                .transform_point3(self.primitive.positions[at as usize])
        };
        let [a, b, c] = self.primitive.triangles[triangle as usize].map(place);
        if self.transform.matrix3.determinant() < 0.0 {
            [a, c, b]
        } else {
            [a, b, c]
        }
    }

    fn look(&self, number: u32, triangle: u32) -> u64 {
        let Primitive {
            colour,
            colours,
            material,
            triangles,
            ..
        } = self.primitive;
        let tint = colours
            .get(triangles[triangle as usize][0] as usize)
            .unwrap_or(&[1.0; 4]);
        let colour: [u32; 4] = std::array::from_fn(|i| (colour[i] * tint[i]).to_bits());
        // Two copies of a texture need not lie alike.
        let texture = material.is_textured().then_some(number);
        let look = (colour, material.emissive.map(f32::to_bits), texture);
        BuildHasherDefault::<DefaultHasher>::default().hash_one(look)
    }
}

/// The same for a triangle and its reverse. `None` for a narrow one.
fn normal_bin([a, b, c]: [Vec3; 3], width: f32) -> Option<u32> {
    let normal = (b - a).cross(c - a);
    let longest = a.distance(b).max(b.distance(c)).max(c.distance(a));
    if normal.length() <= width * longest {
        return None;
    }
    let steps = (normal.try_normalize()? * NORMAL_BINS)
        .round()
        .as_ivec3()
        .to_array();
    let [x, y, z] = steps.max(steps.map(|step| -step)).map(|step| step as u8);
    Some(u32::from_le_bytes([x, y, z, 0]))
}

/// The faces of one bin that must be drawn in a special order.
fn contest(bin: &[(u32, u32, u32)], owners: &[Owner<'_>], scale: &Scale) -> Vec<(Face, DrawOrder)> {
    let looks = Vec::from_iter(
        bin.iter()
            .map(|&(_, owner, index)| owners[owner as usize].look(owner, index)),
    );
    if looks.iter().all(|look| *look == looks[0]) {
        return Vec::new();
    }
    let corners = |&(_, owner, index): &(u32, u32, u32)| owners[owner as usize].corners(index);
    let normal = |[a, b, c]: [Vec3; 3]| (b - a).cross(c - a);
    let normals = bin.iter().map(|entry| normal(corners(entry)));
    let largest = normals.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
    let z = largest.unwrap_or(Vec3::Z).normalize();
    let x = z.any_orthonormal_vector();
    let frame = Mat3::from_cols(x, z.cross(x), z).transpose();

    let (mut faces, mut known, mut triangles) = (Vec::<Face>::new(), HashMap::new(), Vec::new());
    for (entry @ &(_, owner, index), look) in bin.iter().zip(looks) {
        let [a, b, c] = corners(entry).map(|corner| frame * corner);
        let area = normal([a, b, c]).z;
        let plane = ((a.z + b.z + c.z) / 3.0 / scale.width).round() as i64;
        let face = *known
            .entry((owner, look, plane, area > 0.0))
            .or_insert_with(|| {
                faces.push(Face::default());
                faces.len() - 1
            });
        (faces[face].owner, faces[face].area) = (owner as usize, faces[face].area + area.abs());
        faces[face].triangles.push(index);
        let (mut bounds, reach) = (Aabb::around([a, b, c]), Vec3::Z * scale.tolerance);
        (bounds.min, bounds.max) = (bounds.min - reach, bounds.max + reach);
        triangles.push(Triangle {
            corners: if area > 0.0 { [a, b, c] } else { [a, c, b] },
            bounds,
            faces_up: area > 0.0,
            look,
            face,
        });
    }
    let mut budget = PAIRS_A_TRIANGLE * triangles.len();
    close_pairs(triangles.iter().collect(), &mut budget, &mut |a, b| {
        let rival = (b.face, a.faces_up == b.faces_up);
        if faces[a.face].rivals.last() != Some(&rival) && overlap(a, b, scale) {
            faces[a.face].rivals.push(rival);
            faces[b.face].rivals.push((a.face, rival.1));
        }
    });
    rank(faces, owners)
}

/// Gives each face the layer behind those of all smaller ones that it overlaps.
fn rank(faces: Vec<Face>, owners: &[Owner<'_>]) -> Vec<(Face, DrawOrder)> {
    let mut by_size = Vec::from_iter(0..faces.len());
    // Of two of one size, the later in the file is more likely laid over the other.
    by_size.sort_by(|a, b| faces[*a].area.total_cmp(&faces[*b].area).then(b.cmp(a)));
    let mut orders: Vec<Option<DrawOrder>> = vec![None; faces.len()];
    for index in by_size {
        let (own, mut order) = (&owners[faces[index].owner], DrawOrder::default());
        for &(rival, faces_alike) in &faces[index].rivals {
            if faces_alike && let Some(smaller) = orders[rival] {
                order.layer = order
                    .layer
                    .max(smaller.layer + 1)
                    .min(DrawOrder::LAST_LAYER);
            }
            let is_hidden = own.is_solid && owners[faces[rival].owner].is_solid;
            order.front_first |=
                !faces_alike && !is_hidden && own.primitive.material.sides == Sides::Both;
        }
        orders[index] = Some(order);
    }
    let ranked = faces.into_iter().zip(orders.into_iter().flatten());
    ranked
        .filter(|(_, order)| *order != DrawOrder::default())
        .collect()
}

/// Visits the pairs of unlike triangles whose boxes meet, some more than once, while `budget` lasts.
fn close_pairs(
    mut triangles: Vec<&Triangle>,
    budget: &mut usize,
    visit: &mut impl FnMut(&Triangle, &Triangle),
) {
    if triangles.iter().all(|it| it.look == triangles[0].look) {
        return;
    }
    let count = triangles.len();
    let below = |it: &Triangle, (axis, at): (usize, f32)| it.bounds.min[axis] < at;
    let above = |it: &Triangle, (axis, at): (usize, f32)| it.bounds.max[axis] > at;
    let planes = (0..3).filter(|_| count > FEW).flat_map(|axis| {
        let (_, middle, _) = triangles.select_nth_unstable_by(count / 2, |a, b| {
            a.bounds.min[axis].total_cmp(&b.bounds.min[axis])
        });
        [
            (axis, middle.bounds.min[axis]),
            (axis, middle.bounds.max[axis]),
        ]
    });
    let planes = Vec::from_iter(planes);
    // The pairs that would be left to test, were this the last cut.
    let cost = |plane: &(usize, f32)| {
        let side = |is_on: &dyn Fn(&Triangle) -> bool| {
            triangles.iter().filter(|it| is_on(it)).count() as f64
        };
        side(&|it| below(it, *plane)).powi(2) + side(&|it| above(it, *plane)).powi(2)
    };
    let best = planes
        .iter()
        .map(|plane| (cost(plane), *plane))
        .min_by(|a, b| a.0.total_cmp(&b.0));
    if let Some((_, plane)) =
        best.filter(|(cost, _)| *cost < 0.9 * (count as f64).powi(2) && *budget > count)
    {
        *budget -= count;
        let upper = triangles
            .iter()
            .copied()
            .filter(|it| above(it, plane))
            .collect();
        triangles.retain(|it| below(it, plane));
        close_pairs(triangles, budget, visit);
        return close_pairs(upper, budget, visit);
    }
    triangles.sort_by_key(|it| it.look);
    for a in &triangles {
        let unlike = &triangles[triangles.partition_point(|it| it.look <= a.look)..];
        let unlike = &unlike[..unlike.len().min(*budget)];
        *budget -= unlike.len().div_ceil(8);
        unlike
            .iter()
            .filter(|b| a.bounds.intersects(&b.bounds))
            .for_each(|b| visit(a, b));
    }
}

/// Whether two triangles lie in one plane, and share more than an edge.
fn overlap(a: &Triangle, b: &Triangle, scale: &Scale) -> bool {
    let lies_in = |[p, q, r]: [Vec3; 3], other: [Vec3; 3]| {
        let normal = (q - p).cross(r - p).normalize();
        other
            .iter()
            .all(|corner| (corner - p).dot(normal).abs() <= scale.tolerance)
    };
    let parts = |[p, q, r]: [Vec2; 3], other: [Vec2; 3]| {
        [(p, q), (q, r), (r, p)].into_iter().any(|(from, to)| {
            let inward = (to - from).perp().normalize();
            other
                .iter()
                .all(|corner| (corner - from).dot(inward) < scale.width / 4.0)
        })
    };
    let [flat_a, flat_b] = [a, b].map(|it| it.corners.map(|corner| corner.xy()));
    (lies_in(a.corners, b.corners) || lies_in(b.corners, a.corners))
        && !parts(flat_a, flat_b)
        && !parts(flat_b, flat_a)
}
