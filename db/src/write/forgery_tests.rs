//! Files whose checksums are right and whose contents are not.

use farfield_codec::{Profile, Quality};
use glam::DVec3;

use super::container::Container;
use crate::{
    Cell, CellId, CullBox, Database, Face, FrameId, FrameInfo, ImageInfo, Kind, Lattice, Part,
    format::{
        Description, Extent, Totals,
        block::Tag,
        directory::{self, Unplaced},
        record,
    },
};

fn lattice() -> Lattice {
    Lattice::new(DVec3::ZERO, DVec3::ONE).unwrap()
}

fn id(i: i32) -> CellId {
    CellId::new(i, 0, 0)
}

/// Cell `i`, whose frames claim to be of `bytes` bytes and to need those of cell `reference`.
fn cell(i: i32, reference: Option<i32>, depth: u8, bytes: u32) -> Cell {
    let centre = lattice().centre(id(i));
    let cull_box = CullBox::cube(centre, 4.0);
    let image = |face| ImageInfo {
        camera: cull_box.camera(centre, face, 8).unwrap(),
        name: String::new(),
        seen: None,
        data: Vec::new(),
        layers: vec![FrameInfo {
            id: FrameId::face(id(i), face),
            bytes,
            references: Vec::from_iter(reference.map(|r| FrameId::face(id(r), face))),
            offset: 0,
            checksum: 0,
        }],
    };
    Cell {
        id: id(i),
        centre,
        cull_box: Some(cull_box),
        references: Vec::from_iter(reference.map(id)),
        images: Face::ALL.map(image).into(),
        data: Vec::new(),
        depth,
        visible_set: Extent::default(),
    }
}

fn forge(cells: &[Cell]) -> Database {
    let description = Description {
        version: crate::format::VERSION,
        kind: Kind::Impostors,
        profile: Profile::Compact,
        quality: Quality::default(),
        baseline: 1.0,
        lattice: Some(lattice()),
        shard: None,
        groups: 1,
        layout_hash: 0,
        source_hash: 0,
        metadata_checksum: 0,
    };
    let totals = Totals {
        cells: cells.len() as u64,
        ..Totals::default()
    };
    let records = cells.iter().map(|cell| Unplaced {
        record: record::write(cell, Some(&lattice())),
        data_start: 0,
    });
    let mut container = Container::create(Box::new(Vec::new()), &description, &[]).unwrap();
    let directory = directory::write(&totals, records.collect());
    container.block(Tag::Directory, &directory).unwrap();
    container.block(Tag::Frames, &[]).unwrap();
    container.commit().unwrap();
    container.open().unwrap()
}

#[test]
fn references_that_loop_or_lead_nowhere_are_damage() {
    for cells in [
        vec![cell(0, Some(0), 1, 0)],
        vec![cell(0, Some(1), 1, 0), cell(1, Some(0), 1, 0)],
        vec![cell(0, Some(1), 1, 0), cell(1, Some(0), 2, 0)],
        vec![cell(0, Some(7), 1, 0)],
    ] {
        let db = forge(&cells);
        let error = db.face(id(0), Face::PosX).unwrap_err().to_string();
        assert!(
            error.ends_with("the record of cell 0,0,0 is damaged"),
            "{error}"
        );
        assert_eq!(db.verify(|_, _| ()).unwrap().frames_ok, 0);
    }
}

#[test]
fn a_frame_that_reaches_past_the_file_is_damage() {
    let report = forge(&[cell(0, None, 0, 1 << 30)])
        .verify(|_, _| ())
        .unwrap();
    assert_eq!(
        report.damage,
        Face::ALL.map(|face| Part::Impostor(id(0), face))
    );
}

#[test]
fn frames_too_large_for_memory_are_refused_unread() {
    let huge = |i, reference, depth| {
        let mut cell = cell(i, reference, depth, 0);
        for (image, face) in cell.images.iter_mut().zip(Face::ALL) {
            image.camera = (cell.cull_box.unwrap().camera(cell.centre, face, 8192)).unwrap();
        }
        cell
    };
    let db = forge(&[huge(1, None, 0), huge(0, Some(1), 1)]);
    let error = db.cell_frames(id(0)).unwrap_err().to_string();
    assert!(error.contains("need 6443 MB to decode"), "{error}");
}

#[test]
fn no_change_to_a_record_makes_its_reader_panic() {
    let mut captured = cell(3, Some(1), 1, 99);
    captured.cull_box = None;
    captured.images[0].name = "näme".into();
    for cell in [cell(3, Some(1), 1, 99), captured] {
        let mut bytes = record::write(&cell, Some(&lattice()));
        bytes.push(0);
        let read = |bytes: &[u8]| record::read(bytes, 0, Some(&lattice()));
        assert_eq!(
            read(&bytes).unwrap().0.images[5].camera,
            cell.images[5].camera
        );
        for at in 0..bytes.len() {
            assert_eq!(read(&bytes[..at]), None);
            let mut changed = bytes.clone();
            for value in 0..=255 {
                changed[at] = value;
                assert!(read(&changed).is_none_or(|(_, len)| len <= changed.len()));
            }
        }
    }
}
