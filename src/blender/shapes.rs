//! The scene's triangles, which say where the floors are and which cells are inside things.

use farfield_scene::{Hit, Model, Primitive, Scene};
use glam::{DAffine3, DVec3, Mat4, Vec3};

use crate::Error;

/// Rays go both ways along each of so many lines.
const LINES: usize = 24;
/// In metres. Nothing thinner than this is a room.
const HEADROOM: f64 = 1.9;

/// Reads what `export_shapes` in session.py has written. `None` if that is cut short.
pub(super) fn read(bytes: &[u8]) -> Option<Model> {
    let mut words = bytes
        .as_chunks()
        .0
        .iter()
        .map(|word| u32::from_ne_bytes(*word));
    let (mut model, mut meshes) = (Model::default(), Vec::new());
    while let Some(number) = words.next() {
        if number as usize == meshes.len() {
            let counts = [words.next()?, words.next()?];
            let [positions, corners] =
                counts.map(|count| Vec::from_iter(words.by_ref().take(count as usize)));
            let positions = Vec::from_iter(
                positions
                    .as_chunks()
                    .0
                    .iter()
                    .map(|bits| Vec3::from(bits.map(f32::from_bits))),
            );
            let is_sound = |triangle: &[u32; 3]| {
                triangle
                    .iter()
                    .all(|at| positions.get(*at as usize).is_some_and(|it| it.is_finite()))
            };
            let triangles = corners
                .as_chunks()
                .0
                .iter()
                .copied()
                .filter(is_sound)
                .collect();
            let positions = positions
                .into_iter()
                .map(|it| if it.is_finite() { it } else { Vec3::ZERO });
            meshes.push(model.add_mesh(vec![Primitive::new(positions.collect(), triangles)]));
        }
        let columns: [f32; 16] = Vec::from_iter(words.by_ref().take(16).map(f32::from_bits))
            .try_into()
            .ok()?;
        let matrix = Mat4::from_cols_array(&columns).as_dmat4();
        if matrix.determinant().is_normal() {
            model.place(*meshes.get(number as usize)?, DAffine3::from_mat4(matrix));
        }
    }
    Some(model)
}

/// Whether `eye` is inside a solid, where it sees the backs of faces all round.
///
/// So does an eye in a room that is one box. That is told by its size, and by what is in it: the
/// front of anything, or one of the `beacons`, which are the lights and cameras.
pub(super) fn is_inside(scene: &Scene, eye: DVec3, beacons: &[DVec3]) -> Result<bool, Error> {
    let mut lines: Vec<[Option<Hit>; 2]> = Vec::new();
    for line in 0..LINES {
        // A sunflower spiral covers half of the sphere evenly.
        let height = (line as f64 + 0.5) / LINES as f64;
        let direction = (DVec3::X * (1.0 - height * height).sqrt())
            .rotate_z(2.4 * line as f64)
            .with_z(height);
        lines.push([
            scene.raycast(eye, direction, f64::INFINITY)?,
            scene.raycast(eye, -direction, f64::INFINITY)?,
        ]);
    }
    let backs = lines
        .iter()
        .flatten()
        .flatten()
        .filter(|hit| hit.is_back)
        .count();
    if 4 * backs < 3 * 2 * LINES {
        return Ok(false);
    }
    let chord = |[a, b]: &[Option<Hit>; 2]| {
        a.zip(*b)
            .filter(|(a, b)| a.is_back && b.is_back)
            .map(|(a, b)| a.distance + b.distance)
    };
    let mut chords = Vec::from_iter(lines.iter().filter_map(chord));
    chords.sort_by(f64::total_cmp);
    // A few lines cut across any corner.
    let is_thin = chords[chords.len() / 2] * scene.units().metres() < HEADROOM;
    for beacon in beacons {
        if scene
            .raycast(
                eye,
                (beacon - eye).normalize_or(DVec3::Z),
                beacon.distance(eye),
            )?
            .is_none()
        {
            return Ok(false);
        }
    }
    Ok(is_thin || backs == 2 * LINES)
}
