//! How good the pictures are: PSNR, holes and popping.

use std::fs;

use farfield::{fidelity::Distortion, render::BACKGROUND, viewer::Viewpoint};
use image::{Rgb, RgbImage};

use crate::{
    Outcome,
    route::WALKING,
    site::{Site, Walk},
    speed::{Cost, SAMPLING, sample},
    table::{self, Target},
};

/// A colour within this of the background's, in every channel, counts as the background. It
/// allows for the codec's error.
const SAME_COLOUR: u8 = 4;

/// The pictures of one walk, on disk.
struct Film<'a> {
    site: &'a Site,
    name: &'a str,
}

impl<'a> Film<'a> {
    fn shoot(
        site: &'a Site,
        name: &'a str,
        views: &[Viewpoint],
        flags: &str,
    ) -> Outcome<(Self, Walk)> {
        let walk = site.walk(views, &format!("{flags} --frames {name}"))?;
        Ok((Self { site, name }, walk))
    }

    /// Pictures by `geometry`, which are slow, so they are kept for as long as they would be
    /// of the same views and database.
    fn of_truth(site: &'a Site, name: &'a str, views: &[Viewpoint], size: &str) -> Outcome<Self> {
        let stamp = site.folder.join(name).join("made-from.txt");
        let made_from = format!(
            "{:?} {size} {views:?}",
            fs::metadata(&site.database)?.modified()?
        );
        if fs::read_to_string(&stamp).ok().as_ref() != Some(&made_from) {
            Self::shoot(
                site,
                name,
                views,
                &format!("--method geometry --memory 8G --size {size}"),
            )?;
            fs::write(stamp, made_from)?;
        }
        Ok(Self { site, name })
    }

    fn frame(&self, index: usize) -> Outcome<RgbImage> {
        Ok(image::open(
            self.site
                .folder
                .join(self.name)
                .join(format!("{index:05}.png")),
        )?
        .into_rgb8())
    }

    fn frames(&self, indices: impl Iterator<Item = usize>) -> Outcome<Vec<RgbImage>> {
        indices.map(|index| self.frame(index)).collect()
    }

    /// The mean absolute difference between a frame and the one before.
    fn change_at(&self, index: usize) -> Outcome<f64> {
        let (before, after) = (self.frame(index - 1)?, self.frame(index)?);
        let total: u64 = before
            .iter()
            .zip(after.iter())
            .map(|(a, b)| u64::from(a.abs_diff(*b)))
            .sum();
        Ok(total as f64 / before.len() as f64)
    }
}

pub fn measure(site: &Site) -> Outcome {
    let views = site.route.views(WALKING);
    let sampled = sample(&views, SAMPLING);
    let truth = Film::of_truth(site, "truth", &sampled, "1280x960")?.frames(0..sampled.len())?;
    let reference: Vec<RgbImage> = truth.iter().map(halved).collect();
    let psnr = |pictures: &[RgbImage]| {
        let errors = reference
            .iter()
            .zip(pictures)
            .map(|(a, b)| Distortion::between(a, b));
        errors.sum::<Distortion>().psnr_db()
    };
    let in_walk = || (SAMPLING / 2..views.len()).step_by(SAMPLING);

    let (mesh_film, mesh_walk) = Film::shoot(site, "mesh", &views, "--method mesh")?;
    let mesh = mesh_film.frames(in_walk())?;
    let flat = Film::shoot(site, "flat", &views, "--method flat")?
        .0
        .frames(in_walk())?;
    let (mesh_db, flat_db) = (psnr(&mesh), psnr(&flat));
    table::row(
        "PSNR over `flat`",
        mesh_db - flat_db,
        " dB",
        Target::AtLeast(3.0),
        &format!("{mesh_db:.2} and {flat_db:.2} dB"),
    );

    let lod = |error: f64| -> Outcome<(f64, Cost)> {
        let flags = format!("--method lod --lod-error {error}");
        let pictures = Film::shoot(site, "lod", &sampled, &flags)?
            .0
            .frames(0..sampled.len())?;
        Ok((psnr(&pictures), Cost::of_rival(site, &sampled, &flags)?))
    };
    let (fine_db, fine) = lod(1.0)?;
    table::fact(
        "`lod` at 1 px",
        &format!("{fine_db:.2} dB"),
        &fine.to_string(),
    );
    let mesh_ms = site.walk(&views, "--method mesh")?.mean_ms;
    let (lod_db, from) = lod_in_time(mesh_ms, (fine_db, fine), lod)?;
    table::row(
        "PSNR over `lod` at the same frame time",
        mesh_db - lod_db,
        " dB",
        Target::AtLeast(0.0),
        &from,
    );

    let holes: usize = mesh
        .iter()
        .zip(&truth)
        .map(|(picture, truth)| holes(picture, truth))
        .sum();
    let share = 100.0 * holes as f64 / (mesh.len() * mesh[0].len() / 3) as f64;
    table::row(
        "Background where there is a surface",
        share,
        "%",
        Target::AtMost(0.1),
        "",
    );
    popping(site, &views, &mesh_film, &mesh_walk)
}

/// The PSNR of `lod` when it takes `ms` a frame. Its error is doubled from 1 px until it is
/// quick enough, and the last two results are interpolated in log time.
fn lod_in_time(
    ms: f64,
    finest: (f64, Cost),
    lod: impl Fn(f64) -> Outcome<(f64, Cost)>,
) -> Outcome<(f64, String)> {
    const COARSEST: f64 = 64.0;
    let (mut error, mut slower, mut last) = (1.0, None, finest);
    while last.1.ms > ms && error < COARSEST {
        error *= 2.0;
        slower = Some(std::mem::replace(&mut last, lod(error)?));
    }
    let (db, cost) = last;
    Ok(match slower.filter(|_| cost.ms <= ms) {
        Some((slower_db, slower)) => {
            let share = (ms / cost.ms).ln() / (slower.ms / cost.ms).ln();
            let db = db + share * (slower_db - db);
            (
                db,
                format!(
                    "`lod` gives {db:.2} dB in {ms:.1} ms, at about {:.1} px",
                    error / share.exp2()
                ),
            )
        }
        None => (
            db,
            format!("against {ms:.1} ms, `lod` at {error} px gives {db:.2} dB in {cost}"),
        ),
    })
}

fn popping(site: &Site, views: &[Viewpoint], mesh: &Film<'_>, walk: &Walk) -> Outcome {
    let changes: Vec<usize> = (1..views.len())
        .filter(|i| walk.frames[*i].cell != walk.frames[i - 1].cell)
        .collect();
    let pairs: Vec<Viewpoint> = changes
        .iter()
        .flat_map(|i| [views[i - 1], views[*i]])
        .collect();
    let geometry = Film::of_truth(site, "steps", &pairs, "640x480")?;
    let ratio = |(pair, frame): (usize, &usize)| {
        Ok(mesh.change_at(*frame)? / geometry.change_at(2 * pair + 1)?)
    };
    let ratios: Vec<f64> = changes
        .iter()
        .enumerate()
        .map(ratio)
        .collect::<Outcome<_>>()?;
    let (worst, mean) = (
        ratios.iter().copied().fold(0.0, f64::max),
        ratios.iter().sum::<f64>() / ratios.len() as f64,
    );
    let from = format!(
        "the worst of {} cell changes; the mean is {mean:.2}×",
        ratios.len()
    );
    table::row(
        "Popping, over `geometry`'s change",
        worst,
        "×",
        Target::AtMost(1.5),
        &from,
    );
    Ok(())
}

/// The four samples of a picture at twice the size that make up one pixel.
fn samples(double: &RgbImage, x: u32, y: u32) -> [Rgb<u8>; 4] {
    [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(dx, dy)| *double.get_pixel(2 * x + dx, 2 * y + dy))
}

fn halved(double: &RgbImage) -> RgbImage {
    RgbImage::from_fn(double.width() / 2, double.height() / 2, |x, y| {
        let total = |channel| {
            samples(double, x, y)
                .iter()
                .map(|sample| u32::from(sample[channel]))
                .sum::<u32>()
        };
        Rgb([0, 1, 2].map(|channel| ((total(channel) + 2) / 4) as u8))
    })
}

/// The pixels that show the background although none of their four true samples does.
fn holes(picture: &RgbImage, truth: &RgbImage) -> usize {
    let is_background = |pixel: &Rgb<u8>| {
        pixel
            .0
            .iter()
            .zip(BACKGROUND)
            .all(|(a, b)| a.abs_diff(b) <= SAME_COLOUR)
    };
    let shown = picture
        .enumerate_pixels()
        .filter(|(_, _, pixel)| is_background(pixel));
    shown
        .filter(|(x, y, _)| !samples(truth, *x, *y).iter().any(is_background))
        .count()
}
