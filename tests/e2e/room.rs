//! A ray-cast room, standing in for a user's own renderer, and writers for the files of a capture.

use exr::prelude::{AnyChannel, AnyChannels, FlatSamples, Image, WritableImage};
use farfield::{
    capture::{Capture, ReadOptions},
    codec::{Camera, Frame, Intrinsics, Pose},
};
use glam::{DMat3, DVec3};
use serde_json::{Value, json};

use crate::support::Sandbox;

const ROOM: [[f64; 3]; 2] = [[-4.0, 0.0, -5.0], [6.0, 4.0, 4.5]];
const FURNITURE: [[[f64; 3]; 2]; 2] = [
    [[-1.0, 0.0, -3.5], [0.5, 1.8, -2.5]],
    [[3.5, 0.0, -1.0], [4.2, 4.0, 0.0]],
];

/// The room has no ceiling, so some pixels show no surface.
pub fn render(camera: Camera) -> Frame {
    let eye = DVec3::from(camera.pose().eye);
    let (mut rgb, mut depths) = (Vec::new(), Vec::new());
    for y in 0..camera.height() {
        for x in 0..camera.width() {
            let ray =
                DVec3::from(camera.unproject([x, y].map(|at| f64::from(at) + 0.5), 1.0)) - eye;
            let span = |corners: [[f64; 3]; 2]| {
                let [a, b] = corners.map(|corner| (DVec3::from(corner) - eye) / ray);
                (a.min(b).max_element(), a.max(b).min_element())
            };
            let hits = FURNITURE
                .map(span)
                .into_iter()
                .filter(|(enter, leave)| 0.0 < *enter && enter < leave);
            let depth = hits.fold(span(ROOM).1, |nearest, (enter, _)| nearest.min(enter));
            let p = eye + depth * ray;
            let is_sky = p.y > ROOM[1][1] - 1e-9;
            let waves =
                [2.0 * p.x + p.y, 3.0 * p.y + p.z, 2.5 * p.z - p.x].map(|phase| 25.0 * phase.sin());
            let shade = 130.0 + 50.0 * (3.0 * p.element_sum()).sin();
            rgb.extend(if is_sky {
                [150, 180, 220]
            } else {
                waves.map(|wave| (shade + wave) as u8)
            });
            depths.push(if is_sky { 0.0 } else { depth as f32 });
        }
    }
    Frame::new(camera, rgb, depths).unwrap()
}

/// Views along a curve, which is no lattice, through a lens that is neither square nor centred.
pub fn stroll(views: u32) -> Vec<Frame> {
    let lens = Intrinsics {
        width: 75,
        height: 54,
        focal: [50.0, 52.0],
        principal: [36.0, 28.5],
    };
    let view = |step: f64| {
        let axes =
            DMat3::from_rotation_y(-0.4 - 0.04 * step) * DMat3::from_rotation_x(0.1 * step.sin());
        let eye = [
            0.13 * step,
            1.5 + 0.05 * step.cos(),
            2.0 - 0.02 * step * step,
        ];
        render(
            Camera::new(
                lens,
                Pose {
                    eye,
                    axes: axes.to_cols_array_2d(),
                },
            )
            .unwrap(),
        )
    };
    (0..views).map(f64::from).map(view).collect()
}

pub fn size(frame: &Frame) -> [u32; 2] {
    [frame.camera().width(), frame.camera().height()]
}

pub fn world_from_eye(camera: &Camera) -> [[f64; 4]; 4] {
    let Pose {
        eye,
        axes: [x, y, z],
    } = *camera.pose();
    let row = |i: usize| [x[i], y[i], z[i], eye[i]];
    [row(0), row(1), row(2), [0.0, 0.0, 0.0, 1.0]]
}

/// Depth measured along each pixel's ray.
pub fn distances(frame: &Frame) -> Vec<f32> {
    let camera = frame.camera();
    let distance = |(at, depth): (u32, &f32)| {
        let pixel = [at % camera.width(), at / camera.width()].map(|at| f64::from(at) + 0.5);
        DVec3::from(camera.unproject(pixel, f64::from(*depth))).distance(camera.pose().eye.into())
            as f32
    };
    (0..).zip(frame.depth()).map(distance).collect()
}

/// One colour channel in linear light.
pub fn linear(frame: &Frame, channel: usize) -> Vec<f32> {
    let light = |value: f32| {
        if value <= 0.04045 {
            value / 12.92
        } else {
            ((value + 0.055) / 1.055).powf(2.4)
        }
    };
    frame
        .rgb()
        .chunks(3)
        .map(|pixel| light(f32::from(pixel[channel]) / 255.0))
        .collect()
}

pub fn npy([width, height]: [u32; 2], values: &[f32]) -> Vec<u8> {
    let header =
        format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({height}, {width}), }}\n");
    let values: Vec<u8> = values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect();
    [
        b"\x93NUMPY\x01\x00",
        &[header.len() as u8, 0][..],
        header.as_bytes(),
        &values,
    ]
    .concat()
}

pub fn exr([width, height]: [u32; 2], planes: &[(&str, Vec<f32>)]) -> Vec<u8> {
    let channels = planes
        .iter()
        .map(|(name, values)| AnyChannel::new(*name, FlatSamples::F32(values.clone())));
    let image = Image::from_channels(
        (width as usize, height as usize),
        AnyChannels::sort(channels.collect()),
    );
    let mut file = std::io::Cursor::new(Vec::new());
    image.write().to_buffered(&mut file).unwrap();
    file.into_inner()
}

pub fn picture(image: impl Into<image::DynamicImage>, format: image::ImageFormat) -> Vec<u8> {
    let mut file = std::io::Cursor::new(Vec::new());
    image.into().write_to(&mut file, format).unwrap();
    file.into_inner()
}

pub fn colour(frame: &Frame) -> image::RgbImage {
    image::RgbImage::from_raw(
        frame.camera().width(),
        frame.camera().height(),
        frame.rgb().to_vec(),
    )
    .unwrap()
}

impl Sandbox {
    /// Writes PNG colour and `.npy` depth in metres under `in/`, and returns their manifest.
    pub fn write_pictures(&self, frames: &[Frame]) -> Value {
        let entry = |(number, frame): (usize, &Frame)| {
            let (image, depth) = (format!("rgb/{number}.png"), format!("z/{number}.npy"));
            self.write(
                &format!("in/{image}"),
                picture(colour(frame), image::ImageFormat::Png),
            );
            self.write(&format!("in/{depth}"), npy(size(frame), frame.depth()));
            json!({ "file_path": image, "depth_file_path": depth, "transform_matrix": world_from_eye(frame.camera()) })
        };
        let Intrinsics {
            width,
            height,
            focal,
            principal,
        } = *frames[0].camera().intrinsics();
        json!({
            "w": width, "h": height, "fl_x": focal[0], "fl_y": focal[1], "cx": principal[0], "cy": principal[1],
            "depth_unit_scale_factor": 1,
            "frames": frames.iter().enumerate().map(entry).collect::<Vec<_>>(),
        })
    }

    pub fn write_manifest(&self, manifest: &Value) {
        self.write("in/transforms.json", manifest.to_string());
    }

    /// Fills in what `farfield plan FLAGS` asks for, under `in/`.
    pub fn render_plan(&self, flags: &str) -> Vec<Frame> {
        self.ok(&format!("plan {flags} -o in/transforms.json"));
        let plan: Value = serde_json::from_slice(&self.read("in/transforms.json")).unwrap();
        let number = |key: &str| plan[key].as_f64().unwrap();
        let (focal, principal) = (["fl_x", "fl_y"].map(number), ["cx", "cy"].map(number));
        let lens = Intrinsics {
            width: number("w") as u32,
            height: number("h") as u32,
            focal,
            principal,
        };
        let fill = |entry: &Value| {
            let column =
                |j: usize| [0, 1, 2].map(|i| entry["transform_matrix"][i][j].as_f64().unwrap());
            let frame = render(
                Camera::new(
                    lens,
                    Pose {
                        eye: column(3),
                        axes: [0, 1, 2].map(column),
                    },
                )
                .unwrap(),
            );
            let file = |key: &str| format!("in/{}", entry[key].as_str().unwrap());
            self.write(
                &file("file_path"),
                picture(colour(&frame), image::ImageFormat::Png),
            );
            self.write(&file("depth_file_path"), npy(size(&frame), frame.depth()));
            frame
        };
        plan["frames"]
            .as_array()
            .unwrap()
            .iter()
            .map(fill)
            .collect()
    }

    /// The frames of the capture at `name`, as the library reads them.
    pub fn load(&self, name: &str, options: &ReadOptions) -> Vec<Frame> {
        let capture = Capture::open(self.path(name), options).unwrap();
        capture
            .views()
            .iter()
            .map(|view| view.load().unwrap())
            .collect()
    }
}
