//! The figures of docs/performance/walking.md.
//!
//! `cargo bench --bench walk -- [hospital] [plant] [growth] [--only speed,picture,start,bake,remote]`
//!
//! Walks run the `farfield` binary, so that time and memory are a user's. Models, databases and
//! reference pictures are kept in a work folder and used again: `FARFIELD_BENCH_DIR`, or one under
//! `target/`. The hospital needs `FARFIELD_TEST_DATA`.

mod bake;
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

use site::Site;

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
    Plant,
    /// The plant at 100 M triangles against 13 M
    Growth,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Speed,
    Picture,
    Start,
    Bake,
    #[cfg(feature = "http")]
    Remote,
}

fn main() -> Outcome {
    let args = Args::parse();
    let work = work::folder("walk");
    for subject in chosen(&args.subjects) {
        let site = match (subject, std::env::var_os("FARFIELD_TEST_DATA")) {
            (Subject::Hospital, Some(data)) => Site::hospital(&work, data.as_ref())?,
            (Subject::Hospital, None) => {
                eprintln!("SKIPPED the hospital: FARFIELD_TEST_DATA is not set");
                continue;
            }
            _ => Site::plant(&work, 13)?,
        };
        if *subject == Subject::Growth {
            let large = Site::plant(&work, 100)?;
            table::heading("Plant, 100 M triangles against 13 M");
            speed::growth(&site, &large)?;
            continue;
        }
        table::heading(&site.name);
        site.describe()?;
        for part in chosen(&args.only) {
            match part {
                Part::Speed => speed::frames(&site)?,
                Part::Picture => picture::measure(&site)?,
                Part::Start if *subject == Subject::Hospital => speed::start(&site)?,
                Part::Start => {}
                Part::Bake => bake::measure(&site)?,
                #[cfg(feature = "http")]
                Part::Remote => remote::measure(&site)?,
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
