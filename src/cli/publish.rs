//! `farfield publish`: a folder for any static host.

use std::path::PathBuf;

use farfield::site::Site;

use super::Outcome;

/// Write a database and the browser's viewer into a folder, for a web host
#[derive(clap::Args)]
#[command(after_help = "\
Copy the folder to any static host that answers range requests, and send its address.

Example:
  farfield publish building.ffdb -o public")]
pub struct Args {
    /// The database file
    #[arg(value_name = "DB")]
    database: PathBuf,
    /// The folder; it is made if need be
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    let page = Site::new(&args.database)?.publish(&args.output)?;
    out!("Wrote {}", page.display());
    note!(
        "Copy the folder to a web host that answers range requests. To try it first, use farfield serve."
    );
    Ok(())
}
