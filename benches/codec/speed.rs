//! The `default` profile's speed against libjpeg-turbo and x265, near 38 dB.

use std::{process::Command, time::Instant};

use farfield::{Database, Face, codec::Profile, db::FrameId};

use crate::{
    Outcome, jpeg, ratio_row,
    set::Set,
    size::Sizes,
    table::{
        self,
        Target::{AtLeast, AtMost},
    },
    video::{Codec, Video},
};

/// Every so many cells are timed. It shares no factor with a lattice's sides.
const CELL_STRIDE: usize = 7;

/// Mean milliseconds.
struct Times {
    warm_frame: f64,
    jpeg_frame: f64,
    cold_cell: f64,
    x265_cell: f64,
    /// For a frame, on one thread and on two.
    encode: [f64; 2],
    x265_encode: f64,
}

pub fn report(all: &[Sizes]) -> Outcome {
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let times = all
        .iter()
        .map(|sizes| one_thread.install(|| Times::measure(sizes)))
        .collect::<Outcome<Vec<_>>>()?;
    println!(
        "\n| ms | B-frame | JPEG | Cold cell | x265 cell | Encode | On two threads | x265 encode |\n|---|---|---|---|---|---|---|---|"
    );
    for (sizes, t) in all.iter().zip(&times) {
        let (name, [one, two]) = (&sizes.set.name, t.encode);
        println!(
            "| {name} | {:.2} | {:.2} | {:.0} | {:.0} | {one:.1} | {two:.1} | {:.1} |",
            t.warm_frame, t.jpeg_frame, t.cold_cell, t.x265_cell, t.x265_encode
        );
    }
    table::heading("Speed");
    let each = |ratio: fn(&Times) -> f64| times.iter().map(ratio).collect::<Vec<_>>();
    ratio_row(
        "B-frame decoding / libjpeg-turbo",
        &each(|t| t.warm_frame / t.jpeg_frame),
        AtMost(5.0),
    );
    ratio_row(
        "x265 / cold cell",
        &each(|t| t.x265_cell / t.cold_cell),
        AtLeast(3.0),
    );
    ratio_row(
        "Encoding / x265 `medium`",
        &each(|t| t.encode[0] / t.x265_encode),
        AtMost(1.0),
    );
    ratio_row(
        "Encoding, one thread / two",
        &each(|t| t.encode[0] / t.encode[1]),
        AtLeast(1.8),
    );
    Ok(())
}

fn milliseconds<T, E>(work: impl FnOnce() -> Result<T, E>) -> Result<f64, E> {
    let start = Instant::now();
    work().map(|_| start.elapsed().as_secs_f64() * 1e3)
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

impl Times {
    fn measure(sizes: &Sizes) -> Outcome<Self> {
        let (set, jpeg_quality) = (
            sizes.set,
            sizes.jpeg.curve.at_target().setting.round() as u8,
        );
        let (mut warm, mut jpeg, mut cold) = (Vec::new(), Vec::new(), Vec::new());
        for cell in set.cells().into_iter().step_by(CELL_STRIDE) {
            let database = Database::open(&sizes.default.path)?;
            cold.push(milliseconds(|| {
                Face::ALL
                    .into_iter()
                    .try_for_each(|face| database.face(cell, face).map(drop))
            })?);
            drop(database);

            let database = Database::open(&sizes.default.path)?;
            let references = database.cell(cell)?.references;
            references
                .iter()
                .try_for_each(|reference| database.cell_frames(*reference).map(drop))?;
            for face in Face::ALL.into_iter().filter(|_| !references.is_empty()) {
                warm.push(milliseconds(|| database.frame(FrameId::face(cell, face)))?);
                let path = set.folder.join("frame.jpg");
                jpeg::round_trip(
                    &set.frame(cell, face)?,
                    jpeg_quality,
                    sizes.jpeg.full_chroma,
                    &path,
                )?;
                jpeg.push(jpeg::decode_ms(&path)?);
            }
        }

        let video = Video {
            set,
            codec: Codec::X265,
            full_chroma: sizes.x265.full_chroma,
        };
        let (mut x265_encode, mut x265_cell) = (0.0, 0.0);
        for face in Face::ALL {
            x265_encode += video.encode(face, sizes.x265.curve.at_target().setting)?.1;
            x265_cell += video.seek_seconds(face)?;
        }
        let per_frame = 1e3 / (6 * set.cells().len()) as f64;
        let encode = |threads: &str| -> Outcome<f64> {
            let quality = sizes.default.curve.at_target().setting.to_string();
            let mut child = Command::new(std::env::current_exe()?);
            child
                .args([&set.name, "--time-encode", &quality])
                .env("RAYON_NUM_THREADS", threads);
            Ok(per_frame
                * String::from_utf8(jpeg::run(&mut child)?)?
                    .trim()
                    .parse::<f64>()?)
        };
        Ok(Self {
            warm_frame: mean(&warm),
            jpeg_frame: mean(&jpeg),
            cold_cell: mean(&cold),
            x265_cell: 1e3 * x265_cell,
            encode: [encode("1")?, encode("2")?],
            x265_encode: per_frame * x265_encode,
        })
    }
}

/// It runs in a process of its own, since a process has one thread pool.
pub fn encode_seconds(set: &Set, quality: f64) -> Outcome<f64> {
    Ok(
        milliseconds(|| set.encode(Profile::Default, quality, &set.folder.join("timed.ffdb")))?
            / 1e3,
    )
}
