//! Fits the tables of format 2: the entropy coder's priors, and the neural filter's weights.
//!
//! `cargo bench --bench fit -- priors|network`
//!
//! It encodes the fitting sets with the tables that it was built with, and writes better ones over
//! those in `codec/src`. The encoder's choices follow the tables, so a second run gains a little
//! more. Tables are part of the format: once it is released, they must stay as they are.

#[path = "../support/key.rs"]
mod key;
mod matrix;
mod network;
#[path = "../support/set.rs"]
mod set;
mod train;
#[path = "../support/work.rs"]
mod work;

use std::{fs, path::Path};

use clap::{Parser, ValueEnum};
use farfield::{
    Face,
    codec::{DecodedFrame, Frame, Profile, lab::training},
};
use glam::IVec3;
use rayon::prelude::*;

use network::Network;
use set::{Region, Set};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Other scenes and regions than those that are reported, and the quality that each is coded at.
const FITTING_SETS: [(Region, f64); 5] = [
    (
        region("apartments", "schependomlaan.glb", [8.0, 1.0, -5.0], 3.0),
        50.0,
    ),
    (
        region(
            "classroom",
            "classroom/classroom.obj",
            [-2.5, 1.0, 4.5],
            3.0,
        ),
        48.0,
    ),
    (
        region("upstairs", "hospital.glb", [55.0, 12.0, -102.0], 6.0),
        44.0,
    ),
    (region("gallery", "sponza.glb", [6.0, 4.5, -0.5], 4.0), 52.0),
    (region("racks", "pipes.glb", [12.0, 1.5, 0.0], 5.0), 45.0),
];
/// The network learns from this share of the components with more than this squared error.
const SAMPLED: f32 = 0.4;
const LEAST_ERROR: f32 = 3.0;
/// The examples that it is judged on, and never sees.
const HELD_OUT: usize = 2000;

const fn region(
    name: &'static str,
    model: &'static str,
    origin: [f64; 3],
    cull_box: f64,
) -> Region {
    Region {
        name,
        model,
        origin,
        shape: IVec3::splat(3),
        cull_box,
        size: 512,
    }
}

#[derive(Parser)]
struct Args {
    tables: Vec<Table>,
    /// Steps of training
    #[arg(long, default_value_t = 40_000)]
    steps: usize,
    /// Train from random weights
    #[arg(long)]
    anew: bool,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Table {
    Priors,
    Network,
}

fn main() -> Outcome {
    let (args, source) = (
        Args::parse(),
        Path::new(env!("CARGO_MANIFEST_DIR")).join("codec/src"),
    );
    let [priors, network] =
        [Table::Priors, Table::Network].map(|table| args.tables.contains(&table));
    let (mut traces, mut examples) = (Vec::new(), Vec::new());
    for (region, quality) in FITTING_SETS {
        let set = Set::open(region, &work::folder("codec"))?;
        for profile in [Profile::Compact]
            .into_iter()
            .chain(priors.then_some(Profile::Default))
        {
            let found = each_frame(&set, profile, quality, |bytes, frame, references| {
                let mut random = random(bytes.len() as u64);
                let keep = |error| error > LEAST_ERROR && random() < SAMPLED;
                let trace = priors.then(|| training::trace(bytes, frame.camera(), references));
                let examples = (network && profile == Profile::Compact)
                    .then(|| training::examples(bytes, frame, references, keep));
                Ok((trace.transpose()?, examples.transpose()?))
            })?;
            for (trace, own) in found {
                traces.extend(trace);
                examples.extend(own.into_iter().flatten());
            }
        }
    }
    let random = &mut random(1);
    if priors {
        shuffle(&mut traces, random);
        fs::write(
            source.join("entropy/priors/format_2.bin"),
            training::fit_priors(&traces),
        )?;
    }
    if network {
        shuffle(&mut examples, random);
        let (unseen, seen) = examples.split_at(HELD_OUT);
        let mut network = Network::read(training::WEIGHTS);
        println!("The filter gains {:.3} dB", train::gain(&network, unseen));
        if args.anew {
            network.forget(random);
        }
        train::train(&mut network, seen, args.steps, random);
        println!(
            "After {} examples it gains {:.3} dB",
            seen.len(),
            train::gain(&network, unseen)
        );
        fs::write(source.join("neural/weights.bin"), network.write())?;
    }
    Ok(())
}

/// Encodes a set, and looks at each frame's bytes, source and references.
fn each_frame<T: Send>(
    set: &Set,
    profile: Profile,
    quality: f64,
    look: impl Fn(&[u8], &Frame, &[&DecodedFrame]) -> Outcome<T> + Sync,
) -> Outcome<Vec<T>> {
    let database = set.encode(profile, quality, &set.folder.join("fitting.ffdb"))?;
    let summary = database.summary();
    let bytes = summary.bytes.total / summary.frames;
    println!(
        "{}, {profile}: {bytes} bytes a frame at {:.2} dB",
        set.region.name,
        summary.psnr_db()
    );
    let mut found = Vec::new();
    for id in set.cells() {
        let cell = database.cell(id)?;
        let load = |frame: &farfield::db::FrameInfo| {
            Ok((
                database.frame_bytes(frame.id)?,
                database.frames(&frame.references)?,
            ))
        };
        let frames = cell.frames().map(load).collect::<Outcome<Vec<_>>>()?;
        let faces = frames
            .par_iter()
            .zip(Face::ALL)
            .map(|((bytes, references), face)| {
                look(
                    bytes,
                    &set.frame(id, face)?,
                    &references.iter().map(|frame| &**frame).collect::<Vec<_>>(),
                )
            });
        found.extend(faces.collect::<Outcome<Vec<_>>>()?);
    }
    Ok(found)
}

/// Numbers from 0 to 1.
fn random(mut state: u64) -> impl FnMut() -> f32 {
    move || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (state >> 40) as f32 / (1 << 24) as f32
    }
}

fn shuffle<T>(items: &mut [T], random: &mut impl FnMut() -> f32) {
    for i in 1..items.len() {
        items.swap(i, (random() * (i + 1) as f32) as usize % (i + 1));
    }
}
