//! Each mistake gets one clear message and the right exit code, and harms no file.

use crate::{
    round_trips::SMALL_LATTICE,
    support::{Sandbox, assert_mentions, expect_exit},
};

const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

fn with_database() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.render_plan(SMALL_LATTICE);
    sandbox.ok("encode in -o a.ffdb");
    sandbox
}

#[test]
fn a_missing_or_unreadable_model_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("junk.glb", "glTF, but no more");
    sandbox.write("folder.obj/x", "");
    for model in ["absent.glb", "junk.glb", "folder.obj"] {
        for command in ["info", "bake -o a.ffdb", "walk --headless"] {
            sandbox.fails(&format!("{command} {model}"), 1, &[model]);
        }
    }
    assert!(!sandbox.path("a.ffdb").exists());
}

#[test]
fn the_wrong_kind_of_input_names_the_right_command() {
    let sandbox = with_database();
    sandbox.ok("generate plant --triangles 1k -o p.glb");
    sandbox.fails("encode p.glb -o b.ffdb", 1, &["p.glb", "farfield bake"]);
    sandbox.fails("walk in --headless", 1, &["farfield encode"]);
    sandbox.fails("info in/transforms.json", 1, &["farfield encode"]);
}

#[test]
fn a_truncated_database_is_refused_by_every_command() {
    let sandbox = with_database();
    let whole = sandbox.read("a.ffdb");
    let commands = [
        "info",
        "verify",
        "query --cell 0,0,0 --face +x -o f.png",
        "export -o out",
        "compare --source in",
        "merge -o m.ffdb",
        "walk --headless",
    ];
    for length in [0, 5, whole.len() / 2, whole.len() - 1] {
        sandbox.write("cut.ffdb", &whole[..length]);
        for command in commands {
            let printed = sandbox.fails(&format!("{command} cut.ffdb"), 1, &["cut.ffdb"]);
            assert_eq!(
                (printed.stdout.as_str(), printed.stderr.lines().count()),
                ("", 1)
            );
        }
    }
}

#[test]
fn verify_lists_the_loss_and_other_frames_still_decode() {
    let sandbox = with_database();
    let mut bytes = sandbox.read("a.ffdb");
    let middle = bytes.len() / 2;
    bytes[middle] ^= 4;
    sandbox.write("a.ffdb", bytes);
    let listed = sandbox
        .fails("verify a.ffdb", 1, &["a.ffdb", "is damaged", "frames lost"])
        .stdout;
    assert_mentions(&listed, &["damaged: ", "lost: "]);

    let mut decoded = 0;
    for cell in ["0,0,0", "1,0,0", "2,0,0", "0,0,1", "1,0,1", "2,0,1"] {
        let query = sandbox
            .command(&format!("query a.ffdb --cell {cell} --face +x -o f.png"))
            .output()
            .unwrap();
        assert!(
            query.status.success() || listed.contains(&format!("of cell {cell}\n")),
            "{query:?}"
        );
        decoded += u32::from(query.status.success());
    }
    assert!(decoded > 0, "{listed}");
}

#[test]
fn a_place_outside_the_lattice_says_where_the_cells_are() {
    let sandbox = with_database();
    sandbox.fails(
        "query a.ffdb --cell 3,0,0 --face +x -o f.png",
        1,
        &["3,0,0", "between 0,0,0 and 2,0,1"],
    );
    sandbox.fails(
        "query a.ffdb --cell -1,0,0 --face +x -o f.png",
        1,
        &["-1,0,0"],
    );
    sandbox.fails(
        "query a.ffdb --at -9,1.2,0.1 --face +x -o f.png",
        1,
        &["outside", "cell 0,0,0"],
    );
    assert!(!sandbox.path("f.png").exists());
}

#[test]
fn bad_flags_are_usage_errors() {
    let sandbox = with_database();
    let cases = [
        ("query a.ffdb --cell 0,0 --face +x -o f.png", "--cell"),
        ("query a.ffdb --cell 0,0,0 --face up -o f.png", "+x, -x"),
        (
            "query a.ffdb --cell 0,0,0 --dir 0,0,0 -o f.png",
            "cannot be zero",
        ),
        ("query a.ffdb --cell 0,0,0 -o f.png", "--face"),
        ("query a.ffdb --face +x -o f.png", "--cell"),
        (
            "query a.ffdb --cell 0,0,0 --at 0,0,0 --face +x -o f.png",
            "cannot be used with",
        ),
        (
            "query a.ffdb --cell 0,0,0 --face +x -o f.png --depth d.png",
            ".npy",
        ),
        ("compare a.ffdb --depth-scale 1", "--source"),
        ("encode in -o b.ffdb --quality -3", "1 to 100"),
        ("encode in -o b.ffdb --quality 101", "1 to 100"),
        (
            "encode in -o b.ffdb --quality 50 --psnr 38",
            "cannot be used with",
        ),
        ("encode in -o b.ffdb --profile best", "compact"),
        ("encode in -o b.ffdb --shard 0/4", "--shard"),
        ("encode in -o b.ffdb --depth-scale 0", "above 0"),
        ("plan --region 0,0,0,1,-1,1 -o p.json", "Y0"),
        ("plan --region 0,0,0,90000,3000,90000 -o p.json", "units"),
        ("generate plant --triangles 5 -o m.glb", "1,000"),
        ("generate plant -o m.obj", ".glb"),
        ("frobnicate", "frobnicate"),
    ];
    for (line, phrase) in cases {
        sandbox.fails(line, 2, &[phrase]);
    }
}

#[test]
fn an_output_never_overwrites_its_input() {
    let sandbox = with_database();
    sandbox.write("m.obj", TRIANGLE);
    let cases = [
        ("encode in -o ./in/transforms.json", "in/transforms.json"),
        (
            "encode in -o in/depth/1_0_1_+y.npy",
            "in/depth/1_0_1_+y.npy",
        ),
        (
            "query a.ffdb --cell 0,0,0 --face +x -o in/../a.ffdb",
            "a.ffdb",
        ),
        (
            "query a.ffdb --cell 0,0,0 --face +x -o f.png --depth a.ffdb",
            "a.ffdb",
        ),
        ("compare a.ffdb --source in --html a.ffdb", "a.ffdb"),
        ("merge a.ffdb -o a.ffdb", "a.ffdb"),
        ("export a.ffdb -o a.ffdb", "a.ffdb"),
        ("bake m.obj -o m.obj", "m.obj"),
    ];
    for (line, input) in cases {
        let before = sandbox.read(input);
        sandbox.fails(line, 2, &["overwrite"]);
        assert!(sandbox.read(input) == before, "{line}");
    }
}

#[test]
fn an_output_that_cannot_be_written_is_named() {
    let sandbox = with_database();
    for command in [
        "encode in -o",
        "query a.ffdb --cell 0,0,0 --face +x -o",
        "export a.ffdb -o",
        "generate plant --triangles 1k -o",
    ] {
        sandbox.fails(&format!("{command} a.ffdb/x"), 1, &["a.ffdb/x"]);
    }
}

/// Vulkan's loader can be told to look for its drivers where there are none.
#[cfg(target_os = "linux")]
#[test]
fn only_rendering_needs_an_adapter() {
    let sandbox = with_database();
    sandbox.write("m.obj", TRIANGLE);
    let run = |line: &str, code| {
        let nowhere =
            ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"].map(|name| (name, sandbox.path("none.json")));
        expect_exit(sandbox.command(line).envs(nowhere), code).stderr
    };
    let lines = [
        "generate plant --triangles 2k -o p.glb",
        "info p.glb",
        "plan --region 0,0,0,1,1,1 -o p.json",
        "encode in -o b.ffdb",
        "info b.ffdb --cells",
        "verify b.ffdb",
        "query b.ffdb --cell 0,0,0 --face +x -o f.png",
        "export b.ffdb -o out",
        "compare b.ffdb --source in --html r.html",
    ];
    for line in lines {
        run(line, 0);
    }
    for line in [
        "adapter",
        "bake m.obj -o c.ffdb",
        "walk m.obj --headless",
        "demo --headless",
    ] {
        assert_mentions(
            &run(line, 1),
            &["no graphics adapter", "mesa-vulkan-drivers"],
        );
    }
}
