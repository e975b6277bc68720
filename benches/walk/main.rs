//! The figures of docs/performance/walking.md.
//!
//! `cargo bench --bench walk -- [hospital] [clinic] [sponza] [plant] [growth] [--only PART,...]`
//!
//! Walks run the `farfield` binary, so that time and memory are a user's. Models, databases and
//! reference pictures are kept in a work folder and used again: `FARFIELD_BENCH_DIR`, or one under
//! `target/`. The buildings need `FARFIELD_TEST_DATA`.

mod lack;
mod picture;
#[cfg(feature = "http")]
mod remote;
#[path = "../support/route.rs"]
mod route;
#[allow(dead_code, reason = "shared with the benchmark of methods")]
#[path = "../support/runner.rs"]
mod runner;
mod site;
mod speed;
#[path = "../support/table.rs"]
mod table;
#[path = "../support/work.rs"]
mod work;

use clap::{Parser, ValueEnum};

use route::Route;
use site::{Goals, Site};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
struct Args {
    /// What to walk [default: all]
    subjects: Vec<Subject>,
    /// Measure only these [default: all]
    #[arg(long, value_delimiter = ',')]
    only: Vec<Part>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Subject {
    Hospital,
    Clinic,
    Sponza,
    Plant,
    /// The plant at 100 M triangles against 13 M
    Growth,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Picture,
    Speed,
    Start,
    #[cfg(feature = "http")]
    Remote,
}

const BUILDING: Goals = Goals {
    psnr_db: -0.5,
    speed: None,
    bake_minutes: None,
    megabytes: None,
};
const HOSPITAL: Goals = Goals {
    speed: Some((2.0, Route::HOSPITAL)),
    bake_minutes: Some(60.0),
    megabytes: Some(250.0),
    ..BUILDING
};
const CLINIC: Goals = Goals {
    bake_minutes: Some(10.0),
    ..BUILDING
};
const PLANT: Goals = Goals {
    psnr_db: -1.0,
    speed: Some((4.0, Route::PLANT)),
    ..BUILDING
};

fn main() -> Outcome {
    let args = Args::parse();
    let work = work::folder("walk");
    for subject in chosen(&args.subjects) {
        let building = match subject {
            Subject::Hospital => Some(("Hospital", HOSPITAL)),
            Subject::Clinic => Some(("Clinic", CLINIC)),
            Subject::Sponza => Some(("Sponza", BUILDING)),
            Subject::Plant | Subject::Growth => None,
        };
        let site = match (building, std::env::var_os("FARFIELD_TEST_DATA")) {
            (Some((name, goals)), Some(data)) => Site::whole(&work, data.as_ref(), name, goals)?,
            (Some((name, _)), None) => {
                eprintln!("SKIPPED {name}: FARFIELD_TEST_DATA is not set");
                continue;
            }
            (None, _) => Site::plant(&work, 13, PLANT)?,
        };
        if *subject == Subject::Growth {
            let large = Site::plant(&work, 100, PLANT)?;
            table::heading("Plant, 100 M triangles against 13 M");
            speed::growth(&site, &large, Route::PLANT)?;
            continue;
        }
        table::heading(&site.name);
        site.describe()?;
        for part in chosen(&args.only) {
            match (part, site.goals.speed) {
                (Part::Picture, _) => picture::measure(&site)?,
                (Part::Speed, Some((times, route))) => speed::frames(&site, route, times)?,
                (Part::Start, Some((_, route))) => speed::start(&site, route)?,
                #[cfg(feature = "http")]
                (Part::Remote, Some((_, route))) => remote::measure(&site, route)?,
                (_, None) => {}
            }
        }
    }
    Ok(())
}

fn chosen<T: ValueEnum>(given: &[T]) -> &[T] {
    if given.is_empty() {
        T::value_variants()
    } else {
        given
    }
}
