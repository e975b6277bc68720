//! The papers' experiments. A method's mean is over the whole path, its first frame included.

use farfield::viewer::WalkOptions;

use crate::{
    Outcome,
    subject::{Film, Subject},
    table::{self, Target},
};

const ISLAND_FRAMES: usize = 1200;
const TERRAIN_FRAMES: usize = 460;

pub fn island(island: &Subject) -> Outcome {
    table::heading(&format!(
        "{}: `image-cache` at 2 px, levels of detail off",
        island.name
    ));
    let views = (island.path)(ISLAND_FRAMES);
    let geometry = island.sampled(&views, 12, 1, "--method geometry")?;
    let cached = island.film(&views, "--method image-cache --error 2 --no-lod", 0)?;
    let from = format!("{cached}; `geometry` {geometry}");
    table::row(
        "Times faster than `geometry`",
        cached.speed_up(&geometry),
        "×",
        Target::AtLeast(12.0),
        &from,
    );
    steadiness(&cached, "images");
    Ok(())
}

pub fn island_with_lod(island: &Subject) -> Outcome {
    table::heading(&format!(
        "{}: `image-cache` at 2 px, levels of detail on",
        island.name
    ));
    let views = (island.path)(ISLAND_FRAMES);
    let reference = island.reference(&views, 4)?;
    let geometry = island.sampled(&views, 12, 1, "--method geometry")?;
    let cached = island.film(&views, "--method image-cache --error 2", reference.len())?;
    let lod = island.sampled(&views, 12, 2, "--method lod")?;
    for (name, rival) in [("geometry", &geometry), ("lod", &lod)] {
        let from = format!("{cached}; `{name}` {rival}");
        table::fact(
            &format!("Times faster than `{name}`"),
            &format!("{:.1}×", cached.speed_up(rival)),
            &from,
        );
    }
    let from = format!(
        "`geometry` {:.2} dB; `lod` {:.2} dB",
        geometry.psnr(&reference),
        lod.psnr(&reference)
    );
    table::fact("PSNR", &format!("{:.2} dB", cached.psnr(&reference)), &from);
    steadiness(&cached, "images");
    Ok(())
}

pub fn terrain(terrain: &Subject) -> Outcome {
    const SAMPLES: usize = TERRAIN_FRAMES / 20;
    table::heading(&format!("{}: `lod-sprite` at 1 px", terrain.name));
    let views = (terrain.path)(TERRAIN_FRAMES);
    let reference = terrain.reference(&views, SAMPLES)?;
    let geometry = terrain.sampled(&views, SAMPLES, 1, "--method geometry")?;
    let sprite = terrain.film(&views, "--method lod-sprite --error 1", SAMPLES)?;
    let from = format!("{sprite}; `geometry` {geometry}");
    table::row(
        "Times faster than `geometry`",
        sprite.speed_up(&geometry),
        "×",
        Target::AtLeast(12.5),
        &from,
    );

    let coarse = format!(
        "--method lod --lod-error {}",
        WalkOptions::default().coarse_error
    );
    let coarse = terrain.sampled(&views, SAMPLES, 1, &coarse)?;
    let [sprite_db, coarse_db, geometry_db] =
        [&sprite, &coarse, &geometry].map(|film| film.psnr(&reference));
    let from = format!("{sprite_db:.2} and {coarse_db:.2} dB; `geometry` {geometry_db:.2} dB");
    table::row(
        "PSNR over the coarse mesh alone",
        sprite_db - coarse_db,
        " dB",
        Target::AtLeast(3.0),
        &from,
    );
    steadiness(&sprite, "keyframes");
    Ok(())
}

fn steadiness(film: &Film, images: &str) {
    let walk = &film.walk;
    let slowest = walk.frames[1..]
        .iter()
        .map(|frame| frame.ms)
        .fold(0.0, f64::max);
    let from = format!(
        "the first {:.0} ms, the slowest other {slowest:.0} ms; {} {images}",
        walk.frames[0].ms,
        film.images()
    );
    table::fact("Median frame", &format!("{:.1} ms", walk.median_ms), &from);
}
