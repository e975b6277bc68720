//! `farfield demo`: the whole product in a minute, as the commands that a user would type.

use std::{
    env,
    ffi::OsStr,
    path::{Path, PathBuf},
};

use clap::Parser;
use farfield::{
    files,
    render::Gpu,
    viewer::{Viewpoint, WalkPath},
};
use glam::DVec3;

use super::{Cli, Outcome, parse};

const PLANT: &str = "--triangles 2M";
/// A stretch of the plant's aisle, at eye height.
const BAKE: &str = "--region -6,1.2,-1,3,2.2,1 --spacing 1 --cull-box 12";
const PICTURES: u32 = 36;

/// Generate a plant, bake it, compare the result with JPEG, and walk through it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  farfield demo
  farfield demo --headless -o /tmp/demo")]
pub struct Args {
    /// Write pictures of a walk rather than open a window; the default with no display
    #[arg(long)]
    headless: bool,
    /// The side of an impostor, in pixels; the time grows with its square
    #[arg(long, value_name = "PX", default_value_t = 512, value_parser = parse::side::<{ farfield::bake::MAX_SIZE }>)]
    size: u32,
    /// The folder for the model, the database, the report and the pictures
    #[arg(short, long, value_name = "DIR", default_value = "farfield-demo")]
    output: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    // Without an adapter, fail before anything is written.
    Gpu::new()?;
    files::create_folder(&args.output)?;
    let [model, database, report, path, pictures] = [
        "plant.glb",
        "plant.ffdb",
        "report.html",
        "walk.json",
        "walk",
    ]
    .map(|name| args.output.join(name));

    step(&format!("generate plant {PLANT} -o {{}}"), &[&model])?;
    step(
        &format!("bake {{}} -o {{}} {BAKE} --size {}", args.size),
        &[&model, &database],
    )?;
    step("compare {} --html {}", &[&database, &report])?;
    tour()?.save(&path)?;
    if !args.headless && has_display() {
        match step(
            "walk {} --size 960x600 --eye -5.5,1.7,0.5 --target 5,2.2,0",
            &[&database],
        ) {
            Ok(()) => return Ok(()),
            Err(failure) => warning!("{failure}"),
        }
    }
    step(
        "walk {} --path {} --headless --frames {}",
        &[&database, &path, &pictures],
    )?;
    step(
        "walk {} --path {} --headless --method geometry",
        &[&database, &path],
    )?;
    out!(
        "\nThe pictures of the walk are in {}, and the report is {}",
        pictures.display(),
        report.display()
    );
    Ok(())
}

/// Prints a command line and runs it. Each `{}` stands for the next of `paths`.
fn step(line: &str, paths: &[&Path]) -> Outcome {
    let mut paths = paths.iter().map(|path| path.as_os_str());
    let fill = |word| {
        if word == "{}" {
            paths.next()
        } else {
            Some(OsStr::new(word))
        }
    };
    let words: Vec<&OsStr> = std::iter::once("farfield")
        .chain(line.split(' '))
        .filter_map(fill)
        .collect();
    let shown = words.iter().map(|word| match word.to_string_lossy() {
        word if word.contains(' ') => format!("\"{word}\""),
        word => word.into_owned(),
    });
    out!("\n$ {}", shown.collect::<Vec<_>>().join(" "));
    Cli::try_parse_from(words)?.command.run()
}

fn has_display() -> bool {
    let is_set = |name| env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos")) || is_set("DISPLAY") || is_set("WAYLAND_DISPLAY")
}

/// Down the aisle, weaving across it and looking from side to side.
fn tour() -> Outcome<WalkPath> {
    let view = |picture: u32| {
        let along = f64::from(picture) / f64::from(PICTURES - 1);
        let sway = (std::f64::consts::TAU * along).sin();
        let eye = DVec3::new(-5.7 + 8.4 * along, 1.7, 0.6 * sway);
        Viewpoint::new(eye, eye + DVec3::new(1.0, 0.12, -0.7 * sway))
    };
    Ok(WalkPath::new(60.0, (0..PICTURES).map(view).collect())?)
}
