//! Making small databases, and looking into them.

use std::{
    collections::BTreeMap,
    fs,
    io::Write,
    path::{Path, PathBuf},
};

use farfield_db::{
    CellId, Database, FrameId, Layout, Result, WriteOptions, Writer,
    codec::{DecodedFrame, Profile},
};

use super::scene;

/// The side of test frames, unless their content matters.
pub const SIZE: u32 = 8;
pub const BLOBS: [&[u8]; 3] = [b"skeleton", b"", b"a page of geometry"];

/// A folder that is removed afterward.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let name = |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string();
        let mut names: Vec<_> = entries.flat_map(name).collect();
        names.sort();
        names
    }
}

pub fn options(profile: Profile) -> WriteOptions {
    let mut options = WriteOptions::default();
    options.profile = profile;
    options.metadata = b"the application's own".to_vec();
    options
}

pub fn layout(cells: &[CellId]) -> Layout {
    Layout::impostors(scene::lattice(), cells.to_vec()).unwrap()
}

/// Gives a writer all that it asks for.
pub fn fill(mut writer: Writer, size: u32) -> Result<Database> {
    if writer.wants_blobs() {
        BLOBS.iter().try_for_each(|blob| writer.add_blob(blob))?;
    }
    for cell in writer.cells() {
        writer.push(cell, scene::impostors(cell, size))?;
    }
    writer.finish()
}

pub fn bake(path: &Path, cells: &[CellId], options: &WriteOptions) -> Database {
    fill(Writer::create(path, layout(cells), options).unwrap(), SIZE).unwrap()
}

pub fn bake_in_memory(cells: &[CellId], profile: Profile) -> Database {
    let writer = Writer::in_memory(layout(cells), &options(profile));
    fill(writer.unwrap(), SIZE).unwrap()
}

pub fn append(path: &Path, cells: &[CellId]) -> Database {
    fill(Writer::append(path, layout(cells)).unwrap(), SIZE).unwrap()
}

/// The CRC-32 of a frame's colour, then its depth as little-endian floats.
pub fn hash(frame: &DecodedFrame) -> u32 {
    let mut bytes = frame.rgb();
    bytes.extend(frame.depth().iter().flat_map(|depth| depth.to_le_bytes()));
    crc32fast::hash(&bytes)
}

/// The hash of every frame.
pub fn hashes(db: &Database) -> BTreeMap<FrameId, u32> {
    let mut hashes = BTreeMap::new();
    for cell in db.cells().unwrap() {
        let frames = db.cell_frames(cell).unwrap();
        let cell = db.cell(cell).unwrap();
        hashes.extend(
            cell.frames()
                .zip(frames)
                .map(|(f, frame)| (f.id, hash(&frame))),
        );
    }
    hashes
}

pub fn assert_sound(db: &Database) {
    let report = db.verify(|_, _| ()).unwrap();
    assert_eq!(report.damage, []);
    assert_eq!(
        (report.frames_ok, report.frames_lost),
        (db.summary().frames, 0)
    );
}

#[track_caller]
pub fn assert_fails<T: std::fmt::Debug>(result: Result<T>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "'{message}' lacks '{words}'");
}

/// Says that a test could not run, where the harness does not hide it.
pub fn skipped(why: &str) {
    writeln!(std::io::stderr().lock(), "SKIPPED: {why}").unwrap();
}

/// A seeded stream of numbers.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (self.0 >> 33) as usize % bound
    }
}
