//! Writing in shards, and merging them.

use std::path::PathBuf;

use farfield_db::{
    CellContent, CellId, Shard, WriteOptions, Writer,
    codec::{Profile, Quality},
    merge,
};

use crate::{
    scene::{self, block},
    support::*,
};

fn share(options: &WriteOptions, number: u32, count: u32) -> WriteOptions {
    let mut options = options.clone();
    options.shard = Some(Shard::new(number, count).unwrap());
    options
}

fn bake_shards(
    folder: &Folder,
    cells: &[CellId],
    options: &WriteOptions,
    count: u32,
) -> Vec<PathBuf> {
    let bake_one = |number| {
        let path = folder.path(&format!("shard{number}"));
        let db = bake(&path, cells, &share(options, number, count));
        assert_sound(&db);
        assert_eq!(db.summary().blobs > 0, number == 1);
        path
    };
    (1..=count).map(bake_one).collect()
}

#[test]
fn merged_shards_are_byte_for_byte_a_single_bake() {
    let (folder, cells) = (Folder::new(), block([13, 1, 12]));
    // The last has more shards than groups.
    for (profile, count) in [
        (Profile::Default, 4),
        (Profile::Intra, 3),
        (Profile::Compact, 5),
    ] {
        bake(&folder.path("single"), &cells, &options(profile));
        let mut shards = bake_shards(&folder, &cells, &options(profile), count);
        shards.reverse();
        merge(&shards, folder.path("merged")).unwrap();
        assert!(folder.read("merged") == folder.read("single"));
    }
}

#[test]
fn machines_that_render_differently_keep_their_own_pixels() {
    let (folder, cells) = (Folder::new(), block([9, 1, 9]));
    let mut expected = std::collections::BTreeMap::new();
    let shards = [1, 2].map(|machine| {
        let path = folder.path(&machine.to_string());
        let options = share(&options(Profile::Compact), machine, 2);
        let mut writer = Writer::create(&path, layout(&cells), &options).unwrap();
        for cell in writer.cells() {
            let frames = scene::faces(cell, scene::cull_box(cell), SIZE).map(|frame| {
                let rgb = frame
                    .rgb()
                    .iter()
                    .map(|v| v ^ (9 * machine as u8))
                    .collect();
                farfield_db::codec::Frame::new(*frame.camera(), rgb, frame.depth().into()).unwrap()
            });
            let content = CellContent::impostors(scene::cull_box(cell), frames);
            writer.push(cell, content).unwrap();
        }
        expected.extend(hashes(&writer.finish().unwrap()));
        path
    });
    assert_eq!(expected.len(), 6 * cells.len());
    assert_eq!(
        hashes(&merge(&shards, folder.path("merged")).unwrap()),
        expected
    );
}

#[test]
fn wrong_sets_of_shards_are_refused_by_name() {
    let (folder, cells, job) = (Folder::new(), block([4, 1, 4]), options(Profile::Intra));
    let shards = bake_shards(&folder, &cells, &job, 3);
    let (out, odd) = (folder.path("merged"), folder.path("odd"));
    let [a, b, c] = [&shards[0], &shards[1], &shards[2]];
    assert_fails(merge(&[a, c], &out), "shard 2/3 is missing");
    assert_fails(merge(&[b], &out), "shards 1/3, 3/3 are missing");
    assert_fails(
        merge(&[a, b, b, c], &out),
        "shard2: cannot merge: shard 2/3 is repeated",
    );
    assert_fails(merge(&shards, b), "its own input");
    assert_fails(merge(&shards[..0], &out), "no shards");

    let changed = |change: fn(&mut WriteOptions)| {
        let mut options = share(&job, 2, 3);
        change(&mut options);
        options
    };
    for (options, cells, words) in [
        (
            changed(|o| o.quality = Quality::new(9.0).unwrap()),
            &cells[..],
            "different quality",
        ),
        (
            changed(|o| o.profile = Profile::Paper),
            &cells,
            "different profile",
        ),
        (changed(|o| o.source = 1), &cells, "different input"),
        (changed(|o| o.metadata.clear()), &cells, "different input"),
        (changed(|o| o.shard = None), &cells, "not a shard"),
        (share(&job, 2, 4), &cells, "different number of shards"),
        (share(&job, 2, 3), &cells[1..], "different set of cells"),
    ] {
        bake(&odd, cells, &options);
        assert_fails(merge(&[a, &odd, c], &out), words);
        assert_fails(merge(&[a, &odd, c], &out), "odd: cannot merge");
    }

    let mut damaged = folder.read("shard3");
    damaged[400] ^= 1;
    std::fs::write(c, damaged).unwrap();
    assert_fails(merge(&shards, &out), "shard3: the block at byte");
    assert_eq!(folder.names(), ["odd", "shard1", "shard2", "shard3"]);
}
