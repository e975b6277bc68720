//! The hospital walk: frame times against `geometry`, the warp's own cost, and the picture.

use std::time::Instant;

use farfield::fidelity::Distortion;
use farfield::ldi::MAX_LAYERS;
use farfield::render::{Clip, Offscreen};
use farfield::viewer::{DEFAULT_FOV, MethodKind, Patience, Viewpoint, Warp};

use crate::case::{Case, SCREEN, view};
use crate::holes::draw_alone;
use crate::route::{Route, WALKING};
use crate::table::{self, Target};
use crate::{Outcome, chart};

/// `geometry` and the warp alone are timed on every so many frames.
const SAMPLING: usize = 20;

pub fn measure(case: &Case) -> Outcome {
    let (views, screen) = (
        Route::HOSPITAL.views(WALKING),
        Offscreen::new(&case.gpu, SCREEN)?,
    );
    let mut walker = case.walker(MethodKind::Ldi, None)?;
    let (mut times, mut triangles, mut pictures) = (Vec::new(), Vec::new(), Vec::new());
    // Starting up is not a frame of the walk.
    walker.draw(&views[0], DEFAULT_FOV, screen.target(), Patience::Wait)?;
    for (index, viewpoint) in views.iter().enumerate() {
        let stats = walker.draw(viewpoint, DEFAULT_FOV, screen.target(), Patience::Wait)?;
        times.push(stats.ms);
        triangles.push(stats.triangles);
        if index.is_multiple_of(SAMPLING) {
            pictures.push(screen.read_rgb()?);
        }
    }
    drop(walker);

    let mut walker = case.walker(MethodKind::Geometry, Some(4 << 30))?;
    let (mut rival, mut distortion) = (Vec::new(), Distortion::default());
    for (viewpoint, picture) in views.iter().step_by(SAMPLING).zip(pictures) {
        // It is spared the reading of its chunks.
        walker.draw(viewpoint, DEFAULT_FOV, screen.target(), Patience::Wait)?;
        rival.push(
            walker
                .draw(viewpoint, DEFAULT_FOV, screen.target(), Patience::Wait)?
                .ms,
        );
        distortion += Distortion::between(&screen.read_rgb()?, &picture);
    }

    let ([mean, worst], [rival_mean, rival_worst]) =
        (mean_and_worst(&times), mean_and_worst(&rival));
    let from = format!("{rival_worst:.0} ms against {worst:.0} ms");
    table::row(
        "Worst frame, `geometry` over `ldi`",
        rival_worst / worst,
        "×",
        Target::AtLeast(3.0),
        &from,
    );
    table::fact(
        "Mean frame",
        &format!("{:.1}×", rival_mean / mean),
        &format!("{rival_mean:.0} ms against {mean:.0} ms"),
    );
    let [mean, worst] = mean_and_worst(&warp_times(case, &views, &screen)?);
    table::fact(
        "The warp alone",
        &format!("{mean:.1} ms"),
        &format!("worst {worst:.1} ms"),
    );
    table::fact(
        "Picture",
        &format!("{:.1} dB", distortion.psnr_db()),
        "against `geometry` at the same size",
    );

    let in_frustum = |viewpoint: &Viewpoint| {
        let draws = case
            .scene
            .select(&view(viewpoint).selection(&case.scene, Clip::None, None));
        draws.iter().map(|draw| u64::from(draw.triangles)).sum()
    };
    let all: Vec<u64> = views.iter().map(in_frustum).collect();
    let file = case.folder.join("ldi-triangles.svg");
    std::fs::write(
        &file,
        chart::triangles(&all, &triangles, case.solution.guarantee().budget),
    )?;
    let range = |counts: &[u64]| {
        format!(
            "{} to {}",
            counts.iter().min().unwrap_or(&0),
            counts.iter().max().unwrap_or(&0)
        )
    };
    table::fact(
        "Triangles a frame",
        &range(&triangles),
        &format!("`geometry` {}; see {}", range(&all), file.display()),
    );
    Ok(())
}

fn warp_times(case: &Case, views: &[Viewpoint], screen: &Offscreen) -> Outcome<Vec<f64>> {
    let (mut warp, mut times) = (Warp::new(&case.gpu), Vec::new());
    for viewpoint in views.iter().step_by(SAMPLING) {
        let images = case
            .choose(viewpoint)?
            .images()
            .map(|image| case.upload(&image, MAX_LAYERS))
            .collect::<Outcome<Vec<_>>>()?;
        let images: Vec<_> = images.iter().collect();
        // The first time, they are still being uploaded.
        draw_alone(case, &mut warp, &view(viewpoint), &images, screen)?;
        let start = Instant::now();
        draw_alone(case, &mut warp, &view(viewpoint), &images, screen)?;
        times.push(start.elapsed().as_secs_f64() * 1e3);
    }
    Ok(times)
}

fn mean_and_worst(times: &[f64]) -> [f64; 2] {
    [
        times.iter().sum::<f64>() / times.len() as f64,
        times.iter().copied().fold(0.0, f64::max),
    ]
}
