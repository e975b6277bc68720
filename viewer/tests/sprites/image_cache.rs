//! `image-cache`. Which nodes it caches depends on measured costs, so the scenes are heavy enough
//! that caching pays on any machine.

use std::sync::Arc;

use farfield_render::BACKGROUND;
use farfield_scene::{BuildOptions, Scene, generate};
use farfield_viewer::{MethodKind, Source, Viewpoint};
use glam::DVec3;

use crate::meadow::{LAWN, MEADOW, line, orbit};
use crate::stage::{
    SAMPLING, Stage, cracks, displacements, images, mean, oddities, triangles, unlike, worst,
};

fn full_detail(scene: &Arc<Scene>, error: f32) -> Stage {
    Stage::new(scene, MethodKind::ImageCache, |options| {
        (options.error, options.lod_error) = (Some(error), 0.0)
    })
}

#[test]
fn known_points_stay_within_the_threshold() {
    let flight = line(
        DVec3::new(-20.0, 60.0, 130.0),
        DVec3::new(0.3, -0.1, -0.4),
        DVec3::new(0.0, -0.6, -1.0),
        60,
    );
    for views in [orbit(110.0, 65.0, 0.003, 60), flight] {
        let [fine, coarse] =
            [1.0, 4.0].map(|error| displacements(&full_detail(&MEADOW, error).film(&views, 6)));
        let figures = format!(
            "{:?}",
            [&fine, &coarse].map(|found| (mean(found), worst(found)))
        );
        assert!(
            worst(&fine) <= 1.0 + SAMPLING && worst(&coarse) <= 4.0 + SAMPLING,
            "{figures}"
        );
        assert!(
            mean(&coarse) > 1.3 * mean(&fine),
            "the threshold has no effect: {figures}"
        );
    }
}

#[test]
fn there_are_no_cracks() {
    let ahead = DVec3::new(0.2, -0.1, -1.0);
    let walks = [
        (&MEADOW, orbit(120.0, 30.0, 0.004, 60)),
        (
            &MEADOW,
            line(
                DVec3::new(-20.0, 10.0, 98.0),
                DVec3::new(0.1, 0.0, -0.4),
                ahead,
                60,
            ),
        ),
        (
            &LAWN,
            line(
                DVec3::new(0.0, 4.0, 98.0),
                DVec3::new(0.0, 0.15, -0.05),
                ahead,
                60,
            ),
        ),
    ];
    let found =
        walks.map(|(scene, views)| cracks(scene, &full_detail(scene, 2.0).film(&views, 6), 3));
    assert_eq!(found, [0; 3]);
}

#[test]
fn most_triangles_are_spared_and_more_with_levels_of_detail() {
    let views = orbit(150.0, 40.0, 0.002, 50);
    let all = 50 * Stage::truth(&MEADOW).draw(&views[25]).triangles;
    let full = triangles(&full_detail(&MEADOW, 2.0).walk(&views));
    let simplified = triangles(&Stage::new(&MEADOW, MethodKind::ImageCache, |_| {}).walk(&views));
    assert!(
        3 * full < all && 2 * simplified < full,
        "{all}, {full} and {simplified}"
    );
}

#[test]
fn an_eye_at_rest_sees_the_true_picture_on_images_made_of_images() {
    let (view, mut stage) = (orbit(330.0, 12.0, 0.0, 1)[0], full_detail(&MEADOW, 2.0));
    let (first, second) = (stage.draw(&view), stage.draw(&view));
    assert!(
        second.images == 0 && u64::from(first.images) > second.triangles / 2,
        "{first:?} {second:?}"
    );
    assert!(unlike(&stage.picture(), &Stage::truth(&MEADOW).shoot(&view)) < 0.002);
}

#[test]
fn images_survive_out_of_view_unless_memory_is_short() {
    let eye = DVec3::new(0.0, 40.0, 0.0);
    let [east, west] = [DVec3::X, DVec3::NEG_X].map(|side| [Viewpoint::new(eye, side * 70.0); 4]);
    let [ample, short] = [300_000_000, 1_500_000].map(|memory| {
        let mut stage = Stage::new(&MEADOW, MethodKind::ImageCache, |options| {
            (options.memory, options.lod_error) = (memory, 0.0)
        });
        let made = [east, west, east, west, east].map(|look| images(&stage.walk(&look)));
        assert_eq!(cracks(&MEADOW, &[(east[0], stage.picture())], 3), 0);
        made
    });
    assert!(
        4 * ample[4] < ample[0] && 4 * ample[4] < short[4],
        "{ample:?} {short:?}"
    );
}

#[test]
fn nodes_are_cached_before_they_come_into_view() {
    let (eye, mut stage) = (DVec3::new(0.0, 20.0, 260.0), full_detail(&MEADOW, 2.0));
    let turning = (0..).map(|frame| {
        Viewpoint::new(
            eye,
            eye + DVec3::NEG_Z.rotate_y(2.2 - 0.04 * f64::from(frame)),
        )
    });
    let mut made = 0;
    for view in turning {
        let stats = stage.draw(&view);
        if stage.picture().pixels().any(|pixel| pixel.0 != BACKGROUND) {
            break;
        }
        made += stats.images;
    }
    assert!(made >= 3, "{made}");
}

#[test]
fn the_debugging_view_shows_geometry_cached_and_culled_nodes() {
    let view = Viewpoint::new(DVec3::new(0.0, 8.0, 30.0), DVec3::ZERO);
    let picture = Stage::new(&MEADOW, MethodKind::ImageCache, |options| {
        (options.tint, options.lod_error) = (true, 0.0)
    })
    .shoot(&view);
    for colour in [[245, 150, 50], [70, 140, 240], [105, 105, 105]] {
        assert!(
            picture.pixels().filter(|pixel| pixel.0 == colour).count() > 20,
            "{colour:?}"
        );
    }
}

#[test]
fn odd_scenes_and_a_resized_window_are_drawn_truly() {
    for (scene, view) in oddities() {
        let (mut stage, mut truth) = (full_detail(&scene, 2.0), Stage::truth(&scene));
        for size in [[1, 1], [97, 131], [400, 300]] {
            stage.resize(size);
            truth.resize(size);
            assert!(
                unlike(&stage.shoot(&view), &truth.shoot(&view)) < 0.002,
                "{size:?}"
            );
        }
    }
}

#[test]
fn it_is_the_default_only_where_levels_of_detail_leave_a_crowd() {
    let island = Scene::build(
        generate::island(generate::ISLAND_TRIANGLES, 1).unwrap(),
        &BuildOptions::default(),
    );
    assert_eq!(
        Source::from_scene(island.unwrap()).default_method(),
        MethodKind::ImageCache
    );
    assert_eq!(
        Source::from_scene(MEADOW.clone()).default_method(),
        MethodKind::Lod
    );
}
