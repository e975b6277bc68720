//! Small models, and a view of a scene as plain triangles.

use std::path::{Path, PathBuf};

use farfield_scene::{
    BuildOptions, Detail, LoadOptions, Material, Model, Primitive, Scene, Selection,
};
use glam::{DAffine3, DVec3, Vec3};

pub fn fixture_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../fixtures/models")
        .join(name)
}

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(fixture_path(name)).unwrap()
}

pub fn fixture_text(name: &str) -> String {
    String::from_utf8(fixture(name))
        .unwrap()
        .replace("\r\n", "\n")
}

pub fn build(model: Model) -> Scene {
    Scene::build(model, &BuildOptions::default()).unwrap()
}

pub fn parse(name: &str, bytes: impl AsRef<[u8]>) -> Scene {
    build(Model::parse(bytes.as_ref(), name, &LoadOptions::default()).unwrap())
}

/// The message with which a file is refused.
pub fn refusal(name: &str, bytes: impl AsRef<[u8]>) -> String {
    let error = Model::parse(bytes.as_ref(), name, &LoadOptions::default())
        .map(|_| ())
        .unwrap_err()
        .to_string();
    assert!(error.starts_with(name), "{error}");
    error
}

/// Writes files into a new folder.
pub fn folder(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    folder
}

/// Writes files into a new folder, and loads the first.
pub fn load(files: &[(&str, &[u8])]) -> Scene {
    Scene::load(folder(files).path().join(files[0].0)).unwrap()
}

pub fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    "\u{feff}"
        .encode_utf16()
        .chain(text.encode_utf16())
        .flat_map(order)
        .collect()
}

/// A model of one primitive, placed at each of `places`.
pub fn model_of(primitive: Primitive, places: impl IntoIterator<Item = DAffine3>) -> Model {
    let mut model = Model::default();
    let mesh = model.add_mesh(vec![primitive]);
    places
        .into_iter()
        .for_each(|place| model.place(mesh, place));
    model
}

/// A closed, rippled torus of `2 * steps²` triangles, about 8 wide, that winds outward.
pub fn torus(steps: u32) -> Primitive {
    let position = |index: u32| {
        let [around, across] = [index / steps, index % steps]
            .map(|step| step as f32 / steps as f32 * std::f32::consts::TAU);
        let thickness = 1.0 + 0.1 * (9.0 * around).sin() * (7.0 * across).sin();
        let reach = 3.0 + thickness * across.cos();
        Vec3::new(
            reach * around.cos(),
            thickness * across.sin(),
            reach * around.sin(),
        )
    };
    let square = |index: u32| {
        let at = |down, along| (index / steps + down) % steps * steps + (index + along) % steps;
        [
            [at(0, 0), at(0, 1), at(1, 0)],
            [at(1, 0), at(0, 1), at(1, 1)],
        ]
    };
    Primitive::new(
        (0..steps * steps).map(position).collect(),
        (0..steps * steps).flat_map(square).collect(),
    )
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Corner {
    pub position: DVec3,
    pub normal: Vec3,
    pub colour: [u16; 4],
    pub uv: [f32; 4],
}

#[derive(Clone, Debug, PartialEq)]
pub struct Triangle {
    pub corners: [Corner; 3],
    pub material: Material,
}

impl Triangle {
    pub fn positions(&self) -> [DVec3; 3] {
        self.corners.map(|corner| corner.position)
    }

    /// Its normal, as long as its area.
    pub fn area(&self) -> DVec3 {
        let [a, b, c] = self.positions();
        (b - a).cross(c - a) / 2.0
    }

    pub fn centre(&self) -> DVec3 {
        self.positions().iter().sum::<DVec3>() / 3.0
    }
}

/// All that is drawn at some detail, in the model's coordinates and in a fixed order.
pub fn cut(scene: &Scene, detail: Detail) -> Vec<Triangle> {
    let mut triangles = Vec::new();
    for draw in scene.select(&Selection::default().with_detail(detail)) {
        let (chunk, transform) = (
            scene.chunk(draw.chunk).unwrap(),
            scene.transform(draw.instance),
        );
        assert_eq!(chunk.indices.len(), draw.triangles as usize * 3);
        let corner = |index: u16| {
            let vertex = chunk.vertices[usize::from(index)];
            let position = transform.transform_point3(vertex.position);
            assert!(
                draw.bounds.distance(position) < 1e-4,
                "a vertex is outside its node"
            );
            let normal = Vec3::from_slice(&vertex.normal.map(f32::from));
            Corner {
                position: scene.to_model(position),
                normal: (transform.matrix3.inverse().transpose() * normal).normalize_or_zero(),
                colour: vertex.colour,
                uv: chunk
                    .uvs
                    .get(usize::from(index))
                    .copied()
                    .unwrap_or_default(),
            }
        };
        for part in &chunk.parts {
            for indices in chunk.indices[part.indices.start as usize..part.indices.end as usize]
                .as_chunks::<3>()
                .0
            {
                let mut corners = indices.map(corner);
                let first = (0..3)
                    .min_by_key(|&index| key(corners[index].position))
                    .unwrap();
                corners.rotate_left(first);
                triangles.push(Triangle {
                    corners,
                    material: scene.materials()[part.material.0 as usize],
                });
            }
        }
    }
    triangles.sort_by_key(|triangle| triangle.positions().map(key));
    triangles
}

pub fn surface(scene: &Scene) -> Vec<Triangle> {
    cut(scene, Detail::Full)
}

/// Equal only for equal points.
pub fn key(point: DVec3) -> [u64; 3] {
    (point + 0.0).to_array().map(f64::to_bits)
}

pub fn total_area(triangles: &[Triangle]) -> f64 {
    triangles
        .iter()
        .map(|triangle| triangle.area().length())
        .sum()
}

pub fn linear(colour: [f32; 4]) -> [u16; 4] {
    colour.map(|channel| (channel * 65535.0).round() as u16)
}

/// Seeded numbers from 0 to 1.
pub fn random(mut state: u64) -> impl FnMut() -> f64 {
    move || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1_u64 << 53) as f64
    }
}
