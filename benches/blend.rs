//! A walk through path-traced cube maps, against true renders from the same eyes.
//!
//! `FARFIELD_TEST_DATA=DIR cargo bench --bench blend -- [--blender PROGRAM]`

use std::error::Error;
use std::path::PathBuf;

use clap::Parser;
use farfield::blender::{BlendOptions, BlendPlan};
use farfield::codec::{Camera, Intrinsics, Pose};
use farfield::fidelity::Distortion;
use farfield::render::{Gpu, Lens, Offscreen, View};
use farfield::scene::Bounds;
use farfield::viewer::{Patience, Source, Viewpoint, Walker};
use glam::DVec3;

const SIZE: [u32; 2] = [640, 360];
const FOV: f64 = 60.0;
const SPACING: f64 = 0.5;
/// The centre of one of the eight cells, which lie toward +x, +y and +z of it: beside the bed.
const CENTRE: DVec3 = DVec3::new(0.75, -3.25, 2.25);
/// In cells from there. Beyond the last corner no cell was baked.
const PLACES: [(&str, [f64; 3]); 5] = [
    ("Centre", [0.0; 3]),
    ("Halfway to a corner", [0.25; 3]),
    ("Middle of a side", [0.49, 0.0, 0.0]),
    ("Corner", [0.49; 3]),
    ("Corner of the lattice", [-0.49; 3]),
];
const DIRECTIONS: [[f64; 3]; 3] = [[-1.0, 0.25, -0.2], [-0.2, 1.0, 0.05], [0.5, 1.0, -0.45]];

#[derive(Parser)]
struct Args {
    /// Blender, or a Python that has bpy
    #[arg(long)]
    blender: Option<PathBuf>,
    #[arg(long, default_value_t = 16)]
    samples: u32,
    /// Where the database and the pictures are left
    #[arg(long, env = "FARFIELD_BENCH_DIR", default_value = env!("CARGO_TARGET_TMPDIR"))]
    work: PathBuf,
    #[arg(long, env = "FARFIELD_TEST_DATA")]
    data: PathBuf,
    /// Cargo passes it
    #[arg(long, hide = true)]
    bench: bool,
}

fn camera(viewpoint: &Viewpoint) -> Result<Camera, Box<dyn Error>> {
    let lens = Lens::centred(SIZE, FOV, 1.0);
    let axes = View::look_at(viewpoint.eye, viewpoint.target, DVec3::Z, lens)
        .axes
        .to_cols_array_2d();
    let intrinsics = Intrinsics {
        width: SIZE[0],
        height: SIZE[1],
        focal: lens.focal.into(),
        principal: lens.principal.into(),
    };
    Ok(Camera::new(
        intrinsics,
        Pose {
            eye: viewpoint.eye.into(),
            axes,
        },
    )?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let (args, mut options) = (Args::parse(), BlendOptions::default());
    (options.blender, options.samples, options.resume) = (args.blender, Some(args.samples), true);
    options.placement.region = Some(Bounds {
        min: CENTRE - 0.5 * SPACING,
        max: CENTRE + 1.5 * SPACING,
    });
    options.placement.spacing = Some(SPACING);
    let mut plan = BlendPlan::new(args.data.join("blender/room.blend"), &options)?;
    let folder = args
        .work
        .join(format!("blend-{}-{}", plan.setup().version, args.samples));
    std::fs::create_dir_all(&folder)?;
    let database = plan.bake(folder.join("room.ffdb"), |done, total| {
        eprintln!("{done} of {total} cells")
    })?;
    let summary = database.summary();
    println!(
        "{} cells, {} bytes, {:.1} dB\n",
        summary.cells,
        summary.bytes.total,
        summary.psnr_db()
    );

    let (gpu, source) = (Gpu::new()?, Source::open(database)?);
    let screen = Offscreen::new(&gpu, SIZE)?;
    let save = |name: String, rgb: &[u8]| {
        image::save_buffer(
            folder.join(name),
            rgb,
            SIZE[0],
            SIZE[1],
            image::ColorType::Rgb8,
        )
    };
    println!("| Eye | Blended, dB | `--no-blend`, dB |\n|---|---|---|");
    for (number, (name, offset)) in PLACES.into_iter().enumerate() {
        let (eye, mut errors) = (
            CENTRE + DVec3::from(offset) * SPACING,
            [Distortion::default(); 2],
        );
        for (turn, direction) in DIRECTIONS.into_iter().enumerate() {
            let (viewpoint, kept) = (
                Viewpoint::new(eye, eye + DVec3::from(direction)),
                format!("{number}-{turn}-true.png"),
            );
            if !folder.join(&kept).exists() {
                save(kept.clone(), plan.render(&camera(&viewpoint)?)?.rgb())?;
            }
            let truth = image::open(folder.join(kept))?.into_rgb8();
            for (error, blend) in errors.iter_mut().zip([true, false]) {
                let mut walk = source.walk_options();
                walk.blend = blend;
                Walker::new(&gpu, source.clone(), walk)?.draw(
                    &viewpoint,
                    FOV,
                    screen.target(),
                    Patience::Wait,
                )?;
                let drawn = screen.read_rgb()?;
                save(format!("{number}-{turn}-blend-{blend}.png"), &drawn)?;
                *error += Distortion::between(&truth, &drawn);
            }
        }
        println!(
            "| {name} | {:.1} | {:.1} |",
            errors[0].psnr_db(),
            errors[1].psnr_db()
        );
    }
    Ok(())
}
