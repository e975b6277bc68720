//! Estimating, sharding, resuming, appending and growing.

use std::{process::Stdio, time::Duration};

use farfield::{CellId, Database, Face, bake::Grower};
use glam::DVec3;

use super::with_plant;
use crate::support::assert_mentions;

const SMALL: &str = "bake plant.glb --region 0,1,-1,2,2,1 --spacing 1 --cull-box 4 --size 32";
/// Enough cells for several reference groups.
const LONG: &str = "bake plant.glb --region -8,1,-2,8,2,2 --spacing 1 --budget 3k --max-depth 0 --screen 64x36 --profile intra";

#[test]
fn a_dry_run_writes_nothing_and_foresees_the_size() {
    let Some(sandbox) = with_plant() else { return };
    let bake =
        "bake plant.glb --region -4,1,-2,5,2,2 --spacing 1 --cull-box 4 --size 48 --screen 160x90";
    let estimate = sandbox.json(&format!("{bake} --dry-run --json"));
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 1);
    sandbox.fails(bake, 2, &["--output"]);
    sandbox.ok(&format!("{bake} -o a.ffdb"));
    let info = sandbox.json("info a.ffdb --json");
    assert_eq!(estimate["cells"], info["cells"]);
    let [foreseen, actual] = [estimate, info].map(|of| {
        of["bytes"]["total"].as_f64().unwrap() - of["bytes"]["geometry"].as_f64().unwrap()
    });
    assert!(
        (1.0 / 1.5..1.5).contains(&(foreseen / actual)),
        "{foreseen} {actual}"
    );
}

#[test]
fn a_psnr_can_be_asked_for() {
    let Some(sandbox) = with_plant() else { return };
    for target in [33.0, 42.0] {
        sandbox.ok(&format!("{SMALL} -o a.ffdb --psnr {target}"));
        let psnr = Database::open(sandbox.path("a.ffdb"))
            .unwrap()
            .summary()
            .psnr_db();
        assert!((psnr - target).abs() < 0.5, "{psnr}");
    }
}

#[test]
fn shards_threads_and_a_kill_change_no_byte() {
    let Some(sandbox) = with_plant() else { return };
    sandbox.ok(&format!("{LONG} -o whole.ffdb"));
    let whole = sandbox.read("whole.ffdb");

    sandbox.ok(&format!("{LONG} -o 1.ffdb --shard 1/2 --threads 1"));
    sandbox.ok(&format!("{LONG} -o 2.ffdb --shard 2/2 --threads 3"));
    sandbox.ok("merge 2.ffdb 1.ffdb -o merged.ffdb");
    assert!(sandbox.read("merged.ffdb") == whole);

    sandbox.write("a.ffdb", "earlier");
    let database = Database::open(sandbox.path("whole.ffdb")).unwrap();
    let blobs = (0..database.summary().blobs).map(|blob| database.blob(blob).unwrap().len());
    let model = blobs.sum::<usize>() as u64;
    let a_quarter_done = model + (whole.len() as u64 - model) / 4;
    let mut bake = sandbox
        .command(&format!("{LONG} -o a.ffdb"))
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while sandbox
        .path("a.ffdb.partial")
        .metadata()
        .map_or(0, |file| file.len())
        < a_quarter_done
    {
        assert!(
            bake.try_wait().unwrap().is_none(),
            "it ended before it could be killed"
        );
        std::thread::sleep(Duration::from_millis(2));
    }
    bake.kill().unwrap();
    bake.wait().unwrap();
    assert_eq!(sandbox.read("a.ffdb"), b"earlier");
    sandbox.fails(
        &format!("{LONG} -o a.ffdb --resume --lod-error 2"),
        1,
        &["a.ffdb"],
    );
    let unfinished = sandbox.read("a.ffdb.partial");
    for flag in ["--resume", ""] {
        sandbox.write("a.ffdb.partial", &unfinished);
        let printed = sandbox.ok(format!("{LONG} -o a.ffdb {flag}").trim());
        assert_mentions(&printed.stderr, &["Resuming"]);
        assert!(sandbox.read("a.ffdb") == whole);
    }
    // Unless it is told to resume, another bake begins anew.
    sandbox.write("a.ffdb.partial", &unfinished);
    assert!(
        !sandbox
            .ok(&format!("{SMALL} -o a.ffdb"))
            .stderr
            .contains("Resuming")
    );
}

#[test]
fn appending_adds_only_what_is_missing_and_changes_no_stored_frame() {
    let Some(sandbox) = with_plant() else { return };
    sandbox.ok(&format!("{SMALL} -o a.ffdb"));
    let first_cell = || {
        Database::open(sandbox.path("a.ffdb"))
            .unwrap()
            .face(CellId::new(0, 0, 0), Face::PosX)
            .unwrap()
            .rgb()
    };
    let (before, cells) = (first_cell(), || {
        sandbox.json("info a.ffdb --json")["cells"]
            .as_u64()
            .unwrap()
    });

    sandbox.ok("bake plant.glb -o a.ffdb --append --region -1,1,-1,2,2,1 --spacing 1 --size 32");
    assert_eq!(cells(), 6);
    sandbox.write("path.json", r#"{"views": [{"eye": [1.5,1.5,0.5], "target": [9,1,0]}, {"eye": [3.5,1.5,0.5], "target": [9,1,0]}]}"#);
    sandbox.ok("bake -o a.ffdb --append --along path.json");
    assert_eq!(cells(), 8);
    sandbox.ok("bake -o a.ffdb --append --region 0,1,0,1,2,1 --spacing 0.5");
    assert_eq!(cells(), 16);
    assert_mentions(
        &sandbox
            .ok("bake -o a.ffdb --append --along path.json")
            .stdout,
        &["already"],
    );
    assert_eq!(first_cell(), before);
    sandbox.ok("verify a.ffdb");

    let (bytes, elsewhere) = (
        sandbox.read("a.ffdb"),
        "-o a.ffdb --append --region 5,1,0,6,2,1",
    );
    sandbox.fails(&format!("bake {elsewhere} --size 64"), 1, &["--size 32"]);
    sandbox.fails(
        &format!("bake {elsewhere} --spacing 0.3"),
        1,
        &["spacing is 1"],
    );
    sandbox.fails(
        &format!("bake plant.glb --up z {elsewhere}"),
        1,
        &["another model"],
    );
    assert!(sandbox.read("a.ffdb") == bytes);
}

#[test]
fn growing_adds_the_cell_then_a_finer_one_then_stops() {
    let Some(sandbox) = with_plant() else { return };
    sandbox.ok(&format!("{SMALL} -o a.ffdb"));
    let reader = Database::open(sandbox.path("a.ffdb")).unwrap();
    let (mut grower, eye) = (
        Grower::open(sandbox.path("a.ffdb")).unwrap(),
        DVec3::new(2.2, 1.7, 0.6),
    );
    let grown: Vec<String> = std::iter::from_fn(|| grower.grow(eye).unwrap())
        .map(|cell| cell.to_string())
        .collect();
    assert_eq!(grown, ["2,0,1", "4,1,3/1"]);
    assert!(reader.refresh().unwrap());
    let cell = reader.cell(reader.locate(eye).unwrap().unwrap()).unwrap();
    assert_eq!(
        cell.cull_box,
        reader.cell(CellId::new(2, 0, 1)).unwrap().cull_box
    );
    assert!(!cell.is_intra());
}
