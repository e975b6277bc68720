//! Height images.

use farfield_scene::{LoadOptions, Model, Node, Up};
use glam::{DVec3, dvec3};
use image::{DynamicImage, ImageBuffer, ImageFormat, Luma};

use crate::support::*;

fn height_field(image: impl Into<DynamicImage>, up: Up) -> Model {
    let mut png = std::io::Cursor::new(Vec::new());
    image.into().write_to(&mut png, ImageFormat::Png).unwrap();
    let mut options = LoadOptions::default();
    options.up = Some(up);
    options.height_field.spacing = Some(10.0);
    options.height_field.height_scale = Some(0.5);
    options.height_field.texture = Some(fixture_path("tiles.png"));
    Model::parse(png.get_ref(), "heights.png", &options).unwrap()
}

#[test]
fn heights_of_8_and_16_bits_are_scaled_and_textured() {
    let narrow = height_field(
        ImageBuffer::from_fn(5, 3, |x, y| Luma([(x * 10 + y) as u8])),
        Up::Y,
    );
    let wide = height_field(
        ImageBuffer::from_fn(5, 3, |x, y| Luma([(x * 10_000 + y) as u16])),
        Up::Y,
    );
    for (model, step) in [(narrow, 10.0), (wide, 10_000.0)] {
        let triangles = surface(&build(model));
        assert_eq!(triangles.len(), 16);
        assert!(
            triangles
                .iter()
                .all(|triangle| triangle.area().y > 0.0 && triangle.material.is_textured())
        );
        for Corner { position, uv, .. } in triangles.iter().flat_map(|triangle| triangle.corners) {
            assert_eq!(position.y, (position.x * step + position.z) / 20.0);
            assert_eq!(
                uv[..2],
                [position.x as f32 / 40.0, position.z as f32 / 20.0]
            );
        }
    }
}

#[test]
fn with_z_up_the_top_of_the_image_is_north() {
    let scene = build(height_field(
        ImageBuffer::from_fn(2, 3, |_, y| Luma([if y == 0 { 8_u8 } else { 0 }])),
        Up::Z,
    ));
    assert_eq!(
        (scene.bounds().min, scene.bounds().max),
        (DVec3::ZERO, dvec3(10.0, 20.0, 4.0))
    );
    let hit = scene
        .raycast(dvec3(5.0, 15.0, 9.0), DVec3::NEG_Z, 99.0)
        .unwrap()
        .unwrap();
    assert!((hit.point.z - 2.0).abs() < 1e-4);
}

#[test]
fn the_hierarchy_is_a_quadtree() {
    fn check(node: Node<'_>, side: f32) {
        assert_eq!(
            (node.bounds().size().x, node.bounds().size().z),
            (side, side)
        );
        assert_eq!(node.children().len(), if side > 320.0 { 4 } else { 0 });
        assert!(node.draw().unwrap().triangles <= 2048);
        for child in node.children() {
            assert!(child.error() < node.error());
            check(child, side / 2.0);
        }
    }
    let hills = ImageBuffer::from_fn(129, 129, |x, y| {
        Luma([(300.0 + 200.0 * (x as f32 / 9.0).sin() * (y as f32 / 13.0).cos()) as u16])
    });
    check(build(height_field(hills, Up::Y)).root(), 1280.0);
}
