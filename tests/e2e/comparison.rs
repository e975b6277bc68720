//! `compare`: its figures, its JPEG against libjpeg-turbo's, and its page.

use std::process::Command;

use farfield::{capture::ReadOptions, codec::Frame, fidelity::Distortion};
use serde_json::{Value, json};

use crate::{
    room,
    round_trips::{SMALL_LATTICE, number},
    support::{Sandbox, assert_mentions, installed, test_data},
};

#[test]
fn the_figures_follow_from_the_file() {
    let sandbox = Sandbox::new();
    sandbox.render_plan(SMALL_LATTICE);
    sandbox.ok("encode in -o a.ffdb");
    let (info, result) = (
        sandbox.json("info a.ffdb --json"),
        sandbox.json("compare a.ffdb --source in --json"),
    );
    let figure = |key: &str| number(&result[key]);
    assert_eq!(
        figure("bytes"),
        sandbox.read("a.ffdb").len() as f64 - number(&info["bytes"]["geometry"])
    );
    assert!((figure("psnr_db") - number(&info["psnr_db"])).abs() < 1e-6);
    assert!((figure("psnr_db") - figure("jpeg_psnr_db")).abs() < 1e-6);
    assert_eq!(
        figure("ratio_vs_jpeg"),
        figure("jpeg_bytes") / figure("bytes")
    );
    assert_eq!(
        figure("ratio_vs_raw"),
        36.0 * 40.0 * 40.0 * 3.0 / figure("bytes")
    );
    assert_eq!(
        sandbox.json("compare a.ffdb --source in --json --threads 1"),
        result
    );
    assert_mentions(
        &sandbox.ok("compare a.ffdb --source in").stdout,
        &["36 frames", "smaller than JPEG"],
    );
}

#[test]
fn the_source_is_matched_by_pose_and_read_as_it_was_encoded() {
    let (sandbox, frames) = (Sandbox::new(), room::stroll(4));
    let mut manifest = sandbox.write_pictures(&frames);
    manifest["depth_unit_scale_factor"] = json!(0.001);
    sandbox.write_manifest(&manifest);
    sandbox.ok("encode in -o a.ffdb --depth-scale 1");
    sandbox.fails("compare a.ffdb", 1, &["--source"]);
    let result = sandbox.json("compare a.ffdb --source in --json");
    assert!(number(&result["depth_within_1px"]) > 0.97, "{result}");

    manifest["frames"].as_array_mut().unwrap().reverse();
    sandbox.write_manifest(&manifest);
    assert_eq!(sandbox.json("compare a.ffdb --source in --json"), result);

    sandbox.write("in/rgb/0.png", sandbox.read("in/rgb/3.png"));
    let changed = sandbox.ok("compare a.ffdb --source in --json");
    assert_mentions(&changed.stderr, &["the source has changed"]);

    manifest["frames"].as_array_mut().unwrap().pop();
    sandbox.write_manifest(&manifest);
    sandbox.fails(
        "compare a.ffdb --source in",
        1,
        &["transforms.json", "not this database's source"],
    );
}

/// The bytes and PSNR of `cjpeg -optimize`, through `djpeg`.
fn libjpeg_turbo(sandbox: &Sandbox, frames: &[Frame], sampling: &str, quality: u32) -> (f64, f64) {
    let (mut bytes, mut distortion) = (0, Distortion::default());
    for frame in frames {
        let [width, height] = room::size(frame);
        sandbox.write(
            "f.ppm",
            [format!("P6 {width} {height} 255\n").as_bytes(), frame.rgb()].concat(),
        );
        let run = |line: &str| {
            let words: Vec<_> = line.split(' ').collect();
            Command::new(words[0])
                .args(&words[1..])
                .current_dir(sandbox.path("."))
                .output()
                .unwrap()
                .stdout
        };
        run(&format!(
            "cjpeg -baseline -optimize -sample {sampling} -quality {quality} -outfile f.jpg f.ppm"
        ));
        bytes += sandbox.read("f.jpg").len();
        let decoded = run("djpeg f.jpg");
        distortion +=
            Distortion::between(frame.rgb(), &decoded[decoded.len() - frame.rgb().len()..]);
    }
    (bytes as f64, distortion.psnr_db())
}

fn assert_jpeg_is_libjpeg_turbos(sandbox: &Sandbox, frames: &[Frame], result: &Value) {
    let target = number(&result["psnr_db"]);
    let at_target = |sampling: &str| {
        let measure = |quality: &u32| libjpeg_turbo(sandbox, frames, sampling, *quality);
        let qualities: Vec<u32> = (1..=100).collect();
        let above = qualities.partition_point(|quality| measure(quality).1 < target);
        let [low, high] = [
            measure(qualities.get(above.checked_sub(1)?)?),
            measure(qualities.get(above)?),
        ];
        Some(low.0 * (high.0 / low.0).powf((target - low.1) / (high.1 - low.1)))
    };
    let theirs = ["2x2", "1x1"]
        .into_iter()
        .filter_map(at_target)
        .reduce(f64::min)
        .unwrap();
    let ratio = number(&result["jpeg_bytes"]) / theirs;
    assert!(
        (0.97..=1.002).contains(&ratio),
        "our JPEG is {ratio} of libjpeg-turbo's: {result:#}"
    );
}

#[test]
fn our_jpeg_is_no_weaker_than_libjpeg_turbo() {
    if !installed("cjpeg") {
        return;
    }
    let sandbox = Sandbox::new();
    let frames = sandbox.render_plan("--region 0,1,0,1,2,1 --size 200");
    for quality in [25, 85] {
        sandbox.ok(&format!("encode in -o a.ffdb --quality {quality}"));
        assert_jpeg_is_libjpeg_turbos(
            &sandbox,
            &frames,
            &sandbox.json("compare a.ffdb --source in --json"),
        );
    }
    let Some(folder) = test_data("captures/livingroom") else {
        return;
    };
    sandbox.ok("encode data/captures/livingroom -o a.ffdb");
    let frames = sandbox.load(folder.to_str().unwrap(), &ReadOptions::default());
    assert_jpeg_is_libjpeg_turbos(
        &sandbox,
        &frames,
        &sandbox.json("compare a.ffdb --source data/captures/livingroom --json"),
    );
}

/// Other systems forbid these characters in file names.
#[cfg(unix)]
#[test]
fn the_page_is_self_contained_and_keeps_names_plain() {
    let sandbox = Sandbox::new();
    let mut manifest = sandbox.write_pictures(&room::stroll(3));
    let name = "<script>\"&.png";
    sandbox.write(&format!("in/{name}"), sandbox.read("in/rgb/1.png"));
    manifest["frames"][1]["file_path"] = json!(name);
    sandbox.write_manifest(&manifest);
    sandbox.ok("encode in -o <i>.ffdb");
    sandbox.ok("compare <i>.ffdb --source in --html page.html");

    let page = String::from_utf8(sandbox.read("page.html")).unwrap();
    assert_mentions(
        &page,
        &[
            "&#60;script&#62;&#34;&#38;.png",
            "&#60;i&#62;.ffdb",
            "B-frames",
            r#"<rect class="intra""#,
        ],
    );
    for absent in ["<script", "<i>", "href=", "://", "=\"NaN", ",NaN"] {
        assert!(!page.contains(absent), "the page holds {absent}");
    }
    assert_eq!(page.matches("<polyline").count(), 3);
    assert_eq!(
        [
            page.matches("src=").count(),
            page.matches("src=\"data:image/png").count()
        ],
        [12, 12]
    );
}
