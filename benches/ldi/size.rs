//! The bytes of an image, and of a database.

use farfield::readable::{bytes, count, duration};

use crate::Outcome;
use crate::case::{Building, Case};
use crate::table::{self, Target};

pub fn measure(case: &Case) -> Outcome {
    let mut sizes = Vec::new();
    for id in case.database.cells()? {
        let images = case.database.cell(id)?.images.into_iter();
        sizes.extend(images.map(|image| {
            image
                .layers
                .iter()
                .map(|layer| f64::from(layer.bytes) / 1e3)
                .sum::<f64>()
        }));
    }
    let summary = case.database.summary();
    let mean = (summary.bytes.total - summary.bytes.geometry) as f64 / 1e3 / sizes.len() as f64;
    let [width, height] = summary.frame_size;
    let layers = summary.frames as f64 / sizes.len() as f64;
    let from = format!(
        "{} images of {width}×{height} and {layers:.1} layers, at {:.1} dB, with the index",
        sizes.len(),
        summary.psnr_db()
    );
    table::row("Mean image", mean, " kB", Target::AtMost(130.0), &from);
    table::row(
        "Largest image",
        sizes.into_iter().fold(0.0, f64::max),
        " kB",
        Target::AtMost(130.0),
        "",
    );
    Ok(())
}

pub fn against_budget(building: &Building, percentages: &[u64]) -> Outcome {
    println!(
        "\n| Budget | Grid points | Images | Bytes less geometry | Placing | Rendering and encoding |\n|---|---|---|---|---|---|"
    );
    for &percent in percentages {
        let Case {
            database,
            solution,
            placing,
            making,
            ..
        } = building.bake(percent)?;
        let parts = database.summary().bytes;
        println!(
            "| {percent}%: {} | {} | {} | {} | {} | {} |",
            count(solution.guarantee().budget),
            solution.grid_points(),
            solution.images(),
            bytes(parts.total - parts.geometry),
            duration(placing),
            duration(making)
        );
    }
    Ok(())
}
