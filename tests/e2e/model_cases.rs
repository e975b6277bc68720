//! Ordinary models that are easy to draw wrongly.

use image::RgbImage;

use crate::support::{Sandbox, assert_mentions};

const CASES: &str = "fixtures/cases/models";
const MIDDLE: (u32, u32) = (80, 60);

/// The frames along a case's own path, and what was printed. `source` may end in flags.
fn walk(sandbox: &Sandbox, case: &str, source: &str) -> (Vec<RgbImage>, String) {
    let _ = std::fs::remove_dir_all(sandbox.path("out"));
    let line = format!(
        "walk {source} --headless --path {CASES}/{case}/path.json --size 160x120 --frames out"
    );
    let printed = sandbox.ok(&line).stderr;
    let frames =
        (0..).map_while(|index| image::open(sandbox.path(&format!("out/{index:05}.png"))).ok());
    (frames.map(|frame| frame.into_rgb8()).collect(), printed)
}

fn draw(case: &str, model: &str) -> (Vec<RgbImage>, String) {
    walk(
        &Sandbox::new(),
        case,
        &format!("{CASES}/{case}/{model} --method geometry"),
    )
}

/// Whether that channel is well above the other two.
fn is_mostly(channel: usize, pixel: &image::Rgb<u8>) -> bool {
    (0..3).all(|other| {
        other == channel || u32::from(pixel[channel]) > 2 * u32::from(pixel[other]) + 30
    })
}

fn count(channel: usize, picture: &RgbImage) -> usize {
    picture
        .pixels()
        .filter(|pixel| is_mostly(channel, pixel))
        .count()
}

#[track_caller]
fn assert_near(picture: &RgbImage, colour: [u8; 3], tolerance: u8) {
    let found = picture[MIDDLE].0;
    assert!(
        (0..3).all(|c| found[c].abs_diff(colour[c]) <= tolerance),
        "{found:?}"
    );
}

#[test]
fn sides_are_a_matter_of_each_material() {
    let picture = &draw("outline-hull", "model.gltf").0[0];
    assert!(count(0, picture) > 300 && count(1, picture) > 300);
    assert!(picture.pixels().any(|pixel| pixel.0 == [0; 3]));
    assert_eq!(
        count(0, &draw("outline-hull", "model.gltf --both-sides").0[0]),
        0
    );
}

#[test]
fn of_two_faces_back_to_back_each_is_seen_from_its_front() {
    let sandbox = Sandbox::new();
    sandbox.write("a.mtl", "newmtl r\nKd 1 0 0\nnewmtl g\nKd 0 1 0\n");
    let corners = "v -1 -1 0.3\nv 1 -1 -0.3\nv 1 1 -0.3\nv -1 1 0.3\n";
    sandbox.write(
        "a.obj",
        format!("mtllib a.mtl\n{corners}usemtl g\nf 2 1 4 3\nusemtl r\nf 1 2 3 4\n"),
    );
    let (pictures, _) = walk(&sandbox, "glass-order", "a.obj --method geometry");
    for (side, picture) in pictures.iter().enumerate() {
        assert!(count(side, picture) > 3000 && count(1 - side, picture) == 0);
    }
}

#[test]
fn opaque_texels_of_a_blended_material_hide_what_is_behind() {
    assert!(is_mostly(
        0,
        &draw("blend-atlas", "model.gltf").0[0][MIDDLE]
    ));
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("bake {CASES}/blend-depth/model.gltf -o a.ffdb --region=-0.5,-0.5,3.5,0.5,0.5,4.5 --spacing 1 --cull-box 2 --size 64"));
    let database = farfield::Database::open(sandbox.path("a.ffdb")).unwrap();
    let frame = database
        .face(database.cells().unwrap()[0], farfield::db::Face::NegZ)
        .unwrap();
    assert!((frame.depth()[32 * 64 + 32] - 4.0).abs() < 0.2);
}

#[test]
fn glass_is_in_order_whatever_the_file_says_and_in_a_visible_set_too() {
    let [first, swapped] = ["model.gltf", "swapped.gltf"].map(|model| draw("glass-order", model).0);
    assert!(first == swapped);
    assert_near(&first[0], [155, 2, 18], 2);
    let sandbox = Sandbox::new();
    sandbox.ok(&format!(
        "bake {CASES}/glass-order/model.gltf -o a.ffdb --region=-1,-1,2,1,1,4 --spacing 2 --size 32"
    ));
    assert_near(
        &walk(&sandbox, "glass-order", "a.ffdb").0[0],
        [155, 2, 18],
        2,
    );
}

#[test]
fn the_smaller_of_two_coplanar_faces_wins_near_and_far() {
    let sandbox = Sandbox::new();
    let pictures = draw("coplanar", "model.gltf").0;
    let is_solid = |picture: &RgbImage| {
        (-8..8).all(|x| (-4..4).all(|y| is_mostly(0, &picture[((80 + x) as u32, (60 + y) as u32)])))
    };
    assert!(pictures.iter().all(is_solid));
    // As a visible set, and as an impostor.
    for flags in ["--size 64", "--size 256 --cull-box 1"] {
        sandbox.ok(&format!("bake {CASES}/coplanar/model.gltf -o a.ffdb --region=-0.25,1.35,2.75,0.25,1.85,3.25 --spacing 0.5 {flags}"));
        assert!(
            is_solid(&walk(&sandbox, "coplanar", "a.ffdb").0[0]),
            "{flags}"
        );
    }
}

#[test]
fn transparency_is_what_the_author_meant() {
    let picture = &draw("transmission-texture", "model.gltf").0[0];
    assert!(
        picture
            .pixels()
            .filter(|pixel| pixel[0] > 80 && pixel.0[1..] == [0, 0])
            .count()
            > 300
    );
    assert_near(&draw("mtl-glass-map-d", "model.obj").0[0], [92, 0, 64], 2);
    assert!(is_mostly(
        0,
        &draw("obj-diffuse-alpha", "model.obj").0[0][MIDDLE]
    ));
    let (pictures, printed) = draw("mtl-d-zero", "model.obj");
    assert_ne!(pictures[0][MIDDLE].0, farfield::render::BACKGROUND);
    assert_mentions(&printed, &["warning", "opaque"]);
}

#[test]
fn materials_and_nodes_look_as_they_do_elsewhere() {
    let gold = &draw("specgloss-metal", "model.gltf").0[0];
    assert!([50, 110].iter().all(|x| {
        gold[(*x, 60)]
            .0
            .iter()
            .zip([170, 153, 108])
            .all(|(own, right)| own.abs_diff(right) < 6)
    }));
    assert!(is_mostly(
        1,
        &draw("hidden-node", "model.gltf").0[0][MIDDLE]
    ));
    let [red, green, blue] = draw("unlit-lost-texture", "model.gltf").0[0][MIDDLE].0;
    assert!((60..240).contains(&red) && red.abs_diff(green).max(red.abs_diff(blue)) < 16);
    let (pictures, printed) = draw("tiff-texture", "model.obj");
    assert!(
        !printed.contains("warning") && (0..3).any(|channel| count(channel, &pictures[0]) > 300)
    );
}

#[test]
fn a_bad_attribute_or_triangle_costs_only_itself() {
    let picture = &draw("obj-nan-normals", "model.obj").0[0];
    assert!(
        picture
            .pixels()
            .all(|pixel| *pixel == picture[MIDDLE] || pixel.0 == farfield::render::BACKGROUND)
    );
    for (case, phrase) in [("short-normals", "NORMAL"), ("nan-vertex", "\"Bolt 17\"")] {
        let (pictures, printed) = draw(case, "model.gltf");
        assert!(
            pictures[0]
                .pixels()
                .any(|pixel| pixel.0 != farfield::render::BACKGROUND)
        );
        assert_mentions(&printed, &["warning", phrase]);
    }
}

#[test]
fn a_room_volume_is_named_and_can_be_left_out() {
    let (blocked, printed) = draw("ifc-space", "model.gltf --both-sides");
    assert_mentions(&printed, &["--exclude IfcSpace"]);
    let (clear, printed) = draw("ifc-space", "model.gltf --both-sides --exclude IfcSpace");
    assert!(!printed.contains("warning") && clear[0][MIDDLE] != blocked[0][MIDDLE]);
}

#[test]
fn loosely_written_files_are_read() {
    let sandbox = Sandbox::new();
    for (file, triangles) in [
        ("ply-longer-rows/model.ply", 4),
        ("integer-as-decimal/model.gltf", 2),
    ] {
        assert_eq!(
            sandbox.json(&format!("info {CASES}/{file} --json"))["triangles"],
            triangles
        );
    }
    let printed = sandbox
        .ok(&format!(
            "info {CASES}/cesium-rtc/a.gltf {CASES}/cesium-rtc/b.gltf"
        ))
        .stdout;
    assert_mentions(&printed, &["2 x 4 x 0"]);
}

#[test]
fn a_terrain_bakes_within_its_default_budget() {
    let printed = Sandbox::new().ok(&format!(
        "bake {CASES}/terrain-budget/model.png --dry-run --size 64"
    ));
    assert!(
        !printed.stderr.contains("could not be met") && !printed.stderr.contains("will distort"),
        "{}",
        printed.stderr
    );
}

#[test]
fn a_house_in_centimetres_gets_a_hint_and_its_bake_asks_for_units() {
    let sandbox = Sandbox::new();
    let level =
        |y| format!("v 0 {y} 0\nv 2000 {y} 0\nv 2000 {y} 1500\nv 0 {y} 1500\nf -1 -2 -3 -4\n");
    sandbox.write("a.obj", level(0) + &level(280));
    assert_mentions(&sandbox.ok("info a.obj").stderr, &["--units cm"]);
    sandbox.fails(
        "bake a.obj -o a.ffdb",
        1,
        &["square metres of floor", "--units"],
    );
    sandbox.ok("bake a.obj --dry-run --units cm --size 32");
}

#[test]
fn a_stray_object_does_not_empty_the_first_view() {
    let sandbox = Sandbox::new();
    sandbox.write("stray.obj", "v 9e4 0 0\nv 90001 0 0\nv 9e4 1 0\nf 1 2 3\n");
    sandbox.ok("walk fixtures/models/pyramid.ply stray.obj --headless --size 160x120 --frames out");
    let picture = image::open(sandbox.path("out/00000.png"))
        .unwrap()
        .into_rgb8();
    assert!(
        picture
            .pixels()
            .filter(|pixel| pixel.0 != farfield::render::BACKGROUND)
            .count()
            > 500
    );
}

#[test]
fn objects_are_listed_from_a_model_and_from_its_database() {
    let sandbox = Sandbox::new();
    let printed =
        sandbox.ok("bake fixtures/models/hut.ifc -o a.ffdb --size 32 --exclude IfcWindow");
    assert!(!printed.stderr.contains("assumed"));
    let listed = sandbox.json("info a.ffdb --objects --json")["object_list"].clone();
    assert_eq!(
        listed[0],
        serde_json::json!({"name": "Floor", "class": "IfcSlab", "global_id": "0Hut000000000000000026", "storey": "Ground floor"})
    );
    assert_eq!(listed.as_array().unwrap().len(), 2);
    assert_mentions(
        &sandbox.ok("info fixtures/models/hut.ifc --objects").stdout,
        &["IfcWindow", "Window 1", "4.12"],
    );
}

#[test]
fn a_stored_database_keeps_its_objects_and_its_picture() {
    let (sandbox, stored) = (Sandbox::new(), "fixtures/databases/v2-objects.ffdb");
    assert_eq!(
        sandbox.json(&format!("info {stored} --objects --json"))["object_list"][2],
        serde_json::json!({"name": "Window 1", "class": "IfcWindow", "global_id": "0Hut000000000000000056", "storey": "Ground floor"})
    );
    let path = r#"{"views": [{"eye": [2,0.5,1.6], "target": [3,4,1]}]}"#;
    sandbox.write("path.json", path);
    let [baked, model] = [stored, "fixtures/models/hut.ifc"].map(|source| {
        sandbox.ok(&format!(
            "walk {source} --headless --path path.json --size 64x36 --frames out"
        ));
        image::open(sandbox.path("out/00000.png"))
            .unwrap()
            .into_rgb8()
    });
    assert!(model.pixels().any(|pixel| pixel != &model[(0, 0)]));
    assert!(farfield::fidelity::Distortion::between(&model, &baked).psnr_db() > 35.0);
}
