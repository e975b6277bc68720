//! Truncated and corrupted files: an error that names the damage, and never a wrong pixel.

use std::collections::HashSet;

use farfield_db::{CellId, Database, ErrorKind, Face, FrameId, Part, codec::Profile};

use crate::{scene::block, support::*};

/// A file with every kind of block, and with index pages that an append has superseded.
fn specimen() -> Vec<u8> {
    let (folder, cells) = (Folder::new(), block([3, 1, 1]));
    bake(&folder.path("a"), &cells[..2], &options(Profile::Default));
    append(&folder.path("a"), &cells);
    folder.read("a")
}

fn flipped(bytes: &[u8], bit: usize) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes[bit / 8] ^= 1 << (bit % 8);
    bytes
}

#[test]
fn every_truncated_prefix_is_called_truncated() {
    let (bytes, folder) = (specimen(), Folder::new());
    std::fs::write(folder.path("a"), &bytes).unwrap();
    let file = std::fs::File::options()
        .write(true)
        .open(folder.path("a"))
        .unwrap();
    for len in (0..bytes.len()).rev() {
        file.set_len(len as u64).unwrap();
        assert_fails(Database::open(folder.path("a")), "truncated");
        assert_fails(Database::from_bytes(bytes[..len].to_vec()), "truncated");
    }
}

#[test]
fn a_flipped_bit_in_any_byte_is_found_and_costs_only_what_verify_lists() {
    let bytes = specimen();
    let original = Database::from_bytes(bytes.clone()).unwrap();
    let expected = hashes(&original);
    let mut random = Random(2001);
    let mut parts = HashSet::new();
    for trial in 0..bytes.len().max(10_000) {
        let bit = trial % bytes.len() * 8 + random.below(8);
        let db = match Database::from_bytes(flipped(&bytes, bit)) {
            Ok(db) => db,
            Err(error) => match error.kind() {
                ErrorKind::Damaged(part) => {
                    parts.insert(std::mem::discriminant(part));
                    continue;
                }
                ErrorKind::DoubtfulVersion(_) => continue,
                _ => panic!("bit {bit}: {error}"),
            },
        };
        assert_eq!(db.summary(), original.summary());
        let report = db.verify(|_, _| ()).unwrap();
        let [part] = report.damage[..] else {
            panic!("bit {bit}: {report:?}");
        };
        parts.insert(std::mem::discriminant(&part));

        let mut lost = 0;
        for (id, sum) in &expected {
            match db.frame(*id) {
                Ok(frame) => assert!(hash(&frame) == *sum && !report.lost.contains(id)),
                Err(error) => {
                    assert!(matches!(error.kind(), ErrorKind::Damaged(p) if *p == part));
                    let unnamed = matches!(part, Part::IndexPage(_) | Part::Bucket(_));
                    let listed = report.lost.contains(id) || report.lost_cells.contains(&id.cell);
                    assert!(listed || unnamed, "bit {bit}: {report:?}");
                    lost += 1;
                }
            }
        }
        assert_eq!(report.frames_lost, lost);
        if let Part::Impostor(cell, face) = part {
            let needs = |id: &&FrameId| {
                let needed = original.cold_frames(**id).unwrap();
                needed.contains(&FrameId::face(cell, face))
            };
            assert_eq!(expected.keys().filter(needs).count() as u64, lost);
        }
        assert!(
            (0..)
                .zip(BLOBS)
                .all(|(n, blob)| db.blob(n).ok().is_none_or(|b| b == blob))
        );
    }
    // All but `Frame`, which impostors do not have.
    assert_eq!(parts.len(), 13);
}

#[test]
fn damage_is_named_in_a_users_words() {
    let bytes = specimen();
    let marker = bytes.windows(5).position(|w| w == b"2,0,0").unwrap();
    let db = Database::from_bytes(flipped(&bytes, 8 * (marker + 5))).unwrap();
    let cell = CellId::new(2, 0, 0);
    assert_fails(
        db.face(cell, Face::PosX),
        "face +x of cell 2,0,0 is damaged",
    );
    db.face(cell, Face::NegX).unwrap();
    let db = Database::from_bytes(flipped(&bytes, 8 * marker)).unwrap();
    assert_fails(
        db.visible_set(cell),
        "the visible set of cell 2,0,0 is damaged",
    );
}

#[test]
fn a_newer_version_asks_for_an_upgrade() {
    let mut bytes = specimen();
    bytes[8] += 1;
    assert_fails(Database::from_bytes(bytes.clone()), "the header is damaged");
    let checksum = crc32fast::hash(&bytes[..12]);
    bytes[12..16].copy_from_slice(&checksum.to_le_bytes());
    assert_fails(
        Database::from_bytes(bytes),
        "newer than this release reads (2): upgrade farfield",
    );
}

#[test]
fn an_append_mends_a_damaged_commit_record_and_drops_a_torn_tail() {
    let folder = Folder::new();
    let mut bytes = flipped(&specimen(), 8 * 50);
    bytes.extend([7; 100_000]);
    std::fs::write(folder.path("a"), bytes).unwrap();
    let verify = |db: Database| db.verify(|_, _| ()).unwrap();
    let report = verify(Database::open(folder.path("a")).unwrap());
    assert_eq!(
        (report.damage, report.uncommitted_bytes),
        (vec![Part::Commit(1)], 100_000)
    );
    let report = verify(append(&folder.path("a"), &[]));
    assert_eq!((report.damage, report.uncommitted_bytes), (vec![], 0));
}
