//! What is seen: the warped image takes the place of the geometry that was culled.

use farfield::{
    render::{BACKGROUND, Offscreen},
    scene::{Model, Primitive},
    viewer::{DEFAULT_FOV, MethodKind, Patience, Viewpoint},
};
use glam::{DAffine3, DVec3, Vec3};

use super::{Baked, options, random_views};
use crate::bake::{build, gpu};

/// Red posts before a green wall, all far along -z and built of many bricks, and a near blue pillar.
fn yard() -> Model {
    let brick = |min: Vec3, colour| {
        Primitive::cuboid(min, min + Vec3::new(1.0, 0.25, 0.25)).with_colour(colour)
    };
    let (red, green, blue) = (
        [1.0, 0.0, 0.0, 1.0],
        [0.0, 1.0, 0.0, 1.0],
        [0.0, 0.0, 1.0, 1.0],
    );
    let mut bricks = vec![
        Primitive::cuboid(Vec3::new(1.0, -3.0, -5.0), Vec3::new(1.3, 3.0, -4.7)).with_colour(blue),
    ];
    for y in (-32..32).map(|row| row as f32 / 4.0) {
        bricks.extend((-16..16).map(|x| brick(Vec3::new(x as f32, y, -30.0), green)));
        bricks.extend((-3..3).map(|x| brick(Vec3::new(2.5 * x as f32, y / 2.0, -16.0), red)));
    }
    let mut model = Model::default();
    let mesh = model.add_mesh(bricks);
    model.place(mesh, DAffine3::IDENTITY);
    model
}

/// Over views toward the wall: the share of pixels that have no sample where `geometry` has a
/// surface, and the share that show something of another colour.
fn faults(baked: &Baked) -> [f64; 2] {
    const SIZE: [u32; 2] = [160, 120];
    let screen = Offscreen::new(&baked.gpu, SIZE).unwrap();
    let mut walkers = [MethodKind::Geometry, MethodKind::Ldi].map(|method| baked.walker(method));
    let eyes = random_views(baked.plan.solution(), 3)
        .take(12)
        .map(|view| view.eye);
    let mut faults = [0; 2];
    for view in eyes.map(|eye| Viewpoint::new(eye, eye + DVec3::new(0.1, 0.1, -1.0))) {
        let [(truth, solid, all), (picture, depth, few)] = walkers.each_mut().map(|walker| {
            let stats = walker
                .draw(&view, DEFAULT_FOV, screen.target(), Patience::Wait)
                .unwrap();
            (
                screen.read_rgb().unwrap(),
                screen.read_depth(0.03).unwrap(),
                stats.triangles,
            )
        });
        assert!(few < all / 3, "{few} of {all}");
        let hue = |rgb: &[u8]| {
            (0..3usize)
                .max_by_key(|c| rgb[*c])
                .filter(|_| rgb != BACKGROUND)
        };
        faults[0] += solid
            .iter()
            .zip(&depth)
            .filter(|(solid, depth)| **solid > 0.0 && !(0.1..100.0).contains(*depth))
            .count();
        faults[1] += truth
            .chunks(3)
            .zip(picture.chunks(3))
            .filter(|(a, b)| hue(a) != hue(b))
            .count();
    }
    faults.map(|count| count as f64 / f64::from(12 * SIZE[0] * SIZE[1]))
}

#[test]
fn the_picture_is_whole_and_layers_close_the_holes_of_a_single_depth_image() {
    let Some(gpu) = gpu() else { return };
    let (scene, mut options) = (
        build(yard()),
        options(2_500, [-1.5, -0.3, -1.5], [1.5, 0.3, 1.5]),
    );
    (options.size, options.placement.spacing) = (160, Some(2.0));
    let [holes, wrong] = faults(&Baked::new(&gpu, &scene, &options));
    options.layers = 1;
    let [flat_holes, _] = faults(&Baked::new(&gpu, &scene, &options));
    assert!(
        wrong < 0.02 && flat_holes > 0.003 && flat_holes > 5.0 * holes,
        "{wrong} {holes} {flat_holes}"
    );
}
