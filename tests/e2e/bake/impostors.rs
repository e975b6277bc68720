//! What an impostor holds.

use farfield::{
    CellId, Face,
    bake::{CullBoxSize, Grower, Plan, Rerenderer},
    fidelity::Distortion,
    scene::{Model, Primitive},
};
use glam::{DAffine3, DVec3, Vec3};

use super::{build, gpu, in_region, plant};
use crate::support::Sandbox;

#[test]
fn every_pixel_of_a_cell_or_sub_cell_lies_on_what_is_outside_the_cull_box() {
    let Some(gpu) = gpu() else { return };
    let mut model = Model::default();
    let room = Primitive::cuboid(Vec3::splat(-10.0), Vec3::splat(10.0));
    let mesh = model.add_mesh(vec![
        room,
        Primitive::cuboid(Vec3::splat(-1.2), Vec3::splat(2.2)),
    ]);
    model.place(mesh, DAffine3::IDENTITY);
    let (sandbox, mut options) = (Sandbox::new(), in_region([0.0; 3], [1.0; 3], 1.0));
    (options.size, options.cull_box) = (40, Some(CullBoxSize::Fixed(4.0)));
    let path = sandbox.path("a.ffdb");
    let database = Plan::new(build(model), &options)
        .unwrap()
        .bake(&gpu, &path, |_, _| {})
        .unwrap();
    let sub_cell = Grower::open(&path)
        .unwrap()
        .grow(DVec3::new(0.9, 0.1, 0.9))
        .unwrap()
        .unwrap();
    database.refresh().unwrap();

    let mut rerenderer = Rerenderer::open(&database).unwrap();
    for cell in [CellId::new(0, 0, 0), sub_cell] {
        for frame in rerenderer.cell(cell).unwrap() {
            let off_the_wall = |(i, &depth): (usize, &f32)| {
                let point = frame
                    .camera()
                    .unproject([(i % 40) as f64 + 0.5, (i / 40) as f64 + 0.5], depth.into());
                (DVec3::from(point).abs().max_element() - 10.0).abs()
            };
            let mut errors: Vec<f64> = frame.depth().iter().enumerate().map(off_the_wall).collect();
            errors.sort_by(f64::total_cmp);
            // All but the pixels on a crease are exact.
            assert!(
                errors[1400] < 1e-3 && errors[1599] < 0.2,
                "{} {}",
                errors[1400],
                errors[1599]
            );
        }
    }
}

#[test]
fn rendering_again_gives_the_very_frames_that_were_encoded() {
    let Some(gpu) = gpu() else { return };
    let (sandbox, mut options) = (
        Sandbox::new(),
        in_region([0.0, 1.0, -1.0], [3.0, 2.0, 0.0], 1.0),
    );
    options.size = 50;
    let database = Plan::new(build(plant()), &options)
        .unwrap()
        .bake(&gpu, sandbox.path("a.ffdb"), |_, _| {})
        .unwrap();
    let (mut rerenderer, mut distortion) =
        (Rerenderer::open(&database).unwrap(), Distortion::default());
    for cell in database.cells().unwrap().into_iter().rev() {
        for (face, original) in Face::ALL.into_iter().zip(rerenderer.cell(cell).unwrap()) {
            distortion +=
                Distortion::between(original.rgb(), &database.face(cell, face).unwrap().rgb());
        }
    }
    assert!((distortion.psnr_db() - database.summary().psnr_db()).abs() < 1e-9);
}
