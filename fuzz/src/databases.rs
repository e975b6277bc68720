//! The container. Built with `--cfg fuzzing`, the database takes every checksum as right, so
//! mutations reach what lies behind them.

use std::path::Path;

use farfield_db::codec::Profile;
use farfield_db::{
    CellContent, CellId, CullBox, DVec3, Database, Face, Lattice, Layout, WriteOptions, Writer,
};

use crate::frames::picture;

/// Larger frames are allowed, but too slow to fuzz.
const MOST_PIXELS: u64 = 128 * 128;

pub fn container(bytes: &[u8]) {
    let Ok(db) = Database::from_bytes(bytes.to_vec()) else {
        return;
    };
    let _ = (db.summary(), db.metadata(), db.blob(0));
    let _ = (
        db.locate(DVec3::splat(0.4)),
        db.nearest(DVec3::splat(-7.0)),
        db.cells_in(DVec3::NEG_ONE, DVec3::ONE),
    );
    let Ok(ids) = db.cells() else { return };
    let cells: Vec<_> = ids.iter().filter_map(|&id| db.cell(id).ok()).collect();
    let mut cameras = cells
        .iter()
        .flat_map(|cell| &cell.images)
        .map(|image| image.camera);
    let is_small =
        cameras.all(|camera| u64::from(camera.width()) * u64::from(camera.height()) <= MOST_PIXELS);
    for cell in cells.iter().take(8) {
        let _ = db.visible_set(cell.id);
        let _ = cell.frames().next().map(|frame| db.cold_frames(frame.id));
    }
    if is_small {
        let _ = db.verify(|_, _| {});
    }
}

/// A database of each profile, before and after an append, made in `folder`.
pub fn seeds(folder: &Path) -> Vec<Vec<u8>> {
    let lattice = Lattice::new(DVec3::ZERO, DVec3::ONE).unwrap();
    let layout = |cells: &[CellId]| Layout::impostors(lattice, cells.to_vec()).unwrap();
    let path = folder.join("seed.ffdb");
    let fill = |mut writer: Writer| {
        if writer.wants_blobs() {
            writer.add_blob(b"geometry").unwrap();
        }
        for cell in writer.cells() {
            let cull_box = CullBox::cube(lattice.centre(cell.ancestor(0)), 3.0);
            let frames = Face::ALL
                .map(|face| picture(cull_box.camera(lattice.centre(cell), face, 4).unwrap()));
            writer
                .push(
                    cell,
                    CellContent::impostors(cull_box, frames).with_visible_set(vec![1, 2]),
                )
                .unwrap();
        }
        writer.finish().unwrap();
        std::fs::read(&path).unwrap()
    };
    let mut seeds = Vec::new();
    for &profile in Profile::ALL {
        let mut options = WriteOptions::default();
        options.profile = profile;
        let cells = [0, 1, 2].map(|i| CellId::new(i, 0, 0));
        seeds.push(fill(
            Writer::create(&path, layout(&cells), &options).unwrap(),
        ));
        seeds.push(fill(
            Writer::append(&path, layout(&cells[0].children()[..1])).unwrap(),
        ));
    }
    seeds
}
