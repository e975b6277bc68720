//! The frame decoder, with no checksum in front of it.
//!
//! An input is a byte that chooses the frame's size, the number of references, a byte for each of
//! them, and then the frame.

use std::sync::LazyLock;

use farfield_codec::{
    Bitstream, Camera, DecodedFrame, EncodeOptions, Frame, Intrinsics, Pose, Profile, Quality, decode, encode,
};

const SIZES: [[u32; 2]; 4] = [[1, 1], [16, 16], [37, 21], [72, 65]];
const AHEAD: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
const ASIDE: [[f64; 3]; 3] = [[0.8, 0.0, -0.6], [0.0, 1.0, 0.0], [0.6, 0.0, 0.8]];

/// For each size, two views from each of three neighbouring cells.
static REFERENCES: LazyLock<[Vec<DecodedFrame>; 4]> = LazyLock::new(|| {
    SIZES.map(|size| {
        let poses = [(-0.4, AHEAD), (-0.4, ASIDE), (0.7, AHEAD), (0.7, ASIDE), (0.2, AHEAD), (0.2, ASIDE)];
        let frames = poses.map(|(x, axes)| picture(camera(size, [x, 0.1, x * 0.3], axes)));
        frames
            .map(|frame| {
                encode(&frame, &[], &EncodeOptions::default())
                    .unwrap()
                    .reconstruction
            })
            .into()
    })
});

fn camera([width, height]: [u32; 2], eye: [f64; 3], axes: [[f64; 3]; 3]) -> Camera {
    let principal = [width, height].map(|side| f64::from(side) / 2.0);
    Camera::new(
        Intrinsics {
            width,
            height,
            focal: [principal[0]; 2],
            principal,
        },
        Pose { eye, axes },
    )
    .unwrap()
}

/// Chequered posts before a wall, under an empty sky.
pub fn picture(camera: Camera) -> Frame {
    let (mut rgb, mut depths) = (Vec::new(), Vec::new());
    for pixel in 0..camera.width() * camera.height() {
        let centre = [pixel % camera.width(), pixel / camera.width()].map(|at| f64::from(at) + 0.5);
        let advance = camera.unproject(centre, 1.0)[2] - camera.pose().eye[2];
        let surface = [-3.0, -7.0].into_iter().find_map(|z| {
            let depth = (z - camera.pose().eye[2]) / advance;
            let [x, y, _] = camera.unproject(centre, depth);
            let is_there =
                (0.1..100.0).contains(&depth) && y < 3.0 && (z < -5.0 || x.rem_euclid(2.0) < 0.6);
            let square = (x.floor() + y.floor()).rem_euclid(2.0);
            is_there.then_some((depth, [60.0 + 150.0 * square, -30.0 * z, 128.0 + 20.0 * x]))
        });
        let (depth, colour) = surface.unwrap_or((0.0, [150.0, 180.0, 230.0]));
        rgb.extend(colour.map(|channel| channel as u8));
        depths.push(depth as f32);
    }
    Frame::new(camera, rgb, depths).unwrap()
}

pub fn frame(bytes: &[u8]) {
    let [size, count, rest @ ..] = bytes else {
        return;
    };
    let Some((chosen, bytes)) = rest.split_at_checked(usize::from(count % 16)) else {
        return;
    };
    let size = usize::from(*size) % SIZES.len();
    let references: Vec<_> = chosen
        .iter()
        .map(|&index| &REFERENCES[size][usize::from(index) % 6])
        .collect();
    if let Ok(frame) = decode(bytes, &camera(SIZES[size], [0.0; 3], AHEAD), &references) {
        let pixels = (SIZES[size][0] * SIZES[size][1]) as usize;
        assert_eq!(frame.rgb().len(), pixels * 3);
        assert_eq!(
            frame
                .depth()
                .iter()
                .filter(|depth| depth.is_finite() && **depth >= 0.0)
                .count(),
            pixels
        );
    }
}

/// Sound inputs of each size, profile and version, at a low and a high quality, and with a pose
/// that is wrong enough for a motion search.
pub fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for (size, references) in REFERENCES.iter().enumerate() {
        let own = camera(SIZES[size], [0.0; 3], AHEAD);
        let settings = [(20.0, Bitstream::V2, 0.0), (85.0, Bitstream::V2, 0.0), (50.0, Bitstream::V2, 0.4), (50.0, Bitstream::V1, 0.0)];
        for (&profile, (quality, bitstream, error)) in Profile::ALL.iter().flat_map(|profile| settings.map(|settings| (profile, settings))) {
            let seen = picture(camera(SIZES[size], [error, error, 0.0], AHEAD));
            let frame = Frame::new(own, seen.rgb().to_vec(), seen.depth().to_vec()).unwrap();
            let mut options = EncodeOptions::default();
            (options.profile, options.quality, options.bitstream) = (profile, Quality::new(quality).unwrap(), bitstream);
            for count in [0, 2, 6] {
                let encoded = encode(
                    &frame,
                    &references[..count].iter().collect::<Vec<_>>(),
                    &options,
                )
                .unwrap();
                let head = [size, encoded.references.len()]
                    .into_iter()
                    .chain(encoded.references);
                seeds.push(head.map(|value| value as u8).chain(encoded.bytes).collect());
            }
        }
    }
    seeds
}
