//! `farfield merge`: from shards to one database.

use std::path::PathBuf;

use super::{Outcome, guard, info};

/// Join the shards of a bake or an encode, without re-encoding
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  farfield bake plant.glb -o part1.ffdb --shard 1/2
  farfield bake plant.glb -o part2.ffdb --shard 2/2
  farfield merge part1.ffdb part2.ffdb -o plant.ffdb")]
pub struct Args {
    /// Every shard, in any order
    #[arg(required = true, value_name = "SHARD")]
    shards: Vec<PathBuf>,
    /// The database to write
    #[arg(short, long, value_name = "DB")]
    output: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    guard::keep_inputs(&args.output, &args.shards)?;
    info::announce(
        &args.output,
        &farfield::db::merge(&args.shards, &args.output)?,
    );
    Ok(())
}
