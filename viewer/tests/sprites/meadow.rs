//! A scene made for measuring: rough ground with red dots at known points, and bushes. Nothing in
//! it is blue, so any blue is sky.

use std::sync::{Arc, LazyLock};

use farfield_scene::{BuildOptions, Model, Primitive, Scene, Texture};
use farfield_viewer::Viewpoint;
use glam::{DAffine3, DVec3, Vec2, Vec3, Vec3Swizzles};

const SIDE: f32 = 200.0;
const SQUARES: u32 = 200;
const DOT_SPACING: f32 = 25.0;
const DOT_RADIUS: f32 = 1.5;

pub static MEADOW: LazyLock<Arc<Scene>> = LazyLock::new(|| meadow(height));
pub static LAWN: LazyLock<Arc<Scene>> = LazyLock::new(|| meadow(|_| 0.0));

fn height(at: Vec2) -> f32 {
    let waves =
        |length: f32| (at.x / length + (at.y / length).cos()).sin() * (at.y / length + 1.0).sin();
    4.0 * waves(17.0) + 0.8 * waves(3.1)
}

/// A grid of points `spacing` apart, `shift` of that from the middles of its squares.
fn sites(spacing: f32, shift: f32) -> impl Iterator<Item = Vec2> {
    let across = (SIDE / spacing) as u32;
    (0..across * across).map(move |index| {
        (Vec2::new((index % across) as f32, (index / across) as f32) + 0.5 + shift) * spacing
            - SIDE / 2.0
    })
}

/// The centres of the meadow's dots.
pub fn dots() -> impl Iterator<Item = DVec3> {
    sites(DOT_SPACING, 0.0).map(|at| Vec3::new(at.x, height(at), at.y).into())
}

/// A sheet of squares over the unit square, bent by `shape`.
pub fn sheet(squares: u32, shape: impl Fn(Vec2) -> Vec3) -> Primitive {
    let row = squares + 1;
    let places = (0..row * row)
        .map(|index| Vec2::new((index % row) as f32, (index / row) as f32) / squares as f32);
    let firsts = (0..squares * squares).map(|index| index + index / squares);
    let triangles = firsts.flat_map(|first| {
        [
            [first, first + row, first + 1],
            [first + 1, first + row, first + row + 1],
        ]
    });
    let mut sheet = Primitive::new(places.clone().map(shape).collect(), triangles.collect());
    sheet.uvs = places.map(|place| [place.x, place.y, 0.0, 0.0]).collect();
    sheet
}

fn meadow(height: fn(Vec2) -> f32) -> Arc<Scene> {
    let on_ground = |at: Vec2| Vec3::new(at.x, height(at), at.y);
    let paint = image::RgbImage::from_fn(800, 800, |x, y| {
        let within = ((Vec2::new(x as f32, y as f32) + 0.5) * SIDE / 800.0) % DOT_SPACING;
        image::Rgb(
            if within.distance(Vec2::splat(DOT_SPACING / 2.0)) < DOT_RADIUS {
                [255, 0, 0]
            } else {
                [0, 200, 0]
            },
        )
    });
    let mut png = std::io::Cursor::new(Vec::new());
    paint.write_to(&mut png, image::ImageFormat::Png).unwrap();

    let mut model = Model::default();
    let mut ground = sheet(SQUARES, |place| on_ground((place - 0.5) * SIDE));
    ground.material.texture = Some(Texture::new(model.add_image("dots", png.into_inner())));
    let ground = model.add_mesh(vec![ground]);
    model.place(ground, DAffine3::IDENTITY);

    let dome = |place: Vec2| {
        let (around, up) = (
            Vec2::from_angle(place.x * std::f32::consts::TAU),
            Vec2::from_angle(place.y * 2.2),
        );
        (around * up.y).extend(up.x + 0.5).xzy() * 1.5
    };
    let bush = model.add_mesh(vec![sheet(40, dome).with_colour([0.0, 0.2, 0.0, 1.0])]);
    for at in sites(DOT_SPACING, 0.4) {
        model.place(bush, DAffine3::from_translation(on_ground(at).into()));
    }
    Scene::build(model, &BuildOptions::default())
        .unwrap()
        .into()
}

/// `count` views that look at the middle from `distance` and `height`, `step` radians apart.
pub fn orbit(distance: f64, height: f64, step: f64, count: u32) -> Vec<Viewpoint> {
    let eye =
        |frame: u32| DVec3::new(0.0, height, distance).rotate_y(0.3 + step * f64::from(frame));
    (0..count)
        .map(|frame| Viewpoint::new(eye(frame), DVec3::ZERO))
        .collect()
}

/// `count` views along a line, all in one direction.
pub fn line(start: DVec3, step: DVec3, direction: DVec3, count: u32) -> Vec<Viewpoint> {
    let eyes = (0..count).map(|frame| start + step * f64::from(frame));
    eyes.map(|eye| Viewpoint::new(eye, eye + direction))
        .collect()
}
