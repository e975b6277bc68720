//! Speed against libjpeg-turbo, x264 and x265, near 38 dB.

use std::{path::Path, process::Command, time::Instant};

use farfield::{CellId, Database, Face, codec::Profile, db::FrameId};
use glam::IVec3;

use crate::{
    Outcome, jpeg, ratio_row,
    set::{Region, Set},
    size::{Ours, Peer, Sizes, Subject},
    table::{
        self,
        Target::{AtLeast, AtMost},
    },
    video::{Codec, Footage, Video},
};

/// Every so many cells are timed. It shares no factor with a lattice's sides.
const CELL_STRIDE: usize = 7;

/// Mean milliseconds.
struct Times {
    /// A B-frame of `default` and of `compact`, and a JPEG beside each.
    frame: [[f64; 2]; 2],
    /// A B-frame again and again: natively, and in WebAssembly.
    repeated: [f64; 2],
    /// Six faces of `default` and of `compact`.
    cold_cell: [f64; 2],
    x264_cell: f64,
    /// For a frame: `default` on one thread and on two, and `compact` on one.
    encode: [f64; 3],
    x265_encode: f64,
}

pub fn report(all: &[Sizes]) -> Outcome {
    let times = all
        .iter()
        .map(|sizes| on_one_thread(|| Times::measure(sizes)))
        .collect::<Outcome<Vec<_>>>()?;
    let each = |value: &dyn Fn(&Times) -> f64| times.iter().map(value).collect::<Vec<_>>();
    let names: Vec<_> = all.iter().map(|sizes| sizes.set.region.name).collect();
    println!(
        "\n| ms | {} |\n|---|{}",
        names.join(" | "),
        "---|".repeat(all.len())
    );
    let row = |name: &str, values: Vec<f64>| {
        let values: Vec<_> = values.iter().map(|value| format!("{value:.2}")).collect();
        println!("| {name} | {} |", values.join(" | "));
    };
    row("JPEG", each(&|t| t.frame[0][1]));
    row("B-frame, `default`", each(&|t| t.frame[0][0]));
    row("The same, repeated", each(&|t| t.repeated[0]));
    row("The same in WebAssembly", each(&|t| t.repeated[1]));
    row("B-frame, `compact`", each(&|t| t.frame[1][0]));
    row("Cell from x264", each(&|t| t.x264_cell));
    row("Cold cell, `default`", each(&|t| t.cold_cell[0]));
    row("Cold cell, `compact`", each(&|t| t.cold_cell[1]));
    row("Encode, x265", each(&|t| t.x265_encode));
    row("Encode, `default`", each(&|t| t.encode[0]));
    row("The same on two threads", each(&|t| t.encode[1]));
    row("Encode, `compact`", each(&|t| t.encode[2]));

    table::heading("Speed");
    ratio_row(
        "B-frame / libjpeg-turbo",
        &each(&|t| t.frame[0][0] / t.frame[0][1]),
        AtMost(3.0),
    );
    ratio_row(
        "WebAssembly / native",
        &each(&|t| t.repeated[1] / t.repeated[0]),
        AtMost(2.0),
    );
    ratio_row(
        "Cold cell / x264",
        &each(&|t| t.cold_cell[0] / t.x264_cell),
        AtMost(1.0),
    );
    ratio_row(
        "Encoding `default` / x265",
        &each(&|t| t.encode[0] / t.x265_encode),
        AtMost(1.0),
    );
    ratio_row(
        "Encoding `compact` / x265",
        &each(&|t| t.encode[2] / t.x265_encode),
        AtMost(5.0),
    );
    ratio_row(
        "Encoding, one thread / two",
        &each(&|t| t.encode[0] / t.encode[1]),
        AtLeast(1.8),
    );
    Ok(())
}

/// Each set's first 2×2×2 cells at 1280². Their B-cells lie as far from their I-cell as in the set.
pub fn report_large(regions: &[Region], work: &Path) -> Outcome {
    let measure = |region: &Region| {
        let set = Set::open(
            Region {
                shape: region.shape.min(IVec3::splat(2)),
                size: 1280,
                ..*region
            },
            work,
        )?;
        let subject = Subject::of(&set)?;
        let (ours, jpeg) = (
            Ours::of(&set, subject, Profile::Default, 46.0)?,
            Peer::jpeg(&set, subject)?,
        );
        on_one_thread(|| frame_times(&set, &set.cells(), &ours, &jpeg))
    };
    let times = regions.iter().map(measure).collect::<Outcome<Vec<_>>>()?;
    table::heading("At 1280²");
    let ratios: Vec<_> = times.iter().map(|[ours, jpeg]| ours / jpeg).collect();
    ratio_row("B-frame / libjpeg-turbo", &ratios, AtMost(3.0));
    for (region, [ours, jpeg]) in regions.iter().zip(times) {
        table::fact(region.name, &format!("{ours:.2} ms against {jpeg:.2}"), "");
    }
    Ok(())
}

fn on_one_thread<T: Send>(work: impl FnOnce() -> Outcome<T> + Send) -> Outcome<T> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()?
        .install(work)
}

fn milliseconds<T, E>(work: impl FnOnce() -> Result<T, E>) -> Result<f64, E> {
    let start = Instant::now();
    work().map(|_| start.elapsed().as_secs_f64() * 1e3)
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// A B-frame, once, through a newly opened database that has its references; and its JPEG.
fn frame_times(set: &Set, cells: &[CellId], ours: &Ours, peer: &Peer) -> Outcome<[f64; 2]> {
    let (mut own, mut others) = (Vec::new(), Vec::new());
    let (quality, path) = (
        peer.curve.at_target().setting.round() as u8,
        set.folder.join("frame.jpg"),
    );
    for &cell in cells {
        let database = Database::open(&ours.path)?;
        let references = database.cell(cell)?.references;
        references
            .iter()
            .try_for_each(|reference| database.cell_frames(*reference).map(drop))?;
        for face in Face::ALL.into_iter().filter(|_| !references.is_empty()) {
            own.push(milliseconds(|| database.frame(FrameId::face(cell, face)))?);
            jpeg::round_trip(&set.frame(cell, face)?, quality, peer.full_chroma, &path)?;
            others.push(jpeg::decode_ms(&path)?);
        }
    }
    Ok([mean(&own), mean(&others)])
}

fn cold_cell(cells: &[CellId], ours: &Ours) -> Outcome<f64> {
    let time = |cell: &CellId| {
        let database = Database::open(&ours.path)?;
        Ok(milliseconds(|| {
            Face::ALL
                .into_iter()
                .try_for_each(|face| database.face(*cell, face).map(drop))
        })?)
    };
    Ok(mean(&cells.iter().map(time).collect::<Outcome<Vec<_>>>()?))
}

/// Runs a program that prints one number.
fn number(command: &mut Command) -> Outcome<f64> {
    Ok(String::from_utf8(jpeg::run(command)?)?.trim().parse()?)
}

/// The same program, built for this machine and for WebAssembly, takes turns.
fn repeated_frame(ours: &Ours) -> Outcome<[f64; 2]> {
    let mut least = [f64::INFINITY; 2];
    for (i, machine) in ["native", "wasm"].repeat(3).into_iter().enumerate() {
        let mut script = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/cross/run.sh"));
        least[i % 2] = number(script.args([machine, "time"]).arg(&ours.path))?.min(least[i % 2]);
    }
    Ok(least)
}

impl Times {
    fn measure(sizes: &Sizes) -> Outcome<Self> {
        let set = sizes.set;
        let cells: Vec<_> = set.cells().into_iter().step_by(CELL_STRIDE).collect();
        let per_frame = 1e3 / (6 * set.cells().len()) as f64;
        let peer = |codec, peer: &Peer| -> Outcome<[f64; 2]> {
            let video = Video {
                footage: set,
                codec,
                full_chroma: peer.full_chroma,
            };
            (0..set.streams()).try_fold([0.0; 2], |[encode, seek], stream| {
                let (_, seconds) = video.encode(stream, peer.curve.at_target().setting)?;
                Ok([encode + seconds, seek + video.seek_seconds(stream)?])
            })
        };
        let encode = |profile: Profile, ours: &Ours, threads: &str| -> Outcome<f64> {
            let mut child = Command::new(std::env::current_exe()?);
            child
                .args([set.region.name, "--time-encode"])
                .arg(&set.renders);
            child.args([profile.name(), &ours.curve.at_target().setting.to_string()]);
            Ok(per_frame * number(child.env("RAYON_NUM_THREADS", threads))?)
        };
        let (default, compact) = (&sizes.default, &sizes.compact);
        Ok(Self {
            frame: [
                frame_times(set, &cells, default, &sizes.jpeg)?,
                frame_times(set, &cells, compact, &sizes.jpeg)?,
            ],
            repeated: repeated_frame(default)?,
            cold_cell: [cold_cell(&cells, default)?, cold_cell(&cells, compact)?],
            x264_cell: 1e3 * peer(Codec::X264, &sizes.x264)?[1],
            x265_encode: per_frame * peer(Codec::X265, &sizes.x265)?[0],
            encode: [
                encode(Profile::Default, default, "1")?,
                encode(Profile::Default, default, "2")?,
                encode(Profile::Compact, compact, "1")?,
            ],
        })
    }
}

/// It runs in a process of its own, since a process has one thread pool.
pub fn encode_seconds(set: &Set, profile: Profile, quality: f64) -> Outcome<f64> {
    Ok(milliseconds(|| set.encode(profile, quality, &set.folder.join("timed.ffdb")))? / 1e3)
}
