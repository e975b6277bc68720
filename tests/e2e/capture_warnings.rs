//! A misread capture gets a warning with the flag that mends it, and a sound one gets none.

use farfield::{
    capture::{CameraAxes, Capture, DepthAlong, ReadOptions},
    codec::Frame,
};
use serde_json::json;

use crate::{
    room::{self, npy, size},
    support::{Sandbox, assert_mentions, test_data},
};

/// Saves a stroll with its depth and poses changed.
fn saved(depth: impl Fn(usize, &Frame) -> Vec<f32>, pose: fn([f64; 4]) -> [f64; 4]) -> Sandbox {
    let (sandbox, frames) = (Sandbox::new(), room::stroll(6));
    let mut manifest = sandbox.write_pictures(&frames);
    for (number, frame) in frames.iter().enumerate() {
        sandbox.write(
            &format!("in/z/{number}.npy"),
            npy(size(frame), &depth(number, frame)),
        );
        manifest["frames"][number]["transform_matrix"] =
            json!(room::world_from_eye(frame.camera()).map(pose));
    }
    sandbox.write_manifest(&manifest);
    sandbox
}

fn scaled(factor: f32) -> impl Fn(usize, &Frame) -> Vec<f32> {
    move |_, frame| frame.depth().iter().map(|depth| depth * factor).collect()
}

#[track_caller]
fn assert_mended_by(sandbox: &Sandbox, flags: &str) {
    let encode = "encode in -o a.ffdb --profile intra";
    let warned = sandbox.ok(encode).stderr;
    assert_mentions(
        &warned.replace(':', " "),
        &["warning", &format!("{flags} ")],
    );
    let mended = sandbox.ok(&format!("{encode} {flags}")).stderr;
    assert!(!mended.contains("warning"), "{mended}");
}

#[test]
fn wrong_units_are_noticed() {
    assert_mended_by(&saved(scaled(1000.0), |row| row), "--depth-scale 0.001");
    assert_mended_by(&saved(scaled(0.01), |row| row), "--depth-scale 100");
}

#[test]
fn depth_along_the_ray_is_noticed() {
    assert_mended_by(
        &saved(|_, frame| room::distances(frame), |row| row),
        "--depth-along ray",
    );
}

#[test]
fn other_camera_axes_are_noticed() {
    assert_mended_by(
        &saved(scaled(1.0), |[x, y, z, w]| [x, -y, -z, w]),
        "--camera-axes opencv",
    );
    assert_mended_by(
        &saved(scaled(1.0), |[x, y, z, w]| [x, y, -z, w]),
        "--camera-axes direct3d",
    );
}

#[test]
fn a_pose_that_is_not_rigid_is_noticed() {
    assert_mended_by(
        &saved(scaled(1.0), |[x, y, z, w]| [2.0 * x, 2.0 * y, 2.0 * z, w]),
        "--make-rigid",
    );
    assert_mended_by(
        &saved(scaled(1.0), |[x, y, z, w]| [1.2 * x, y, z, w]),
        "--make-rigid",
    );
}

#[test]
fn disagreement_that_no_flag_explains_is_still_reported() {
    let sandbox = saved(
        |number, frame| scaled(1.0 + 0.4 * number as f32)(number, frame),
        |row| row,
    );
    assert_mentions(
        &sandbox.ok("encode in -o a.ffdb").stderr,
        &["disagree about depth at", "--depth-scale"],
    );
}

#[test]
fn sensor_noise_is_no_disagreement() {
    let noisy = |number: usize, frame: &Frame| {
        let noise = |at: usize| 1.0 + 0.02 * (((at * 7919 + number * 104_729) as f32).sin());
        frame
            .depth()
            .iter()
            .enumerate()
            .map(|(at, depth)| depth * noise(at))
            .collect()
    };
    let printed = saved(noisy, |row| row).ok("encode in -o a.ffdb").stderr;
    assert!(!printed.contains("warning"), "{printed}");
}

#[test]
fn real_captures_are_diagnosed() {
    let Some(folder) = test_data("captures") else {
        return;
    };
    let (axis, ray) = (DepthAlong::Axis, DepthAlong::Ray);
    let cases = [
        (
            "pipes-lattice",
            0.001,
            axis,
            CameraAxes::OpenGl,
            "with --depth-scale 1:",
        ),
        (
            "pipes-lattice",
            1000.0,
            axis,
            CameraAxes::OpenGl,
            "with --depth-scale 1:",
        ),
        (
            "pipes-lattice",
            1.0,
            ray,
            CameraAxes::OpenGl,
            "with --depth-along axis:",
        ),
        (
            "livingroom",
            1.0,
            axis,
            CameraAxes::OpenGl,
            "with --depth-scale 0.001:",
        ),
        (
            "livingroom",
            0.001,
            ray,
            CameraAxes::OpenGl,
            "with --depth-along axis:",
        ),
        (
            "livingroom",
            0.001,
            axis,
            CameraAxes::OpenCv,
            "with --camera-axes opengl:",
        ),
    ];
    for (name, scale, along, axes, advice) in cases {
        let mut misread = ReadOptions::default();
        (
            misread.depth_scale,
            misread.depth_along,
            misread.camera_axes,
        ) = (Some(scale), Some(along), axes);
        let warnings = Capture::open(folder.join(name), &misread)
            .unwrap()
            .warnings()
            .unwrap();
        assert_mentions(&warnings.concat(), &[advice]);
    }
}
