//! PLY and STL in each of their encodings.

use farfield_scene::Alpha;

use crate::support::*;

/// The PLY fixture in binary, with an element and a property that mean nothing to us.
pub fn binary_ply(order: &str) -> Vec<u8> {
    let text = fixture_text("pyramid.ply");
    let (header, body) = text.split_once("end_header\n").unwrap();
    let header = header
        .replace("ascii", &format!("binary_{order}_endian"))
        .replace("float y", "double y")
        .replace(
            "element face",
            "property short quality\nelement edge 1\nproperty list uchar char ends\nelement face",
        );
    let mut bytes = format!("{header}end_header\n").into_bytes();
    let mut put = |little: &[u8]| {
        if order == "big" {
            bytes.extend(little.iter().rev())
        } else {
            bytes.extend(little)
        }
    };
    for (row, line) in body.lines().enumerate() {
        for (column, value) in line
            .split(' ')
            .map(|word| word.parse::<f64>().unwrap())
            .enumerate()
        {
            match (row < 5, column) {
                (true, 1) => put(&value.to_le_bytes()),
                (true, 0 | 2) => put(&(value as f32).to_le_bytes()),
                (true, _) | (false, 0) => put(&[value as u8]),
                (false, _) => put(&(value as i32).to_le_bytes()),
            }
        }
        put(match row {
            0..4 => &[7, 7],
            4 => &[1; 4],
            _ => &[],
        });
    }
    bytes
}

pub fn binary_stl(header: &str) -> Vec<u8> {
    let mut bytes = format!("{header:80}").into_bytes();
    bytes.extend(6_u32.to_le_bytes());
    for facet in fixture_text("pyramid.stl").split("endfacet").take(6) {
        bytes.extend(
            facet
                .split_whitespace()
                .filter_map(|word| word.parse().ok())
                .flat_map(f32::to_le_bytes),
        );
        bytes.extend([0, 0]);
    }
    bytes
}

#[test]
fn ply_is_the_same_in_every_encoding() {
    let text = fixture_text("pyramid.ply");
    let clean = surface(&parse("a.ply", &text));
    for corner in clean.iter().flat_map(|triangle| triangle.corners) {
        // 128 in sRGB is 0.216 of full light.
        assert_eq!(
            corner.colour,
            if corner.position.y > 0.0 {
                [65535, 0, 0, 65535]
            } else {
                [14146, 14146, 14146, 65535]
            }
        );
    }
    let forms = [
        binary_ply("little"),
        binary_ply("big"),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").replace(' ', "\t").into(),
        format!("\u{feff}{text}").into(),
        utf16(&text, u16::to_le_bytes),
    ];
    for (index, form) in forms.iter().enumerate() {
        let scene = parse("A.PLY", form);
        assert_eq!(
            (surface(&scene), scene.warnings()),
            (clean.clone(), &[][..]),
            "form {index}"
        );
    }
}

#[test]
fn ply_faces_carry_colours_textures_and_strips() {
    let file = |faces: &str, rows: &str| {
        format!(
            "ply\nformat ascii 1.0\n{faces}\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\nend_header\n{rows}\n0 0 0\n1 0 0\n0 1 0\n1 1 0\n"
        )
    };
    let indices = "property list uchar int vertex_indices";
    let strip = surface(&parse(
        "a.ply",
        file(&format!("element tristrips 1\n{indices}"), "5 0 1 2 3 -1"),
    ));
    assert_eq!(
        strip
            .iter()
            .map(|triangle| triangle.area().z)
            .collect::<Vec<_>>(),
        [0.5, 0.5]
    );

    let colours = format!(
        "element face 1\n{indices}\nproperty uchar red\nproperty uchar green\nproperty uchar blue\nproperty uchar alpha"
    );
    let tinted = &surface(&parse("a.ply", file(&colours, "3 0 1 2 0 255 0 51")))[0];
    assert_eq!(
        (tinted.corners[2].colour, tinted.material.alpha),
        (linear([0.0, 1.0, 0.0, 0.2]), Alpha::Blend)
    );

    let mapped = file(
        &format!(
            "comment TextureFile tiles.png\nelement face 1\n{indices}\nproperty list uchar float texcoord"
        ),
        "3 0 1 2 6 0 0 1 0 0 1",
    );
    let mapped = &surface(&load(&[
        ("a.ply", mapped.as_bytes()),
        ("tiles.png", &fixture("tiles.png")),
    ]))[0];
    assert!(mapped.material.is_textured());
    assert!(
        mapped
            .corners
            .iter()
            .all(|corner| corner.uv[..2]
                == [corner.position.x as f32, 1.0 - corner.position.y as f32])
    );
}

#[test]
fn stl_is_the_same_in_every_encoding() {
    let text = fixture_text("pyramid.stl");
    let clean = surface(&parse("a.stl", &text));
    let volume: f64 = clean
        .iter()
        .map(|triangle| triangle.centre().dot(triangle.area()) / 3.0)
        .sum();
    assert!((volume - 2.0).abs() < 1e-9, "{volume}");
    let forms = [
        binary_stl("made by a scanner"),
        binary_stl("solid pyramid"),
        binary_stl("ply wood"),
        [binary_stl("solid pyramid"), vec![b'\n']].concat(),
        text.to_uppercase().replace('\n', "\r\n").into(),
        text.replace('\n', " ").into(),
        text.replace("pyramid", "vertex facet").into(),
        utf16(&text, u16::to_be_bytes),
    ];
    for (index, form) in forms.iter().enumerate() {
        assert_eq!(surface(&parse("A.STL", form)), clean, "form {index}");
    }
}

#[test]
fn an_ascii_stl_with_no_ending_is_a_warning() {
    let scene = parse(
        "a.stl",
        fixture_text("pyramid.stl").replace("endsolid pyramid", ""),
    );
    assert!(matches!(scene.warnings(), [only] if only.contains("cut short")));
}
