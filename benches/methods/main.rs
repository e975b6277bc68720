//! The figures of docs/performance/methods.md, and the table of docs/methods.md.
//!
//! `cargo bench --bench methods -- [PART]... [--sweep-triangles N]`
//!
//! Files are kept in a work folder: `FARFIELD_BENCH_DIR`, or one under `target/`. The terrain needs
//! `FARFIELD_TEST_DATA`.

mod comparison;
mod paths;
#[allow(dead_code, reason = "shared with the walking benchmark")]
#[path = "../support/runner.rs"]
mod runner;
mod subject;
mod sweeps;
#[allow(dead_code, reason = "shared with the walking benchmark")]
#[path = "../support/table.rs"]
mod table;
mod targets;
#[path = "../support/work.rs"]
mod work;

use clap::{Parser, ValueEnum};
use farfield::scene::generate::ISLAND_TRIANGLES;

use subject::Subject;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
struct Args {
    /// What to measure [default: all]
    parts: Vec<Part>,
    /// The size of the island that is swept. The paper's takes a software driver half an hour
    #[arg(long, default_value_t = ISLAND_TRIANGLES / 10)]
    sweep_triangles: u64,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    /// The target of image-cache
    Island,
    /// The same with levels of detail
    IslandLod,
    /// The targets of lod-sprite
    Terrain,
    IslandSweeps,
    TerrainSweeps,
    /// Every method on the same scenes
    All,
}

fn main() -> Outcome {
    let args = Args::parse();
    let work = work::folder("methods");
    let data = std::env::var_os("FARFIELD_TEST_DATA");
    let terrain = data
        .map(|data| Subject::terrain(&work, data.as_ref()))
        .transpose()?;
    if terrain.is_none() {
        eprintln!("SKIPPED the terrain: FARFIELD_TEST_DATA is not set");
    }
    for part in if args.parts.is_empty() {
        Part::value_variants()
    } else {
        &args.parts
    } {
        match part {
            Part::Island => targets::island(&Subject::island(&work, ISLAND_TRIANGLES)?)?,
            Part::IslandLod => {
                targets::island_with_lod(&Subject::island(&work, ISLAND_TRIANGLES)?)?
            }
            Part::Terrain => terrain.iter().try_for_each(targets::terrain)?,
            Part::IslandSweeps => {
                sweeps::ISLAND.run(&Subject::island(&work, args.sweep_triangles)?)?
            }
            Part::TerrainSweeps => terrain
                .iter()
                .try_for_each(|terrain| sweeps::TERRAIN.run(terrain))?,
            Part::All => comparison::run(&work, terrain.as_ref())?,
        }
    }
    Ok(())
}
