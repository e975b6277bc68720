//! `farfield walk`: a window on a database or a model, or playback of a path without one.

mod summary;

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

use farfield::{
    Database,
    bake::{DEFAULT_SCREEN, Grower},
    db::shown_name,
    render::Gpu,
    scene::BuildOptions,
    viewer::{
        self, Effects, Event, Fill, MethodKind, PlayOptions, Source, Viewpoint, WalkOptions,
        WalkPath, Walker, WindowOptions,
    },
};
use glam::DVec3;

use super::{Failure, Outcome, guard, parse, progress::Progress, sources, terminal};
use summary::Log;

/// The length of the walk that is made up when there is no path and no window.
const TOUR_FRAMES: usize = 60;

/// Less than this would not hold the impostors of one view.
const LEAST_MEMORY: u64 = 16_000_000;

/// Walk through a database or a model, in a window or along a path
#[derive(clap::Args)]
#[command(after_help = after_help())]
pub struct Args {
    /// A database file or http(s) URL, or the files of a model
    #[arg(value_name = "DB|MODEL", required = true)]
    source: Vec<PathBuf>,
    /// How frames are drawn [default: what a database was baked for, lod or image-cache for a model]
    #[arg(long, value_name = "M", value_parser = parse::one_of(MethodKind::ALL, MethodKind::name))]
    method: Option<MethodKind>,
    /// The picture's size; a window's is in logical pixels [default: the screen that a database was
    /// baked for; else 1280x720, or 640x480 in playback]
    #[arg(long, value_name = "WxH", value_parser = parse::picture_size)]
    size: Option<[u32; 2]>,
    /// The limit that all caches share, such as 128M or 2G; a plain number is megabytes
    /// [default: 220M for a database, 2G for a model]
    #[arg(long, value_name = "BYTES", value_parser = memory)]
    memory: Option<usize>,
    /// Ambient occlusion, crease lines and antialiasing; auto is on with a GPU, and else while the
    /// eye rests [default: auto, and off in playback]
    #[arg(long, value_name = "WHEN", value_parser = parse::one_of(Effects::ALL, Effects::name))]
    effects: Option<Effects>,
    /// Bake missing cells, and finer sub-cells where you linger, and append them to the database
    #[arg(long)]
    grow: bool,
    #[command(flatten)]
    playback: Playback,
    #[command(flatten)]
    start: Start,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    model: sources::ModelFlags,
    #[command(flatten)]
    drawing: sources::Drawing,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Playback")]
struct Playback {
    /// Draw one frame for each view of this path file, then stop
    #[arg(long, value_name = "PATH.json")]
    path: Option<PathBuf>,
    /// Open no window. Without --path, takes a short walk from the start
    #[arg(long)]
    headless: bool,
    /// Save each frame in this folder, as 00000.png and so on
    #[arg(long, value_name = "DIR")]
    frames: Option<PathBuf>,
    /// Play in real time at this rate, drawing the best at hand where data is late [default:
    /// as fast as it can, each frame waiting until it is complete]
    #[arg(long, value_name = "RATE", value_parser = frame_interval)]
    fps: Option<Duration>,
    /// Print each frame's time and triangles as JSON
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Without a path")]
#[group(multiple = true, conflicts_with = "path")]
struct Start {
    /// Where to start [default: an open spot]
    #[arg(long, value_name = "X,Y,Z", requires = "target", allow_hyphen_values = true, value_parser = parse::point)]
    eye: Option<DVec3>,
    /// What to look at first
    #[arg(long, value_name = "X,Y,Z", requires = "eye", allow_hyphen_values = true, value_parser = parse::point)]
    target: Option<DVec3>,
    /// The vertical field of view [default: 60, or that of an ldi database]
    #[arg(long, value_name = "DEGREES", value_parser = fov)]
    fov: Option<f64>,
    /// The first walking speed in the window, in metres a second [default: 1.5 in a building]
    #[arg(long, value_name = "M/S", value_parser = parse::positive)]
    speed: Option<f64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Methods")]
struct Tuning {
    /// How far a level of detail may stray, in pixels; ldi allows a quarter of it
    #[arg(long, value_name = "PX", default_value_t = WalkOptions::default().lod_error, value_parser = pixels)]
    lod_error: f32,
    /// Draw and cache everything at full detail, as --lod-error 0 does
    #[arg(long, conflicts_with = "lod_error")]
    no_lod: bool,
    /// image-cache, lod-sprite: how far a reused picture may stray, in pixels [default: 2 and 1]
    #[arg(long, value_name = "PX", value_parser = pixels)]
    error: Option<f32>,
    /// lod-sprite: how far the coarse mesh may stray from the model, in pixels
    #[arg(long, value_name = "PX", default_value_t = WalkOptions::default().coarse_error, value_parser = pixels)]
    coarse_error: f32,
    /// mesh: the most triangles in the depth mesh of one face [default: what a database was baked
    /// for, else 10000]
    #[arg(long, value_name = "N",
          value_parser = clap::value_parser!(u32).range(i64::from(WalkOptions::LEAST_MESH_TRIANGLES)..))]
    mesh_triangles: Option<u32>,
    /// mesh: what fills disocclusions [default: neighbours]
    #[arg(long, value_name = "FROM", value_parser = parse::one_of(Fill::ALL, Fill::name))]
    fill: Option<Fill>,
    /// Switch from cell to cell at once, and blend no cube maps of a capture
    #[arg(long)]
    no_blend: bool,
    /// Tint near geometry orange and the far field blue
    #[arg(long)]
    tint: bool,
}

fn after_help() -> String {
    let keys = viewer::KEYS
        .iter()
        .map(|(keys, action)| format!("  {keys:<14}{action}\n"));
    format!(
        "In the window:\n{}
Examples:
  farfield walk plant.ffdb
  farfield walk plant.glb --method lod --lod-error 2
  farfield walk island.glb --method image-cache --error 4
  farfield walk plant.ffdb --path path-001.json --headless --frames out --json",
        keys.collect::<String>()
    )
}

fn memory(text: &str) -> Result<usize, String> {
    let amount = parse::amount(text)?;
    // Nobody means so few bytes.
    let is_megabytes = amount < 1_000_000 && parse::number(text).is_ok();
    let bytes = if is_megabytes {
        amount * 1_000_000
    } else {
        amount
    };
    let enough = usize::try_from(bytes)
        .ok()
        .filter(|_| bytes >= LEAST_MEMORY);
    enough.ok_or_else(|| format!("it must be at least {}M", LEAST_MEMORY / 1_000_000))
}

fn within(text: &str, least: f64, most: f64) -> Result<f64, String> {
    let value = Some(parse::number(text)?).filter(|value| (least..=most).contains(value));
    value.ok_or_else(|| format!("it must be from {least} to {most}"))
}

fn frame_interval(text: &str) -> Result<Duration, String> {
    within(text, 0.1, 1000.0).map(|rate| Duration::from_secs_f64(rate.recip()))
}

fn fov(text: &str) -> Result<f64, String> {
    within(text, 1.0, 170.0)
}

fn pixels(text: &str) -> Result<f32, String> {
    within(text, 0.0, 10_000.0).map(|pixels| pixels as f32)
}

pub fn run(args: Args) -> Outcome {
    let began = Instant::now();
    let start = args.start.eye.zip(args.start.target);
    if start.is_some_and(|(eye, target)| eye == target) {
        return Err(Failure::usage("--eye and --target are the same point"));
    }
    let start = start.map(|(eye, target)| Viewpoint::new(eye, target));
    let path = args
        .playback
        .path
        .as_ref()
        .map(WalkPath::load)
        .transpose()?;
    let mut inputs = Vec::from_iter(args.playback.path.clone());
    let (source, database) = args.open(&mut inputs)?;
    let mut walk = args.walk_options(&source, database.is_some())?;

    let mut window = WindowOptions::default();
    window.title = sources::title(&args.source[0]);
    (window.path, window.start, window.speed) = (path, start, args.start.speed);
    window.fov = args.start.fov.unwrap_or(source.default_fov());
    window.play.frames = args.playback.frames.clone();
    window.play.interval = args.playback.fps;

    let Playback { headless, json, .. } = args.playback;
    if window.path.is_none() && (headless || window.play.frames.is_some()) {
        let tour = source.tour(start, TOUR_FRAMES)?;
        window.path = Some(WalkPath::new(window.fov, tour.views().to_vec())?);
    }
    let (usual_size, usual_effects) = match window.path {
        Some(_) => (window.play.size, Effects::Off),
        None => (DEFAULT_SCREEN, Effects::Auto),
    };
    walk.effects = args.effects.unwrap_or(usual_effects);
    window.play.size = args.size.or(source.screen()).unwrap_or(usual_size);
    if let Some((folder, path)) = window.play.frames.as_ref().zip(window.path.as_ref()) {
        let mut files = (0..path.views().len()).map(|index| viewer::frame_file(folder, index));
        files.try_for_each(|file| guard::keep_inputs(&file, &inputs))?;
    }
    let mut log = Log::new(
        began,
        walk.method.unwrap_or_else(|| source.default_method()),
    );
    match &window.path {
        Some(path) if headless => play(source, walk, path, &window.play, &mut log)?,
        _ => {
            // A walk by hand may last for hours, and nobody has asked for its frames.
            let is_wanted = |event: &Event<'_>| {
                json || window.path.is_some() || !matches!(event, Event::Frame(_))
            };
            let walked = viewer::open_window(source, walk, &window, |event| {
                if is_wanted(&event) {
                    log.note(event);
                }
            });
            if let Err(error @ viewer::Error::Window(_)) = walked {
                return Err(Failure::new(format!("{error}; --headless needs none")));
            }
            walked?;
        }
    }

    let summary = log.summary(database.as_ref());
    if json {
        terminal::json(&summary)?;
    } else if window.path.is_some() {
        out!("{summary}");
    }
    Ok(())
}

fn play(
    source: Source,
    walk: WalkOptions,
    path: &WalkPath,
    options: &PlayOptions,
    log: &mut Log,
) -> Outcome {
    let mut walker = Walker::new(&Gpu::new()?, source, walk)?;
    let progress = Progress::new("Walking", "frames");
    Ok(viewer::play(
        &mut walker,
        path,
        options,
        |event: Event<'_>| {
            log.note(event);
            progress.set(log.frame_count() as u64, path.views().len() as u64);
        },
    )?)
}

impl Args {
    /// Adds the files that it reads to `inputs`.
    fn open(&self, inputs: &mut Vec<PathBuf>) -> Outcome<(Source, Option<Database>)> {
        match self.source.as_slice() {
            [location] if sources::is_database(location) => {
                let flags = self.model.given().filter(|flag| *flag != "--up");
                sources::refuse_for_database(flags.chain(self.drawing.given()))?;
                inputs.push(location.clone());
                let database = Database::open(location)?;
                let scene = farfield::stored_scene(&database).unwrap_or_else(|error| {
                    warning!("{error}; only the far field will be drawn");
                    None
                });
                let mut source = Source::from_database(database.clone(), scene.map(Into::into))?;
                if let Some(up) = self.model.up() {
                    source = source.with_up(up);
                }
                if self.grow {
                    source = source.with_grower(Grower::open(location)?);
                }
                Ok((source, Some(database)))
            }
            _ if self.grow => Err(Failure::usage(
                "--grow adds to a database; bake the model first",
            )),
            files => {
                let mut options = BuildOptions::default();
                // In the window the user may switch to a method that needs them.
                options.levels_of_detail = !self.playback.headless
                    || match self.method {
                        Some(MethodKind::Geometry) => false,
                        Some(MethodKind::ImageCache) => !self.tuning.no_lod,
                        _ => true,
                    };
                let model = self.model.load(files)?;
                inputs.extend_from_slice(model.files());
                let scene = self.drawing.build(model, options)?;
                Ok((Source::from_scene(scene), None))
            }
        }
    }

    fn walk_options(&self, source: &Source, is_database: bool) -> Outcome<WalkOptions> {
        /// A model is in memory already, so there is little point in paging it tightly.
        const MODEL_MEMORY: usize = 2_000_000_000;
        source
            .suits(self.method.unwrap_or_else(|| source.default_method()))
            .map_err(|error| Failure::new(format!("{}: {error}", shown_name(&self.source[0]))))?;
        let mut options = source.walk_options();
        options.method = self.method;
        options.memory = self.memory.unwrap_or(if is_database {
            options.memory
        } else {
            MODEL_MEMORY
        });
        options.lod_error = if self.tuning.no_lod {
            0.0
        } else {
            self.tuning.lod_error
        };
        options.error = self.tuning.error;
        options.coarse_error = self.tuning.coarse_error;
        options.mesh_triangles = self.tuning.mesh_triangles.unwrap_or(options.mesh_triangles);
        options.fill = self.tuning.fill.unwrap_or_default();
        options.blend = !self.tuning.no_blend;
        options.tint = self.tuning.tint;
        Ok(options)
    }
}
