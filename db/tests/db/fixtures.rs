//! Databases that an earlier release wrote, which every later one must decode to the same bytes.
//!
//! `fixtures/databases/README.md` says how to add to them.

use std::{fmt::Write, fs, path::PathBuf};

use farfield_db::{
    CellContent, CellId, DVec3, Database, Image, Writer,
    codec::{Camera, Frame, Intrinsics, Profile},
};

use crate::{
    captures, layered,
    scene::{self, block},
    support::*,
};

fn folder() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../fixtures/databases")
}

/// One line for each frame and blob.
fn listing(db: &Database) -> String {
    let mut text = String::new();
    for (id, sum) in hashes(db) {
        writeln!(text, "{} {} {} {sum:08x}", id.cell, id.image, id.layer).unwrap();
    }
    for number in 0..db.summary().blobs {
        let sum = crc32fast::hash(&db.blob(number).unwrap());
        writeln!(text, "blob {number} {sum:08x}").unwrap();
    }
    text
}

fn stored() -> Vec<PathBuf> {
    let paths = fs::read_dir(folder())
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .filter(|path| path.extension() == Some("ffdb".as_ref()))
        .collect()
}

#[test]
fn stored_databases_decode_to_their_hashes() {
    if !folder().exists() {
        return skipped("the fixtures are not part of this package");
    }
    assert!(stored().len() >= 4);
    for path in stored() {
        let db = Database::open(&path).unwrap();
        assert_sound(&db);
        let version = format!("v{}-", db.summary().format_version);
        assert!(
            path.file_name()
                .unwrap()
                .to_string_lossy()
                .starts_with(&version)
        );
        let expected = fs::read_to_string(path.with_extension("hashes")).unwrap();
        assert!(
            listing(&db).lines().eq(expected.lines()),
            "{}",
            path.display()
        );
    }
}

#[test]
fn a_database_of_format_1_takes_only_cells_that_format_1_can_hold() {
    if !folder().exists() {
        return skipped("the fixtures are not part of this package");
    }
    let (scratch, cell) = (Folder::new(), CellId::new(2, 0, 0));
    let path = scratch.path("a.ffdb");
    fs::copy(folder().join("v1-appended.ffdb"), &path).unwrap();
    let mut writer = Writer::append(&path, layout(&[cell])).unwrap();
    assert_fails(writer.push(cell, scene::partly_seen(cell)), "format 2");
    drop(writer);
    let db = append(&path, &[cell]);
    assert_sound(&db);
    assert!(db.contains(cell).unwrap() && db.summary().format_version == 1);
    // The release that wrote the file refuses a frame with any of these bits.
    for frame in db.cell(cell).unwrap().frames() {
        assert_eq!(db.frame_bytes(frame.id).unwrap()[0] & 0xe0, 0);
    }
}

/// Pictures that were not taken the way that their cameras look, and so need a motion search.
fn write_with_wrong_poses(path: PathBuf, profile: Profile) {
    let camera = |n: i32, yaw: f64| {
        let pose = *captures::turned(DVec3::new(0.3, 0.1, -0.2) * f64::from(n), yaw).pose();
        Camera::new(Intrinsics::cube_face(96), pose).unwrap()
    };
    let views: Vec<_> = (0..4).map(|n| vec![camera(n, 0.0)]).collect();
    let mut writer = Writer::create(
        path,
        captures::capture_layout(None, &views),
        &options(profile),
    )
    .unwrap();
    for cell in writer.cells() {
        let n = cell.index[0];
        let seen = scene::render_layer(camera(n, 0.05 * f64::from(n)), 0);
        let frame = Frame::new(camera(n, 0.0), seen.rgb().to_vec(), seen.depth().to_vec()).unwrap();
        writer
            .push(cell, CellContent::images(vec![Image::new(frame)]))
            .unwrap();
    }
    writer.finish().unwrap();
}

#[test]
fn the_stored_databases_use_every_tool_of_format_2() {
    if !folder().exists() {
        return skipped("the fixtures are not part of this package");
    }
    let (mut tools, mut most_cells) = (0, 0);
    for db in stored()
        .into_iter()
        .map(|path| Database::open(path).unwrap())
    {
        for cell in db
            .cells()
            .unwrap()
            .into_iter()
            .map(|id| db.cell(id).unwrap())
        {
            most_cells = most_cells.max(cell.references.len());
            for frame in cell.frames().filter(|frame| !frame.references.is_empty()) {
                let bytes = db.frame_bytes(frame.id).unwrap();
                tools |= if bytes[0] & 0x20 == 0 { 0 } else { bytes[1] };
            }
        }
    }
    assert_eq!((tools, most_cells), (u8::MAX, 3));
}

/// Writes those that are not there. One that is there is never written again.
#[test]
#[ignore = "writes to the source tree"]
fn write_missing_fixtures() {
    let missing = |name: &str| Some(folder().join(name)).filter(|path| !path.exists());
    let bake = |path: &PathBuf, cells: &[CellId], profile| {
        fill(
            Writer::create(path, layout(cells), &options(profile)).unwrap(),
            40,
        )
        .unwrap();
    };
    if let Some(path) = missing("v2-faces.ffdb") {
        let (layout, options) = (layout(&block([3, 1, 1])), options(Profile::Default));
        let mut writer = Writer::create(path, layout, &options).unwrap();
        for cell in writer.cells() {
            writer.push(cell, scene::partly_seen(cell)).unwrap();
        }
        writer.finish().unwrap();
    }
    if let Some(path) = missing("v2-lattice.ffdb") {
        let mut cells = block([3, 1, 2]);
        let divided = cells.remove(0);
        cells.extend(divided.children());
        bake(&path, &cells, Profile::Compact);
    }
    for profile in [Profile::Default, Profile::Compact] {
        if let Some(path) = missing(&format!("v2-{profile}.ffdb")) {
            fill(
                Writer::create(path, layout(&block([2, 2, 2])), &options(profile)).unwrap(),
                72,
            )
            .unwrap();
        }
        if let Some(path) = missing(&format!("v2-sensor-{profile}.ffdb")) {
            write_with_wrong_poses(path, profile);
        }
    }
    if let Some(path) = missing("v2-appended.ffdb") {
        bake(&path, &block([2, 1, 1]), Profile::Paper);
        for cell in [CellId::new(-1, 0, 0), CellId::new(0, 0, 0).children()[6]] {
            fill(Writer::append(&path, layout(&[cell])).unwrap(), 40).unwrap();
        }
    }
    if let Some(path) = missing("v2-capture.ffdb") {
        let eye = |n: i32| DVec3::new(0.3, 0.1, -0.2) * f64::from(n);
        let view = |n| (0..=n).map(move |turn| captures::turned(eye(n), f64::from(turn) - 1.3));
        let views: Vec<Vec<_>> = (0..4).map(|n| view(n).collect()).collect();
        let layout = captures::capture_layout(None, &views);
        captures::encode(
            Writer::create(path, layout, &options(Profile::Default)).unwrap(),
            &views,
        );
    }
    if let Some(path) = missing("v2-layered.ffdb") {
        layered::fill_grid(
            Writer::create(path, layered::grid(), &options(Profile::Default)).unwrap(),
        );
    }
    for path in stored() {
        let hashes = path.with_extension("hashes");
        if !hashes.exists() {
            fs::write(hashes, listing(&Database::open(path).unwrap())).unwrap();
        }
    }
}
