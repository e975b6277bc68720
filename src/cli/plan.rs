//! `farfield plan`: the cameras of a lattice, for another renderer.

use std::path::PathBuf;

use farfield::{
    bake::tile_region,
    capture::{self, PlanOptions},
    files, readable,
    scene::{Bounds, Up},
};
use glam::DVec3;

use super::{Failure, Outcome, parse};

const LARGEST_SQUARE: u32 = farfield::codec::MAX_PIXELS.isqrt() as u32;

/// Write the cameras of a lattice as transforms.json, to render elsewhere and then encode
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  farfield plan --region 0,1,0,6,2,4 --spacing 1 -o renders/transforms.json
  (render each frame to its file_path and depth_file_path)
  farfield encode renders/transforms.json -o renders.ffdb")]
pub struct Args {
    /// The box that cells tile, from its minimum corner
    #[arg(long, value_name = "X0,Y0,Z0,X1,Y1,Z1", allow_hyphen_values = true, value_parser = parse::region)]
    region: [DVec3; 2],
    /// The side of a cell
    #[arg(long, value_name = "S", default_value_t = 1.0, value_parser = parse::positive)]
    spacing: f64,
    /// The side of a picture, in pixels
    #[arg(long, value_name = "PX", default_value_t = 512, value_parser = parse::side::<LARGEST_SQUARE>)]
    size: u32,
    /// The axis that points up, which the database will remember [default: y]
    #[arg(long, value_name = "AXIS", allow_hyphen_values = true)]
    up: Option<Up>,
    /// The kind of colour file to ask for
    #[arg(long, value_name = "EXT", default_value = "png", value_parser = ["png", "jpg", "exr"])]
    colour_format: String,
    /// The kind of depth file to ask for: in model units, or for png in thousandths of them
    #[arg(long, value_name = "EXT", default_value = "npy", value_parser = ["npy", "exr", "png"])]
    depth_format: String,
    /// The file to write, or a folder to write transforms.json in
    #[arg(short, long, value_name = "transforms.json")]
    output: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    let [min, max] = args.region;
    let (lattice, cells) =
        tile_region(Bounds { min, max }, args.spacing).map_err(Failure::usage)?;

    let is_folder =
        args.output.is_dir() || (args.output.extension().is_none() && !args.output.exists());
    let output = if is_folder {
        args.output.join("transforms.json")
    } else {
        args.output
    };
    output.parent().map_or(Ok(()), files::create_folder)?;
    let mut options = PlanOptions::default();
    (options.size, options.up) = (args.size, args.up);
    (options.colour_extension, options.depth_extension) = (args.colour_format, args.depth_format);
    capture::plan(&lattice, &cells, &output, &options)?;
    let cells = cells.len() as u64;
    out!(
        "Wrote {}: {} cells, {} cameras",
        output.display(),
        readable::count(cells),
        readable::count(6 * cells)
    );
    Ok(())
}
