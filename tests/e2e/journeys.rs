//! A user's whole way through: bake, verify, query, compare and walk.

use crate::{
    round_trips::number,
    support::{Sandbox, assert_mentions, expect_exit, test_data},
};

/// A flat picture, the sign of most rendering faults, has far fewer colours than this.
#[track_caller]
fn assert_shows_something(sandbox: &Sandbox, name: &str) {
    let picture = image::open(sandbox.path(name)).unwrap().into_rgb8();
    let colours: std::collections::HashSet<_> = picture.pixels().collect();
    assert!(colours.len() > 50, "{name} has {} colours", colours.len());
}

fn journey(sandbox: &Sandbox, bake: &str) {
    sandbox.ok(&format!("bake {bake} --size 96 -o a.ffdb"));
    sandbox.ok("verify a.ffdb");
    sandbox.ok("query a.ffdb --cell 1,0,0 --face +x -o f.png");
    assert_shows_something(sandbox, "f.png");

    // The originals are rendered again, so they must be the very pixels that were encoded.
    let (info, result) = (
        sandbox.json("info a.ffdb --json"),
        sandbox.json("compare a.ffdb --json"),
    );
    assert!(
        (number(&result["psnr_db"]) - number(&info["psnr_db"])).abs() < 1e-6,
        "{result} {info}"
    );
    assert_eq!(
        number(&result["bytes"]),
        number(&info["bytes"]["total"]) - number(&info["bytes"]["geometry"])
    );
    assert!(
        number(&info["bytes"]["geometry"]) > 0.0 && number(&result["depth_within_1px"]) > 0.97,
        "{result}"
    );

    sandbox.ok("walk a.ffdb --headless --size 96x72 --frames walk");
    assert_shows_something(sandbox, "walk/00000.png");
}

#[test]
fn a_generated_plant_goes_all_the_way() {
    let sandbox = Sandbox::new();
    for (name, seed) in [("p", 3), ("same", 3), ("other", 4)] {
        sandbox.ok(&format!(
            "generate plant --triangles 40k --seed {seed} -o {name}.glb"
        ));
    }
    assert!(
        sandbox.read("p.glb") == sandbox.read("same.glb")
            && sandbox.read("p.glb") != sandbox.read("other.glb")
    );
    assert!((number(&sandbox.json("info p.glb --json")["triangles"]) - 40_000.0).abs() < 400.0);
    journey(
        &sandbox,
        "p.glb --region -1,1.2,-1,1,2.2,1 --spacing 1 --cull-box 4",
    );

    // An export is a capture of the same lattice, which can be walked with no geometry.
    sandbox.ok("export a.ffdb -o out");
    assert!(
        !sandbox
            .ok("encode out -o b.ffdb")
            .stderr
            .contains("warning")
    );
    let [baked, encoded] = ["a", "b"].map(|name| sandbox.json(&format!("info {name}.ffdb --json")));
    assert_eq!(
        (&baked["cells"], &baked["bounds"]),
        (&encoded["cells"], &encoded["bounds"])
    );
    sandbox.ok("walk b.ffdb --headless --size 96x72 --frames captured");
    assert_shows_something(&sandbox, "captured/00000.png");
}

#[test]
fn real_models_go_all_the_way() {
    if test_data("scenes").is_none() {
        return;
    }
    for bake in [
        "sponza.glb --region -3,1,-1,-2,1.5,-0.5 --cull-box 4",
        "pipes.glb --region 1,1.25,0,2,1.75,0.5 --cull-box 6",
        "classroom/classroom.obj --region -2,1,5,-1,1.5,5.5 --cull-box 2",
    ] {
        journey(
            &Sandbox::new(),
            &format!("data/scenes/{bake} --spacing 0.5"),
        );
    }
}

#[test]
fn with_no_display_the_demo_writes_pictures() {
    let sandbox = Sandbox::new();
    let mut demo = sandbox.command("demo --size 64 --screen 160x90");
    // Elsewhere there is always a display.
    demo.args((!cfg!(target_os = "linux")).then_some("--headless"));
    let printed = expect_exit(demo.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY"), 0);
    assert_mentions(&printed.stdout, &["$ farfield bake", "smaller than JPEG"]);
    assert!(!printed.stderr.contains("warning"), "{}", printed.stderr);
    assert_shows_something(&sandbox, "farfield-demo/walk/00030.png");
    assert!(sandbox.path("farfield-demo/report.html").is_file());
}
