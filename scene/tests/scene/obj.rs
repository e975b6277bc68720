//! OBJ and MTL, clean and as people save them.

use farfield_scene::{Alpha, BuildOptions, LoadOptions, Model, Scene, Shading, Sides};
use glam::DVec3;

use crate::support::*;

fn clean() -> Vec<Triangle> {
    surface(&Scene::load(fixture_path("room.obj")).unwrap())
}

fn assert_same(files: &[(&str, &[u8])], form: &str) {
    let scene = load(files);
    assert_eq!(scene.warnings(), [""; 0], "{form}");
    assert_eq!(surface(&scene), clean(), "{form}");
}

#[test]
fn the_room_has_its_shapes_and_materials() {
    let room = clean();
    let floor: Vec<_> = room
        .iter()
        .filter(|triangle| triangle.material.texture.is_some())
        .collect();
    assert!(
        floor.iter().all(
            |triangle| triangle.area().y >= 0.0 && triangle.material.shading == Shading::Smooth
        )
    );
    assert_eq!(
        floor.iter().map(|triangle| triangle.area()).sum::<DVec3>(),
        DVec3::Y * 12.0
    );
    for corner in floor.iter().flat_map(|triangle| triangle.corners) {
        assert_eq!(
            corner.uv[..2],
            [
                corner.position.x as f32 / 2.0,
                1.0 - corner.position.z as f32 / 2.0
            ]
        );
    }
    let count = |colour, alpha| {
        room.iter()
            .filter(|triangle| {
                (triangle.corners[0].colour, triangle.material.alpha) == (linear(colour), alpha)
            })
            .count()
    };
    assert_eq!(count([0.5, 0.25, 0.125, 1.0], Alpha::Opaque), 2);
    assert_eq!(count([0.5, 0.75, 1.0, 0.25], Alpha::Blend), 2);
    assert_eq!(
        room.iter()
            .filter(|triangle| triangle.material.emissive == [1.0, 0.75, 0.5])
            .count(),
        1
    );
}

#[test]
fn every_way_of_saving_the_text_gives_the_same_room() {
    type Save = fn(&str) -> Vec<u8>;
    let forms: [(&str, Save); 12] = [
        ("names spelt two ways", |text| {
            text.replace("newmtl brick wall", "newmtl Brick\u{a0}Wall # outer")
                .into()
        }),
        ("byte-order mark", |text| {
            format!("\u{feff}{}", &text[text.find("mtllib").unwrap_or(0)..]).into()
        }),
        ("UTF-16 LE", |text| utf16(text, u16::to_le_bytes)),
        ("UTF-16 BE", |text| utf16(text, u16::to_be_bytes)),
        ("Latin-1", |text| {
            text.replace("glass", "gläs")
                .chars()
                .map(|c| c as u8)
                .collect()
        }),
        ("CRLF", |text| text.replace('\n', "\r\n").into()),
        ("CR", |text| text.replace('\n', "\r").into()),
        ("tabs", |text| {
            text.replace(' ', "\t").replace('\n', " \t\n  ").into()
        }),
        ("continued lines", |text| {
            text.replace(" 1 ", " 1 \\\r\n ").into()
        }),
        ("no last line ending", |text| text.trim_end().into()),
        ("comments", |text| {
            text.replace("0\n", "0 # note\n")
                .replace("2\n", "2# note\n")
                .into()
        }),
        ("negative indices", |text| {
            text.replace("f 10 11 12", "f -3 -2 -1")
                .replace("5/5/1", "-2/-2/-1")
                .into()
        }),
    ];
    for (form, save) in forms {
        let [obj, mtl] = ["room.obj", "room.mtl"].map(|name| save(&fixture_text(name)));
        assert_same(
            &[
                ("room.obj", &obj),
                ("room.mtl", &mtl),
                ("tiles.png", &fixture("tiles.png")),
            ],
            form,
        );
    }
}

#[test]
fn libraries_and_textures_are_found_however_their_paths_are_written() {
    let forms: [(&[u8], &str); 6] = [
        (b"TILES.PNG", "parts/tiles.png"),
        (br"Maps\my tiles.png", "parts/maps/My Tiles.png"),
        (br"..\tiles.png", "tiles.png"),
        (br"C:\Users\me\maps\tiles.png", "parts/maps/tiles.png"),
        (b"\"tiles.png\"", "textures/tiles.png"),
        (b"\xef\xee\xeb.png", "parts/пол.png"),
    ];
    let obj = fixture_text("room.obj").replace("room.mtl", r"PARTS\My Room.MTL");
    let mtl = fixture_text("room.mtl");
    let (before, after) = mtl.split_once("tiles.png").unwrap();
    for (written, stored) in forms {
        let mtl = [before.as_bytes(), written, after.as_bytes()].concat();
        assert_same(
            &[
                ("ROOM.OBJ", obj.as_bytes()),
                ("parts/my room.mtl", &mtl),
                (stored, &fixture("tiles.png")),
            ],
            stored,
        );
    }
}

#[test]
fn a_missing_library_texture_or_material_is_one_warning() {
    let (obj, mtl) = (fixture("room.obj"), fixture_text("room.mtl"));
    let renamed = mtl.replace("glass", "other").replace("map_Kd", "#");
    let cases = [
        ("other.mtl", &mtl, "\"room.mtl\" is missing"),
        ("room.mtl", &mtl, "\"tiles.png\" is missing"),
        ("room.mtl", &renamed, "\"glass\" is not defined"),
    ];
    for (name, mtl, expected) in cases {
        let scene = load(&[("room.obj", &obj), (name, mtl.as_bytes())]);
        assert_eq!(scene.triangles(), 9);
        assert!(
            matches!(scene.warnings(), [only] if only.contains(expected)),
            "{:?}",
            scene.warnings()
        );
    }
}

#[test]
fn an_alpha_map_cuts_holes() {
    let mtl = fixture_text("room.mtl").replace("map_Kd", "map_d");
    let scene = load(&[
        ("room.obj", &fixture("room.obj")),
        ("room.mtl", mtl.as_bytes()),
        ("tiles.png", &fixture("tiles.png")),
    ]);
    let masked = scene
        .materials()
        .iter()
        .find(|material| material.alpha == Alpha::Mask(0.5))
        .unwrap();
    assert_eq!(
        scene.image(masked.texture.unwrap().image).unwrap().rgba[..8],
        [255, 255, 255, 0, 255, 255, 255, 255]
    );
}

#[test]
fn back_faces_are_culled_only_on_request_and_never_those_of_glass() {
    assert!(
        clean()
            .iter()
            .all(|triangle| triangle.material.sides == Sides::Both)
    );
    let mut options = BuildOptions::default();
    options.cull_back_faces = true;
    let model = Model::load(&[fixture_path("room.obj")], &LoadOptions::default()).unwrap();
    for material in Scene::build(model, &options).unwrap().materials() {
        assert_eq!(
            material.sides == Sides::Both,
            material.alpha == Alpha::Blend
        );
    }
}

#[test]
fn a_name_that_ends_in_the_byte_of_a_backslash_continues_no_line() {
    let shift_jis = b"v 0 0 0\nv 1 0 0\nv 0 1 0\ng \x8b\x40\x94\x5c\nf 1 2 3\nf 3 2 1\n";
    assert_eq!(parse("a.obj", shift_jis).triangles(), 2);
}

#[test]
fn normals_that_are_all_zero_are_none() {
    let scene = parse(
        "a.obj",
        "v 0 0 0\nv 1 0 0\nv 0 1 0\nvn 0 0 0\nf 1//1 2//1 3//1",
    );
    assert_eq!(scene.materials()[0].shading, Shading::Flat);
}

/// Two triangles with grey vertices, each with a material of its own that has these `maps`.
fn scan(maps: &str) -> Scene {
    let obj = "mtllib a.mtl\nv 0 0 0 .5 .5 .5\nv 1 0 0 .5 .5 .5\nv 0 1 0 .5 .5 .5\nvt 0 0\n\
               usemtl a\nf 1/1 2/1 3/1\nusemtl b\nf 3/1 2/1 1/1";
    let (mtl, tiles) = (
        format!("newmtl a\n{maps}\nnewmtl b\nKe 1 0 0\n{maps}"),
        fixture("tiles.png"),
    );
    load(&[
        ("a.obj", obj.as_bytes()),
        ("a.mtl", mtl.as_bytes()),
        ("a.png", &tiles),
        ("b.png", &tiles),
    ])
}

#[test]
fn a_texture_is_not_darkened_by_vertex_colours_nor_holed_by_itself() {
    for triangle in surface(&scan("map_Kd a.png\nmap_d a.png")) {
        assert_eq!(triangle.corners[0].colour, linear([1.0; 4]));
        assert_eq!(triangle.material.alpha, Alpha::Opaque);
    }
}

#[test]
fn materials_share_a_masked_texture() {
    let scene = scan("map_Kd a.png\nmap_d b.png");
    let [a, b] = scene.materials() else {
        panic!("two materials were written")
    };
    assert_eq!((a.alpha, a.texture), (Alpha::Mask(0.5), b.texture));
}
