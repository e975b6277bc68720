//! The commands, on a database of layered depth images.

use crate::{bake::with_plant, support::assert_mentions};

const BAKE: &str = "bake plant.glb --method ldi --region -1,1.4,-1,1,1.9,1 --size 16 --spacing 2";

#[test]
fn a_layered_database_is_baked_described_walked_and_read() {
    let Some(sandbox) = with_plant() else { return };
    let baked = sandbox.ok(&format!(
        "{BAKE} -o a.ffdb --budget 20k --layers 2 --fov 50 --pitch 10"
    ));
    assert_mentions(&baked.stderr, &["20,000", "50°", "Images"]);
    assert_mentions(&sandbox.ok("info a.ffdb").stdout, &["layered", "20,000"]);
    let info = sandbox.json("info a.ffdb --json");
    assert_eq!(
        (
            info["guarantee"]["budget"].as_u64(),
            info["guarantee"]["pitch"].as_f64()
        ),
        (Some(20_000), Some(10.0))
    );
    sandbox.ok("verify a.ffdb");
    sandbox.ok("export a.ffdb -o out");
    assert_mentions(
        &String::from_utf8_lossy(&sandbox.read("out/transforms.json")),
        &["_layer1"],
    );
    sandbox.fails("compare a.ffdb", 1, &["layered"]);
    sandbox.fails("walk a.ffdb --headless --method mesh", 1, &["mesh", "ldi"]);
    sandbox.fails("bake --append -o a.ffdb", 1, &["mesh method"]);

    // The tour keeps to the region, and to the field of view that was baked.
    let walk = sandbox.json("walk a.ffdb --headless --size 32x24 --json");
    assert_eq!(walk["method"], "ldi");
    for frame in walk["frames"].as_array().unwrap() {
        assert!(
            frame["budget"] == 20_000 && frame["triangles"].as_u64().unwrap() <= 20_000,
            "{frame}"
        );
    }
    for (flags, reason) in [
        ("--fov 90", "field of view"),
        ("--eye 0,1.6,0 --target 1,3,0", "pitched"),
        ("--eye 0,40,0 --target 1,40,0", "outside the region"),
    ] {
        let walk = sandbox.ok(&format!("walk a.ffdb --headless --size 8x6 --json {flags}"));
        assert_mentions(&walk.stderr, &["outside the triangle guarantee", reason]);
        assert_mentions(&walk.stdout.replace(' ', ""), &["\"budget\":null"]);
    }
}

#[test]
fn shards_merge_into_the_same_database() {
    let Some(sandbox) = with_plant() else { return };
    let bake = format!("{BAKE} --budget 20k --layers 1 --profile intra");
    for (name, shard) in [
        ("whole", ""),
        ("one", "--shard 1/2"),
        ("two", "--shard 2/2"),
    ] {
        sandbox.ok(&format!("{bake} -o {name}.ffdb {shard}"));
    }
    sandbox.ok("merge one.ffdb two.ffdb -o merged.ffdb");
    let [whole, merged] =
        ["whole", "merged"].map(|name| sandbox.json(&format!("info {name}.ffdb --json --cells")));
    assert!(whole["frames"].as_u64() > Some(0));
    assert_eq!(
        (&whole["cell_list"], &whole["guarantee"]),
        (&merged["cell_list"], &merged["guarantee"])
    );
    assert_eq!(
        sandbox.json(&format!("{bake} -o x.ffdb --dry-run --json"))["frames"],
        whole["frames"]
    );
}

#[test]
fn what_cannot_be_baked_is_refused_with_the_reason() {
    let Some(sandbox) = with_plant() else { return };
    sandbox.fails(
        &format!("{BAKE} -o a.ffdb --budget 500 --max-depth 1"),
        1,
        &["cannot be met at", "smallest budget"],
    );
    sandbox.fails(&format!("{BAKE} -o a.ffdb"), 2, &["--budget"]);
    sandbox.fails(
        &format!("{BAKE} -o a.ffdb --budget 20k --pitch 70"),
        2,
        &["pitch"],
    );
    sandbox.fails(
        &format!("{BAKE} -o a.ffdb --budget 20k --cull-box 4"),
        2,
        &["--cull-box"],
    );
    sandbox.fails("bake plant.glb -o a.ffdb --layers 2", 2, &["--method ldi"]);
    sandbox.fails(
        "walk plant.glb --headless --method ldi",
        1,
        &["--method ldi"],
    );
    assert!(!sandbox.path("a.ffdb").exists());
}
