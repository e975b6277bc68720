//! Runs the `farfield` binary, so that time and memory are a user's.

use std::{
    path::Path,
    process::{Command, Output, Stdio},
};

use farfield::viewer::{DEFAULT_FOV, Viewpoint, WalkPath};
use serde::Deserialize;

use crate::Outcome;

/// What `farfield walk --json` prints.
#[derive(Deserialize)]
pub struct Walk {
    pub frames: Vec<Frame>,
    pub first_picture_ms: f64,
    pub mean_ms: f64,
    pub median_ms: f64,
    pub p99_ms: f64,
    pub ready_share: f64,
    pub peak_memory_bytes: Option<f64>,
}

#[derive(Deserialize)]
pub struct Frame {
    pub ms: f64,
    pub triangles: f64,
    pub images: u32,
    pub cell: Option<String>,
}

/// Plays `views` from `source`, working in `folder`.
pub fn walk(folder: &Path, source: &Path, views: &[Viewpoint], flags: &str) -> Outcome<Walk> {
    save_path(folder, views)?;
    let flags = format!("--headless --json --path path.json {flags}");
    Ok(serde_json::from_slice(
        &output(folder, &["walk"], source, &flags)?.stdout,
    )?)
}

/// Saves `views` in `folder` as `path.json`.
pub fn save_path(folder: &Path, views: &[Viewpoint]) -> Outcome {
    Ok(WalkPath::new(DEFAULT_FOV, views.to_vec())?.save(folder.join("path.json"))?)
}

/// Runs `farfield` in `folder`, and returns what it printed.
pub fn output(folder: &Path, command: &[&str], file: &Path, flags: &str) -> Outcome<Output> {
    let mut farfield = Command::new(env!("CARGO_BIN_EXE_farfield"));
    farfield
        .current_dir(folder)
        .args(command)
        .arg(file)
        .args(flags.split_whitespace());
    let output = farfield.stdin(Stdio::null()).output()?;
    if !output.status.success() {
        return Err(format!(
            "{farfield:?} failed: {}",
            String::from_utf8_lossy(&output.stderr)
        )
        .into());
    }
    Ok(output)
}
