//! Look-ups, the cache and the prefetcher.

use std::{sync::Barrier, thread, time::Duration};

use farfield_db::{CellId, DVec3, Database, Face, FrameId, codec::Profile, is_database};

use crate::{
    scene::{self, block},
    support::*,
};

#[test]
fn frames_are_the_same_in_any_order_with_any_cache() {
    let db = bake_in_memory(&block([5, 2, 4]), Profile::Compact);
    let expected: Vec<_> = hashes(&db).into_iter().collect();
    let frame_bytes = db.frame(expected[0].0).unwrap().heap_bytes();
    for capacity in [0, frame_bytes, 20 * frame_bytes] {
        db.set_cache_bytes(capacity);
        thread::scope(|scope| {
            for seed in 0..3 {
                let (db, expected, mut random) = (&db, &expected, Random(seed));
                scope.spawn(move || {
                    for _ in 0..60 {
                        let (id, sum) = expected[random.below(expected.len())];
                        assert_eq!(hash(&db.frame(id).unwrap()), sum);
                        assert!(db.cache_stats().bytes <= capacity);
                    }
                });
            }
        });
    }
}

#[test]
fn a_cold_query_decodes_each_frame_once_even_with_no_cache() {
    let db = bake_in_memory(&block([6, 3, 3]), Profile::Compact);
    db.set_cache_bytes(0);
    let id = FrameId::face(*db.cells().unwrap().last().unwrap(), Face::PosX);
    db.frame(id).unwrap();
    let needed = db.cold_frames(id).unwrap().len();
    assert!(needed > 1);
    assert_eq!(db.cache_stats().decodes, needed as u64);
}

#[test]
fn threads_that_want_the_same_frames_share_the_decoding() {
    let db = bake_in_memory(&block([4, 2, 4]), Profile::Default);
    let start = Barrier::new(6);
    thread::scope(|scope| {
        for _ in 0..6 {
            scope.spawn(|| (start.wait(), hashes(&db)));
        }
    });
    assert_eq!(db.cache_stats().decodes, db.summary().frames);
}

#[test]
fn the_least_recently_used_frame_goes_first() {
    let db = bake_in_memory(&block([1, 1, 1]), Profile::Intra);
    let [a, b, c, ..] = Face::ALL.map(|face| FrameId::face(CellId::new(0, 0, 0), face));
    db.set_cache_bytes(db.frame(a).unwrap().heap_bytes() * 5 / 2);
    for id in [b, a, c] {
        db.frame(id).unwrap();
    }
    assert_eq!(
        [a, b, c].map(|id| db.cached(id).is_some()),
        [true, false, true]
    );
    let stats = db.cache_stats();
    assert_eq!(
        (stats.hits, stats.misses, stats.evictions, stats.frames),
        (1, 3, 1, 2)
    );
}

#[test]
fn prefetching_fills_the_cache_and_passes_over_bad_wishes() {
    let db = bake_in_memory(&block([3, 1, 3]), Profile::Default);
    let wanted = CellId::new(2, 0, 2);
    db.prefetch([CellId::new(9, 9, 9), CellId::new(8, 8, 8), wanted]);
    let arrived = || Face::ALL.map(|face| db.cached(FrameId::face(wanted, face)));
    for _ in 0..6000 {
        if arrived().iter().all(Option::is_some) {
            return;
        }
        thread::sleep(Duration::from_millis(10));
    }
    panic!("the cell never arrived");
}

#[test]
fn a_point_is_in_its_finest_stored_cell() {
    let (cell, lattice) = (CellId::new(-1, 0, 0), scene::lattice());
    let [child, absent, ..] = cell.children();
    let grandchild = child.children()[7];
    let db = bake_in_memory(&[cell, child, grandchild], Profile::Default);
    let locate = |id| db.locate(lattice.centre(id)).unwrap();
    assert_eq!(locate(grandchild), Some(grandchild));
    assert_eq!(locate(child.children()[0]), Some(child));
    assert_eq!(locate(absent), Some(cell));
    assert_eq!(locate(CellId::new(0, 0, 0)), None);
    assert_eq!(db.nearest(DVec3::splat(50.0)).unwrap(), cell);
    assert_fails(db.nearest(DVec3::NAN), "not a position");
}

#[test]
fn searches_find_the_cells_that_a_scan_would() {
    let mut cells = block([40, 1, 26]);
    cells.extend(CellId::new(-3, 0, 3).children());
    cells.sort();
    let (db, lattice) = (bake_in_memory(&cells, Profile::Intra), scene::lattice());
    let mut random = Random(3);
    for side in [0.0, 0.5, 3.0, 1e30].repeat(20) {
        let mut steps = |count| 0.25 * random.below(count) as f64 - 2.0;
        let min = lattice.origin() + DVec3::new(steps(50), 0.25, steps(50));
        let max = min + side;
        let mut meeting = cells.clone();
        meeting.retain(|cell| {
            let [low, high] = lattice.bounds(*cell);
            low.cmple(max).all() && high.cmpge(min).all()
        });
        assert_eq!(db.cells_in(min, max).unwrap(), meeting);

        let above = min + DVec3::Y * (1.0 + side.min(99.0));
        let distance = |cell: &CellId| lattice.centre(*cell).distance(above);
        let least = cells.iter().map(distance).fold(f64::INFINITY, f64::min);
        assert_eq!(distance(&db.nearest(above).unwrap()), least);
    }

    let before = db.bytes_read();
    db.face(CellId::new(20, 0, 20), Face::NegY).unwrap();
    assert!(db.bytes_read() - before < db.summary().bytes.index / 10);
}

#[test]
fn a_direction_picks_the_face_that_shows_it() {
    let id = CellId::new(0, 0, 0).children()[5];
    let cell = bake_in_memory(&[id], Profile::Intra).cell(id).unwrap();
    let mut random = Random(1);
    for _ in 0..500 {
        let direction = DVec3::from([0; 3].map(|_| random.below(200) as f64 - 99.5));
        let camera = cell.image_facing(direction).unwrap().camera;
        let [x, y, _] = camera.project((cell.centre + direction).into()).unwrap();
        assert!([x, y].iter().all(|at| (at - 4.0).abs() < 4.0 + 1e-9));
    }
    assert_eq!(cell.image_facing(DVec3::ZERO), None);
}

#[test]
fn errors_name_the_file_and_the_cause() {
    let folder = Folder::new();
    let path = folder.path("a.ffdb");
    assert_fails(Database::open(&path), "a.ffdb: cannot open");
    assert_fails(Database::open(folder.path("")), "not a farfield database");
    std::fs::write(&path, "glTF and so on").unwrap();
    assert!(!is_database(&path));
    assert_fails(Database::open(&path), "a.ffdb: not a farfield database");

    let db = bake(&path, &block([3, 1, 2]), &options(Profile::Default));
    assert!(is_database(&path));
    assert_fails(
        db.face(CellId::new(3, 0, 0), Face::PosX),
        "a.ffdb: cell 3,0,0 is not in the database (its cells lie between 0,0,0 and 2,0,1)",
    );
    let mut id = FrameId::face(CellId::new(0, 0, 0), Face::PosX);
    id.layer = 1;
    assert_fails(db.frame(id), "no layer 1 of image 0 of cell 0,0,0");
}

#[cfg(unix)]
#[test]
fn a_reader_outlives_a_new_bake_and_notices_an_overwrite() {
    let (folder, cells) = (Folder::new(), block([3, 1, 2]));
    let old = bake(&folder.path("a"), &cells, &options(Profile::Default));
    let new = bake(&folder.path("a"), &cells[..1], &options(Profile::Intra));
    assert_eq!(
        hashes(&old),
        hashes(&bake_in_memory(&cells, Profile::Default))
    );

    std::fs::write(folder.path("a"), "").unwrap();
    assert_fails(
        new.face(cells[0], Face::PosX),
        "changed while it was being read",
    );
    assert_fails(new.cells(), "changed while it was being read");
}
