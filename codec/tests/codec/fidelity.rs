//! Quality does what it says, and each kind of prediction earns its place.

use farfield_codec::{
    Camera, EncodedFrame, Frame, Profile, decode, encode,
    lab::{Kernels, Tool, Tools, encode_with},
};

use crate::support::{options, pose, psnr, references, view};

const SIZE: u32 = 160;

/// Codes the view from the origin, given the four level faces of two cells.
fn predicted(profile: Profile, quality: f32) -> (Frame, EncodedFrame) {
    let options = options(profile, quality);
    let faces: Vec<_> = [[0.5, 0.0, -0.5], [1.0, 0.5, 0.0]]
        .into_iter()
        .flat_map(|eye| (0..4).map(move |turns| view(SIZE, eye, turns)))
        .collect();
    let (candidates, frame) = (references(&faces, &options), view(SIZE, [0.0; 3], 0));
    let encoded = encode(&frame, &candidates.iter().collect::<Vec<_>>(), &options).unwrap();
    (frame, encoded)
}

#[test]
fn size_and_psnr_rise_with_quality_from_30_to_46_db() {
    let frame = view(SIZE, [0.0; 3], 0);
    let points: Vec<_> = (1..=100)
        .step_by(9)
        .map(|quality| {
            let encoded = encode(&frame, &[], &options(Profile::Default, quality as f32)).unwrap();
            (encoded.bytes.len(), psnr(&frame, &encoded.reconstruction))
        })
        .collect();
    assert!(
        points.is_sorted_by(|a, b| a.0 < b.0 && a.1 < b.1),
        "{points:?}"
    );
    assert!(
        points[0].1 < 30.0 && points[points.len() - 1].1 > 46.0,
        "{points:?}"
    );
}

#[test]
fn warping_beats_vectors_which_beat_no_prediction() {
    let [intra, paper, default] =
        [Profile::Intra, Profile::Paper, Profile::Default].map(|profile| {
            let (frame, encoded) = predicted(profile, 60.0);
            (encoded.bytes.len(), psnr(&frame, &encoded.reconstruction))
        });
    for (better, worse) in [(paper, intra), (default, paper)] {
        assert!(
            10 * better.0 < 9 * worse.0 && better.1 > worse.1 - 0.3,
            "{better:?} against {worse:?}"
        );
    }
}

/// A frame's bytes and PSNR with all of a profile's tools, and without one.
fn with_and_without(profile: Profile, tool: Tool, frame: &Frame) -> [(usize, f64); 2] {
    let options = options(profile, 45.0);
    let eyes = [[0.5, 0.0, 0.0], [0.0, 0.5, 0.0], [0.0, 0.0, 0.5]];
    let candidates = references(&eyes.map(|eye| view(SIZE, eye, 0)), &options);
    let offered: Vec<_> = candidates.iter().collect();
    [true, false].map(|has| {
        let tools = Tools::of(profile).with(tool, has);
        let encoded = encode_with(Kernels::best(), tools, frame, &offered, &options).unwrap();
        let used: Vec<_> = encoded.references.iter().map(|i| offered[*i]).collect();
        assert!(decode(&encoded.bytes, frame.camera(), &used).unwrap() == encoded.reconstruction);
        (encoded.bytes.len(), psnr(frame, &encoded.reconstruction))
    })
}

#[test]
fn a_motion_search_makes_up_for_a_wrong_pose() {
    let (seen, wrong) = (view(SIZE, [0.0; 3], 0), pose([0.0; 3], 0.04, 0.03));
    let frame = Frame::new(
        Camera::new(*seen.camera().intrinsics(), wrong).unwrap(),
        seen.rgb().to_vec(),
        seen.depth().to_vec(),
    )
    .unwrap();
    for profile in [Profile::Default, Profile::Compact] {
        let [with, without] = with_and_without(profile, Tool::MotionSearch, &frame);
        assert!(
            10 * with.0 < 9 * without.0 && with.1 > without.1 - 0.3,
            "{with:?} against {without:?}"
        );
        // With the right pose, it is not used.
        let [with, without] = with_and_without(profile, Tool::MotionSearch, &seen);
        assert_eq!(with, without);
    }
}

#[test]
fn the_tools_of_compact_gain_on_a_scene_that_they_were_not_fitted_on() {
    for tool in [Tool::Hypotheses, Tool::Mixing, Tool::Neural] {
        let [with, without] = with_and_without(Profile::Compact, tool, &view(SIZE, [0.0; 3], 0));
        // A decibel is worth about a fifth of the bytes.
        let ratio = with.0 as f64 / without.0 as f64 * (0.2 * (without.1 - with.1)).exp();
        assert!(ratio < 1.0, "{tool:?}: {with:?} against {without:?}");
    }
}

#[test]
fn only_faces_that_overlap_become_references() {
    assert_eq!(predicted(Profile::Paper, 50.0).1.references, [0, 4]);
    let default = predicted(Profile::Default, 50.0).1.references;
    assert!(
        default.len() > 2 && !default.contains(&2) && !default.contains(&6),
        "{default:?}"
    );
}

#[test]
fn the_paper_profile_counts_its_candidate_vectors() {
    let stats = predicted(Profile::Paper, 50.0).1.stats;
    assert_eq!(stats.vector_sets, 2 * u64::from(SIZE / 16).pow(2));
    assert!(
        (2 * stats.vector_sets..30 * stats.vector_sets).contains(&stats.candidate_vectors),
        "{stats:?}"
    );
}

#[test]
fn open_sky_is_exactly_zero_and_far_surfaces_are_not() {
    let frame = view(SIZE, [0.0; 3], 0);
    let depth = (0..SIZE * SIZE)
        .map(|i| if i % SIZE < 70 { 0.0 } else { 1e9 })
        .collect();
    let frame = Frame::new(*frame.camera(), frame.rgb().to_vec(), depth).unwrap();
    // Rate-distortion choice may move the edge to the side of a 4×4 block, but never blurs it.
    for (exact_edges, columns) in [(false, 68..=72), (true, 70..=70)] {
        let mut options = options(Profile::Default, 1.0);
        options.exact_edges = exact_edges;
        for row in encode(&frame, &[], &options)
            .unwrap()
            .reconstruction
            .depth()
            .chunks(SIZE as usize)
        {
            let edge = row.iter().take_while(|depth| **depth == 0.0).count();
            assert!(columns.contains(&edge), "the edge is at {edge}");
            assert!(row[edge..].iter().all(|depth| *depth > 1000.0));
        }
    }
}

#[test]
fn rgba_is_rgb_with_an_opaque_byte() {
    let decoded = predicted(Profile::Default, 30.0).1.reconstruction;
    let expected: Vec<u8> = decoded
        .rgb()
        .chunks(3)
        .flat_map(|rgb| [rgb[0], rgb[1], rgb[2], 255])
        .collect();
    assert!(decoded.rgba() == expected);
}
