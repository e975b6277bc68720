//! Every method on the same short walks.

use std::{fs, path::Path, time::Instant};

use farfield::{
    readable,
    viewer::{MethodKind, Viewpoint},
};
use image::RgbImage;

use crate::{
    Outcome, runner,
    subject::{Film, Subject},
};

const FRAMES: usize = 90;
const PICTURES: usize = 3;

pub fn run(work: &Path, terrain: Option<&Subject>) -> Outcome {
    // Each walk is the middle of the subject's path when that is cut into so many frames.
    compare(&Subject::plant(work, 4_000_000)?, 450, 1.5)?;
    compare(&Subject::island(work, 4_000_000)?, 3000, 3.0)?;
    terrain
        .into_iter()
        .try_for_each(|terrain| compare(terrain, 2000, 30_000.0))
}

/// `spacing` is that of the cells.
fn compare(subject: &Subject, frames: usize, spacing: f64) -> Outcome {
    let views = &(subject.path)(frames)[(frames - FRAMES) / 2..][..FRAMES];
    let reference = subject.reference(views, PICTURES)?;
    let model_bytes = fs::metadata(&subject.model)?.len();
    println!(
        "\n### {}\n\n| Method | Frame, ms | PSNR, dB | Memory | Bake, s | File |\n|---|---|---|---|---|---|",
        subject.name
    );
    let unbaked =
        |method: MethodKind, film: Film| row(method, &film, &reference, None, model_bytes);
    for method in [MethodKind::Geometry, MethodKind::Lod] {
        unbaked(
            method,
            subject.sampled(views, PICTURES, 2, &format!("--method {method}"))?,
        );
    }
    for method in [MethodKind::ImageCache, MethodKind::LodSprite] {
        unbaked(
            method,
            subject.film(views, &format!("--method {method}"), PICTURES)?,
        );
    }
    baked(
        subject,
        views,
        &reference,
        &[MethodKind::Flat, MethodKind::Mesh],
        &format!("--spacing {spacing} --max-depth 0"),
    )?;
    // A budget may be out of reach, which is a result too.
    if let Err(refusal) = baked(
        subject,
        views,
        &reference,
        &[MethodKind::Ldi],
        "--method ldi --budget 1M",
    ) {
        println!(
            "| `ldi` | {} | | | | |",
            refusal.to_string().lines().last().unwrap_or_default()
        );
    }
    Ok(())
}

/// Bakes a corridor along `views`, and walks it by each of `methods`.
fn baked(
    subject: &Subject,
    views: &[Viewpoint],
    reference: &[RgbImage],
    methods: &[MethodKind],
    flags: &str,
) -> Outcome {
    let (database, began) = (subject.folder.join("walk.ffdb"), Instant::now());
    runner::save_path(&subject.folder, views)?;
    let flags = format!("-o walk.ffdb --along path.json {flags} {}", subject.flags);
    runner::output(&subject.folder, &["bake"], &subject.model, &flags)?;
    let (seconds, bytes) = (
        began.elapsed().as_secs_f64(),
        fs::metadata(&database)?.len(),
    );
    for method in methods {
        let film = subject.film_of(&database, views, &format!("--method {method}"), PICTURES)?;
        row(*method, &film, reference, Some(seconds), bytes);
    }
    Ok(())
}

fn row(
    method: MethodKind,
    film: &Film,
    reference: &[RgbImage],
    bake_seconds: Option<f64>,
    bytes: u64,
) {
    let memory = film
        .walk
        .peak_memory_bytes
        .map(|bytes| readable::bytes(bytes as u64))
        .unwrap_or_default();
    let bake = bake_seconds
        .map(|seconds| format!("{seconds:.0}"))
        .unwrap_or_default();
    println!(
        "| `{method}` | {:.0} | {:.1} | {memory} | {bake} | {} |",
        film.walk.mean_ms,
        film.psnr(reference),
        readable::bytes(bytes)
    );
}
