//! The figures of docs/performance/ldi.md.
//!
//! `cargo bench --bench ldi -- [clinic] [clinic-floor] [hospital] [--only bound,size,holes,speed,budgets]`
//!
//! The models come from `FARFIELD_TEST_DATA`. Databases are kept in a work folder and used again:
//! `FARFIELD_BENCH_DIR`, or one under `target/`.

mod bound;
mod case;
mod chart;
mod holes;
#[allow(dead_code)]
#[path = "../support/route.rs"]
mod route;
mod size;
mod speed;
#[path = "../support/table.rs"]
mod table;
#[path = "../../tests/e2e/ldi/views.rs"]
mod views;
#[path = "../support/work.rs"]
mod work;

use clap::{Parser, ValueEnum};
use farfield::render::Gpu;

use case::{Building, Subject};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// The budget of the targets, as a percentage of the model.
const BUDGET: u64 = 10;

#[derive(Parser)]
struct Args {
    /// What to bake
    #[arg(default_values = ["clinic", "clinic-floor", "hospital"])]
    subjects: Vec<Subject>,
    /// What to measure
    #[arg(
        long,
        value_delimiter = ',',
        default_value = "bound,size,holes,speed,budgets"
    )]
    only: Vec<Part>,
    /// The rows of the table of budgets, as percentages of the model
    #[arg(long, value_delimiter = ',', default_value = "10,20,40")]
    budgets: Vec<u64>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Bound,
    Size,
    Holes,
    Speed,
    Budgets,
}

fn main() -> Outcome {
    let args = Args::parse();
    let data = std::env::var_os("FARFIELD_TEST_DATA").ok_or("FARFIELD_TEST_DATA is not set")?;
    let work = work::folder("ldi");
    let gpu = Gpu::new()?;
    for &subject in &args.subjects {
        let building = Building::new(subject, data.as_ref(), &work, &gpu)?;
        let case = building.bake(BUDGET)?;
        table::heading(&format!("{subject:?}, on {}", gpu.name()));
        for part in &args.only {
            match part {
                Part::Bound => bound::measure(&case)?,
                _ if subject == Subject::ClinicFloor => {}
                Part::Size => size::measure(&case)?,
                Part::Holes => holes::measure(&case)?,
                Part::Speed if subject == Subject::Hospital => speed::measure(&case)?,
                Part::Speed | Part::Budgets => {}
            }
        }
        if args.only.contains(&Part::Budgets) && subject != Subject::ClinicFloor {
            size::against_budget(&building, &args.budgets)?;
        }
    }
    Ok(())
}
