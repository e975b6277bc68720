//! Generates a plant, bakes eight cells of its aisle, and writes a report about them.
//!
//! `cargo run --release --example bake -- plant.ffdb report.html`

use farfield::{
    bake::{BakeOptions, CullBoxSize, Plan},
    compare::Comparer,
    render::Gpu,
    scene::{Bounds, BuildOptions, Scene, generate},
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [database, report] = &args[..] else {
        return Err("usage: bake DB REPORT.html".into());
    };

    let scene = Scene::build(generate::plant(300_000, 1)?, &BuildOptions::default())?;
    let mut options = BakeOptions::default();
    options.placement.region = Some(Bounds {
        min: [-2.0, 1.2, -1.0].into(),
        max: [2.0, 2.2, 1.0].into(),
    });
    options.placement.spacing = Some(1.0);
    options.size = 256;
    // Full impostors, for the comparison. For a sharp walk, begin with `BakeOptions::for_screen`.
    options.cull_box = Some(CullBoxSize::Fixed(8.0));
    let plan = Plan::new(scene.into(), &options)?;
    let db = plan.bake(&Gpu::new()?, database, |done, total| {
        eprintln!("{done}/{total}")
    })?;

    let mut comparer = Comparer::with_stored_geometry(&db)?;
    let comparison = comparer.measure(|_, _| ())?;
    println!("{:.2} times smaller than JPEG", comparison.ratio_vs_jpeg);
    Ok(std::fs::write(
        report,
        comparer.html_report(&comparison, "A plant", |_, _| ())?,
    )?)
}
