//! Bad arguments get an error that names them, and no bytes make the decoder panic.

use farfield_codec::{
    Camera, Error, Frame, Intrinsics, Profile, Quality, decode, encode,
    lab::{Kernels, decode_with},
};
use proptest::prelude::*;

use crate::support::{options, pose, references, seeded, used, view};

#[test]
fn arguments_are_checked() {
    let level = pose([0.0; 3], 0.0, 0.0);
    assert_eq!(
        Camera::new(Intrinsics::cube_face(16_384), level),
        Err(Error::FrameSize {
            width: 16_384,
            height: 16_384
        })
    );
    assert!(matches!(
        Camera::new(Intrinsics::cube_face(2), pose([f64::NAN; 3], 0.0, 0.0)),
        Err(Error::Camera(_))
    ));
    let camera = Camera::new(Intrinsics::cube_face(2), level).unwrap();
    assert_eq!(
        Frame::new(camera, vec![0; 11], vec![0.0; 4]),
        Err(Error::BufferLength {
            plane: "colour",
            found: 11,
            expected: 12
        })
    );
    assert_eq!(
        Frame::new(camera, vec![0; 12], vec![1.0, 1.0, -2.0, 1.0]),
        Err(Error::Depth {
            x: 0,
            y: 1,
            value: -2.0
        })
    );
    assert_eq!(Quality::new(0.5), Err(Error::Quality(0.5)));
    assert_eq!(
        "best".parse::<Profile>(),
        Err(Error::Profile("best".into()))
    );

    let mut options = options(Profile::Default, 50.0);
    let four = references(
        &[0.1, 0.2, 0.3, 0.4].map(|x| view(8, [x, 0.0, 0.0], 0)),
        &options,
    );
    let frame = view(8, [0.0; 3], 0);
    assert_eq!(
        encode(&frame, &four.iter().collect::<Vec<_>>(), &options).unwrap_err(),
        Error::References
    );
    let bytes = encode(&frame, &[&four[0]], &options).unwrap().bytes;
    assert!(matches!(
        decode(&bytes, frame.camera(), &[]),
        Err(Error::Damaged(_))
    ));
    options.baseline = 0.0;
    assert_eq!(
        encode(&frame, &[], &options).unwrap_err(),
        Error::Baseline(0.0)
    );
}

#[test]
fn damaged_bytes_decode_alike_with_any_kernels() {
    for &profile in Profile::ALL {
        let options = options(profile, 60.0);
        let candidates = references(
            &[
                view(40, [0.5, 0.0, 0.0], 0),
                view(40, [0.5, 0.0, 0.0], 1),
                view(40, [0.0, 0.5, -0.5], 0),
                view(40, [0.0, 0.0, 0.5], 0),
            ],
            &options,
        );
        let frame = view(40, [0.0; 3], 0);
        let encoded = encode(&frame, &candidates.iter().collect::<Vec<_>>(), &options).unwrap();
        let references = used(&encoded, &candidates);
        let decodes = |bytes: &[u8]| {
            let [scalar, best] = [Kernels::SCALAR, Kernels::best()]
                .map(|kernels| decode_with(kernels, bytes, frame.camera(), &references));
            assert!(scalar == best);
            best.is_ok()
        };
        let header = encoded.stats.depth_bytes + 4;
        for length in 0..encoded.bytes.len() {
            assert_eq!(
                decodes(&encoded.bytes[..length]),
                length >= header,
                "{length}"
            );
        }
        let damage = prop::collection::vec(
            (any::<prop::sample::Index>(), any::<u8>(), 1..40usize),
            1..4,
        );
        proptest!(seeded(400), |(damage in damage)| {
            let mut bytes = encoded.bytes.clone();
            for (place, value, run) in damage {
                let start = place.index(bytes.len());
                bytes[start..].iter_mut().take(run).for_each(|byte| *byte = if value < 64 { 255 } else { value });
            }
            decodes(&bytes);
        });
        // Any set of tools is a valid header, though three cells need their own.
        for tools in 0..=u8::MAX {
            let bytes = [&encoded.bytes[..1], &[tools], &encoded.bytes[2..]].concat();
            let is_valid = profile != Profile::Compact || tools & 8 != 0;
            assert_eq!(decodes(&bytes), is_valid, "{tools:#x}");
        }
    }
}

/// With one cell a leaf has a single other hypothesis, which damaged bytes can refuse.
#[test]
fn a_leaf_that_refuses_its_only_hypothesis_takes_it() {
    let options = options(Profile::Compact, 60.0);
    let ahead = references(&[view(40, [0.0, 0.0, -0.5], 0)], &options);
    let frame = view(40, [0.0; 3], 0);
    let encoded = encode(&frame, &[&ahead[0]], &options).unwrap();
    let colour = encoded.stats.depth_bytes + 4;
    proptest!(seeded(300), |(noise in prop::collection::vec(any::<u8>(), 200))| {
        let bytes = [&encoded.bytes[..colour], &noise].concat();
        prop_assert!(decode(&bytes, frame.camera(), &[&ahead[0]]).is_ok());
    });
}
