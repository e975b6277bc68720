//! Cameras, scenes and measures that the tests share.

use farfield_codec::{
    Camera, DecodedFrame, EncodeOptions, EncodedFrame, Frame, Intrinsics, Pose, Profile, Quality,
    encode, lab::Scene,
};
use proptest::test_runner::{Config, RngSeed};

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

/// A pose turned about the vertical, then tilted.
pub fn pose(eye: [f64; 3], yaw: f64, pitch: f64) -> Pose {
    let ((sy, cy), (sp, cp)) = (yaw.sin_cos(), pitch.sin_cos());
    Pose {
        eye,
        axes: [
            [cy, 0.0, -sy],
            [sy * sp, cp, cy * sp],
            [sy * cp, -sp, cy * cp],
        ],
    }
}

/// A square view of the usual scene, after some quarter turns.
pub fn view(size: u32, eye: [f64; 3], turns: u8) -> Frame {
    let mut pose = pose(eye, f64::from(turns) * std::f64::consts::FRAC_PI_2, 0.0);
    pose.axes = pose.axes.map(|axis| axis.map(f64::round));
    Scene::new(3).render(&Camera::new(Intrinsics::cube_face(size), pose).unwrap())
}

pub fn options(profile: Profile, quality: f32) -> EncodeOptions {
    let mut options = EncodeOptions::default();
    (options.profile, options.quality, options.baseline) =
        (profile, Quality::new(quality).unwrap(), 0.5);
    options
}

/// Codes frames as references for many others.
pub fn references(frames: &[Frame], options: &EncodeOptions) -> Vec<DecodedFrame> {
    let mut options = *options;
    options.dependents = 26.0;
    frames
        .iter()
        .map(|frame| encode(frame, &[], &options).unwrap().reconstruction)
        .collect()
}

pub fn used<'a>(encoded: &EncodedFrame, candidates: &'a [DecodedFrame]) -> Vec<&'a DecodedFrame> {
    encoded.references.iter().map(|i| &candidates[*i]).collect()
}

pub fn psnr(original: &Frame, decoded: &DecodedFrame) -> f64 {
    let error: f64 = original
        .rgb()
        .iter()
        .zip(decoded.rgb())
        .map(|(a, b)| f64::from(a.abs_diff(b)).powi(2))
        .sum();
    10.0 * (255.0 * 255.0 * original.rgb().len() as f64 / error).log10()
}

/// The share of pixels within one pixel of parallax of a source pixel around them.
pub fn depth_accuracy(original: &Frame, decoded: &DecodedFrame, baseline: f64) -> f64 {
    let camera = original.camera();
    let (width, height) = (camera.width() as usize, camera.height() as usize);
    let parallax = |depth: f32| {
        if depth == 0.0 {
            0.0
        } else {
            camera.intrinsics().focal[0] * baseline / f64::from(depth)
        }
    };
    let around = |i: usize, length: usize| i.saturating_sub(1)..length.min(i + 2);
    let depth = decoded.depth();
    let right = depth.iter().enumerate().filter(|(i, depth)| {
        let mut sources = around(i / width, height)
            .flat_map(|y| around(i % width, width).map(move |x| original.depth()[y * width + x]));
        sources.any(|source| (parallax(source) - parallax(**depth)).abs() <= 1.0)
    });
    right.count() as f64 / depth.len() as f64
}
