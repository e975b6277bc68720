//! Captures that are easy to misread.

use farfield::capture::{Capture, ReadOptions, ToneMap};
use farfield::codec::Frame;
use image::RgbImage;
use serde_json::json;

use crate::room::{self, npy, size};
use crate::support::{Sandbox, assert_mentions, fixture};

const CASES: &str = "fixtures/cases/captures";

/// The warnings of an encode into `a.ffdb`. `case` may end in flags.
fn encode(sandbox: &Sandbox, case: &str) -> String {
    let printed = sandbox
        .ok(&format!("encode {CASES}/{case} -o a.ffdb"))
        .stderr;
    String::from_iter(printed.lines().filter(|line| line.starts_with("warning")))
}

fn frames(case: &str, options: &ReadOptions) -> Vec<Frame> {
    let capture = Capture::open(fixture("cases/captures").join(case), options).unwrap();
    capture
        .views()
        .iter()
        .map(|view| view.load().unwrap())
        .collect()
}

/// What a walk of `a.ffdb` shows from `eye`, by a lens like that of the cases' cameras.
fn walk(sandbox: &Sandbox, eye: [f64; 3], direction: [f64; 3]) -> RgbImage {
    let target: [f64; 3] = std::array::from_fn(|axis| eye[axis] + direction[axis]);
    let fov = 2.0 * (24.0_f64 / 50.0).atan().to_degrees();
    sandbox.write(
        "path.json",
        json!({"fov": fov, "views": [{"eye": eye, "target": target}]}).to_string(),
    );
    sandbox.ok("walk a.ffdb --headless --path path.json --size 64x48 --frames out");
    image::open(sandbox.path("out/00000.png"))
        .unwrap()
        .into_rgb8()
}

fn mean_error(a: &[u8], b: &[u8]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter()
        .zip(b)
        .map(|(a, b)| f64::from(a.abs_diff(*b)))
        .sum::<f64>()
        / a.len() as f64
}

#[test]
fn advice_is_the_flags_that_mend_it_and_no_others() {
    let sandbox = Sandbox::new();
    for (case, flags) in [
        ("world-to-camera", "--camera-axes opencv --invert-poses"),
        ("normalised-depth", "--depth-scale 20"),
        ("scale-odd", "--depth-scale 0.00077"),
        ("mirrored-walk", "--camera-axes direct3d"),
    ] {
        assert_mentions(&encode(&sandbox, case), &[&format!("agree with {flags}:")]);
        assert_eq!(encode(&sandbox, &format!("{case} {flags}")), "", "{case}");
    }
    assert_mentions(
        &encode(&sandbox, "world-to-camera --camera-axes direct3d"),
        &["poses are inverted"],
    );
}

#[test]
fn sound_captures_get_no_advice() {
    for case in [
        "lattice-through-wall",
        "negative-focal",
        "simple-pinhole",
        "pgm",
        "invalid-65535",
        "exr-file-output",
        "sensor-hole",
        "tilted-world",
    ] {
        assert_eq!(encode(&Sandbox::new(), case), "", "{case}");
    }
}

#[test]
fn a_depth_buffer_gets_no_flag_but_a_likely_cause() {
    let buffers: [fn(f32) -> f32; 3] = [|z| 1.0 - 0.5 / z, |z| 0.5 / z, |z| (z - 1.5) / 20.0];
    for (kind, buffer) in buffers.into_iter().enumerate() {
        let (sandbox, frames) = (Sandbox::new(), room::stroll(6));
        sandbox.write_manifest(&sandbox.write_pictures(&frames));
        for (number, frame) in frames.iter().enumerate() {
            let values = Vec::from_iter(frame.depth().iter().map(|z| buffer(*z).max(0.0)));
            sandbox.write(&format!("in/z/{number}.npy"), npy(size(frame), &values));
        }
        let printed = sandbox.ok("encode in -o a.ffdb --profile intra").stderr;
        assert!(
            !printed.contains("pass that") && printed.contains("likely a depth buffer"),
            "{kind}: {printed}"
        );
    }
}

#[test]
fn what_single_files_show_is_said() {
    let sandbox = Sandbox::new();
    for (case, phrase, mend) in [
        (
            "exr-default-mm",
            "float depth was read as millimetres",
            "--depth-scale 1",
        ),
        ("exr-highlights", "--exposure", "--tone-map soft"),
        ("alpha-zero", "alpha is 0 everywhere", "--ignore-alpha"),
        ("frame-focal", "instant-ngp", ""),
    ] {
        assert_mentions(&encode(&sandbox, case), &[phrase, mend]);
        assert_eq!(
            encode(&sandbox, &format!("{case} {mend}")).is_empty(),
            !mend.is_empty(),
            "{case}"
        );
    }
    sandbox.fails(
        &format!("encode {CASES}/lost-pose -o a.ffdb"),
        1,
        &["c2.png", "--skip-bad-poses"],
    );
    encode(&sandbox, "lost-pose --skip-bad-poses");
    assert_eq!(
        sandbox.json("compare a.ffdb --json --source fixtures/cases/captures/lost-pose")["frames"],
        3
    );
}

#[test]
fn pixels_have_their_right_values() {
    let (plain, mut options) = (ReadOptions::default(), ReadOptions::default());
    let depths = Vec::from_iter(
        frames("invalid-65535", &plain)
            .iter()
            .flat_map(Frame::depth)
            .copied(),
    );
    assert!(depths.contains(&0.0) && depths.iter().all(|depth| *depth < 10.0));
    assert_eq!(
        frames("pgm", &plain)[0].depth(),
        frames("tilted-world", &plain)[0].depth()
    );
    assert_eq!(
        frames("negative-focal", &plain)[0].camera(),
        frames("pgm", &plain)[0].camera()
    );

    let layer = |name: &str| {
        let mut options = ReadOptions::default();
        options.colour_layer = Some(name.into());
        frames("exr-file-output", &options).remove(0)
    };
    let chosen = frames("exr-file-output", &plain).remove(0);
    assert!(chosen.rgb() == layer("Image").rgb() && chosen.rgb() != layer("AO").rgb());

    let whites = |options: &ReadOptions| {
        frames("exr-highlights", options)[0]
            .rgb()
            .iter()
            .filter(|it| **it == 255)
            .count()
    };
    options.tone_map = Some(ToneMap::Soft);
    assert!(whites(&plain) > 100 && whites(&options) == 0);
    (options.tone_map, options.exposure) = (None, Some(-6.0));
    assert_eq!(whites(&options), 0);
}

#[test]
fn a_left_handed_or_tilted_world_looks_as_its_pictures_do() {
    for (case, flags) in [
        ("mirrored-walk", "--camera-axes direct3d"),
        ("tilted-world", ""),
    ] {
        let sandbox = Sandbox::new();
        encode(&sandbox, &format!("{case} {flags} --quality 90"));
        let database = farfield::Database::open(sandbox.path("a.ffdb")).unwrap();
        let frame = database
            .cell_frames(farfield::CellId::new(1, 0, 0))
            .unwrap()
            .remove(0);
        let pose = frame.camera().pose();
        let error = mean_error(
            &walk(&sandbox, pose.eye, pose.axes[2].map(|back| -back)),
            &frame.rgb(),
        );
        assert!(error < 3.0, "{case}: {error}");
    }
}

#[test]
fn a_plan_and_its_database_remember_which_way_is_up() {
    let sandbox = Sandbox::new();
    sandbox.ok("plan --region 0,0,0,1,1,1 --up z -o planned");
    assert_mentions(
        &String::from_utf8(sandbox.read("planned/transforms.json")).unwrap(),
        &[r#""up": "z""#],
    );
    let look = || walk(&sandbox, [0.25; 3], [0.0, 1.0, 0.0]);
    encode(&sandbox, "plan-z-up --quality 90");
    sandbox.ok("walk a.ffdb --headless --up z --size 64x48 --frames told");
    let on_its_side = walk(&sandbox, [0.25; 3], [1.0, 0.0, 0.0]);
    encode(&sandbox, "plan-z-up --quality 90 --up z");
    sandbox.ok("walk a.ffdb --headless --size 64x48 --frames kept");
    assert!(sandbox.read("told/00010.png") == sandbox.read("kept/00010.png"));
    assert!(walk(&sandbox, [0.25; 3], [1.0, 0.0, 0.0]) != on_its_side);
    let before = look();
    sandbox.ok("export a.ffdb -o exported");
    sandbox.ok("encode exported -o a.ffdb --quality 90");
    assert!(mean_error(&look(), &before) < 1.0);
}

#[test]
fn a_sensors_hole_keeps_its_rim_and_moves_with_its_surroundings() {
    let sandbox = Sandbox::new();
    encode(&sandbox, "sensor-hole");
    let database = farfield::Database::open(sandbox.path("a.ffdb")).unwrap();
    for (number, original) in (0..).zip(frames("sensor-hole", &ReadOptions::default())) {
        let decoded = database
            .cell_frames(farfield::CellId::new(number, 0, 0))
            .unwrap()[0]
            .depth();
        assert!(
            original
                .depth()
                .iter()
                .zip(decoded)
                .all(|(own, decoded)| *own == 0.0 || (0.01..2.0 * own).contains(&decoded))
        );
    }
    let ball = |eye| {
        let picture = walk(&sandbox, eye, [0.0, 0.0, -1.0]);
        let is_red = |[red, green, blue]: [u8; 3]| red > 2 * green.max(blue).min(127);
        Vec::from_iter(
            picture
                .enumerate_pixels()
                .filter(|(.., pixel)| is_red(pixel.0))
                .map(|(x, ..)| f64::from(x)),
        )
    };
    let [before, after] = [-0.3, -0.8].map(|x| ball([x, 0.0, 0.3]));
    let mean = |columns: &[f64]| columns.iter().sum::<f64>() / columns.len() as f64;
    assert!(
        before.len() > 50 && before.len().abs_diff(after.len()) < before.len() / 4,
        "{} {}",
        before.len(),
        after.len()
    );
    assert!(
        mean(&after) - mean(&before) > 5.0,
        "{} {}",
        mean(&before),
        mean(&after)
    );
}
