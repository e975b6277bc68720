//! The figures of docs/performance.md.
//!
//! `cargo bench --bench codec -- [SET...] [--only size,speed,large,sensor,ablation,density]`
//!
//! It needs `FARFIELD_TEST_DATA`, ffmpeg, libjpeg-turbo's programs and Node.js. Renders and sizes
//! are kept in a work folder: `FARFIELD_BENCH_DIR`, or one under `target/`. Each is used again only
//! while whatever made it is unchanged.

mod ablation;
mod curve;
mod density;
#[path = "../support/jpeg.rs"]
mod jpeg;
#[path = "../support/key.rs"]
mod key;
mod plot;
mod sensor;
#[path = "../support/set.rs"]
mod set;
mod size;
mod speed;
#[path = "../support/table.rs"]
mod table;
mod video;
#[path = "../support/work.rs"]
mod work;

use clap::{Parser, ValueEnum};
use glam::IVec3;

use set::{Region, Set};
use size::Sizes;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[derive(Parser)]
struct Args {
    /// The three benchmark sets, or the single storey
    #[arg(default_values = ["hospital", "sponza", "pipes"])]
    sets: Vec<Name>,
    /// Measure only these
    #[arg(
        long,
        value_delimiter = ',',
        default_value = "size,speed,large,sensor,ablation,density"
    )]
    only: Vec<Part>,
    /// Print the seconds that encoding these renders of the first set takes, by profile and quality
    #[arg(long, hide = true, num_args = 3)]
    time_encode: Vec<String>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Name {
    Hospital,
    Sponza,
    Pipes,
    /// One storey of the hospital, 12×1×9 cells
    Storey,
}

impl Name {
    fn region(self) -> Region {
        let (name, model, origin, shape, cull_box) = match self {
            Self::Hospital => (
                "hospital",
                "hospital.glb",
                [30.0, 7.0, -90.0],
                [6, 3, 3],
                6.0,
            ),
            Self::Sponza => ("sponza", "sponza.glb", [-3.0, 1.0, -1.0], [6, 3, 3], 4.0),
            Self::Pipes => ("pipes", "pipes.glb", [1.0, 1.25, 0.0], [6, 3, 3], 6.0),
            Self::Storey => (
                "storey",
                "hospital.glb",
                [30.0, 7.35, -92.0],
                [12, 1, 9],
                6.0,
            ),
        };
        Region {
            name,
            model,
            origin,
            shape: IVec3::from(shape),
            cull_box,
            size: 512,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Size,
    Speed,
    /// Decoding at 1280²
    Large,
    /// A real sensor's capture
    Sensor,
    Ablation,
    /// Half the spacing, in the last set
    Density,
}

fn main() -> Outcome {
    let (args, work) = (Args::parse(), work::folder("codec"));
    let regions: Vec<Region> = args.sets.iter().map(|name| name.region()).collect();
    if let [renders, profile, quality] = &args.time_encode[..] {
        let set = Set {
            region: regions[0],
            folder: work,
            renders: renders.into(),
        };
        println!(
            "{}",
            speed::encode_seconds(&set, profile.parse()?, quality.parse()?)?
        );
        return Ok(());
    }
    let needs_sizes = args
        .only
        .iter()
        .any(|part| ![Part::Large, Part::Sensor].contains(part));
    let wanted = regions.iter().filter(|_| needs_sizes);
    let sets = wanted
        .map(|region| Set::open(*region, &work))
        .collect::<Outcome<Vec<_>>>()?;
    let sizes = sets
        .iter()
        .map(Sizes::measure)
        .collect::<Outcome<Vec<_>>>()?;
    for part in args.only {
        match part {
            Part::Size => {
                size::report(&sizes)?;
                let path = work.join("rate-distortion.svg");
                std::fs::write(&path, plot::draw(&sizes))?;
                println!("\nThe curves are in {}", path.display());
            }
            Part::Speed => speed::report(&sizes)?,
            Part::Large => speed::report_large(&regions, &work)?,
            Part::Sensor => sensor::report(&work)?,
            Part::Ablation => ablation::report(&sizes)?,
            Part::Density => density::report(&sizes[sizes.len() - 1])?,
        }
    }
    Ok(())
}

fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

/// A row of the table: the geometric mean of one ratio a set, and the ratios themselves.
fn ratio_row(name: &str, ratios: &[f64], target: table::Target) {
    let each: Vec<_> = ratios.iter().map(|ratio| format!("{ratio:.2}")).collect();
    table::row(name, geometric_mean(ratios), "×", target, &each.join(", "));
}
