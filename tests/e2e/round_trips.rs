//! `plan`, `encode`, `export` and `query`: what goes in comes out.

use farfield::{
    CellId,
    capture::ReadOptions,
    codec::Frame,
    db::{CellContent, Image, Layout, Viewpoint, WriteOptions, Writer},
    fidelity::{DepthAccuracy, Distortion},
};
use serde_json::{Value, json};

use crate::{
    room,
    support::{Sandbox, assert_mentions, expect_exit, test_data},
};

pub const SMALL_LATTICE: &str = "--region -1,1,0,0.5,1.5,1 --spacing 0.5 --size 40";

pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

/// Encodes and exports `capture`, checks the result against `originals`, and returns `info`.
fn round_trip(sandbox: &Sandbox, capture: &str, originals: &[Frame]) -> Value {
    let printed = sandbox.ok(&format!("encode {capture} -o a.ffdb"));
    assert!(!printed.stderr.contains("warning"), "{}", printed.stderr);
    sandbox.ok("verify a.ffdb");
    sandbox.ok("export a.ffdb -o out");
    let exported = sandbox.load("out", &ReadOptions::default());
    assert_eq!(exported.len(), originals.len());

    let baseline = farfield::Database::open(sandbox.path("a.ffdb"))
        .unwrap()
        .summary()
        .baseline;
    let (mut colour, mut depth) = (Distortion::default(), DepthAccuracy::default());
    for (original, decoded) in originals.iter().zip(&exported) {
        assert_eq!(original.camera(), decoded.camera());
        colour += Distortion::between(original.rgb(), decoded.rgb());
        depth += DepthAccuracy::between(original, decoded.depth(), baseline);
    }
    let info = sandbox.json("info a.ffdb --json");
    assert!(
        (colour.psnr_db() - number(&info["psnr_db"])).abs() < 1e-6,
        "{colour:?} {info}"
    );
    assert!(
        colour.psnr_db() > 33.0 && depth.share() > 0.97,
        "{} dB, {}",
        colour.psnr_db(),
        depth.share()
    );
    info
}

#[track_caller]
fn assert_b_frames_are_smaller(info: &Value) {
    let mean = |kind: &str| {
        number(&info[format!("{kind}_frame_bytes")]) / number(&info[format!("{kind}_frames")])
    };
    assert!(mean("b") < mean("i"), "{info:#}");
}

#[test]
fn a_planned_lattice_round_trips() {
    let sandbox = Sandbox::new();
    let originals = sandbox.render_plan(SMALL_LATTICE);
    let info = round_trip(&sandbox, "in/transforms.json", &originals);
    assert_eq!((&info["cells"], &info["frames"]), (&json!(6), &json!(36)));
    assert_eq!(
        info["lattice"],
        json!({ "origin": [-1.0, 1.0, 0.0], "spacing": [0.5, 0.5, 0.5] })
    );
    let parts: f64 = ["index", "geometry", "colour", "depth"]
        .map(|part| number(&info["bytes"][part]))
        .iter()
        .sum();
    assert_eq!(
        [parts, number(&info["bytes"]["total"])],
        [sandbox.read("a.ffdb").len() as f64; 2]
    );
    assert_b_frames_are_smaller(&info);

    for place in [
        "--cell 0,0,1 --face -x",
        "--at -0.8,1.1,0.9 --dir -1,0.3,-0.2",
    ] {
        sandbox.ok(&format!("query a.ffdb {place} -o f.png --depth f.npy"));
        assert!(sandbox.read("f.png") == sandbox.read("out/images/0_0_1_-x.png"));
        assert!(sandbox.read("f.npy") == sandbox.read("out/depth/0_0_1_-x.npy"));
    }
}

#[test]
fn views_along_a_path_round_trip() {
    let (sandbox, originals) = (Sandbox::new(), room::stroll(9));
    sandbox.write_manifest(&sandbox.write_pictures(&originals));
    let info = round_trip(&sandbox, "in", &originals);
    assert_eq!(
        (&info["cells"], &info["lattice"]),
        (&json!(9), &Value::Null)
    );
    assert_b_frames_are_smaller(&info);

    sandbox.ok("query a.ffdb --cell 4,0,0 -o f.png");
    assert!(sandbox.read("f.png") == sandbox.read("out/images/4.png"));
    sandbox.fails(
        "query a.ffdb --at 0,0,0 --face +z -o f.png",
        1,
        &["try --dir"],
    );
}

#[test]
fn a_longer_baseline_gives_finer_depth() {
    let (sandbox, originals) = (Sandbox::new(), room::stroll(3));
    sandbox.write_manifest(&sandbox.write_pictures(&originals));
    let right_over_ten_metres = |flags: &str| {
        sandbox.ok(&format!("encode in -o a.ffdb {flags}"));
        sandbox.ok("export a.ffdb -o out");
        let decoded = sandbox.load("out", &ReadOptions::default());
        DepthAccuracy::between(&originals[0], decoded[0].depth(), 10.0).share()
    };
    let [usual, finer] = ["", "--depth-baseline 10"].map(right_over_ten_metres);
    assert!(finer > 0.97 && finer > usual, "{usual} {finer}");
}

#[test]
fn real_captures_round_trip() {
    for (name, depth_scale, cells) in [("pipes-lattice", 1.0, 12), ("livingroom", 0.001, 5)] {
        let Some(folder) = test_data(&format!("captures/{name}")) else {
            return;
        };
        let (sandbox, mut options) = (Sandbox::new(), ReadOptions::default());
        options.depth_scale = Some(depth_scale);
        let originals = sandbox.load(folder.to_str().unwrap(), &options);
        let info = round_trip(
            &sandbox,
            &format!("data/captures/{name}/transforms.json --depth-scale {depth_scale}"),
            &originals,
        );
        assert_eq!(info["cells"], cells);
        assert_b_frames_are_smaller(&info);
    }
}

#[test]
fn threads_and_simd_change_no_byte() {
    let sandbox = Sandbox::new();
    sandbox.render_plan(SMALL_LATTICE);
    for profile in ["intra", "paper", "default", "compact"] {
        let run = |threads: u32, simd: &str| {
            let farfield = |line: &str| {
                expect_exit(
                    sandbox
                        .command(&format!("{line} --threads {threads}"))
                        .env("FARFIELD_SIMD", simd),
                    0,
                );
            };
            farfield(&format!("encode in -o a.ffdb --profile {profile}"));
            farfield("export a.ffdb -o out");
            (
                sandbox.read("a.ffdb"),
                sandbox.load("out", &ReadOptions::default()),
            )
        };
        let first = run(1, "on");
        assert!(run(5, "on") == first, "{profile} depends on the threads");
        assert!(run(2, "off") == first, "{profile} depends on SIMD");
    }
}

#[test]
fn a_psnr_can_be_asked_for() {
    let sandbox = Sandbox::new();
    sandbox.render_plan(SMALL_LATTICE);
    for target in [33.0, 42.0] {
        assert_mentions(
            &sandbox
                .ok(&format!("encode in -o a.ffdb --psnr {target}"))
                .stderr,
            &["Chose --quality"],
        );
        let psnr_db = number(&sandbox.json("info a.ffdb --json")["psnr_db"]);
        assert!((psnr_db - target).abs() < 0.3, "{psnr_db} dB for {target}");
    }
    assert_mentions(
        &sandbox.ok("encode in -o a.ffdb --psnr 5").stderr,
        &["out of reach"],
    );
}

/// Three reference groups.
const WIDE_LATTICE: &str = "--region -3,1,1,3,1.25,2.5 --spacing 0.25 --size 8";

#[test]
fn merged_shards_equal_one_encode() {
    let sandbox = Sandbox::new();
    sandbox.render_plan(WIDE_LATTICE);
    sandbox.ok("encode in -o whole.ffdb");
    for shard in 1..=2 {
        sandbox.ok(&format!("encode in -o {shard}.ffdb --shard {shard}/2"));
        assert_ne!(
            sandbox.json(&format!("info {shard}.ffdb --json"))["cells"],
            0
        );
    }
    sandbox.ok("merge 2.ffdb 1.ffdb -o merged.ffdb");
    assert!(sandbox.read("merged.ffdb") == sandbox.read("whole.ffdb"));

    sandbox.ok("encode in -o other.ffdb --shard 2/2 --depth-along ray");
    sandbox.fails("merge 1.ffdb other.ffdb -o m.ffdb", 1, &["other.ffdb"]);
    sandbox.fails("merge 1.ffdb -o m.ffdb", 1, &["2/2"]);
}

#[test]
fn an_encode_stopped_by_a_bad_file_resumes_to_the_same_bytes() {
    let sandbox = Sandbox::new();
    sandbox.render_plan(WIDE_LATTICE);
    sandbox.ok("encode in -o whole.ffdb");
    let order = farfield::Database::open(sandbox.path("whole.ffdb"))
        .unwrap()
        .cells()
        .unwrap();
    let [first, last] = [order[0], order[order.len() - 1]].map(
        |CellId {
             index: [i, j, k], ..
         }| format!("in/images/{i}_{j}_{k}_-y.png"),
    );
    let spoil = |name: &str| {
        let whole = sandbox.read(name);
        sandbox.write(name, vec![0; whole.len()]);
        whole
    };

    let whole = spoil(&last);
    sandbox.fails("encode in -o a.ffdb", 1, &[&last]);
    assert!(!sandbox.path("a.ffdb").exists());
    sandbox.write(&last, whole);
    // Finished groups are not read again.
    spoil(&first);
    assert_mentions(
        &sandbox.ok("encode in -o a.ffdb --resume").stderr,
        &["Resuming: "],
    );
    assert!(sandbox.read("a.ffdb") == sandbox.read("whole.ffdb"));
}

#[test]
fn names_in_a_database_cannot_lead_export_out_of_its_folder() {
    let sandbox = Sandbox::new();
    let absolute = sandbox.path("absolute.png").display().to_string();
    let names = [
        "../../up.png",
        "..\\..\\up.png",
        &absolute,
        "..",
        "",
        "UP.png",
    ];
    let frames = room::stroll(names.len() as u32);
    let viewpoints = (0..)
        .zip(&frames)
        .map(|(n, frame)| Viewpoint::new(CellId::new(n, 0, 0), vec![*frame.camera()]));
    let layout = Layout::captures(None, viewpoints.collect()).unwrap();
    let mut writer =
        Writer::create(sandbox.path("a.ffdb"), layout, &WriteOptions::default()).unwrap();
    for id in writer.cells() {
        let n = id.index[0] as usize;
        writer
            .push(
                id,
                CellContent::images(vec![Image::new(frames[n].clone()).with_name(names[n])]),
            )
            .unwrap();
    }
    writer.finish().unwrap();

    sandbox.ok("export a.ffdb -o out");
    let entries = |folder: &str| std::fs::read_dir(sandbox.path(folder)).unwrap().count();
    assert_eq!(
        [".", "out", "out/images", "out/depth"].map(entries),
        [2, 3, names.len(), names.len()]
    );
}

#[test]
fn export_and_plan_leave_another_capture_alone() {
    let sandbox = Sandbox::new();
    sandbox.write_manifest(&sandbox.write_pictures(&room::stroll(2)));
    let manifest = sandbox.read("in/transforms.json");
    sandbox.ok("encode in -o a.ffdb");
    sandbox.fails("export a.ffdb -o in", 1, &["transforms.json", "left alone"]);
    sandbox.write("scan/depth/0.npy", "an original");
    sandbox.fails("export a.ffdb -o scan", 1, &["depth", "left alone"]);
    sandbox.fails(
        "plan --region 0,0,0,1,1,1 -o in",
        1,
        &["transforms.json", "left alone"],
    );
    assert_eq!(sandbox.read("in/transforms.json"), manifest);
}
