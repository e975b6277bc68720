//! Residency under a byte limit, and refusals.

use farfield_render::{DrawOptions, Missing, Offscreen};
use farfield_scene::{BuildOptions, Scene, generate};

use crate::stage::{Stage, view};

fn plant() -> Scene {
    Scene::build(
        generate::plant(40_000, 2).unwrap(),
        &BuildOptions::default(),
    )
    .unwrap()
}

#[test]
fn a_limit_far_below_what_a_view_needs_is_kept_and_changes_no_pixel() {
    let (stage, view) = (
        Stage::of(gpu!(), plant()),
        view([-9.0, 1.7, 0.0], [0.0, 2.0, 0.0]),
    );
    let (whole, scene) = (stage.capture(&view, None), stage.pass.scene());
    let limit = scene.bytes() / 10;
    scene.set_byte_limit(limit);
    assert!(stage.capture(&view, None) == whole);
    assert!((1..=limit).contains(&scene.bytes()));
}

#[test]
fn what_is_missing_is_listed_and_another_thread_can_load_it() {
    let (stage, view) = (
        Stage::of(gpu!(), plant()),
        view([-9.0, 1.7, 0.0], [0.0, 2.0, 0.0]),
    );
    let (draws, scene, mut options) = (
        stage.everything(),
        stage.pass.scene(),
        DrawOptions::default(),
    );
    options.missing = Missing::Skip;
    let batch = stage.pass.prepare(&view, &draws, &options).unwrap();
    assert_eq!((batch.triangles(), batch.missing()), (0, &draws[..]));
    assert!(!scene.is_resident(draws[0].chunk));

    let missing = batch.missing();
    std::thread::scope(|threads| threads.spawn(|| scene.load(missing)).join().unwrap()).unwrap();
    let batch = stage.pass.prepare(&view, &draws, &options).unwrap();
    assert_eq!(
        (batch.triangles(), batch.missing()),
        (stage.scene().triangles(), &[][..])
    );
}

#[test]
fn a_chunk_that_cannot_be_read_is_an_error_and_the_rest_still_load() {
    let whole = Scene::build(
        generate::plant(400_000, 2).unwrap(),
        &BuildOptions::default(),
    )
    .unwrap();
    let mut blobs: Vec<Vec<u8>> = (0..whole.blob_count())
        .map(|index| whole.blob(index).unwrap())
        .collect();
    blobs[1].truncate(3);
    let stage = Stage::of(gpu!(), Scene::open(blobs).unwrap());
    let (draws, scene) = (stage.everything(), stage.pass.scene());
    assert!(
        scene
            .load(&draws)
            .unwrap_err()
            .to_string()
            .contains("blob 1 is damaged")
    );
    let resident = draws
        .iter()
        .filter(|draw| scene.is_resident(draw.chunk))
        .count();
    assert!((1..draws.len()).contains(&resident));
}

#[test]
fn an_impossible_size_is_refused() {
    let gpu = gpu!();
    for size in [[0, 10], [10, 8193]] {
        assert!(
            Offscreen::new(gpu, size)
                .unwrap_err()
                .to_string()
                .contains("from 1 to 8192")
        );
    }
}
