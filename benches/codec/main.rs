//! The figures of docs/performance.md.
//!
//! `cargo bench --bench codec -- [SET...] [--only size,speed,ablation,density]`
//!
//! It needs `FARFIELD_TEST_DATA`, ffmpeg and libjpeg-turbo's programs. Rendered frames and measured
//! sizes are kept in a work folder and used again: `FARFIELD_BENCH_DIR`, or one under `target/`.
//! Empty it after changing the codec or the renderer.

mod ablation;
mod curve;
mod density;
#[path = "../support/jpeg.rs"]
mod jpeg;
mod plot;
mod set;
mod size;
mod speed;
#[path = "../support/table.rs"]
mod table;
mod video;
#[path = "../support/work.rs"]
mod work;

use clap::{Parser, ValueEnum};

use set::{Name, Set};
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
        default_value = "size,speed,ablation,density"
    )]
    only: Vec<Part>,
    /// Print the seconds that encoding the first set takes at this quality
    #[arg(long, hide = true)]
    time_encode: Option<f64>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Size,
    Speed,
    Ablation,
    Density,
}

fn main() -> Outcome {
    let args = Args::parse();
    let data = PathBuf::from(
        std::env::var_os("FARFIELD_TEST_DATA")
            .ok_or("FARFIELD_TEST_DATA must name the folder with the scenes")?,
    );
    let work = work::folder("codec");
    let sets = args
        .sets
        .iter()
        .map(|name| Set::open(*name, &data, &work))
        .collect::<Outcome<Vec<_>>>()?;
    if let Some(quality) = args.time_encode {
        println!("{}", speed::encode_seconds(&sets[0], quality)?);
        return Ok(());
    }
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
            Part::Ablation => ablation::report(&sizes)?,
            Part::Density => density::report(&sizes)?,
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
