//! What a bake's time goes on, how time and memory grow with the cells, and how near a dry run
//! comes. Name `stages`, `growth` or `estimate` to run only that part.
//!
//! The hospital is measured too if `FARFIELD_TEST_DATA` is set.

use std::{
    path::{Path, PathBuf},
    process::{Command, Stdio},
    sync::Arc,
    time::{Duration, Instant},
};

use farfield::{
    Face,
    bake::{BakeOptions, CullBoxSize, Plan},
    render::{Clip, DrawOptions, GeometryPass, Gpu, GpuScene, Lens, Offscreen, View},
    scene::{Bounds, BuildOptions, Scene, Selection, generate},
};
use glam::{DMat3, DVec3};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

const CULL_BOX: f64 = 6.0;

fn main() -> Outcome {
    let names: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let is_wanted = |name: &str| names.is_empty() || names.iter().any(|wanted| wanted == name);
    let (gpu, folder) = (Gpu::new()?, tempfile::tempdir()?);
    println!("{}, {} threads", gpu.name(), rayon::current_num_threads());
    if is_wanted("stages") {
        let plant = Scene::build(generate::plant(13_000_000, 1)?, &BuildOptions::default())?;
        stages(
            &gpu,
            "Plant",
            plant.into(),
            DVec3::new(-3.0, 1.0, -1.0),
            folder.path(),
        )?;
        match std::env::var_os("FARFIELD_TEST_DATA").map(PathBuf::from) {
            Some(data) => {
                let hospital = Scene::load(data.join("scenes/hospital.glb"))?;
                stages(
                    &gpu,
                    "Hospital",
                    hospital.into(),
                    DVec3::new(30.0, 7.0, -90.0),
                    folder.path(),
                )?;
            }
            None => println!("\nThe hospital is skipped: FARFIELD_TEST_DATA is not set."),
        }
    }
    farfield(
        folder.path(),
        "generate plant --triangles 200000 -o plant.glb",
    )?;
    if is_wanted("growth") {
        growth(folder.path())?;
    }
    if is_wanted("estimate") {
        estimate(folder.path())?;
    }
    Ok(())
}

/// The six faces of a cell at 1024², with one saving added after another, and then a whole bake
/// of 6×1×4 cells there.
fn stages(gpu: &Gpu, name: &str, scene: Arc<Scene>, corner: DVec3, folder: &Path) -> Outcome {
    let mut options = BakeOptions::default();
    let region = Bounds {
        min: corner,
        max: corner + DVec3::new(3.0, 0.5, 2.0),
    };
    (options.placement.region, options.placement.spacing) = (Some(region), Some(0.5));
    options.cull_box = Some(CullBoxSize::Fixed(CULL_BOX));
    let (lens, lod_error) = (
        Lens::centred([2 * options.size; 2], 90.0, CULL_BOX / 2.0),
        Some(2.0 * options.lod_error),
    );
    let views = Face::ALL.map(|face| View {
        eye: region.centre(),
        axes: DMat3::from_cols_array_2d(&face.axes()),
        lens,
    });
    let pass = GeometryPass::new(
        &GpuScene::new(gpu, scene.clone(), usize::MAX),
        Offscreen::FORMAT,
    );
    let screen = Offscreen::new(gpu, lens.size)?;
    let draw = |view: &View, selection: Selection| -> Outcome<u64> {
        let triangles = pass.render(
            view,
            &scene.select(&selection),
            &DrawOptions::default(),
            screen.target(),
        )?;
        gpu.wait()?;
        Ok(triangles)
    };
    draw(&views[0], Selection::default())?;

    println!("\n| {name}, a face | Triangles | ms | Times faster |\n|---|---|---|---|");
    let mut unculled_ms = None;
    let mut row = |stage: &str, triangles: String, time: Duration| {
        let ms = time.as_secs_f64() * 1e3;
        println!(
            "| {stage} | {triangles} | {ms:.0} | {:.1} |",
            *unculled_ms.get_or_insert(ms) / ms
        );
    };
    type Stage<'a> = (&'a str, &'a dyn Fn(&View) -> Outcome<u64>);
    let stages: [Stage; 4] = [
        ("One unculled draw", &|view| {
            draw(view, Selection::default())
        }),
        ("Frustum culling", &|view| {
            draw(view, view.selection(&scene, Clip::None, None))
        }),
        ("and levels of detail", &|view| {
            draw(view, view.selection(&scene, Clip::None, lod_error))
        }),
        ("and occlusion culling, read back", &|view| {
            Ok(pass.capture(view, &screen, lod_error)?.triangles)
        }),
    ];
    // This loads the levels of detail, which the first draw did not.
    views
        .iter()
        .try_for_each(|view| stages[2].1(view).map(drop))?;
    for (stage, render) in stages {
        let start = Instant::now();
        let triangles = views.iter().map(render).sum::<Outcome<u64>>()?;
        row(
            stage,
            farfield::readable::count(triangles / 6),
            start.elapsed() / 6,
        );
    }
    let start = Instant::now();
    let database =
        Plan::new(scene.clone(), &options)?.bake(gpu, folder.join("stages.ffdb"), |_, _| {})?;
    row(
        "A whole bake, encoding included",
        String::new(),
        start.elapsed() / database.summary().frames as u32,
    );
    Ok(())
}

/// The same floor at two spacings, so that a cell costs about the same to render.
fn growth(folder: &Path) -> Outcome {
    println!("\n| Cells | Seconds | Peak MB |\n|---|---|---|");
    let mut runs = Vec::new();
    for (columns, rows) in [(9, 6), (27, 20)] {
        let (cells, spacing) = (columns * rows, 9.0 / f64::from(columns));
        let [x, z] = [columns, rows].map(|count| f64::from(count) * spacing / 2.0);
        let region = format!(
            "-{x},{},-{z},{x},{},{z}",
            1.7 - spacing / 2.0,
            1.7 + spacing / 2.0
        );
        let run = farfield(
            folder,
            &format!(
                "bake plant.glb -o a.ffdb --region {region} --spacing {spacing} --cull-box 4 --size 96"
            ),
        )?;
        println!(
            "| {cells} | {:.1} | {:.0} |",
            run.seconds,
            run.peak_bytes / 1e6
        );
        runs.push(run);
    }
    println!(
        "| Ratio | {:.1} | {:.2} |",
        runs[1].seconds / runs[0].seconds,
        runs[1].peak_bytes / runs[0].peak_bytes
    );
    Ok(())
}

fn estimate(folder: &Path) -> Outcome {
    println!("\n| Dry run over bake | Time | Size, less geometry |\n|---|---|---|");
    for profile in ["default", "compact"] {
        let bake = format!(
            "bake plant.glb -o a.ffdb --region -9,1,-2,9,2,2 --spacing 1 --cull-box 6 --size 192 --profile {profile}"
        );
        let foreseen = farfield(folder, &format!("{bake} --dry-run --json"))?.json()?;
        let seconds = farfield(folder, &bake)?.seconds;
        let actual = farfield(folder, "info a.ffdb --json")?.json()?;
        let number = |value: &serde_json::Value| value.as_f64().unwrap_or(f64::NAN);
        let frames = |of: &serde_json::Value| {
            number(&of["bytes"]["total"]) - number(&of["bytes"]["geometry"])
        };
        println!(
            "| `{profile}` | {:.2} | {:.2} |",
            number(&foreseen["seconds"]) / seconds,
            frames(&foreseen) / frames(&actual)
        );
    }
    Ok(())
}

struct Run {
    seconds: f64,
    /// Not a number where the system does not say.
    peak_bytes: f64,
    stdout: Vec<u8>,
}

impl Run {
    fn json(&self) -> Outcome<serde_json::Value> {
        Ok(serde_json::from_slice(&self.stdout)?)
    }
}

/// Runs the binary in `folder` with the words of `line`.
fn farfield(folder: &Path, line: &str) -> Outcome<Run> {
    let (start, mut command) = (Instant::now(), Command::new(env!("CARGO_BIN_EXE_farfield")));
    command.current_dir(folder).args(line.split(' '));
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    let mut peak_bytes = f64::NAN;
    while child.try_wait()?.is_none() {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let kilobytes = status
            .split_whitespace()
            .skip_while(|word| *word != "VmHWM:")
            .nth(1);
        peak_bytes = kilobytes
            .and_then(|word| word.parse().ok())
            .map_or(peak_bytes, |kilobytes: f64| kilobytes * 1024.0);
        std::thread::sleep(Duration::from_millis(20));
    }
    let (seconds, output) = (start.elapsed().as_secs_f64(), child.wait_with_output()?);
    if !output.status.success() {
        return Err(format!(
            "farfield {line}\n{}",
            String::from_utf8_lossy(&output.stderr)
        )
        .into());
    }
    Ok(Run {
        seconds,
        peak_bytes,
        stdout: output.stdout,
    })
}
