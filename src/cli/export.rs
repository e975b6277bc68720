//! `farfield export`: from a database to picture files.

use std::path::PathBuf;

use farfield::{Database, capture, readable};

use super::{Outcome, guard, progress::Progress};

/// Decode every frame to PNG and .npy files, with a transforms.json
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  farfield export plant.ffdb -o frames")]
pub struct Args {
    /// A database file or http(s) URL
    #[arg(value_name = "DB")]
    database: PathBuf,
    /// The folder to fill
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    guard::keep_inputs(&args.output, [&args.database])?;
    let database = Database::open(&args.database)?;
    capture::export(
        &database,
        &args.output,
        Progress::new("Exporting", "frames").callback(),
    )?;
    out!(
        "Wrote {} frames to {}",
        readable::count(database.summary().frames),
        args.output.display()
    );
    Ok(())
}
