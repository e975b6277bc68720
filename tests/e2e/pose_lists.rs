//! Captures as data sets have them, with no manifest.

use farfield::capture::{CameraAxes, Capture, ReadOptions};
use farfield::codec::Frame;
use glam::{DMat3, DQuat, DVec3};

use crate::room::{self, size};
use crate::support::{Sandbox, assert_mentions, test_data};

/// Writes a frame's pictures, with `units` of depth to a metre.
fn write_pictures(sandbox: &Sandbox, frame: &Frame, [colour, depth]: [&str; 2], units: f32) {
    let ([width, height], values) = (
        size(frame),
        frame.depth().iter().map(|z| (z * units).round() as u16),
    );
    let grey =
        image::ImageBuffer::<image::Luma<u16>, Vec<u16>>::from_raw(width, height, values.collect())
            .unwrap();
    sandbox.write(
        colour,
        room::picture(room::colour(frame), image::ImageFormat::Png),
    );
    sandbox.write(depth, room::picture(grey, image::ImageFormat::Png));
}

fn opencv_rows(frame: &Frame) -> [[f64; 4]; 4] {
    room::world_from_eye(frame.camera()).map(|[x, y, z, w]| [x, -y, -z, w])
}

fn lens(frame: &Frame) -> [f64; 4] {
    let lens = frame.camera().intrinsics();
    [
        lens.focal[0],
        lens.focal[1],
        lens.principal[0],
        lens.principal[1],
    ]
}

#[track_caller]
fn assert_reads_as(sandbox: &Sandbox, name: &str, frames: &[Frame]) {
    let read = sandbox.load(name, &ReadOptions::default());
    assert_eq!(read.len(), frames.len());
    for (read, frame) in read.iter().zip(frames) {
        let [own, right] = [read, frame].map(|it| room::world_from_eye(it.camera()).concat());
        assert!(
            own.iter().zip(right).all(|(a, b)| (a - b).abs() < 1e-4),
            "{own:?}"
        );
        assert!(read.rgb() == frame.rgb() && lens(read) == lens(frame));
        assert!(
            read.depth()
                .iter()
                .zip(frame.depth())
                .all(|(a, b)| (a - b).abs() < 1e-3)
        );
    }
}

#[test]
fn a_folder_with_a_pose_file_a_frame_is_read_in_order_of_number() {
    let frames = room::stroll(3);
    let [fx, fy, cx, cy] = lens(&frames[0]);
    for (names, intrinsics) in [
        (
            ["frame-N.pose.txt", "frame-N.color.png", "frame-N.depth.png"],
            "camera-intrinsics.txt",
        ),
        (
            ["pose/N.txt", "color/N.png", "depth/N.png"],
            "intrinsic/intrinsic_color.txt",
        ),
    ] {
        let sandbox = Sandbox::new();
        let names = |number: usize| {
            names.map(|name| format!("in/{}", name.replace('N', &number.to_string())))
        };
        for (number, frame) in (9..).zip(&frames) {
            let [pose, colour, depth] = names(number);
            write_pictures(&sandbox, frame, [&colour, &depth], 1000.0);
            sandbox.write(
                &pose,
                opencv_rows(frame)
                    .map(|[a, b, c, d]| format!("{a:e}\t{b} {c} {d} \r\n"))
                    .concat(),
            );
        }
        sandbox.fails("encode in -o a.ffdb", 1, &["--intrinsics"]);
        sandbox.write(
            &format!("in/{intrinsics}"),
            format!("{fx} 0 {cx}\n0 {fy} {cy}\n0 0 1\n"),
        );
        assert_reads_as(&sandbox, "in", &frames);
        for flags in ["", "--camera-axes opencv"] {
            assert!(
                !sandbox
                    .ok(&format!("encode in -o a.ffdb {flags}"))
                    .stderr
                    .contains("warning")
            );
        }
        let [pose, colour, depth] = names(10);
        sandbox.fails(&format!("encode in -o {pose}"), 2, &["input"]);
        sandbox.write(&pose, "-inf -inf -inf -inf\n".repeat(4));
        sandbox.fails(
            "encode in -o a.ffdb",
            1,
            &[&colour[3..], "--skip-bad-poses"],
        );
        std::fs::remove_file(sandbox.path(&depth)).unwrap();
        sandbox.fails("encode in -o a.ffdb", 1, &[&pose, "no depth picture"]);
    }
}

#[test]
fn a_trajectory_is_matched_to_its_pictures_by_time() {
    let (sandbox, frames) = (Sandbox::new(), room::stroll(3));
    let [mut colours, mut depths, mut poses] =
        [(); 3].map(|()| String::from("# timestamp and so on\n"));
    for (number, frame) in frames.iter().enumerate() {
        let time = 1_305_031_102.25 + number as f64;
        let [colour, depth] = [("rgb", 0.0), ("depth", 0.01)]
            .map(|(kind, lag)| format!("{kind}/{:.6}.png", time + lag));
        write_pictures(
            &sandbox,
            frame,
            [&format!("in/{colour}"), &format!("in/{depth}")],
            5000.0,
        );
        colours += &format!("{time:.6} {colour}\n");
        depths += &format!("{:.6} {depth}\n", time + 0.01);
        let rows = opencv_rows(frame);
        let turn = DQuat::from_mat3(&DMat3::from_cols_array_2d(
            &[0, 1, 2].map(|column| [0, 1, 2].map(|row| rows[row][column])),
        ));
        // The camera passes through its pose a quarter of the way from one record to the next.
        for lag in [-0.03125, 0.09375] {
            let ([x, y, z], [a, b, c, d]) = (
                (DVec3::from(frame.camera().pose().eye) + lag).to_array(),
                turn.to_array(),
            );
            poses += &format!("{:.6} {x} {y} {z} {a} {b} {c} {d}\n", time + lag);
        }
    }
    sandbox.write("in/groundtruth.txt", poses);
    assert_mentions(&sandbox.ok("encode in -o a.ffdb").stderr, &["--intrinsics"]);
    sandbox.write(
        "in/calibration.txt",
        lens(&frames[0]).map(|value| format!("{value} ")).concat(),
    );
    assert_reads_as(&sandbox, "in/groundtruth.txt", &frames);

    sandbox.write("in/rgb.txt", colours + "1305031200.0 rgb/late.png\n");
    sandbox.write("in/depth.txt", depths);
    assert_reads_as(&sandbox, "in", &frames);
    assert_mentions(
        &sandbox.ok("encode in -o a.ffdb").stderr,
        &["1 of 4 pictures"],
    );
    sandbox.write("in/groundtruth.txt", "1,5 0 0 0 0 0 0 1\n");
    sandbox.fails(
        "encode in -o a.ffdb",
        1,
        &["groundtruth.txt", "line 1", "decimal points"],
    );
    sandbox.write("in/groundtruth.txt", "poses:\n");
    sandbox.fails("encode in -o a.ffdb", 1, &["line 1", "not a number"]);
}

#[test]
fn the_kitchen_needs_no_manifest() {
    let Some(folder) = test_data("captures/kitchen") else {
        return;
    };
    let sandbox = Sandbox::new();
    for file in folder
        .read_dir()
        .unwrap()
        .flatten()
        .filter(|it| it.file_name() != "transforms.json")
    {
        std::fs::copy(file.path(), sandbox.path("").join(file.file_name())).unwrap();
    }
    let mut options = ReadOptions::default();
    let bare = Capture::open(sandbox.path(""), &options).unwrap();
    assert_eq!(bare.warnings().unwrap(), [""; 0]);
    options.camera_axes = CameraAxes::OpenCv;
    let listed = Capture::open(folder, &options).unwrap();
    assert!(
        bare.views()
            .iter()
            .map(|it| it.camera())
            .eq(listed.views().iter().map(|it| it.camera()))
    );
}
