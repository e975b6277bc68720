//! `farfield demo`: the whole product in a few minutes, as the commands that a user would type.

use std::{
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

use super::{Cli, Outcome, parse, terminal};

const PLANT: &str = "--triangles 4M";
/// 30 by 10 m along the plant's aisle, at eye height.
const STRETCH: &str = "--region -15,1.15,-5,15,2.15,5";
/// A few cells with full impostors, to show the codec.
const SAMPLE: &str = "--region -6,1.2,-1,0,2.2,1 --spacing 1 --cull-box 12";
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
    /// The screen that the walk is baked for
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = parse::picture_size)]
    screen: [u32; 2],
    /// The side of the impostors that are compared with JPEG, in pixels
    #[arg(long, value_name = "PX", default_value_t = 512, value_parser = parse::side::<{ farfield::bake::MAX_SIZE }>)]
    size: u32,
    /// The folder for the model, the databases, the report and the pictures
    #[arg(short, long, value_name = "DIR", default_value = "farfield-demo")]
    output: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    // Without an adapter, fail before anything is written.
    Gpu::new()?;
    files::create_folder(&args.output)?;
    let [model, database, sample, report, path, pictures] = [
        "plant.glb",
        "plant.ffdb",
        "impostors.ffdb",
        "report.html",
        "walk.json",
        "walk",
    ]
    .map(|name| args.output.join(name));

    step(&format!("generate plant {PLANT} -o {{}}"), &[&model])?;
    let ([width, height], size) = (args.screen, args.size);
    let line = format!("bake {{}} -o {{}} {STRETCH} --screen {width}x{height}");
    step(&line, &[&model, &database])?;
    step(
        &format!("bake {{}} -o {{}} {SAMPLE} --size {size}"),
        &[&model, &sample],
    )?;
    step("compare {} --html {}", &[&sample, &report])?;
    tour()?.save(&path)?;
    if !args.headless && terminal::has_display() {
        match step("walk {} --eye -14,1.7,0.5 --target 0,2.6,0", &[&database]) {
            Ok(()) => return Ok(()),
            Err(failure) => warning!("{failure}"),
        }
    }
    step(
        "walk {} --path {} --headless --frames {}",
        &[&database, &path, &pictures],
    )?;
    step(
        "walk {} --path {} --headless --method lod",
        &[&database, &path],
    )?;
    out!(
        "\nThe pictures of the walk are in {}, and the report is {}",
        pictures.display(),
        report.display()
    );
    out!(
        "To walk it in a browser: farfield serve {}",
        quoted(database.as_os_str())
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
    let shown = words.iter().copied().map(quoted);
    out!("\n$ {}", shown.collect::<Vec<_>>().join(" "));
    Cli::try_parse_from(words)?.command.run()
}

/// As it would be typed.
fn quoted(word: &OsStr) -> String {
    match word.to_string_lossy() {
        word if word.contains(' ') => format!("\"{word}\""),
        word => word.into_owned(),
    }
}

/// Down the aisle, weaving across it and looking from side to side.
fn tour() -> Outcome<WalkPath> {
    let view = |picture: u32| {
        let along = f64::from(picture) / f64::from(PICTURES - 1);
        let sway = (std::f64::consts::TAU * along).sin();
        let eye = DVec3::new(-14.0 + 28.0 * along, 1.7, 1.2 * sway);
        Viewpoint::new(eye, eye + DVec3::new(1.0, 0.12, -0.7 * sway))
    };
    Ok(WalkPath::new(60.0, (0..PICTURES).map(view).collect())?)
}
