//! Damaged databases and bad input.

use farfield::Database;

use super::hall::{self, holes, line, psnr, walk};
use crate::support::{assert_mentions, expect_exit};

#[test]
fn damaged_frames_are_a_warning_and_something_else_is_drawn() {
    let sandbox = hall::baked();
    let mut file = sandbox.read("hall.ffdb");
    // Damages more and more of the middle of the file, but only where frames lie.
    let lost_frames = |file: &[u8]| {
        let report = Database::from_bytes(file.to_vec())
            .ok()?
            .verify(|_, _| {})
            .ok()?;
        (report.lost_cells.is_empty() && report.frames_lost > 0).then_some(report.frames_lost)
    };
    let mut lost = 0;
    for at in (file.len() / 4..file.len() * 3 / 4).step_by(file.len() / 24) {
        file[at] ^= 1;
        match lost_frames(&file) {
            Some(now) if now > lost => lost = now,
            _ => file[at] ^= 1,
        }
    }
    assert!(lost >= 6);
    sandbox.write("damaged.ffdb", file);

    let rows = [
        (0.5, [1.0, 0.0, 1.0]),
        (1.5, [1.0, 0.0, 1.0]),
        (0.5, [-1.0, 0.0, -1.0]),
        (1.5, [-1.0, 0.0, -1.0]),
    ];
    let views = rows
        .map(|(z, direction)| line([0.5, 1.5, z], [2.5, 1.5, z], direction, 3))
        .concat();
    let damaged = walk(&sandbox, "damaged.ffdb", &views);
    assert_mentions(&damaged.stderr, &["warning: damaged.ffdb", "cell"]);
    let db = psnr(
        &damaged.pictures,
        &walk(&sandbox, "hall.glb", &views).pictures,
    );
    assert!(db > 22.0 && holes(&damaged.pictures) == 0, "{db}");
}

#[test]
fn each_mistake_gets_one_message() {
    let sandbox = hall::baked();
    sandbox.write("empty.json", r#"{"fov": 60, "views": []}"#);
    sandbox.write(
        "00000.png",
        r#"{"views": [{"eye": [1, 1, 1], "target": [2, 1, 1]}]}"#,
    );
    for (flags, code, phrases) in [
        ("missing.ffdb", 1, &["missing.ffdb"][..]),
        ("missing.glb", 1, &["missing.glb"]),
        (
            "hall.glb --method mesh",
            1,
            &["hall.glb", "bake the model first"],
        ),
        ("hall.ffdb --path missing.json", 1, &["missing.json"]),
        (
            "hall.ffdb --path empty.json",
            1,
            &["empty.json", "is empty"],
        ),
        ("hall.ffdb --frames hall.glb", 1, &["cannot write hall.glb"]),
        ("hall.ffdb --size 16000x16000", 1, &["16000x16000"]),
        ("hall.ffdb --method splats", 2, &["splats", "mesh"]),
        ("hall.ffdb --memory 1M", 2, &["at least 16M"]),
        ("hall.ffdb --lod-error nan", 2, &["not a number"]),
        ("hall.ffdb --eye 1,1,1 --target 1,1,1", 2, &["same point"]),
        (
            "hall.ffdb --path 00000.png --frames .",
            2,
            &["would overwrite"],
        ),
        ("hall.glb --grow", 2, &["--grow"]),
    ] {
        sandbox.fails(&format!("walk {flags} --headless"), code, phrases);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn with_no_display_it_suggests_headless() {
    let sandbox = hall::baked();
    let mut command = sandbox.command("walk hall.ffdb");
    command
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_DISPLAY")
        .env_remove("WAYLAND_SOCKET");
    assert_mentions(
        &expect_exit(&mut command, 1).stderr,
        &["cannot open a window", "--headless"],
    );
}
