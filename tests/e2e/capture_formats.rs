//! Every way of saving a capture gives the same frames, or a message that names the fault.

use std::process::Command;

use farfield::{
    capture::{CameraAxes, Capture, DepthAlong, ReadOptions},
    codec::Frame,
    fidelity::Distortion,
};
use image::{ImageBuffer, ImageFormat, Luma};
use serde_json::{Value, json};

use crate::{
    room::{self, exr, linear, npy, picture, size},
    support::{Sandbox, assert_mentions, expect_exit, installed, test_data},
};

/// One view, saved plainly under `in/`, for a test to vary.
fn one_view() -> (Sandbox, Frame, Value) {
    let (sandbox, frames) = (Sandbox::new(), room::stroll(1));
    let manifest = sandbox.write_pictures(&frames);
    sandbox.write_manifest(&manifest);
    (sandbox, frames[0].clone(), manifest)
}

fn loaded(sandbox: &Sandbox) -> Frame {
    sandbox.load("in", &ReadOptions::default()).remove(0)
}

#[track_caller]
fn assert_depth(found: &[f32], expected: &[f32], tolerance: f32) {
    assert_eq!(found.len(), expected.len());
    let worst = found
        .iter()
        .zip(expected)
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f32::max);
    assert!(worst <= tolerance, "depth is off by {worst}");
}

fn remove(manifest: &mut Value, keys: &[&str]) -> Vec<(String, Value)> {
    keys.iter()
        .map(|key| {
            manifest
                .as_object_mut()
                .unwrap()
                .remove_entry(*key)
                .unwrap()
        })
        .collect()
}

#[test]
fn text_encodings_and_windows_paths_change_nothing() {
    let (sandbox, frame, manifest) = one_view();
    let text = format!("\u{feff}{manifest:#}")
        .replace('\n', "\r\n")
        .replace("rgb/0.png", r".\\RGB\\0.PNG");
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.into_bytes(), utf16] {
        sandbox.write("in/transforms.json", bytes);
        assert_eq!(loaded(&sandbox), frame);
    }
}

#[test]
fn intrinsics_may_stand_in_a_frame_but_the_root_wins() {
    let (sandbox, frame, mut manifest) = one_view();
    for (key, value) in remove(&mut manifest, &["w", "h", "fl_y", "cx", "cy"]) {
        manifest["frames"][0][key] = value;
    }
    manifest["frames"][0]["fl_x"] = json!(999);
    manifest["applied_transform"] = json!([[0, 1, 0, 5], [1, 0, 0, 5], [0, 0, -1, 5]]);
    manifest["applied_scale"] = json!(3);
    sandbox.write_manifest(&manifest);
    assert_eq!(loaded(&sandbox), frame);
}

#[test]
fn the_blender_variant_has_an_angle_and_no_extension() {
    let (sandbox, frame, mut manifest) = one_view();
    remove(&mut manifest, &["w", "h", "fl_x", "fl_y", "cx", "cy"]);
    manifest["camera_angle_x"] = json!(2.0 * (37.5f64 / 50.0).atan());
    manifest["frames"][0]["file_path"] = json!("./rgb/0");
    sandbox.write_manifest(&manifest);
    let found = loaded(&sandbox);
    let lens = found.camera().intrinsics();
    assert!(
        lens.focal.iter().all(|focal| (focal - 50.0).abs() < 1e-9),
        "{lens:?}"
    );
    assert_eq!((lens.principal, found.rgb()), ([37.5, 27.0], frame.rgb()));
}

#[test]
fn depth_is_in_millimetres_unless_told_and_may_differ_in_size() {
    let (sandbox, frame, mut manifest) = one_view();
    let [width, height] = size(&frame);
    let millimetres = |x: u32, y: u32| {
        Luma([(frame.depth()[(y / 2 * width + x / 2) as usize] * 1000.0).round() as u16])
    };
    sandbox.write(
        "in/z.png",
        picture(
            ImageBuffer::from_fn(2 * width, 2 * height, millimetres),
            ImageFormat::Png,
        ),
    );
    manifest["frames"][0]["depth_file_path"] = json!("z.png");
    remove(&mut manifest, &["depth_unit_scale_factor"]);
    sandbox.write_manifest(&manifest);
    assert_depth(loaded(&sandbox).depth(), frame.depth(), 0.000_51);
}

#[test]
fn jpeg_and_sixteen_bit_colour_are_read() {
    let (sandbox, frame, _) = one_view();
    let wide = image::DynamicImage::from(room::colour(&frame)).into_rgba16();
    sandbox.write("in/rgb/0.png", picture(wide, ImageFormat::Png));
    assert_eq!(loaded(&sandbox), frame);
    sandbox.write(
        "in/rgb/0.png",
        picture(room::colour(&frame), ImageFormat::Jpeg),
    );
    assert!(Distortion::between(loaded(&sandbox).rgb(), frame.rgb()).psnr_db() > 30.0);
}

#[test]
fn a_multilayer_exr_holds_linear_colour_and_depth() {
    let (sandbox, frame, mut manifest) = one_view();
    let with_sky = frame
        .depth()
        .iter()
        .map(|depth| if *depth == 0.0 { 1e10 } else { *depth });
    let planes = [
        ("View.Albedo.R", linear(&frame, 2)),
        ("View.Combined.R", linear(&frame, 0)),
        ("View.Combined.G", linear(&frame, 1)),
        ("View.Combined.B", linear(&frame, 2)),
        ("View.Bent.X", linear(&frame, 0)),
        ("View.Bent.Z", linear(&frame, 1)),
        ("View.Depth.Z", with_sky.collect()),
    ];
    sandbox.write("in/all.exr", exr(size(&frame), &planes));
    manifest["frames"][0]["file_path"] = json!("all.exr");
    manifest["frames"][0]["depth_file_path"] = json!("all.exr");
    sandbox.write_manifest(&manifest);
    assert!(frame.depth().contains(&0.0));
    assert_eq!(loaded(&sandbox), frame);
}

#[test]
fn an_ambiguous_depth_channel_must_be_named() {
    let (sandbox, frame, _) = one_view();
    sandbox.write(
        "in/z/0.npy",
        exr(
            size(&frame),
            &[("G", frame.depth().to_vec()), ("R", linear(&frame, 0))],
        ),
    );
    sandbox.fails(
        "encode in -o a.ffdb",
        1,
        &["0.npy", "G, R", "--depth-channel"],
    );
    sandbox.fails(
        "encode in -o a.ffdb --depth-channel Q",
        1,
        &["0.npy", "no channel Q"],
    );
    let mut options = ReadOptions::default();
    options.depth_channel = Some("G".into());
    assert_eq!(sandbox.load("in", &options), [frame]);
}

#[test]
fn ray_depth_and_opencv_poses_are_converted() {
    let (sandbox, frame, mut manifest) = one_view();
    sandbox.write("in/z/0.npy", npy(size(&frame), &room::distances(&frame)));
    let flipped = room::world_from_eye(frame.camera()).map(|[x, y, z, w]| [x, -y, -z, w]);
    manifest["frames"][0]["transform_matrix"] = json!(flipped[..3]);
    sandbox.write_manifest(&manifest);
    let mut options = ReadOptions::default();
    (options.depth_along, options.camera_axes) = (Some(DepthAlong::Ray), CameraAxes::OpenCv);
    let found = sandbox.load("in", &options).remove(0);
    assert_eq!(found.camera(), frame.camera());
    assert_depth(found.depth(), frame.depth(), 1e-5);
}

fn seurat_manifest(side: u32, depth_type: &str, alpha: &str) -> Value {
    let (near, far) = (0.1, 100.0);
    let (a, b) = ((far + near) / (near - far), 2.0 * far * near / (near - far));
    json!({ "headbox_center": [1, 2, 3], "view_groups": [{ "views": [{
        "projective_camera": {
            "image_width": side, "image_height": side, "depth_type": depth_type,
            "clip_from_eye_matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, a, b, 0, 0, -1, 0],
            "world_from_eye_matrix": [1, 0, 0, 1, 0, 1, 0, 2, 0, 0, 1, 3, 0, 0, 0, 1],
        },
        "depth_image_file": {
            "color": { "path": "color.exr", "channel_0": "R", "channel_1": "CONSTANT_ONE", "channel_2": "CONSTANT_ZERO", "channel_alpha": alpha },
            "depth": { "path": "depth.exr", "channel_0": "A" },
        },
    }]}]})
}

#[test]
fn seurat_depth_types_give_the_known_points() {
    let cases = [
        ("EYE_Z", 10.0, [-5.0, 5.0, -10.0]),
        ("WINDOW_Z", 0.990_991, [-5.0, 5.0, -10.0]),
        ("RAY_DEPTH", 10.0, [-4.0825, 4.0825, -8.1650]),
    ];
    for (depth_type, value, point) in cases {
        let sandbox = Sandbox::new();
        sandbox.write(
            "in/color.exr",
            exr(
                [2, 2],
                &[("R", vec![0.216; 4]), ("M", vec![1.0, 1.0, 1.0, 0.0])],
            ),
        );
        sandbox.write(
            "in/depth.exr",
            exr(
                [2, 2],
                &[("A", vec![value, 0.0, -6e-8, value]), ("Z", vec![0.5; 4])],
            ),
        );
        sandbox.write(
            "in/manifest.json",
            seurat_manifest(2, depth_type, "M").to_string(),
        );
        let frame = loaded(&sandbox);
        let found = frame
            .camera()
            .unproject([0.5, 0.5], frame.depth()[0].into());
        assert!(
            glam::DVec3::from(found).abs_diff_eq(point.into(), 1e-3),
            "{depth_type}: {found:?}"
        );
        assert_eq!(
            (&frame.depth()[1..], &frame.rgb()[..3]),
            (&[0.0; 3][..], &[128, 255, 0][..])
        );
        sandbox.ok("encode in/manifest.json -o a.ffdb");
    }
}

#[test]
fn an_off_centre_seurat_frustum_keeps_its_edges() {
    let sandbox = Sandbox::new();
    let mut manifest = seurat_manifest(2, "EYE_Z", "CONSTANT_ONE");
    // At depth 1, from -0.5 to 1.5 across and from -1.25 to 0.75 up.
    let clip =
        &mut manifest["view_groups"][0]["views"][0]["projective_camera"]["clip_from_eye_matrix"];
    (clip[2], clip[6]) = (json!(0.5), json!(-0.25));
    sandbox.write("in/manifest.json", manifest.to_string());
    for name in ["in/color.exr", "in/depth.exr"] {
        sandbox.write(
            name,
            exr([2, 2], &[("R", vec![1.0; 4]), ("A", vec![1.0; 4])]),
        );
    }
    assert_eq!(
        loaded(&sandbox).camera().unproject([0.0, 0.0], 1.0),
        [-0.5, 0.75, -1.0]
    );
}

#[test]
fn seurats_own_sample_is_read_once_it_has_a_real_camera() {
    let Some(folder) = test_data("captures/seurat-manifest") else {
        return;
    };
    let sandbox = Sandbox::new();
    sandbox.fails(
        "encode data/captures/seurat-manifest/manifest_v3.json -o a.ffdb",
        1,
        &["clip_from_eye_matrix", "perspective"],
    );
    for name in ["color.exr", "depth.exr"] {
        sandbox.write(
            &format!("in/{name}"),
            std::fs::read(folder.join(name)).unwrap(),
        );
    }
    sandbox.write(
        "in/manifest.json",
        seurat_manifest(450, "EYE_Z", "CONSTANT_ONE").to_string(),
    );
    let frame = loaded(&sandbox);
    assert!(frame.depth().iter().filter(|depth| **depth > 0.0).count() > 450 * 450 / 4);
}

#[test]
fn a_bad_value_is_named_by_file_and_pixel() {
    for value in [f32::NAN, -2.5] {
        let (sandbox, frame, _) = one_view();
        let mut depth = frame.depth().to_vec();
        depth[40 * 75 + 7] = value;
        sandbox.write("in/z/0.npy", npy(size(&frame), &depth));
        sandbox.fails(
            "encode in -o a.ffdb",
            1,
            &["0.npy", "pixel (7, 40)", &value.to_string()],
        );
        assert!(!sandbox.path("a.ffdb").exists());
        sandbox.ok("encode in -o a.ffdb --skip-bad-depth");
    }
}

#[test]
fn of_several_depth_channels_the_plain_one_is_read_or_none() {
    let (sandbox, ..) = one_view();
    let save = |names: [&str; 2]| {
        let planes = [(names[0], vec![1e3, 2e3]), (names[1], vec![3e3, 4e3])];
        sandbox.write("in/z/0.npy", exr([2, 1], &planes));
    };
    save(["View.Denoising Depth.Z", "View.Depth.Z"]);
    assert_depth(&loaded(&sandbox).depth()[..1], &[3e3], 1e-3);
    save(["Back.Depth.Z", "Front.Depth.Z"]);
    sandbox.fails("encode in -o a.ffdb", 1, &["--depth-channel"]);
}

#[test]
fn resuming_notices_depth_that_changed_but_not_in_length() {
    let (sandbox, frame, _) = one_view();
    sandbox.ok("encode in -o a.ffdb");
    let (before, wall) = (sandbox.read("a.ffdb"), vec![900.0; frame.depth().len()]);
    sandbox.write("in/z/0.npy", npy(size(&frame), &wall));
    sandbox.ok("encode in -o a.ffdb --resume");
    assert!(sandbox.read("a.ffdb") != before);
}

/// Found by fuzzing: its pixels were read as zeros.
#[test]
fn an_exr_tile_that_claims_the_place_of_another_is_refused() {
    let (sandbox, ..) = one_view();
    let mut file = exr([128, 2], &[("Z", vec![1500.0; 256])]);
    sandbox.write("in/z/0.npy", &file);
    sandbox.ok("encode in -o a.ffdb");
    let second_tile = 1u128.to_le_bytes();
    let column = file.windows(16).rposition(|at| at == second_tile).unwrap();
    file[column] = 0;
    sandbox.write("in/z/0.npy", file);
    sandbox.fails("encode in -o a.ffdb", 1, &["0.npy", "out of place"]);
}

#[test]
fn each_fault_of_a_manifest_is_named() {
    let (sandbox, _, manifest) = one_view();
    let cases = [
        ("camera_model", json!("OPENCV_FISHEYE"), "OPENCV_FISHEYE"),
        ("k1", json!(0.02), "k1 = 0.02"),
        ("w", json!(150), "is 75x54, but its camera is 150x54"),
        ("w", json!(1e9), "out of range"),
        ("w", json!(7.5), "w is 7.5"),
        ("fl_x", json!(0), "focal length"),
        ("fl_x", json!(null), "no focal length"),
        ("frames", json!([]), "no views"),
        ("file_path", json!("gone.png"), "gone.png"),
        ("depth_file_path", json!(null), "no depth_file_path"),
        ("depth_file_path", json!("rgb/0.png"), "8 bits"),
        (
            "depth_file_path",
            json!("transforms.json"),
            "not a PNG, JPEG, TIFF",
        ),
        (
            "transform_matrix",
            json!([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [4, 5, 6, 1]]),
            "transpose",
        ),
        (
            "transform_matrix",
            json!([[0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1]]),
            "no inverse",
        ),
    ];
    for (key, value, phrase) in cases {
        let mut manifest = manifest.clone();
        let in_frame = manifest["frames"][0].get(key).is_some();
        *(if in_frame {
            &mut manifest["frames"][0][key]
        } else {
            &mut manifest[key]
        }) = value;
        sandbox.write_manifest(&manifest);
        sandbox.fails("encode in -o a.ffdb", 1, &[phrase]);
    }
}

#[test]
fn a_jpeg_with_separate_scans_is_read_rightly_or_not_at_all() {
    if !installed("cjpeg") {
        return;
    }
    let (sandbox, frame, _) = one_view();
    sandbox.write("f.ppm", [&b"P6 75 54 255\n"[..], frame.rgb()].concat());
    sandbox.write("scans", "0; 1; 2;");
    let cjpeg = |flags: &str| {
        let words = format!("{flags} -quality 95 -outfile in/rgb/0.png f.ppm");
        expect_exit(
            Command::new("cjpeg")
                .args(words.split(' '))
                .current_dir(sandbox.path(".")),
            0,
        );
    };
    for flags in [
        "-sample 2x2",
        "-sample 2x2 -progressive",
        "-sample 1x1 -scans scans",
    ] {
        cjpeg(flags);
        assert!(
            Distortion::between(loaded(&sandbox).rgb(), frame.rgb()).psnr_db() > 30.0,
            "{flags}"
        );
    }
    cjpeg("-sample 2x2 -scans scans");
    sandbox.fails("encode in -o a.ffdb", 1, &["0.png", "jpegtran"]);
}

#[test]
fn no_truncated_file_is_read() {
    let (sandbox, frame, _) = one_view();
    let read = || Capture::open(sandbox.path("in"), &ReadOptions::default())?.views()[0].load();
    let depth_as_exr = exr(size(&frame), &[("Z", frame.depth().to_vec())]);
    let colour_as_jpeg = picture(room::colour(&frame), ImageFormat::Jpeg);
    let plain = ["transforms.json", "rgb/0.png", "z/0.npy"]
        .map(|name| (name, sandbox.read(&format!("in/{name}"))));
    for (name, whole) in plain
        .into_iter()
        .chain([("z/0.npy", depth_as_exr), ("rgb/0.png", colour_as_jpeg)])
    {
        // The last bytes of a picture file are only its end marker.
        for length in (0..whole.len() - 20).step_by(1 + whole.len() / 100) {
            sandbox.write(&format!("in/{name}"), &whole[..length]);
            let error = read()
                .err()
                .unwrap_or_else(|| panic!("{length} bytes of {name} were accepted"));
            assert_mentions(&error.to_string(), &[name]);
        }
        sandbox.write(&format!("in/{name}"), whole);
    }
}
