//! Colour, light, textures and transparency.

use farfield_render::BACKGROUND;
use farfield_scene::{Alpha, BuildOptions, Model, Primitive, Scene, Shading, Texture, Up};
use glam::{DAffine3, DVec3, Vec3};
use image::{Rgba, RgbaImage};

use crate::stage::{SIDE, Stage, ahead, assert_near, model, pixel, square, view};

const WALL: Vec3 = Vec3::new(0.0, 0.0, -4.0);

fn unlit(mut primitive: Primitive) -> Primitive {
    primitive.material.shading = Shading::Unlit;
    primitive
}

/// An unlit wall that fills the view ahead, with an image on it.
fn poster(image: RgbaImage, apply: impl FnOnce(&mut Primitive, Texture)) -> Model {
    let mut png = std::io::Cursor::new(Vec::new());
    image.write_to(&mut png, image::ImageFormat::Png).unwrap();
    let (mut model, mut wall) = (Model::default(), unlit(square(WALL, 4.0)));
    apply(
        &mut wall,
        Texture::new(model.add_image("poster.png", png.into_inner())),
    );
    let mesh = model.add_mesh(vec![wall]);
    model.place(mesh, DAffine3::IDENTITY);
    model
}

#[test]
fn an_unlit_texture_comes_out_as_it_went_in() {
    let image = RgbaImage::from_fn(SIDE, SIDE, |x, y| {
        Rgba([(4 * x + y % 4) as u8, y as u8, 200, 255])
    });
    let stage = Stage::new(
        gpu!(),
        poster(image.clone(), |wall, texture| {
            wall.material.texture = Some(texture)
        }),
    );
    let picture = stage.capture(&ahead(), None);
    for (x, y, &Rgba([r, g, b, _])) in image.enumerate_pixels() {
        assert_near(pixel(&picture, [x, y]).0, [r, g, b]);
    }
}

#[test]
fn a_distant_chequerboard_is_the_grey_of_half_the_light() {
    let image = RgbaImage::from_fn(510, 510, |x, y| Rgba([255 * ((x + y) % 2) as u8; 4]));
    let stage = Stage::new(
        gpu!(),
        poster(image, |wall, texture| wall.material.texture = Some(texture)),
    );
    for &colour in stage.capture(&ahead(), None).rgb.as_chunks().0 {
        assert_near(colour, [188; 3]);
    }
}

#[test]
fn a_mask_leaves_holes_in_colour_and_depth() {
    let image = RgbaImage::from_fn(SIDE, SIDE, |x, _| {
        Rgba([255, 0, 0, if x < SIDE / 2 { 200 } else { 50 }])
    });
    let masked = poster(image, |wall, texture| {
        (wall.material.texture, wall.material.alpha) = (Some(texture), Alpha::Mask(0.5))
    });
    let picture = Stage::new(gpu!(), masked).capture(&ahead(), None);
    assert_eq!(pixel(&picture, [10, 30]).0, [255, 0, 0]);
    assert_eq!(pixel(&picture, [50, 30]), (BACKGROUND, 0.0));
}

#[test]
fn emitted_light_is_added_in_linear_light() {
    let glowing = poster(
        RgbaImage::from_pixel(2, 2, Rgba([255, 255, 0, 255])),
        |wall, texture| {
            wall.colour = [0.25, 0.0, 0.0, 1.0];
            (wall.material.emissive, wall.material.emissive_texture) =
                ([0.25, 1.0, 1.0], Some(texture));
        },
    );
    assert_near(Stage::new(gpu!(), glowing).middle(&ahead()), [188, 255, 0]);
}

#[test]
fn light_is_the_same_from_anywhere_on_either_side_with_or_without_normals() {
    let gpu = gpu!();
    let mut smooth = square(WALL, 2.0);
    smooth.normals = vec![Vec3::NEG_Z; 4];
    let stages = [square(WALL, 2.0), smooth].map(|wall| Stage::new(gpu, model(vec![wall])));
    let expected = stages[0].middle(&ahead());
    assert_ne!(expected, BACKGROUND);
    for stage in &stages {
        for eye in [[0.0, 0.0, 0.0], [5.0, 3.0, -2.0], [-1.0, -4.0, -9.0]] {
            assert_near(stage.middle(&view(eye, [0.0, 0.0, -4.0])), expected);
        }
    }
}

#[test]
fn a_box_has_three_shades_and_is_brightest_on_top_whichever_axis_is_up() {
    let gpu = gpu!();
    for up in [Up::X, Up::Y, Up::NegZ] {
        let mut cube = model(vec![Primitive::cuboid(Vec3::NEG_ONE, Vec3::ONE)]);
        cube.set_up(up);
        let stage = Stage::new(gpu, cube);
        let mut shades =
            DVec3::AXES.map(|axis| stage.middle(&view((axis * 3.0).into(), [0.0; 3]))[1]);
        let top = shades[up.axis()];
        shades.sort_unstable();
        assert!(
            top == shades[2] && shades[2] - shades[1] > 20 && shades[1] - shades[0] > 20,
            "{shades:?}"
        );
    }
}

#[test]
fn back_faces_are_culled_only_on_request() {
    let mut options = BuildOptions::default();
    options.cull_back_faces = true;
    let stage = Stage::of(
        gpu!(),
        Scene::build(model(vec![square(WALL, 2.0)]), &options).unwrap(),
    );
    assert_ne!(stage.middle(&ahead()), BACKGROUND);
    assert_eq!(stage.middle(&view([0.0, 0.0, -8.0], [0.0; 3])), BACKGROUND);
}

#[test]
fn glass_shows_what_is_behind_it_and_has_depth_only_against_the_background() {
    let mut glass = unlit(square(Vec3::new(0.0, 0.0, -2.0), 1.5)).with_colour([0.0, 0.0, 0.0, 0.5]);
    glass.material.alpha = Alpha::Blend;
    let picture =
        Stage::new(gpu!(), model(vec![glass, unlit(square(WALL, 1.0))])).capture(&ahead(), None);
    for (place, colour, depth) in [
        ([32, 32], [128; 3], 4.0),
        ([12, 32], BACKGROUND.map(|code| code / 2), 2.0),
    ] {
        let found = pixel(&picture, place);
        assert_near(found.0, colour);
        assert!((found.1 - depth).abs() < 1e-4, "{found:?}");
    }
}
