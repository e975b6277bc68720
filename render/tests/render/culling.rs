//! What is left out, and that leaving it out changes nothing.

use farfield_render::{Clip, DrawOptions, Lens, View};
use farfield_scene::{Bounds, Model, Primitive, generate};
use glam::{DAffine3, DVec3, Vec3};

use crate::stage::{Stage, model, view};

fn down_the_aisle() -> View {
    View {
        lens: Lens::centred([200, 150], 70.0, 0.05),
        ..view([-9.0, 1.7, 0.3], [10.0, 3.0, 4.0])
    }
}

fn share_that_differs<T>(a: &[T], b: &[T], differ: impl Fn(&T, &T) -> bool) -> f64 {
    a.iter().zip(b).filter(|(a, b)| differ(a, b)).count() as f64 / a.len() as f64
}

#[test]
fn frustum_and_occlusion_culling_save_triangles_and_change_no_depth() {
    let mut plant = generate::plant(300_000, 1).unwrap();
    let screen = plant.add_mesh(vec![Primitive::cuboid(
        Vec3::new(-6.0, -1.0, 1.0),
        Vec3::new(-5.9, 30.0, 30.0),
    )]);
    plant.place(screen, DAffine3::IDENTITY);
    let (stage, view) = (Stage::new(gpu!(), plant), down_the_aisle());
    let (_, depth, all) = stage.render(&view, &stage.everything(), &DrawOptions::default());
    assert_eq!(all, stage.scene().triangles());

    let in_frustum = stage
        .scene()
        .select(&view.selection(stage.scene(), Clip::None, None));
    let (_, frustum_depth, fewer) = stage.render(&view, &in_frustum, &DrawOptions::default());
    let picture = stage.capture(&view, None);
    assert!(
        picture.triangles < fewer && fewer < all,
        "{} {fewer} {all}",
        picture.triangles
    );
    assert!(frustum_depth == depth && picture.depth == depth);
    assert!(stage.capture(&view, None) == picture);
}

#[test]
fn levels_of_detail_save_triangles_and_change_few_pixels() {
    let (stage, view) = (
        Stage::new(gpu!(), generate::plant(300_000, 1).unwrap()),
        down_the_aisle(),
    );
    let [full, coarse] = [None, Some(0.5)].map(|error| stage.capture(&view, error));
    // Counted before occlusion culling, which removes many of the same triangles.
    let [all, few] = [None, Some(0.5)].map(|error| {
        let draws = stage
            .scene()
            .select(&view.selection(stage.scene(), Clip::None, error));
        draws.iter().map(|draw| draw.triangles).sum::<u32>()
    });
    assert!(
        few < all * 3 / 4 && coarse.triangles < full.triangles,
        "{few} {all}"
    );
    let changed = share_that_differs(&full.depth, &coarse.depth, |a, b| (a - b).abs() > 0.02 * a);
    assert!(changed < 0.03, "{changed}");
}

#[test]
fn inside_and_outside_a_box_meet_exactly_and_outside_is_what_a_near_plane_leaves() {
    let floor = Primitive::cuboid(Vec3::new(-50.0, -1.2, -50.0), Vec3::new(50.0, -1.0, 50.0));
    let beam = Primitive::cuboid(Vec3::new(0.5, 0.2, -9.0), Vec3::new(0.9, 0.6, -1.0));
    let (stage, view) = (
        Stage::new(gpu!(), model(vec![floor, beam])),
        crate::stage::ahead(),
    );
    let bounds = Bounds {
        min: DVec3::splat(-3.1),
        max: DVec3::splat(3.1),
    };
    let [whole, inside, outside] =
        [Clip::None, Clip::Inside(bounds), Clip::Outside(bounds)].map(|clip| {
            let mut options = DrawOptions::default();
            options.clip = clip;
            stage
                .render(
                    &view,
                    &stage
                        .scene()
                        .select(&view.selection(stage.scene(), clip, None)),
                    &options,
                )
                .1
        });
    assert!(inside.iter().all(|&z| z <= 3.101) && outside.iter().all(|&z| z == 0.0 || z >= 3.099));
    let joined: Vec<f32> = inside
        .iter()
        .zip(&outside)
        .map(|(&near, &far)| if near > 0.0 { near } else { far })
        .collect();
    let differ = |a: &f32, b: &f32| (a - b).abs() > 0.01 * a;
    assert!(
        share_that_differs(&whole, &inside, differ) > 0.1
            && share_that_differs(&whole, &outside, differ) > 0.1
    );
    assert!(share_that_differs(&whole, &joined, differ) < 0.002);

    let through_the_face = View {
        lens: Lens {
            near: 3.1,
            ..view.lens
        },
        ..view
    };
    assert!(
        share_that_differs(
            &outside,
            &stage.capture(&through_the_face, None).depth,
            differ
        ) < 0.002
    );
}

#[test]
fn a_model_five_thousand_kilometres_away_looks_the_same() {
    let gpu = gpu!();
    let [here, there] = [DVec3::ZERO, DVec3::new(5e6, 300.0, -4e6)].map(|offset| {
        let mut model = Model::default();
        let cube = model.add_mesh(vec![Primitive::cuboid(
            Vec3::splat(-0.01),
            Vec3::splat(0.01),
        )]);
        model.place(cube, DAffine3::from_translation(offset));
        let eye = offset + DVec3::new(0.031, 0.043, 0.072);
        Stage::new(gpu, model).capture(&view(eye.into(), offset.into()), None)
    });
    assert!(here.depth.iter().any(|&z| z > 0.0));
    assert_eq!(
        share_that_differs(&here.depth, &there.depth, |a, b| (a - b).abs() > 1e-5),
        0.0
    );
}
