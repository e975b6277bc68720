//! `farfield query`: decode one frame.

use std::{
    ffi::OsStr,
    path::{Path, PathBuf},
};

use clap::ArgGroup;
use farfield::{
    CellId, Database, Face, capture,
    db::{Cell, ImageInfo, Kind},
    readable::coordinates,
};
use glam::DVec3;

use super::{Failure, Outcome, guard, parse};

const PICTURE_ENDINGS: [&str; 6] = ["png", "jpg", "jpeg", "webp", "bmp", "tga"];

/// Decode one frame to a picture, and its depth to a .npy file
#[derive(clap::Args)]
#[command(group = ArgGroup::new("place").required(true), after_help = "\
Examples:
  farfield query plant.ffdb --cell 2,0,1 --face +x -o view.png
  farfield query plant.ffdb --at 4.5,1.7,-0.5 --dir -1,0,0.2 -o view.png --depth view.npy")]
pub struct Args {
    /// A database file or http(s) URL
    #[arg(value_name = "DB")]
    database: PathBuf,
    /// The cell, as `farfield info --cells` lists it; a sub-cell is I,J,K/LEVEL
    #[arg(
        long,
        value_name = "I,J,K",
        group = "place",
        allow_hyphen_values = true
    )]
    cell: Option<CellId>,
    /// The finest cell that holds this point or, off a lattice, the nearest viewpoint
    #[arg(long, value_name = "X,Y,Z", group = "place", allow_hyphen_values = true, value_parser = parse::point)]
    at: Option<DVec3>,
    /// The face of the cull box. A viewpoint with one picture needs neither this nor --dir
    #[arg(long, group = "way", allow_hyphen_values = true, value_parser = parse::one_of(&Face::ALL, Face::name))]
    face: Option<Face>,
    /// The face or picture that shows this direction
    #[arg(long, value_name = "X,Y,Z", group = "way", allow_hyphen_values = true, value_parser = parse::direction)]
    dir: Option<DVec3>,
    /// The picture to write
    #[arg(short, long, value_name = "F.png")]
    output: PathBuf,
    /// Also write float32 depth along the view axis, in model units, 0 for no surface
    #[arg(long, value_name = "F.npy")]
    depth: Option<PathBuf>,
}

pub fn run(args: Args) -> Outcome {
    for output in std::iter::once(&args.output).chain(&args.depth) {
        guard::keep_inputs(output, [&args.database])?;
    }
    if args.depth.as_ref() == Some(&args.output) {
        return Err(Failure::usage("--output and --depth name the same file"));
    }
    if args
        .depth
        .as_deref()
        .is_some_and(|path| image::ImageFormat::from_path(path).is_ok())
    {
        return Err(Failure::usage(
            "depth is written as a NumPy array, so --depth should end in .npy",
        ));
    }
    let ending = args.output.extension().map(OsStr::to_ascii_lowercase);
    if ending.is_some_and(|ending| !PICTURE_ENDINGS.iter().any(|known| ending == *known)) {
        let endings = PICTURE_ENDINGS.join(", .");
        return Err(Failure::usage(format!("--output should end in .{endings}")));
    }
    let database = Database::open(&args.database)?;
    let id = match args.cell {
        Some(id) => id,
        None => cell_at(&database, &args.database, args.at.unwrap_or_default())?,
    };
    let cell = database.cell(id)?;
    let image = image_facing(&cell, args.face.map(Face::normal).or(args.dir))?;
    let frame_id = image.layers[0].id;
    let frame = database.frame(frame_id)?;

    capture::save_colour(&frame, &args.output)?;
    if let Some(path) = &args.depth {
        capture::save_depth(&frame, path)?;
    }
    let name = match cell.cull_box {
        Some(_) => format!("face {}", Face::ALL[usize::from(frame_id.image)]),
        None if image.name.is_empty() => format!("image {}", frame_id.image),
        None => image.name.clone(),
    };
    let (width, height) = (image.camera.width(), image.camera.height());
    out!(
        "Wrote {}: {name} of cell {id}, {width}x{height}, seen from {}",
        args.output.display(),
        coordinates(&image.camera.pose().eye)
    );
    Ok(())
}

fn cell_at(database: &Database, name: &Path, point: DVec3) -> Outcome<CellId> {
    if database.lattice().is_none() || database.summary().kind == Kind::Layered {
        return Ok(database.nearest(point)?);
    }
    if let Some(cell) = database.locate(point)? {
        return Ok(cell);
    }
    let nearest = database.cell(database.nearest(point)?)?;
    Err(Failure::new(format!(
        "{}: the point {} is outside the stored cells; the nearest is cell {}, centred at {}",
        name.display(),
        coordinates(point.as_ref()),
        nearest.id,
        coordinates(nearest.centre.as_ref())
    )))
}

fn image_facing(cell: &Cell, direction: Option<DVec3>) -> Outcome<&ImageInfo> {
    let Some(direction) = direction else {
        return match &cell.images[..] {
            [only] => Ok(only),
            images => Err(Failure::usage(format!(
                "cell {} has {} pictures; choose one with --face or --dir",
                cell.id,
                images.len()
            ))),
        };
    };
    cell.image_facing(direction).ok_or_else(|| {
        let forward = |image: &ImageInfo| {
            coordinates(&image.camera.pose().axes[2].map(|back| (-100.0 * back).round() / 100.0))
        };
        let ways: Vec<_> = cell.images.iter().map(forward).collect();
        Failure::new(format!(
            "no picture of cell {} shows that direction; try --dir {}",
            cell.id,
            ways.join(" or ")
        ))
    })
}
