//! Adding cells to a finished database.

use std::thread;

use farfield_db::{CellId, DVec3, Database, Lattice, Layout, Shard, Writer, codec::Profile};

use crate::{
    scene::{self, block},
    support::*,
};

const HEADER_BYTES: usize = 72;

#[test]
fn appending_rewrites_nothing_and_predicts_from_stored_cells() {
    for profile in [Profile::Paper, Profile::Default, Profile::Compact] {
        let folder = Folder::new();
        let reader = bake(&folder.path("a"), &block([3, 2, 3]), &options(profile));
        let (before, frames) = (folder.read("a"), hashes(&reader));

        let new = [CellId::new(-1, 0, 1), CellId::new(2, 1, 2).children()[3]];
        let db = append(&folder.path("a"), &[new[0], new[1], CellId::new(0, 0, 0)]);
        assert_eq!(folder.names(), ["a"]);
        assert_eq!(
            folder.read("a")[HEADER_BYTES..before.len()],
            before[HEADER_BYTES..]
        );
        assert_sound(&db);
        assert_eq!((db.summary().cells, db.summary().finest_level), (20, 1));
        assert_eq!(db.summary().i_cells, reader.summary().i_cells);
        assert_eq!(db.blob(0).unwrap(), BLOBS[0]);
        let now = hashes(&db);
        assert!(frames.iter().all(|(id, hash)| now[id] == *hash));
        let coldest = now
            .keys()
            .map(|id| db.cold_frames(*id).unwrap().len())
            .max();
        assert_eq!(coldest, Some(db.summary().max_cold_frames as usize));

        assert!(!reader.contains(new[0]).unwrap());
        assert!(reader.refresh().unwrap() && !reader.refresh().unwrap());
        assert_eq!(hashes(&reader), now);
    }
}

#[test]
fn a_walk_that_grows_cell_by_cell_gets_few_i_cells() {
    for profile in [Profile::Paper, Profile::Compact] {
        let folder = Folder::new();
        let db = bake(&folder.path("a"), &[], &options(profile));
        for i in 0..24 {
            append(&folder.path("a"), &[CellId::new(i, 0, 0)]);
        }
        db.refresh().unwrap();
        assert_sound(&db);
        let summary = db.summary();
        assert!(summary.cells == 24 && summary.i_cells <= 6, "{summary:?}");
        assert!(profile != Profile::Paper || summary.max_cold_frames <= 3);
    }
}

#[test]
fn the_index_grows_and_a_small_append_rewrites_little_of_it() {
    let (folder, cells) = (Folder::new(), block([70, 1, 60]));
    let fill_small = |writer: farfield_db::Result<Writer>| fill(writer.unwrap(), 1).unwrap();
    let path = folder.path("a");
    fill_small(Writer::create(
        &path,
        layout(&cells[..60]),
        &options(Profile::Intra),
    ));
    let large = fill_small(Writer::append(&path, layout(&cells[..4199]))).summary();
    let db = fill_small(Writer::append(&path, layout(&cells)));
    assert!(cells.iter().all(|cell| db.contains(*cell).unwrap()));
    assert_eq!(db.cells().unwrap().len(), cells.len());
    assert!(db.summary().bytes.index - large.bytes.index < 8000);
}

#[test]
fn an_abandoned_or_needless_append_changes_no_byte() {
    let (folder, cells) = (Folder::new(), block([8, 1, 8]));
    bake(&folder.path("a"), &cells[..4], &options(Profile::Intra));
    let before = folder.read("a");
    append(&folder.path("a"), &cells[..4]);
    let mut writer = Writer::append(folder.path("a"), layout(&cells)).unwrap();
    for cell in writer.cells() {
        writer.push(cell, scene::impostors(cell, SIZE)).unwrap();
    }
    drop(writer);
    assert!(folder.read("a") == before);
}

#[test]
fn a_reader_sees_only_whole_states_during_appends() {
    let (folder, cells) = (Folder::new(), block([30, 1, 2]));
    let path = folder.path("a");
    let first = bake(&path, &cells[..2], &options(Profile::Default));
    thread::scope(|scope| {
        let appender = scope.spawn(|| cells.chunks(2).for_each(|pair| drop(append(&path, pair))));
        while !appender.is_finished() {
            first.refresh().unwrap();
            for db in [&first, &Database::open(&path).unwrap()] {
                assert_sound(db);
                assert_eq!(db.summary().cells % 2, 0);
            }
        }
    });
    first.refresh().unwrap();
    assert_eq!(first.summary().cells, 60);
}

#[test]
fn only_one_writer_has_a_database_at_a_time() {
    let (folder, cells, options) = (Folder::new(), block([2, 1, 1]), options(Profile::Default));
    let path = folder.path("a");
    bake(&path, &cells[..1], &options);
    let create = || Writer::create(folder.path("./a"), layout(&cells), &options);
    let append = || Writer::append(&path, layout(&cells));
    for first in [&append as &dyn Fn() -> _, &create] {
        let first = first().unwrap();
        assert_fails(create(), "another process is writing");
        assert_fails(append(), "another process is writing");
        assert_sound(&fill(first, SIZE).unwrap());
    }
    assert_eq!(folder.names(), ["a"]);
}

#[test]
fn what_does_not_fit_cannot_be_appended() {
    let (folder, cells, mut options) = (Folder::new(), block([1, 1, 1]), options(Profile::Intra));
    let path = folder.path("a");
    assert_fails(Writer::append(&path, layout(&cells)), "cannot open");
    bake(&path, &cells, &options);
    let other = Layout::impostors(Lattice::new(DVec3::ZERO, DVec3::ONE).unwrap(), []);
    assert_fails(
        Writer::append(&path, other.unwrap()),
        "another kind or lattice",
    );
    options.shard = Some(Shard::new(1, 2).unwrap());
    bake(&path, &cells, &options);
    assert_fails(Writer::append(&path, layout(&cells)), "merge it first");
}
