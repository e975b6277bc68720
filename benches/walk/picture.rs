//! How good the pictures of `mesh` are beside those of `lod`, from eyes anywhere in the cells.

use std::{f64::consts::TAU, fs};

use farfield::{
    Database, bake::DEFAULT_SCREEN, fidelity::Distortion, render::BACKGROUND, viewer::Viewpoint,
};
use glam::DVec3;
use image::{Rgb, RgbImage};

use crate::{
    Outcome, lack,
    site::Site,
    table::{self, Target},
};

const EYES: usize = 32;
/// In radians, up or down.
const MOST_PITCH: f64 = 0.3;
/// A pixel is wrong if a channel lies this far outside the range of the reference around it.
const WRONG: u8 = 24;
/// A colour within this of the background's, in every channel, counts as the background.
const SAME_COLOUR: u8 = 4;

pub fn measure(site: &Site) -> Outcome {
    let database = Database::open(&site.database)?;
    let views = seeded_views(&database)?;
    let reference = reference(site, &views)?;
    let [mesh, lod] = ["mesh", "lod"].map(|method| -> Outcome<Score> {
        site.walk(&views, &format!("--method {method} --frames {method}"))?;
        Ok(Score::of(&frames(site, method)?, &reference))
    });
    let (mesh, lod) = (mesh?, lod?);
    table::row(
        "PSNR of `mesh` less that of `lod`",
        mesh.psnr_db - lod.psnr_db,
        " dB",
        Target::AtLeast(site.goals.psnr_db),
        &format!(
            "{:.2} and {:.2} dB, from {EYES} eyes",
            mesh.psnr_db, lod.psnr_db
        ),
    );
    table::row(
        "Wrong pixels, over those of `lod`",
        mesh.wrong / lod.wrong,
        "×",
        Target::AtMost(1.5),
        &format!("{:.3}% and {:.3}%", mesh.wrong, lod.wrong),
    );
    let from = format!("`lod` has {:.4}%", lod.holes);
    table::fact(
        "Sky where there is a surface",
        &format!("{:.4}%", mesh.holes),
        &from,
    );
    let lacking = 100.0 * lack::share(&database, &views)?;
    table::row(
        "Near geometry that the visible set lacks",
        lacking,
        "%",
        Target::AtMost(0.05),
        "",
    );
    Ok(())
}

/// Any cell, any point in it, and any heading. The same database always gives the same views.
fn seeded_views(database: &Database) -> Outcome<Vec<Viewpoint>> {
    let (mut cells, lattice) = (database.cells()?, database.lattice().ok_or("no lattice")?);
    cells.sort();
    let mut state = 1_u64;
    let mut random = || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 11) as f64 / (1_u64 << 53) as f64
    };
    let view = |_| {
        let [min, max] = lattice.bounds(cells[(random() * cells.len() as f64) as usize]);
        let eye = min + (max - min) * DVec3::new(random(), random(), random());
        let (yaw, pitch) = (TAU * random(), MOST_PITCH * (2.0 * random() - 1.0));
        Viewpoint::new(eye, eye + DVec3::new(yaw.cos(), pitch.tan(), yaw.sin()))
    };
    Ok((0..EYES).map(view).collect())
}

/// `geometry` at twice the size, scaled down. It is slow, so its pictures are kept for as long as
/// they would be of the same views and database.
fn reference(site: &Site, views: &[Viewpoint]) -> Outcome<Vec<RgbImage>> {
    let stamp = site.folder.join("truth/made-from.txt");
    let made_from = format!("{:?} {views:?}", fs::metadata(&site.database)?.modified()?);
    if fs::read_to_string(&stamp).ok().as_ref() != Some(&made_from) {
        let [width, height] = DEFAULT_SCREEN.map(|side| 2 * side);
        let flags = format!("--method geometry --memory 8G --size {width}x{height} --frames truth");
        site.walk(views, &flags)?;
        fs::write(stamp, made_from)?;
    }
    Ok(frames(site, "truth")?.iter().map(halved).collect())
}

fn frames(site: &Site, name: &str) -> Outcome<Vec<RgbImage>> {
    let file = |index| farfield::viewer::frame_file(&site.folder.join(name), index);
    (0..EYES)
        .map(|index| Ok(image::open(file(index))?.into_rgb8()))
        .collect()
}

fn halved(double: &RgbImage) -> RgbImage {
    RgbImage::from_fn(double.width() / 2, double.height() / 2, |x, y| {
        let samples =
            [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(dx, dy)| double[(2 * x + dx, 2 * y + dy)]);
        let total = |channel| samples.iter().map(|it| u32::from(it[channel])).sum::<u32>();
        Rgb([0, 1, 2].map(|channel| ((total(channel) + 2) / 4) as u8))
    })
}

/// One method's pictures against the reference. Shares are in percent.
struct Score {
    psnr_db: f64,
    wrong: f64,
    /// Wrong pixels that have the background's colour.
    holes: f64,
}

impl Score {
    fn of(pictures: &[RgbImage], reference: &[RgbImage]) -> Self {
        let (mut distortion, mut pixels, mut wrong, mut holes) = (Distortion::default(), 0, 0, 0);
        for (picture, reference) in pictures.iter().zip(reference) {
            distortion += Distortion::between(reference, picture);
            for (x, y, pixel) in picture.enumerate_pixels() {
                let is_background = (0..3)
                    .all(|channel| pixel[channel].abs_diff(BACKGROUND[channel]) <= SAME_COLOUR);
                let is_wrong = is_wrong(*pixel, reference, [x, y]);
                pixels += 1;
                wrong += u32::from(is_wrong);
                holes += u32::from(is_wrong && is_background);
            }
        }
        let percent = |count: u32| 100.0 * f64::from(count) / f64::from(pixels);
        Self {
            psnr_db: distortion.psnr_db(),
            wrong: percent(wrong),
            holes: percent(holes),
        }
    }
}

fn is_wrong(pixel: Rgb<u8>, reference: &RgbImage, [x, y]: [u32; 2]) -> bool {
    let around = |at: u32, size: u32| at.saturating_sub(1)..size.min(at + 2);
    let neighbours = || {
        let row = move |y| around(x, reference.width()).map(move |x| reference[(x, y)]);
        around(y, reference.height()).flat_map(row)
    };
    (0..3).any(|channel| {
        neighbours().all(|other| other[channel] > pixel[channel].saturating_add(WRONG))
            || neighbours().all(|other| other[channel] < pixel[channel].saturating_sub(WRONG))
    })
}
