//! Whole-frame decoding on a generated scene: vector kernels against scalar ones, and against
//! libjpeg-turbo for the same picture at no more than the same PSNR. Plain `cargo bench` runs it.

#[path = "support/jpeg.rs"]
mod jpeg;

use std::{error::Error, hint::black_box, path::Path, time::Instant};

use farfield::{
    Face,
    codec::{
        Camera, DecodedFrame, EncodeOptions, Frame, Intrinsics, Pose, Profile, Quality, encode,
        lab::{Kernels, Scene, decode_with},
    },
    fidelity::Distortion,
};

type Outcome<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

fn main() -> Outcome {
    let scene = Scene::new(1);
    let render = |eye, face: Face| {
        Ok(scene.render(&Camera::new(
            Intrinsics::cube_face(512),
            Pose {
                eye,
                axes: face.axes(),
            },
        )?))
    };
    let frame: Frame = render([0.0; 3], Face::NegZ)?;
    let others = [[0.5, 0.0, -0.5], [-1.0, 0.5, 0.0]]
        .into_iter()
        .flat_map(|eye| Face::ALL.map(|face| render(eye, face)));
    let others: Vec<Frame> = others.collect::<Outcome<_>>()?;

    println!(
        "| Profile | Bytes | Scalar | Vector | Scalar / vector | libjpeg-turbo | Vector / libjpeg-turbo |\n|---|---|---|---|---|---|---|"
    );
    for profile in [Profile::Intra, Profile::Paper, Profile::Default] {
        let mut options = EncodeOptions::default();
        (
            options.profile,
            options.baseline,
            options.quality,
            options.dependents,
        ) = (profile, 0.5, Quality::new(60.0)?, 26.0);
        let cells: Vec<DecodedFrame> = others
            .iter()
            .map(|frame| Ok(encode(frame, &[], &options)?.reconstruction))
            .collect::<Outcome<_>>()?;
        options.dependents = 0.0;
        let encoded = encode(&frame, &cells.iter().collect::<Vec<_>>(), &options)?;
        let references: Vec<_> = encoded.references.iter().map(|i| &cells[*i]).collect();
        let [scalar, vector] = [Kernels::SCALAR, Kernels::best()].map(|kernels| {
            median_ms(|| {
                drop(black_box(decode_with(
                    kernels,
                    &encoded.bytes,
                    frame.camera(),
                    &references,
                )))
            })
        });
        let peer = match jpeg_ms(
            &frame,
            Distortion::between(frame.rgb(), &encoded.reconstruction.rgb()).psnr_db(),
        ) {
            Ok(jpeg) => format!("{jpeg:.2} ms | {:.1}×", vector / jpeg),
            Err(error) => format!("SKIPPED: {error} |"),
        };
        println!(
            "| `{profile}` | {} | {scalar:.2} ms | {vector:.2} ms | {:.1}× | {peer} |",
            encoded.bytes.len(),
            scalar / vector
        );
    }
    Ok(())
}

fn median_ms(mut work: impl FnMut()) -> f64 {
    let mut times = [(); 41].map(|()| {
        let start = Instant::now();
        work();
        start.elapsed()
    });
    times.sort();
    times[times.len() / 2].as_secs_f64() * 1e3
}

fn jpeg_ms(frame: &Frame, psnr_db: f64) -> Outcome<f64> {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("decode.jpg");
    for quality in (1..=100).rev() {
        let (_, decoded) = jpeg::round_trip(frame, quality, true, &path)?;
        if Distortion::between(frame.rgb(), &decoded).psnr_db() <= psnr_db {
            break;
        }
    }
    jpeg::decode_ms(&path)
}
