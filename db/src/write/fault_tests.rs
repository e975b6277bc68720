//! A disk that fails at each step of writing in turn, and a power cut at each.

#[allow(dead_code)]
#[path = "../../tests/db/scene.rs"]
mod scene;
#[allow(dead_code, clippy::field_reassign_with_default)]
#[path = "../../tests/db/support.rs"]
mod support;

use std::{
    fs, io,
    sync::{Arc, Mutex},
};

use farfield_codec::Profile;

use super::{Writer, storage::Storage};
use crate::{Database, Part, Result};
use support::*;

/// A write that has not been synced.
type Unsynced = (u64, Vec<u8>);

#[derive(Default)]
struct Disk {
    /// The steps that succeed before the disk fails for good.
    steps_left: usize,
    /// What would certainly survive a power cut.
    durable: Vec<u8>,
    unsynced: Vec<Unsynced>,
}

struct Faulty<S>(S, Arc<Mutex<Disk>>);

impl<S> Faulty<S> {
    fn step(&self) -> io::Result<()> {
        let mut disk = self.1.lock().unwrap();
        let left = disk.steps_left.checked_sub(1);
        disk.steps_left = left.ok_or(io::ErrorKind::StorageFull)?;
        Ok(())
    }
}

impl<S: Storage> Storage for Faulty<S> {
    /// A failing write is torn: half of it arrives.
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let outcome = self.step();
        let bytes = &bytes[..bytes.len() >> u8::from(outcome.is_err())];
        self.1
            .lock()
            .unwrap()
            .unsynced
            .push((offset, bytes.to_vec()));
        self.0.write_at(offset, bytes).and(outcome)
    }

    fn set_len(&mut self, len: u64) -> io::Result<()> {
        self.step().and_then(|()| self.0.set_len(len))
    }

    fn sync(&mut self) -> io::Result<()> {
        self.step()?;
        let disk = &mut *self.1.lock().unwrap();
        let mut writes = disk.unsynced.drain(..);
        writes.try_for_each(|(offset, bytes)| disk.durable.write_at(offset, &bytes))
    }

    fn publish(&mut self) -> io::Result<()> {
        self.step()?;
        assert!(self.1.lock().unwrap().unsynced.is_empty());
        self.0.publish()
    }

    fn discard(&mut self) {
        self.0.discard();
    }

    fn open(&mut self) -> Result<Database> {
        self.0.open()
    }
}

/// Runs `job` on disks that fail ever later, and `check` after each failure, until one holds.
fn fail_at_every_step(
    folder: &Folder,
    job: impl Fn(super::writer::Wrap) -> Result<Database>,
    mut check: impl FnMut(&Disk),
) {
    let before = folder.read("a");
    for steps_left in 0.. {
        fs::write(folder.path("a"), &before).unwrap();
        let disk = Arc::new(Mutex::new(Disk {
            steps_left,
            durable: before.clone(),
            ..Disk::default()
        }));
        match job(&|file| Box::new(Faulty(file, disk.clone()))) {
            Ok(_) => return assert!(steps_left > 20),
            failure => assert_fails(failure, "no storage space"),
        }
        check(&disk.lock().unwrap());
    }
}

#[test]
fn a_failed_bake_spares_the_old_file_and_resumes_to_the_same_bytes() {
    let (folder, cells) = (Folder::new(), scene::block([4, 1, 2]));
    let (path, mut options) = (folder.path("a"), options(Profile::Intra));
    bake(&folder.path("unbroken"), &cells, &options);
    bake(&path, &cells[..1], &options);
    let old = folder.read("a");
    options.resume = true;
    let job = |wrap: super::writer::Wrap| {
        fill(
            Writer::create_through(&path, layout(&cells), &options, wrap)?,
            SIZE,
        )
    };
    fail_at_every_step(&folder, job, |_| {
        assert!(folder.read("a") == old);
        bake(&path, &cells, &options);
        assert!(folder.read("a") == folder.read("unbroken"));
        assert_eq!(folder.names(), ["a", "unbroken"]);
    });
}

#[test]
fn a_failed_append_leaves_the_old_state_or_the_new_even_after_a_power_cut() {
    let (folder, cells) = (Folder::new(), scene::block([5, 1, 1]));
    let path = folder.path("a");
    let before = hashes(&bake(&path, &cells[..1], &options(Profile::Intra)));
    fs::copy(&path, folder.path("unbroken")).unwrap();
    let after = hashes(&append(&folder.path("unbroken"), &cells));
    let assert_whole = |bytes: Vec<u8>| {
        let db = Database::from_bytes(bytes).unwrap();
        let damage = db.verify(|_, _| ()).unwrap().damage;
        assert!(matches!(damage[..], [] | [Part::Commit(_)]));
        assert!([&before, &after].contains(&&hashes(&db)));
    };
    let job = |wrap: super::writer::Wrap| {
        fill(Writer::append_through(&path, layout(&cells), wrap)?, SIZE)
    };
    fail_at_every_step(&folder, job, |disk| {
        assert_whole(folder.read("a"));
        // A disk may persist unsynced writes in any order.
        for (offset, bytes) in &disk.unsynced {
            let mut survivor = disk.durable.clone();
            survivor.write_at(*offset, bytes).unwrap();
            assert_whole(survivor);
        }
        append(&path, &cells);
        assert!(folder.read("a") == folder.read("unbroken"));
    });
}
