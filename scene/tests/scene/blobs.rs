//! Scenes from stored blobs, sound and damaged; and mutated files through the fuzzer's bodies.

use std::sync::{Arc, Mutex};

use farfield_scene::{BlobSource, ChunkId, Error, Scene, SourceError, generate};

use crate::fuzz;
use crate::support::*;

pub fn blobs(scene: &Scene) -> Vec<Vec<u8>> {
    (0..scene.blob_count())
        .map(|index| scene.blob(index).unwrap())
        .collect()
}

#[test]
fn blobs_are_the_same_on_any_number_of_threads() {
    let with_threads = |count| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(count)
            .build()
            .unwrap();
        pool.install(|| blobs(&build(generate::plant(200_000, 5).unwrap())))
    };
    assert!(with_threads(1) == with_threads(5));
}

#[test]
fn opening_reads_only_the_skeleton_and_a_page_is_read_once() {
    struct Logged(Vec<Vec<u8>>, Arc<Mutex<Vec<u32>>>);
    impl BlobSource for Logged {
        fn blob(&self, index: u32) -> Result<Vec<u8>, SourceError> {
            self.1.lock().unwrap().push(index);
            self.0.blob(index)
        }
    }
    let (built, log) = (build(generate::plant(60_000, 1).unwrap()), Arc::default());
    let opened = Scene::open(Logged(blobs(&built), Arc::clone(&log))).unwrap();
    assert_eq!(*log.lock().unwrap(), [0]);
    for chunk in (0..built.chunk_count()).map(ChunkId) {
        assert_eq!(opened.chunk(chunk).unwrap(), built.chunk(chunk).unwrap());
    }
    assert_eq!(
        *log.lock().unwrap(),
        (0..built.blob_count()).collect::<Vec<_>>()
    );
    assert_eq!(
        (opened.bounds(), opened.start_view().unwrap()),
        (built.bounds(), built.start_view().unwrap())
    );
}

#[test]
fn every_truncated_blob_is_an_error() {
    let sound = blobs(&Scene::load(fixture_path("room.obj")).unwrap());
    for blob in [0, 1] {
        for length in 0..sound[blob].len() {
            let mut blobs = sound.clone();
            blobs[blob].truncate(length);
            let error = Scene::open(blobs)
                .and_then(|scene| scene.chunk(ChunkId(0)))
                .unwrap_err();
            assert!(
                matches!(error, Error::Damaged { blob: named, .. } if named as usize == blob),
                "{error}"
            );
        }
    }
}

#[test]
fn a_newer_version_asks_for_an_upgrade() {
    assert!(
        Scene::open(vec![vec![3]])
            .unwrap_err()
            .to_string()
            .ends_with("upgrade farfield")
    );
}

/// Calls `body` with seeded mutations of `bytes`.
fn mutate(bytes: &[u8], count: usize, body: fn(&[u8])) {
    let mut random = random(bytes.len() as u64);
    for _ in 0..count {
        let mut mutant = bytes.to_vec();
        for _ in 0..1 + (random() * 3.0) as usize {
            // Headers are at the front, so that is hit most.
            mutant[(random().powi(2) * bytes.len() as f64) as usize] ^=
                1 << (random() * 8.0) as u32;
        }
        body(&mutant);
    }
}

#[test]
fn flipped_bits_in_blobs_never_panic() {
    mutate(
        &fuzz::join_blobs(&build(generate::island(2000, 1).unwrap())),
        2000,
        fuzz::geometry,
    );
}

#[test]
fn flipped_bits_in_model_files_never_panic() {
    mutate(&fixture("features.gltf"), 1000, fuzz::gltf);
    mutate(&fixture("room.obj"), 1000, fuzz::obj);
    mutate(&fixture("room.mtl"), 200, fuzz::mtl);
    mutate(&crate::ply_stl::binary_ply("big"), 1000, fuzz::ply);
    mutate(&crate::ply_stl::binary_stl("solid"), 1000, fuzz::stl);
}
