//! The hospital walk: frame times against `geometry`, the warp's own cost, and the picture.

use std::time::Instant;

use farfield::fidelity::Distortion;
use farfield::ldi::MAX_LAYERS;
use farfield::readable::count;
use farfield::render::{Clip, Offscreen};
use farfield::viewer::{DEFAULT_FOV, MethodKind, Patience, Viewpoint, Walker, Warp};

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
    let usual = play(case.walker(MethodKind::Ldi, |_| ())?, &views, &screen)?;
    let in_full = case.walker(MethodKind::Ldi, |options| options.lod_error = 0.0)?;
    let in_full = play(in_full, &views, &screen)?;

    let mut walker = case.walker(MethodKind::Geometry, |options| options.memory = 4 << 30)?;
    let (mut rival, mut truth) = (Vec::new(), Vec::new());
    for viewpoint in views.iter().step_by(SAMPLING) {
        let mut draw = || walker.draw(viewpoint, DEFAULT_FOV, screen.target(), Patience::Wait);
        // It is spared the reading of its chunks.
        draw()?;
        rival.push(draw()?.ms);
        truth.extend(screen.read_rgb()?);
    }

    let [rival_mean, rival_worst] = mean_and_worst(&rival);
    for (name, walk) in [("`ldi`", &usual), ("`ldi --no-lod`", &in_full)] {
        let [mean, worst] = mean_and_worst(&walk.times);
        let psnr = Distortion::between(&truth, &walk.pictures).psnr_db();
        let from = format!(
            "{rival_worst:.0} ms against {worst:.0} ms; the means are {rival_mean:.0} and {mean:.0} ms; \
             {} triangles; {psnr:.1} dB from `geometry` at the same size",
            range(&walk.triangles)
        );
        let name = format!("Worst frame, `geometry` over {name}");
        table::row(&name, rival_worst / worst, "×", Target::AtLeast(3.0), &from);
    }
    let [mean, worst] = mean_and_worst(&warp_times(case, &views, &screen)?);
    table::fact(
        "The warp alone",
        &format!("{mean:.1} ms"),
        &format!("worst {worst:.1} ms"),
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
        chart::triangles(&all, &in_full.triangles, case.solution.guarantee().budget),
    )?;
    let from = format!("see {}", file.display());
    table::fact("Triangles of `geometry`", &range(&all), &from);
    Ok(())
}

/// What each frame cost, and the samples of every so many.
#[derive(Default)]
struct Walk {
    times: Vec<f64>,
    triangles: Vec<u64>,
    pictures: Vec<u8>,
}

fn play(mut walker: Walker, views: &[Viewpoint], screen: &Offscreen) -> Outcome<Walk> {
    let mut walk = Walk::default();
    // Starting up is not a frame of the walk.
    walker.draw(&views[0], DEFAULT_FOV, screen.target(), Patience::Wait)?;
    for (index, viewpoint) in views.iter().enumerate() {
        let stats = walker.draw(viewpoint, DEFAULT_FOV, screen.target(), Patience::Wait)?;
        walk.times.push(stats.ms);
        walk.triangles.push(stats.triangles);
        if index.is_multiple_of(SAMPLING) {
            walk.pictures.extend(screen.read_rgb()?);
        }
    }
    Ok(walk)
}

fn range(counts: &[u64]) -> String {
    let [least, most] = [counts.iter().min(), counts.iter().max()].map(|end| *end.unwrap_or(&0));
    format!("{} to {}", count(least), count(most))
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
