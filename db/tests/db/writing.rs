//! What a writer stores, and what it refuses.

use farfield_db::{
    CellContent, CellId, CullBox, DVec3, Face, Image, Layout, Writer, codec::Profile,
    refuse_overwrite,
};

use crate::{
    scene::{self, block},
    support::*,
};

const CELL: CellId = CellId::new(0, 0, 0);

#[test]
fn frames_come_back_with_their_cameras_and_the_stated_error() {
    let mut cells = block([3, 1, 2]);
    cells.extend(CELL.children());
    for &profile in Profile::ALL {
        let writer = Writer::in_memory(layout(&cells), &options(profile)).unwrap();
        let db = fill(writer, 24).unwrap();
        let mut squared_error = 0.0;
        for &cell in &cells {
            assert_eq!(db.cell(cell).unwrap().cull_box, Some(scene::cull_box(cell)));
            let sources = scene::faces(cell, scene::cull_box(cell), 24);
            for (face, source) in Face::ALL.into_iter().zip(sources) {
                let frame = db.face(cell, face).unwrap();
                assert_eq!(frame.camera(), source.camera());
                let pairs = frame.rgb().into_iter().zip(source.rgb());
                squared_error += pairs
                    .map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2))
                    .sum::<f64>();
            }
        }
        let samples = (cells.len() * 6 * 24 * 24 * 3) as f64;
        let psnr = 10.0 * (255.0 * 255.0 * samples / squared_error).log10();
        assert!(psnr > 30.0, "{profile}: {psnr} dB");
        assert!((db.summary().psnr_db() - psnr).abs() < 1e-9);
    }
}

#[test]
fn everything_beside_the_frames_comes_back() {
    let folder = Folder::new();
    let db = bake(
        &folder.path("a"),
        &block([6, 3, 3]),
        &options(Profile::Default),
    );
    assert_eq!(folder.names(), ["a"]);
    assert_eq!(db.metadata().unwrap(), b"the application's own");
    assert_eq!([0, 1, 2].map(|n| db.blob(n).unwrap()), BLOBS);
    assert_fails(db.blob(3), "no geometry blob 3");
    assert_eq!(db.visible_set(CellId::new(5, 0, 2)).unwrap(), b"5,0,2");
    assert_eq!(db.lattice(), Some(scene::lattice()));

    let (summary, origin) = (db.summary(), scene::lattice().origin());
    assert_eq!(
        summary.bounds,
        Some([origin, origin + DVec3::new(3.0, 1.5, 1.5)])
    );
    let bytes = summary.bytes;
    assert_eq!(bytes.total, folder.read("a").len() as u64);
    assert_eq!(
        bytes.total,
        bytes.index + bytes.geometry + bytes.colour + bytes.depth
    );
    assert!(bytes.index < 24 * summary.frames, "{bytes:?}");
}

#[test]
fn any_cull_box_and_many_blobs_are_kept() {
    let cull_box = CullBox {
        centre: DVec3::new(-1.0, 0.0, 1.0),
        half_size: DVec3::new(1.0, 2.0, 3.0),
    };
    let mut writer = Writer::in_memory(layout(&[CELL]), &options(Profile::Default)).unwrap();
    for n in 0..200u32 {
        writer.add_blob(&n.to_le_bytes()).unwrap();
    }
    let frames = scene::faces(CELL, cull_box, 5);
    let content = CellContent::impostors(cull_box, frames.clone()).with_data(vec![9; 300]);
    writer.push(CELL, content).unwrap();
    let db = writer.finish().unwrap();
    let cell = db.cell(CELL).unwrap();
    assert_eq!((cell.cull_box, cell.data), (Some(cull_box), vec![9; 300]));
    assert!(
        cell.images
            .iter()
            .zip(&frames)
            .all(|(a, b)| a.camera == *b.camera())
    );
    assert!((0..200u32).all(|n| db.blob(n).unwrap() == n.to_le_bytes()));
}

#[test]
fn the_bytes_are_the_same_on_any_number_of_threads() {
    let folder = Folder::new();
    let files = [1, 2, 7].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let job = || {
            bake(
                &folder.path("a"),
                &block([9, 1, 9]),
                &options(Profile::Compact),
            )
        };
        pool.unwrap().install(job);
        folder.read("a")
    });
    assert!(files[0] == files[1] && files[0] == files[2]);
}

#[test]
fn a_sample_is_coded_as_in_the_whole() {
    let (cells, wanted) = (block([9, 2, 9]), CellId::new(8, 1, 3));
    let whole = hashes(&bake_in_memory(&cells, Profile::Compact));
    let writer = Writer::sample(layout(&cells), &options(Profile::Compact), &[wanted]).unwrap();
    assert!(writer.cells().contains(&wanted) && (2..40).contains(&writer.cells().len()));
    let sample = hashes(&fill(writer, SIZE).unwrap());
    assert!(sample.iter().all(|(id, hash)| whole[id] == *hash));
}

#[test]
fn a_database_may_be_empty() {
    let db = bake_in_memory(&[], Profile::Default);
    assert_sound(&db);
    assert_eq!((db.summary().bounds, db.cells().unwrap()), (None, vec![]));
    assert_fails(db.nearest(DVec3::ZERO), "holds no cells");
}

#[test]
fn misuse_is_refused_and_leaves_no_file() {
    let folder = Folder::new();
    let start = || {
        Writer::create(
            folder.path("a"),
            layout(&[CELL]),
            &options(Profile::Default),
        )
    };
    let other = CellId::new(1, 0, 0);
    let frames = scene::faces(other, scene::cull_box(other), SIZE);
    let images = CellContent::images(frames.clone().map(Image::new).into());
    let misplaced = CellContent::impostors(scene::cull_box(CELL), frames);
    assert_fails(start().unwrap().push(CELL, images), "another kind");
    assert_fails(start().unwrap().push(CELL, misplaced.clone()), "+x camera");
    assert_fails(start().unwrap().finish(), "cell 0,0,0 was never pushed");

    let mut writer = start().unwrap();
    assert_fails(
        writer.push(other, misplaced),
        "cell 1,0,0 was pushed out of turn",
    );
    assert_fails(fill(writer, SIZE), "out of turn");
    assert!(folder.names().is_empty());
}

#[test]
fn layouts_past_the_limits_are_refused_at_once() {
    let lattice = scene::lattice();
    let endless = (0..i32::MAX).map(|i| CellId::new(i, 0, 0));
    assert_fails(Layout::impostors(lattice, endless), "too many cells");
    assert_fails(Layout::impostors(lattice, [CELL, CELL]), "listed twice");
    let deep = CellId { level: 17, ..CELL };
    assert_fails(Layout::impostors(lattice, [deep]), "too many levels");
}

#[test]
fn an_output_must_be_a_file_and_not_an_input() {
    let folder = Folder::new();
    let create = |name| Writer::create(folder.path(name), layout(&[]), &options(Profile::Intra));
    std::fs::create_dir(folder.path("folder")).unwrap();
    assert_fails(create("folder"), "not a regular file");
    assert_fails(create("missing/a"), "cannot create");

    for input in ["model", "a.partial"] {
        std::fs::write(folder.path(input), "precious").unwrap();
    }
    std::fs::hard_link(folder.path("model"), folder.path("link")).unwrap();
    let inputs = [folder.path("model"), folder.path("a.partial")];
    for output in ["folder/../model", "a"]
        .into_iter()
        .chain(cfg!(unix).then_some("link"))
    {
        assert_fails(
            refuse_overwrite(folder.path(output), &inputs),
            "its own input",
        );
    }
    refuse_overwrite(folder.path("b"), &inputs).unwrap();
}

#[test]
fn faces_keep_their_own_sizes_and_seen_tiles_in_every_profile() {
    for &profile in Profile::ALL {
        let mut writer = Writer::in_memory(layout(&block([3, 1, 2])), &options(profile)).unwrap();
        for cell in writer.cells() {
            writer.push(cell, scene::partly_seen(cell)).unwrap();
        }
        let db = writer.finish().unwrap();
        assert_sound(&db);
        let images = db.cell(CELL).unwrap().images;
        let sizes = Vec::from_iter(images.iter().map(|image| image.camera.width()));
        assert_eq!(sizes, [40, 16, 40, 40, 16, 40]);
        let touches = |face: usize, x: f32| {
            let seen = images[face].seen.as_ref().unwrap();
            seen.touches([x, 0.5].into(), [x, 0.5].into())
        };
        assert!(touches(2, 0.4) && !touches(2, 0.6) && !touches(1, 0.2));
    }
}
