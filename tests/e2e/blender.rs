//! Baking a `.blend` file, by Blender itself and by its Python module.

use std::process::Command;

use farfield::{CellId, Database, Face};

use crate::support::{Process, Sandbox, assert_mentions, expect_exit, installed, skipped};

/// Three cells in a row, the last inside the pillar.
const BAKE: &str = "bake room.blend --region 0,0,1,1.5,0.5,1.5 --spacing 0.5 --size 32 --samples 8";

fn save_room(sandbox: &Sandbox, program: &str, exposure: i32) {
    let mut command = Command::new(program);
    if program == "blender" {
        command.args(["--background", "--python-exit-code", "1", "--python"]);
    }
    sandbox.write("room.py", include_str!("blender.py"));
    expect_exit(
        command
            .arg(sandbox.path("room.py"))
            .env("EXPOSURE", exposure.to_string())
            .current_dir(sandbox.path("")),
        0,
    );
    let _ = std::fs::remove_file(sandbox.path("ran"));
}

fn assert_bakes(program: &str, flag: &str) {
    let sandbox = Sandbox::new();
    save_room(&sandbox, program, 0);
    let original = sandbox.read("room.blend");
    // At the best quality, so that an edge shows the rendering and not the coding.
    let printed = sandbox
        .ok(&format!("{BAKE} {flag} --quality 100 -o a.ffdb"))
        .stderr;
    assert_mentions(&printed, &["Cells: 2", "1 more are inside", "Estimate"]);
    assert!(sandbox.read("room.blend") == original && !sandbox.path("ran").exists());
    assert!(
        !sandbox
            .path("")
            .read_dir()
            .unwrap()
            .any(|it| it.unwrap().path().is_dir())
    );

    let face = |name: &str, face| {
        Database::open(sandbox.path(name))
            .unwrap()
            .face(CellId::new(0, 0, 0), face)
            .unwrap()
    };
    for (way, distance) in [
        (Face::PosX, 0.8),
        (Face::NegX, 3.25),
        (Face::PosY, 1.75),
        (Face::NegZ, 1.25),
    ] {
        let depth = face("a.ffdb", way).depth()[16 * 32 + 16];
        assert!((depth / distance - 1.0).abs() < 0.1, "{way}: {depth}");
    }
    let column = |name, way, x: usize, channel: usize| {
        let rgb = face(name, way).rgb();
        (0..32)
            .map(|y| f64::from(rgb[3 * (32 * y + x) + channel]))
            .sum::<f64>()
            / 32.0
    };
    assert!(
        column("a.ffdb", Face::NegX, 16, 0) > 1.5 * column("a.ffdb", Face::NegX, 16, 2),
        "the lamp is orange"
    );
    let seam = column("a.ffdb", Face::NegZ, 31, 0) - column("a.ffdb", Face::PosX, 0, 0);
    let step = column("a.ffdb", Face::NegZ, 29, 0) - column("a.ffdb", Face::NegZ, 31, 0);
    assert!(
        seam.abs() < step.abs() + 1.5,
        "{seam} across the edge, and {step} over two pixels beside it"
    );

    save_room(&sandbox, program, -2);
    sandbox.ok(&format!("{BAKE} {flag} -o dark.ffdb --resume"));
    assert!(column("dark.ffdb", Face::NegX, 16, 0) < 0.6 * column("a.ffdb", Face::NegX, 16, 0));
}

#[test]
fn blender_keeps_the_light_and_the_file_and_runs_no_script() {
    if installed("blender") {
        assert_bakes("blender", "");
    }
}

#[test]
fn so_does_a_python_with_bpy() {
    match std::env::var("FARFIELD_TEST_BPY") {
        Ok(python) => assert_bakes(&python, &format!("--blender {python}")),
        Err(_) => skipped("FARFIELD_TEST_BPY is not set"),
    }
}

#[test]
fn shards_and_a_resumed_bake_give_the_file_of_one_run() {
    if !installed("blender") {
        return;
    }
    let sandbox = Sandbox::new();
    save_room(&sandbox, "blender", 0);
    assert_eq!(
        sandbox.json(&format!("{BAKE} --dry-run --json"))["frames"],
        12
    );
    for output in ["whole.ffdb", "1.ffdb --shard 1/2", "2.ffdb --shard 2/2"] {
        sandbox.ok(&format!("{BAKE} -o {output}"));
    }
    sandbox.ok("merge 1.ffdb 2.ffdb -o merged.ffdb");
    assert!(sandbox.read("merged.ffdb") == sandbox.read("whole.ffdb"));

    let line = format!("{BAKE} -o resumed.ffdb --resume");
    let mut stopped = Process(
        sandbox
            .command(&line)
            .stderr(std::process::Stdio::null())
            .spawn()
            .unwrap(),
    );
    let has_begun = || {
        sandbox
            .path("")
            .read_dir()
            .unwrap()
            .any(|it| it.unwrap().path().is_dir())
    };
    while !has_begun() && stopped.0.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    drop(stopped);
    sandbox.ok(&line);
    assert!(sandbox.read("resumed.ffdb") == sandbox.read("whole.ffdb"));

    sandbox.write("room.blend", &sandbox.read("room.blend")[..500]);
    sandbox.fails(&format!("{BAKE} -o a.ffdb"), 1, &["room.blend"]);
}

#[test]
fn with_no_blender_it_says_what_to_install() {
    let sandbox = Sandbox::new();
    sandbox.write("room.blend", "BLENDER");
    let printed = expect_exit(
        sandbox.command("bake room.blend -o a.ffdb").env("PATH", ""),
        1,
    );
    assert_mentions(
        &printed.stderr,
        &["apt-get install blender", "pip install bpy", "--blender"],
    );
    sandbox.fails(
        "bake room.blend -o a.ffdb --blender ./none",
        1,
        &["cannot run ./none"],
    );
    sandbox.fails("bake room.blend -o a.ffdb --budget 1k", 2, &["--budget"]);
}
