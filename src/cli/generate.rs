//! `farfield generate`: a model to try things on.

use std::path::PathBuf;

use farfield::{
    files, readable,
    scene::generate::{self, ISLAND_TRIANGLES, TRIANGLES},
};

use super::{Failure, Outcome, parse};

const PLANT_TRIANGLES: u64 = 1_000_000;

/// Make a test model of any size
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  farfield generate plant --triangles 13M -o plant.glb
  farfield generate island --seed 7 -o island.glb")]
pub struct Args {
    /// What to make
    #[arg(value_enum)]
    kind: Kind,
    /// Triangles, with instances expanded, such as 250k or 13M [default: 1M for a plant, 40M for an island]
    #[arg(long, value_name = "N", value_parser = triangles)]
    triangles: Option<u64>,
    /// The same seed and size give the same file
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// The model to write
    #[arg(short, long, value_name = "MODEL.glb")]
    output: PathBuf,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// An industrial hall of pipe racks, tanks and steel, with an open aisle along x
    Plant,
    /// Terrain with instanced trees
    Island,
}

fn triangles(text: &str) -> Result<u64, String> {
    let [least, most] = [TRIANGLES.start(), TRIANGLES.end()].map(|limit| readable::count(*limit));
    let triangles = Some(parse::amount(text)?).filter(|triangles| TRIANGLES.contains(triangles));
    triangles.ok_or_else(|| format!("it must be from {least} to {most}"))
}

pub fn run(args: Args) -> Outcome {
    if args
        .output
        .extension()
        .is_some_and(|ending| !ending.eq_ignore_ascii_case("glb"))
    {
        return Err(Failure::usage(format!(
            "models are written as GLB, so {} should end in .glb",
            args.output.display()
        )));
    }
    let model = match args.kind {
        Kind::Plant => generate::plant(args.triangles.unwrap_or(PLANT_TRIANGLES), args.seed)?,
        Kind::Island => generate::island(args.triangles.unwrap_or(ISLAND_TRIANGLES), args.seed)?,
    };
    files::write_with(&args.output, |out| model.write_glb(out))?;
    let size = model.bounds().size();
    let triangles = readable::count(model.triangles());
    out!(
        "Wrote {}: {triangles} triangles, {:.0} x {:.0} x {:.0} m",
        args.output.display(),
        size.x,
        size.y,
        size.z
    );
    Ok(())
}
