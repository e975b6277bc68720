//! `lod-sprite`.

use std::sync::Arc;

use farfield_scene::{BuildOptions, Model, Primitive, Scene};
use farfield_viewer::{MethodKind, Patience, Viewpoint};
use glam::{DAffine3, DVec3, Vec3};

use crate::meadow::{MEADOW, line, orbit};
use crate::stage::{SAMPLING, Stage, cracks, displacements, images, oddities, unlike, worst};

/// The frames over which a keyframe is drawn, and a few more.
const NOTICE: usize = 16;

fn sprite(scene: &Arc<Scene>, error: f32) -> Stage {
    Stage::new(scene, MethodKind::LodSprite, |options| {
        options.error = Some(error)
    })
}

fn coarse(error: f32) -> Stage {
    Stage::new(&MEADOW, MethodKind::Lod, |options| {
        options.lod_error = error
    })
}

#[test]
fn a_keyframe_is_the_true_picture_at_any_size() {
    let meadow = (MEADOW.clone(), orbit(120.0, 40.0, 0.0, 1)[0]);
    for (scene, view) in oddities().into_iter().chain([meadow]) {
        let (mut stage, mut truth) = (sprite(&scene, 1.0), Stage::truth(&scene));
        for size in [[1, 1], [97, 131], [400, 300]] {
            stage.resize(size);
            truth.resize(size);
            assert!(
                unlike(&stage.shoot(&view), &truth.shoot(&view)) < 0.003,
                "{size:?}"
            );
        }
    }
}

#[test]
fn known_points_stay_within_the_threshold() {
    const COARSE: f32 = 40.0;
    let views = orbit(110.0, 65.0, 0.01, 60);
    let alone = worst(&displacements(&coarse(COARSE).film(&views, 6)));
    for error in [0.5, 1.0] {
        let mut stage = Stage::new(&MEADOW, MethodKind::LodSprite, |options| {
            (options.error, options.coarse_error) = (Some(error), COARSE)
        });
        let (found, limit) = (
            worst(&displacements(&stage.film(&views, 6))),
            f64::from(error) + SAMPLING,
        );
        assert!(
            found <= limit && alone > limit,
            "{found} px at {error}; {alone} px with no keyframe"
        );
    }
}

#[test]
fn a_tighter_threshold_takes_more_keyframes() {
    let views = orbit(110.0, 65.0, 0.01, 40);
    let [tight, loose] = [0.03, 1.0].map(|error| images(&sprite(&MEADOW, error).walk(&views)));
    assert!(tight > loose && loose < 10, "{tight} and {loose}");
}

#[test]
fn there_are_no_cracks() {
    let rising = line(
        DVec3::new(0.0, 8.0, 120.0),
        DVec3::new(0.1, 0.4, -0.2),
        DVec3::new(0.0, -0.2, -1.0),
        60,
    );
    let found = [orbit(120.0, 20.0, 0.01, 60), rising]
        .map(|views| cracks(&MEADOW, &sprite(&MEADOW, 1.0).film(&views, 6), 3));
    assert_eq!(found, [0; 2]);
}

#[test]
fn a_newly_exposed_surface_shows_its_own_material() {
    let mut model = Model::default();
    let wall = Primitive::cuboid(Vec3::new(-40.0, -40.0, -21.0), Vec3::new(40.0, 40.0, -20.0))
        .with_colour([0.0, 0.8, 0.0, 1.0]);
    let pillar = Primitive::cuboid(Vec3::new(-1.0, -9.0, -9.0), Vec3::new(1.0, 9.0, -8.0))
        .with_colour([0.8, 0.0, 0.0, 1.0]);
    let mesh = model.add_mesh(vec![wall, pillar]);
    model.place(mesh, DAffine3::IDENTITY);
    let scene = Scene::build(model, &BuildOptions::default())
        .unwrap()
        .into();

    let views = line(DVec3::ZERO, DVec3::X * 1.5, DVec3::NEG_Z, 2);
    let mut stage = sprite(&scene, 1.0);
    assert!(
        !stage.walk(&views)[1].late,
        "the first keyframe must still be in use"
    );
    // Without the test, the pillar would be painted on 8% of the picture again.
    assert!(unlike(&stage.picture(), &Stage::truth(&scene).shoot(&views[1])) < 0.012);
}

#[test]
fn in_real_time_what_enters_the_view_shows_its_own_material_until_the_eye_has_rested() {
    let eye = DVec3::new(0.0, 30.0, 0.0);
    let [before, after] = [DVec3::X, DVec3::NEG_X].map(|side| Viewpoint::new(eye, side * 60.0));
    let (mut stage, mut truth) = (sprite(&MEADOW, 1.0), Stage::truth(&MEADOW));
    // This leaves the chunks of both views in memory, but the second's keyframe is of no use.
    stage.resize([1, 1]);
    stage.draw(&after);
    stage.resize(crate::stage::SIZE);
    stage.draw(&before);
    stage.patience = Patience::BestAtHand;

    let stats = stage.draw(&after);
    assert!(
        stats.late && stats.unsettled && 2 * stats.triangles < truth.draw(&after).triangles,
        "{stats:?}"
    );
    assert_eq!(cracks(&MEADOW, &[(after, stage.picture())], 4), 0);
    assert!(unlike(&stage.picture(), &truth.picture()) > 0.05);
    assert!((0..1000).any(|_| !stage.draw(&after).unsettled));
    assert!(unlike(&stage.picture(), &truth.picture()) < 0.003);
}

#[test]
fn keyframes_are_drawn_ahead_in_slices_and_kept_for_the_way_back() {
    let (mut views, mut stage) = (orbit(200.0, 110.0, 0.01, 120), sprite(&MEADOW, 1.0));
    let there = stage.walk(&views);
    assert!((2..=8).contains(&images(&there)), "{}", images(&there));
    assert!(
        there[1..]
            .iter()
            .all(|frame| !frame.late && 3 * frame.triangles < there[0].triangles)
    );
    views.reverse();
    // Turning about is the one thing not foreseen.
    let back = stage.walk(&views[1..100]);
    assert!(back.iter().all(|frame| !frame.late) && images(&back[NOTICE..]) == 0);
}
