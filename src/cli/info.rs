//! `farfield info`: what a database or a model holds.

use std::path::{Path, PathBuf};

use farfield::{
    Database,
    db::{Cell, Kind, Summary},
    ldi::{Guarantee, Solution},
    readable::{bytes, coordinates, count},
    scene::Model,
};
use glam::DVec3;
use serde_json::{Value, json};

use super::{
    Failure, Outcome,
    objects::Listing,
    sources::{self, ModelFlags},
    terminal,
};

/// Describe a database or a model
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  farfield info plant.ffdb
  farfield info plant.ffdb --cells
  farfield info house.ifc --objects
  farfield info structure.glb pipes.obj --json")]
pub struct Args {
    /// A database file or http(s) URL, or model files that form one scene
    #[arg(required = true, value_name = "DB|MODEL")]
    inputs: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also list a database's cells
    #[arg(long)]
    cells: bool,
    /// Also list the objects that have a name
    #[arg(long)]
    objects: bool,
    #[command(flatten)]
    model: ModelFlags,
}

pub fn run(args: Args) -> Outcome {
    let database = match &args.inputs[..] {
        [path] if sources::is_database(path) => {
            sources::refuse_for_database(args.model.given())?;
            Database::open(path)?
        }
        _ if args.cells => return Err(Failure::usage("--cells needs one database")),
        paths => return describe_model(&args.model.load(paths)?, &args),
    };
    let objects = args
        .objects
        .then(|| Listing::of_database(&database))
        .transpose()?;
    let solution = Solution::stored(&database)?;
    let mut ids = if args.cells {
        database.cells()?
    } else {
        Vec::new()
    };
    ids.sort();
    let cells = ids.into_iter().map(|id| database.cell(id));
    if args.json {
        let mut value = database_json(&database);
        if let Some(solution) = &solution {
            value["guarantee"] = json!(solution.guarantee());
            value["grid_points"] = solution.grid_points().into();
            value["images"] = solution.images().into();
        }
        if args.cells {
            value["cell_list"] = cells
                .map(|cell| Ok(cell_json(&cell?)))
                .collect::<Outcome<_>>()?;
        }
        if let Some(objects) = &objects {
            value["object_list"] = objects.json();
        }
        return terminal::json(&value);
    }
    print_database(&database);
    if let Some(solution) = &solution {
        row("Guarantee", guarantee(solution));
        let [images, points] = [solution.images(), solution.grid_points()].map(|n| count(n as u64));
        row("Images", format!("{images}, for {points} grid points"));
    }
    if args.cells {
        out!(
            "\n{:<14} {:<4} {:>9}  {:<28} references",
            "cell",
            "type",
            "bytes",
            "centre"
        );
    }
    for cell in cells {
        print_cell(&cell?);
    }
    objects.iter().for_each(Listing::print);
    Ok(())
}

/// The line with which a command that wrote a database ends.
pub fn announce(path: &Path, database: &Database) {
    let summary = database.summary();
    let shard = summary
        .shard
        .map_or_else(String::new, |shard| format!(" (shard {shard})"));
    let fidelity = if summary.frames > 0 {
        format!(" at {:.2} dB", summary.psnr_db())
    } else {
        String::new()
    };
    let several = |number: u64, noun: &str| match number {
        1 => format!("1 {noun}"),
        _ => format!("{} {noun}s", count(number)),
    };
    let (cells, frames, size) = (
        several(summary.cells, "cell"),
        several(summary.frames, "frame"),
        bytes(summary.bytes.total),
    );
    out!(
        "Wrote {}{shard}: {cells}, {frames}{fidelity}, {size}",
        path.display()
    );
}

/// What a database of layered depth images promises, and where.
pub fn guarantee(solution: &Solution) -> String {
    let Guarantee {
        budget,
        fov,
        aspect,
        pitch,
        ..
    } = *solution.guarantee();
    let boxes = solution.region();
    let whole = boxes.iter().fold(
        [DVec3::INFINITY, DVec3::NEG_INFINITY],
        |[min, max], bounds| [min.min(bounds.min), max.max(bounds.max)],
    );
    let parts = match boxes.len() {
        1 => String::new(),
        boxes => format!("{boxes} boxes within "),
    };
    format!(
        "at most {} triangles for a {fov}° view at {aspect:.2}:1, pitched up to {pitch}°, from {parts}{}",
        count(budget),
        region(whole)
    )
}

/// One line of a report.
pub fn row(label: &str, value: impl std::fmt::Display) {
    out!("{label:<13} {value}");
}

fn describe_model(model: &Model, args: &Args) -> Outcome {
    let (bounds, objects) = (
        model.bounds(),
        args.objects.then(|| Listing::of_model(model)),
    );
    if args.json {
        let mut value = json!({
            "triangles": model.triangles(),
            "stored_triangles": model.stored_triangles(),
            "objects": model.placement_count(),
            "bounds": [bounds.min, bounds.max],
            "up": model.up().to_string(),
            "metres_per_unit": model.units().metres(),
        });
        if let Some(objects) = &objects {
            value["object_list"] = objects.json();
        }
        return terminal::json(&value);
    }
    row("Triangles", count(model.triangles()));
    if model.stored_triangles() != model.triangles() {
        row(
            "  stored",
            format!("{}, before instancing", count(model.stored_triangles())),
        );
    }
    row("Objects", count(model.placement_count() as u64));
    row("Bounds", region([bounds.min, bounds.max]));
    row(
        "Size",
        format!(
            "{} {}",
            sides((bounds.size() * 1e3).round() / 1e3),
            model.units()
        ),
    );
    objects.iter().for_each(Listing::print);
    Ok(())
}

fn kind_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Impostors => "impostors",
        Kind::Captures => "captures",
        Kind::Layered => "layered",
        _ => "unknown",
    }
}

fn database_json(database: &Database) -> Value {
    let summary = database.summary();
    let Summary { bytes, .. } = summary;
    json!({
        "kind": kind_name(summary.kind),
        "format_version": summary.format_version,
        "profile": summary.profile.name(),
        // Through text, so that 47.3 does not widen to 47.29999923706055.
        "quality": summary.quality.to_string().parse::<f64>().ok(),
        "psnr_db": (summary.frames > 0).then(|| summary.psnr_db()),
        "shard": summary.shard.map(|shard| [shard.number(), shard.count()]),
        "cells": summary.cells,
        "i_cells": summary.i_cells,
        "finest_level": summary.finest_level,
        "lattice": database.lattice().map(|lattice| json!({ "origin": lattice.origin(), "spacing": lattice.spacing() })),
        "bounds": summary.bounds,
        "frames": summary.frames,
        "i_frames": summary.i_frames,
        "b_frames": summary.b_frames,
        "i_frame_bytes": summary.i_frame_bytes,
        "b_frame_bytes": summary.b_frame_bytes,
        "frame_size": summary.frame_size,
        "max_cold_frames": summary.max_cold_frames,
        "mean_candidate_vectors": summary.mean_candidate_vectors(),
        "bytes": {
            "total": bytes.total,
            "index": bytes.index,
            "geometry": bytes.geometry,
            "colour": bytes.colour,
            "depth": bytes.depth,
        },
    })
}

fn print_database(database: &Database) {
    let summary = database.summary();
    row("Kind", kind_name(summary.kind));
    if let Some(shard) = summary.shard {
        row("Shard", shard);
    }
    row(
        "Coding",
        format!("profile {}, quality {}", summary.profile, summary.quality),
    );
    let levels = match summary.finest_level {
        0 => String::new(),
        level => format!(", with sub-cells to level {level}"),
    };
    row(
        "Cells",
        format!(
            "{} ({} I){levels}",
            count(summary.cells),
            count(summary.i_cells)
        ),
    );
    row(
        "Spacing",
        database.lattice().map_or(
            "none: the viewpoints are not on a lattice".into(),
            |lattice| sides(lattice.spacing()),
        ),
    );
    if let Some(bounds) = summary.bounds {
        let [width, height] = summary.frame_size;
        row("Bounds", region(bounds));
        row(
            "Frames",
            format!(
                "{} of {width}x{height}, at {:.2} dB",
                count(summary.frames),
                summary.psnr_db()
            ),
        );
        for (label, frames, total) in [
            ("  I", summary.i_frames, summary.i_frame_bytes),
            ("  B", summary.b_frames, summary.b_frame_bytes),
        ] {
            if let Some(mean) = total.checked_div(frames) {
                row(
                    label,
                    format!("{}, of {} on average", count(frames), bytes(mean)),
                );
            }
        }
        row(
            "Cold query",
            format!(
                "frames to decode for one: at most {}",
                summary.max_cold_frames
            ),
        );
    }
    if let Some(mean) = summary.mean_candidate_vectors() {
        row(
            "Vectors",
            format!("{mean:.1} distinct candidates a macroblock and reference"),
        );
    }
    let parts = summary.bytes;
    row("Size", bytes(parts.total));
    for (label, size) in [
        ("  colour", parts.colour),
        ("  depth", parts.depth),
        ("  index", parts.index),
        ("  geometry", parts.geometry),
    ] {
        row(
            label,
            format!(
                "{:<8} {:>3.0}%",
                bytes(size),
                100.0 * size as f64 / parts.total as f64
            ),
        );
    }
}

fn cell_type(cell: &Cell) -> &'static str {
    if cell.is_intra() { "I" } else { "B" }
}

fn references(cell: &Cell) -> Vec<String> {
    cell.references.iter().map(ToString::to_string).collect()
}

fn cell_json(cell: &Cell) -> Value {
    json!({
        "cell": cell.id.to_string(),
        "type": cell_type(cell),
        "bytes": cell.bytes(),
        "centre": cell.centre,
        "cull_box": cell.cull_box.map(|cull_box| [cull_box.min(), cull_box.max()]),
        "references": references(cell),
    })
}

fn print_cell(cell: &Cell) {
    let (id, centre) = (cell.id.to_string(), coordinates(cell.centre.as_ref()));
    let line = format!(
        "{id:<14} {:<4} {:>9}  {centre:<28} {}",
        cell_type(cell),
        cell.bytes(),
        references(cell).join(" ")
    );
    out!("{}", line.trim_end());
}

/// As `--region` takes it.
fn region([min, max]: [DVec3; 2]) -> String {
    coordinates(&[min.to_array(), max.to_array()].concat())
}

fn sides(size: DVec3) -> String {
    coordinates(size.as_ref()).replace(',', " x ")
}
