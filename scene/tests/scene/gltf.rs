//! glTF's features, from a fixture that shows one of them every 10 m along x.

use base64::Engine;
use farfield_scene::{Alpha, Filter, LoadOptions, Model, Scene, Shading, Wrap};
use glam::{DVec3, Vec2, dvec3};
use serde_json::{Value, json};

use crate::support::*;

fn feature(place: u32) -> Vec<Triangle> {
    let mut triangles = surface(&parse("features.gltf", fixture("features.gltf")));
    triangles.retain(|triangle| (triangle.centre().x / 10.0).round() == f64::from(place));
    triangles
}

pub fn document() -> Value {
    serde_json::from_slice(&fixture("features.gltf")).unwrap()
}

fn embedded(uri: &Value) -> Vec<u8> {
    base64::prelude::BASE64_STANDARD
        .decode(uri.as_str().unwrap().split_once(',').unwrap().1)
        .unwrap()
}

fn areas(triangles: &[Triangle]) -> Vec<DVec3> {
    triangles.iter().map(Triangle::area).collect()
}

#[test]
fn strips_fans_and_mirrored_meshes_keep_their_front() {
    for place in [0, 1, 4] {
        assert_eq!(areas(&feature(place)), [DVec3::Z * 0.5; 2], "at {place}");
    }
    assert!(feature(4).iter().all(|triangle| triangle.centre().x < 40.0));
}

#[test]
fn a_webp_texture_uses_its_own_coordinates_transform_and_sampler() {
    let scene = parse("features.gltf", fixture("features.gltf"));
    for triangle in feature(0) {
        let texture = triangle.material.texture.unwrap();
        assert_eq!(
            (texture.wrap, texture.filter),
            ([Wrap::Clamp, Wrap::Mirror], Filter::Nearest)
        );
        assert_eq!(triangle.material.shading, Shading::Unlit);
        assert_eq!(
            scene.image(texture.image).unwrap().rgba[12..],
            [255, 0, 0, 255]
        );
        for Corner { position, uv, .. } in triangle.corners {
            let expected = Vec2::new(
                0.5 + 3.0 * position.y as f32,
                0.25 - 2.0 * position.x as f32,
            );
            assert!(
                Vec2::from_slice(&uv).abs_diff_eq(expected, 1e-5),
                "{uv:?} at {position}"
            );
        }
    }
}

#[test]
fn glass_and_emission_are_kept() {
    let (glass, lamp) = (&feature(1)[0], &feature(2)[0]);
    assert_eq!(
        (glass.material.alpha, glass.corners[0].colour),
        (Alpha::Blend, linear([0.0, 0.0, 1.0, 0.5]))
    );
    assert_eq!(
        (lamp.material.emissive, lamp.material.shading),
        ([1.0, 0.5, 0.0], Shading::Flat)
    );
}

#[test]
fn sparse_accessors_and_draco_give_their_positions() {
    assert_eq!(areas(&feature(2)), [DVec3::Z * 3.0]);
    assert_eq!(areas(&feature(6)), [DVec3::Z * 4.0]);
}

#[test]
fn gpu_instances_are_all_placed() {
    let mut depths: Vec<f64> = feature(3)
        .iter()
        .map(|triangle| triangle.centre().z)
        .collect();
    depths.sort_by(f64::total_cmp);
    assert_eq!(depths, [0.0, 0.0, 1.0, 1.0, 2.0, 2.0]);
}

#[test]
fn a_skinned_mesh_stands_where_its_joints_rest_and_is_not_morphed() {
    let centre = feature(5).iter().map(Triangle::centre).sum::<DVec3>() / 2.0;
    assert!(centre.abs_diff_eq(dvec3(50.5, 0.5, 0.0), 1e-6), "{centre}");
}

#[test]
fn files_are_found_by_escaped_or_miswritten_names() {
    let mut document = document();
    let (buffer, image) = (
        embedded(&document["buffers"][0]["uri"]),
        embedded(&document["images"][0]["uri"]),
    );
    document["buffers"][0]["uri"] = "my%20b%C3%BCffer.bin".into();
    document["images"][0]["uri"] = r"MAPS\100% Tiles.webp".into();
    let text = utf16(&document.to_string(), u16::to_le_bytes);
    let scene = load(&[
        ("A.GLTF", &text),
        ("my büffer.bin", &buffer),
        ("maps/100% tiles.WEBP", &image),
    ]);
    assert_eq!(scene.warnings(), [""; 0]);
    assert_eq!(
        surface(&scene),
        surface(&parse("features.gltf", fixture("features.gltf")))
    );
}

#[test]
fn a_missing_or_damaged_texture_is_a_warning() {
    let cut_short = &fixture("tiles.png")[..60];
    for (name, cause) in [
        ("gone.png", "missing"),
        ("short.png", "damaged"),
        ("a.gltf", "not PNG"),
    ] {
        let mut document = document();
        document["images"][0]["uri"] = name.into();
        let scene = load(&[
            ("a.gltf", document.to_string().as_bytes()),
            ("short.png", cut_short),
        ]);
        assert!(
            matches!(scene.warnings(), [only] if only.contains(name) && only.contains(cause)),
            "{:?}",
            scene.warnings()
        );
        assert!(
            scene.triangles() == 16
                && scene
                    .materials()
                    .iter()
                    .all(|material| !material.is_textured())
        );
    }
}

#[test]
fn meshopt_compressed_and_quantised_data_equals_the_plain_mesh() {
    let mesh = torus(12);
    let quantised: Vec<[i16; 4]> = mesh
        .positions
        .iter()
        .map(|p| (p.extend(0.0) * 1024.0).to_array().map(|v| v as i16))
        .collect();
    let vertices = meshopt::encode_vertex_buffer_level(&quantised, 2, Some(0)).unwrap();
    let indices = meshopt::encode_index_buffer(mesh.triangles.as_flattened(), 144).unwrap();
    let view = |offset, length, stride, count, mode| {
        let packed = json!({"buffer": 0, "byteOffset": offset, "byteLength": length, "byteStride": stride, "count": count, "mode": mode});
        json!({"buffer": 1, "byteLength": stride * count, "byteStride": stride, "extensions": {"EXT_meshopt_compression": packed}})
    };
    let document = json!({
        "asset": {"version": "2.0"},
        "extensionsRequired": ["EXT_meshopt_compression", "KHR_mesh_quantization"],
        "nodes": [{"mesh": 0, "scale": vec![1.0 / 1024.0; 3]}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5122, "count": 144, "type": "VEC3"},
            {"bufferView": 1, "componentType": 5123, "count": 864, "type": "SCALAR"},
        ],
        "bufferViews": [view(0, vertices.len(), 8, 144, "ATTRIBUTES"), view(vertices.len(), indices.len(), 2, 864, "TRIANGLES")],
        "buffers": [{"uri": "a.bin"}, {}],
    });
    let scene = load(&[
        ("a.gltf", document.to_string().as_bytes()),
        ("a.bin", &[vertices, indices].concat()),
    ]);
    let mut plain = mesh.with_colour([0.6, 0.6, 0.6, 1.0]);
    plain
        .positions
        .iter_mut()
        .for_each(|position| *position = (*position * 1024.0).trunc() / 1024.0);
    assert_eq!(
        surface(&scene),
        surface(&build(model_of(plain, [Default::default()])))
    );
}

#[test]
fn a_written_glb_is_valid_and_loads_as_the_same_scene() {
    for name in ["features.gltf", "room.obj", "pyramid.ply"] {
        let model = Model::load(&[fixture_path(name)], &LoadOptions::default()).unwrap();
        let mut glb = Vec::new();
        model.write_glb(&mut glb).unwrap();
        ::gltf::Gltf::from_slice(&glb).expect("another reader accepts it");
        assert_eq!(
            surface(&parse("copy.glb", glb)),
            surface(&build(model)),
            "{name}"
        );
    }
}

#[test]
fn several_files_form_one_scene() {
    let paths = ["room.obj", "features.gltf", "pyramid.stl"].map(fixture_path);
    let model = Model::load(&paths, &LoadOptions::default()).unwrap();
    assert_eq!(model.files().len(), 5, "with the library and its texture");
    let all = build(model);
    let apart: f64 = paths
        .iter()
        .map(|path| total_area(&surface(&Scene::load(path).unwrap())))
        .sum();
    assert!((total_area(&surface(&all)) - apart).abs() < 1e-9);
    let images: Vec<_> = all
        .materials()
        .iter()
        .filter_map(|material| Some(material.texture?.image.0))
        .collect();
    assert_eq!(images, [0, 1]);
}
