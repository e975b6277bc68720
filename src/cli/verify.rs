//! `farfield verify`: check a database, and list what damage has cost.

use std::path::PathBuf;

use farfield::{
    Database, Face,
    db::{FrameId, Kind},
    readable::{bytes, count},
};

use super::{Failure, Outcome, progress::Progress};

/// Check every checksum and decode every frame; list what is damaged and lost
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  farfield verify plant.ffdb")]
pub struct Args {
    /// A database file or http(s) URL
    #[arg(value_name = "DB")]
    database: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    let name = farfield::db::shown_name(&args.database);
    let database = Database::open(&args.database)?;
    let report = database.verify(Progress::new("Verifying", "cells").callback())?;
    if report.uncommitted_bytes > 0 {
        warning!(
            "{} at the end are from an unfinished append; they do no harm",
            bytes(report.uncommitted_bytes)
        );
    }
    let Some(first) = report.damage.first() else {
        out!(
            "{name}: OK; every checksum matches, and all {} frames decode",
            count(report.frames_ok)
        );
        return Ok(());
    };

    for part in &report.damage {
        out!("damaged: {part}");
    }
    for cell in &report.lost_cells {
        out!("lost: every frame of cell {cell}");
    }
    let kind = database.summary().kind;
    for frame @ FrameId { cell, image, .. } in &report.lost {
        match Face::ALL
            .get(usize::from(*image))
            .filter(|_| kind == Kind::Impostors)
        {
            Some(face) => out!("lost: face {face} of cell {cell}"),
            None => out!("lost: {frame}"),
        }
    }
    let damage = match report.damage.len() {
        1 => format!("{first} is damaged"),
        parts => format!("{} parts are damaged", count(parts as u64)),
    };
    let (lost, ok) = (count(report.frames_lost), count(report.frames_ok));
    Err(Failure::new(format!(
        "{name}: {damage}; frames lost: {lost}, still decoding: {ok}"
    )))
}
