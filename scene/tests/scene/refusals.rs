//! Files that cannot load get one message that names the cause, and limits hold.

use farfield_scene::{LoadOptions, Model, Scene, Units, Up, limits};
use serde_json::{Value, json};

use crate::gltf::document;
use crate::ply_stl::{binary_ply, binary_stl};
use crate::support::*;

#[track_caller]
fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, cause: &str) {
    let message = refusal(name, bytes);
    assert!(message.contains(cause), "{message}");
}

#[track_caller]
fn assert_gltf_refused(change: impl FnOnce(&mut Value), cause: &str) {
    let mut document = document();
    change(&mut document);
    assert_refused("a.gltf", document.to_string(), cause);
}

#[test]
fn other_formats_get_advice() {
    assert_refused("a.fbx", "Kaydara FBX Binary", "FBX2glTF");
    assert_refused("renamed.obj", "Kaydara FBX Binary", "FBX2glTF");
    assert_refused(
        "a.glb",
        "version https://git-lfs.example/spec/v1",
        "git lfs pull",
    );
    assert_refused("a.txt", "hello", "glTF, GLB, IFC, OBJ, PLY or STL");
    assert_refused("a.obj", "", "empty");
    assert_refused("a.png", fixture("tiles.png"), "must be grey");
    assert_gltf_refused(
        |document| document["asset"]["version"] = "1.0".into(),
        "version \"1.0\"",
    );
    assert_gltf_refused(
        |document| document["extensionsRequired"] = json!(["ACME_voxels"]),
        "ACME_voxels",
    );
}

#[test]
fn a_missing_file_is_named() {
    assert!(
        Scene::load(fixture_path(""))
            .unwrap_err()
            .to_string()
            .contains("folder")
    );
    let message = Scene::load("no/such/model.glb").unwrap_err().to_string();
    assert!(
        message.starts_with("cannot read no/such/model.glb"),
        "{message}"
    );
    assert_gltf_refused(
        |document| document["buffers"][0]["uri"] = "gone.bin".into(),
        "\"gone.bin\" is missing",
    );
}

#[test]
fn points_and_lines_alone_say_so() {
    assert_refused(
        "a.obj",
        "v 0 0 0\nv 1 0 0\nl 1 2",
        "no triangles, only points or lines",
    );
    assert_refused(
        "a.ply",
        fixture_text("pyramid.ply").replace("face 5", "face 0"),
        "no triangles, only points",
    );
    let to_points = |document: &mut Value| {
        document["meshes"]
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .for_each(|mesh| mesh["primitives"][0]["mode"] = 0.into());
    };
    assert_gltf_refused(to_points, "no triangles, only points");
}

#[test]
fn bad_values_are_placed() {
    assert_refused(
        "a.obj",
        "v 0 0 0\nv 1,5 0 0",
        "line 2: \"1,5\" is not a number; save the file with a point",
    );
    assert_refused(
        "a.obj",
        "v 0 0 0\n\nf 1 1 2",
        "line 3: a face uses vertex 2",
    );
    assert_refused("a.obj", "v 0 0 0\nf 1 1 -2", "line 2: index -2");
    assert_refused(
        "a.obj",
        "o Bolt\nv 0 nan 0\nv 1 0 0\nv 0 1 0\nf 1 2 3",
        "\"Bolt\" loses 1 triangle: a vertex position is not a finite number",
    );
    let holed = parse(
        "a.ply",
        fixture_text("pyramid.ply").replace("3 0 3 4", "3 0 3 5"),
    );
    assert!(holed.triangles() == 5 && holed.warnings()[0].contains("loses 1 triangle"));
    assert_gltf_refused(
        |document| document["accessors"][0]["count"] = 400.into(),
        "accessor 0",
    );
}

#[test]
fn no_truncated_binary_file_loads() {
    let mut glb = Vec::new();
    Model::parse(&fixture("pyramid.ply"), "a.ply", &LoadOptions::default())
        .unwrap()
        .write_glb(&mut glb)
        .unwrap();
    for (name, bytes) in [
        ("a.glb", glb),
        ("a.ply", binary_ply("big")),
        ("a.stl", binary_stl("solid")),
    ] {
        for length in 0..bytes.len() {
            refusal(name, &bytes[..length]);
        }
    }
}

#[test]
fn cycles_and_deep_nesting_are_refused() {
    assert_gltf_refused(
        |document| document["nodes"][0]["children"] = json!([0]),
        "cycle",
    );
    let chain = |length: usize| {
        let mut document = document();
        let links = (1..length).map(|child| json!({"children": [child]}));
        document["nodes"] = links.chain([json!({"mesh": 1})]).collect();
        document["scenes"] = json!([{"nodes": [0]}]);
        document.to_string()
    };
    assert_eq!(parse("a.gltf", chain(limits::NODE_DEPTH)).triangles(), 2);
    assert_refused(
        "a.gltf",
        chain(limits::NODE_DEPTH + 1),
        "limit of 1024 levels",
    );
}

#[test]
fn huge_counts_are_refused_from_the_header_alone() {
    let huge = 4_000_000_000_u64;
    assert_gltf_refused(
        |document| document["accessors"][4]["count"] = huge.into(),
        "triangles, and the limit is 1000000000",
    );
    assert_gltf_refused(
        |document| document["accessors"][4]["count"] = 900_000_000.into(),
        "no data",
    );
    assert_gltf_refused(
        |document| document["accessors"][5]["count"] = huge.into(),
        "instances, and the limit",
    );
    assert_gltf_refused(
        |document| document["nodes"][0]["translation"][0] = 1e30.into(),
        "limit",
    );
    let ply = fixture_text("pyramid.ply");
    assert_refused("a.ply", ply.replace("face 5", "face 4000000000"), "limit");
    assert_refused(
        "a.ply",
        ply.replace("vertex 5", "vertex 4000000000"),
        "cut short",
    );
    let mut stl = binary_stl("");
    stl[83] = 0xf0;
    assert_refused("a.stl", stl, "cut short");
    assert_refused(
        "a.obj",
        format!("v 0 0 0\nf{}", " 1".repeat(limits::POLYGON_CORNERS + 1)),
        "corners",
    );
}

#[test]
fn an_oversized_texture_is_refused_and_a_large_one_scaled_down() {
    let with_width = |width| {
        let mut png = std::io::Cursor::new(Vec::new());
        image::GrayImage::new(width, 4)
            .write_to(&mut png, image::ImageFormat::Png)
            .unwrap();
        let folder = folder(&[
            ("room.obj", &fixture("room.obj")),
            ("room.mtl", &fixture("room.mtl")),
            ("tiles.png", png.get_ref()),
        ]);
        Scene::load(folder.path().join("room.obj"))
    };
    let image = with_width(16_384)
        .unwrap()
        .image(farfield_scene::ImageId(0))
        .unwrap();
    assert_eq!((image.width, image.height), (limits::TEXTURE_SIDE, 2));
    let message = with_width(40_000).unwrap_err().to_string();
    assert!(
        message.contains("tiles.png") && message.contains("40000×4"),
        "{message}"
    );
}

#[test]
fn axes_and_units_parse() {
    assert_eq!(
        ["Z", "+y", "-x"].map(|text| text.parse::<Up>().unwrap()),
        [Up::Z, Up::Y, Up::NegX]
    );
    assert_eq!(
        ["mm", "Feet", "0.5"].map(|text| text.parse::<Units>().unwrap().metres()),
        [0.001, 0.3048, 0.5]
    );
    assert!("w".parse::<Up>().is_err());
    assert!(
        ["0", "-1", "nan", "cubits"]
            .iter()
            .all(|text| text.parse::<Units>().is_err())
    );
}
