//! Ambient occlusion, crease lines and antialiasing.

use image::RgbImage;

use crate::support::Sandbox;

/// A floor and a wall of one colour, whose fold lies across the middle of the picture.
fn corner() -> Sandbox {
    let sandbox = Sandbox::new();
    let corners = "v -30 0 9\nv 30 0 9\nv 30 0 -3\nv -30 0 -3\nv 30 1.5 -3\nv -30 1.2 -3\n";
    sandbox.write("a.obj", format!("{corners}f 1 2 3 4\nf 4 3 5 6\n"));
    sandbox.write(
        "path.json",
        r#"{"fov": 60, "views": [{"eye": [0, 1.5, 0], "target": [0, 0, -3]}]}"#,
    );
    sandbox
}

fn draw(sandbox: &Sandbox, source: &str) -> RgbImage {
    sandbox.ok(&format!(
        "walk {source} --headless --path path.json --size 320x240 --frames out"
    ));
    image::open(sandbox.path("out/00000.png"))
        .unwrap()
        .into_rgb8()
}

#[test]
fn a_fold_is_shaded_and_lined_and_a_plane_is_left_alone() {
    let sandbox = corner();
    let [usual, off, on] =
        ["", "--effects off", "--effects on"].map(|flag| draw(&sandbox, &format!("a.obj {flag}")));
    assert!(usual == off, "playback has none unless asked");
    let light = |row: u32| f64::from(on[(160, row)][1]) / f64::from(off[(160, row)][1]);
    let line = (118..122).map(light).fold(1.0, f64::min);
    assert!(
        light(124) < 0.95 && line < light(124) - 0.08,
        "{line} {}",
        light(124)
    );
    assert!((190..240).all(|row| (0..320).all(|column| on[(column, row)] == off[(column, row)])));

    let sky = off
        .pixels()
        .zip(on.pixels())
        .filter(|(off, _)| off.0 == farfield::render::BACKGROUND);
    let blended = sky.filter(|(off, on)| off != on).count();
    assert!(
        (100..400).contains(&blended),
        "{blended} pixels along the top of the wall"
    );
}

#[test]
fn the_cull_box_leaves_no_seam() {
    let sandbox = corner();
    for cull_box in ["--cull-box 7", "--budget 1"] {
        sandbox.ok(&format!(
            "bake a.obj -o a.ffdb --region=-0.5,1,-0.5,0.5,2,0.5 --spacing 1 --size 256 {cull_box}"
        ));
        let [off, on] =
            ["off", "on"].map(|when| draw(&sandbox, &format!("a.ffdb --effects {when}")));
        for row in [100, 112, 128, 140] {
            let shade =
                |column: u32| i32::from(off[(column, row)][1]) - i32::from(on[(column, row)][1]);
            assert!(
                (1..320).all(|column| (shade(column) - shade(column - 1)).abs() <= 5),
                "{cull_box}: row {row}"
            );
        }
    }
}
