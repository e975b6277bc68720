//! The decoder gives exactly the encoder's reconstruction, with any kernels.

use farfield_codec::{
    Bitstream, Camera, Frame, Intrinsics, Profile, decode, encode,
    lab::{Kernels, Scene, Tools, decode_with, encode_with},
};
use proptest::prelude::*;

use crate::support::{depth_accuracy, options, pose, references, seeded, used};

prop_compose! {
    fn camera(eye: [f64; 3])(
        width in 1..90u32, height in 1..70u32, focal in 15.0..120.0, stretch in 0.7..1.0,
        centre in [-0.2..1.2f64, -0.2..1.2f64], yaw in -0.9..0.9, pitch in -0.5..0.5,
    ) -> Camera {
        let principal = [centre[0] * f64::from(width), centre[1] * f64::from(height)];
        Camera::new(Intrinsics { width, height, focal: [focal, focal * stretch], principal }, pose(eye, yaw, pitch)).unwrap()
    }
}

/// Up to three frames from each of three eyes.
fn candidates() -> impl Strategy<Value = Vec<Camera>> {
    let cell = |eye| prop::collection::vec(camera(eye), 0..=3);
    [
        cell([0.5, 0.0, 0.3]),
        cell([-0.6, 0.4, -0.9]),
        cell([0.1, -0.7, 0.0]),
    ]
    .prop_map(|cells| cells.concat())
}

proptest! {
    #![proptest_config(seeded(160))]

    #[test]
    fn a_scene_at_any_size_camera_quality_and_profile(
        seed: u64, camera in camera([0.0; 3]), others in candidates(),
        quality in 1.0..=100.0f32, profile in prop::sample::select(Profile::ALL),
        bitstream in prop_oneof![1 => Just(Bitstream::V1), 4 => Just(Bitstream::V2)],
    ) {
        let (scene, mut options) = (Scene::new(seed), options(profile, quality));
        options.bitstream = bitstream;
        let candidates = references(&others.iter().map(|camera| scene.render(camera)).collect::<Vec<_>>(), &options);
        let (frame, offered) = (scene.render(&camera), candidates.iter().collect::<Vec<_>>());
        let encoded = encode(&frame, &offered, &options).unwrap();
        let references = used(&encoded, &candidates);

        prop_assert!(decode(&encoded.bytes, &camera, &references).unwrap() == encoded.reconstruction);
        prop_assert!(decode_with(Kernels::SCALAR, &encoded.bytes, &camera, &references).unwrap() == encoded.reconstruction);
        prop_assert_eq!(encode_with(Kernels::SCALAR, Tools::of(profile), &frame, &offered, &options).unwrap().bytes, encoded.bytes);
        prop_assert!(depth_accuracy(&frame, &encoded.reconstruction, options.baseline) >= 0.97);
        let most = match profile { Profile::Intra => 0, Profile::Paper => 2, Profile::Default => 6, _ => 9 };
        prop_assert!(references.len() <= most);
    }

    #[test]
    fn noise_at_any_scale_of_depth(
        camera in camera([0.0; 3]), other in camera([0.3, 0.0, 0.1]), quality in 1.0..=100.0f32,
        noise in prop::collection::vec(any::<u32>(), 97), exponent in prop_oneof![3 => 0..3, 1 => -44..37],
        profile in prop::sample::select(&[Profile::Default, Profile::Compact][..]),
    ) {
        let frame = |camera: Camera| {
            let bits = || noise.iter().cycle().take((camera.width() * camera.height()) as usize);
            let depth = bits().map(|bits| (f64::from(bits % 16) * 10f64.powi(exponent)) as f32).collect();
            Frame::new(camera, bits().flat_map(|bits| [8, 16, 24].map(|shift| (bits >> shift) as u8)).collect(), depth).unwrap()
        };
        let options = options(profile, quality);
        let (candidates, frame) = (references(&[frame(other)], &options), frame(camera));
        let encoded = encode(&frame, &[&candidates[0]], &options).unwrap();
        for kernels in [Kernels::SCALAR, Kernels::best()] {
            prop_assert!(decode_with(kernels, &encoded.bytes, &camera, &used(&encoded, &candidates)).unwrap() == encoded.reconstruction);
        }
        if (0..3).contains(&exponent) {
            prop_assert!(depth_accuracy(&frame, &encoded.reconstruction, options.baseline) >= 0.97);
        }
    }
}
