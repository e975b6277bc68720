//! A model and its path, walked and scored against `geometry`.

use std::{
    fs,
    path::{Path, PathBuf},
};

use farfield::{
    fidelity::Distortion,
    readable,
    scene::{BuildOptions, LoadOptions, Model, Scene, generate},
    viewer::Viewpoint,
};
use image::RgbImage;

use crate::{Outcome, paths, runner};

/// Puget Sound's metres a pixel, and a step of grey.
const PIXEL_SIZE: f64 = 160.0;
const HEIGHT_SCALE: f64 = 0.1;

pub struct Subject {
    pub name: String,
    pub folder: PathBuf,
    pub model: PathBuf,
    /// What a command needs to load the model.
    pub flags: String,
    size: [u32; 2],
    /// Its views, in so many frames.
    pub path: Box<dyn Fn(usize) -> Vec<Viewpoint>>,
}

/// What a walk cost, and some of its pictures.
pub struct Film {
    pub walk: runner::Walk,
    pub pictures: Vec<RgbImage>,
}

/// The indices of `count` frames of `total`, each in the middle of its share.
pub fn spread(total: usize, count: usize) -> impl Iterator<Item = usize> {
    (0..count).map(move |index| (2 * index + 1) * total / (2 * count))
}

impl Subject {
    pub fn island(work: &Path, triangles: u64) -> Outcome<Self> {
        let model = generate::island(triangles, 1)?;
        let mut options = BuildOptions::default();
        options.levels_of_detail = false;
        let flight = paths::Flight::over(&Scene::build(model.clone(), &options)?)?;
        Self::generated(work, "Island", &model, move |frames| flight.views(frames))
    }

    pub fn plant(work: &Path, triangles: u64) -> Outcome<Self> {
        Self::generated(work, "Plant", &generate::plant(triangles, 1)?, paths::aisle)
    }

    fn generated(
        work: &Path,
        kind: &str,
        model: &Model,
        path: impl Fn(usize) -> Vec<Viewpoint> + 'static,
    ) -> Outcome<Self> {
        let folder = std::path::absolute(work.join(format!("{kind}-{}", model.triangles())))?;
        fs::create_dir_all(&folder)?;
        let (file, mut bytes) = (folder.join("model.glb"), Vec::new());
        model.write_glb(&mut bytes)?;
        fs::write(&file, bytes)?;
        let name = format!("{kind}, {} triangles", readable::count(model.triangles()));
        Ok(Self {
            name,
            folder,
            model: file,
            flags: String::new(),
            size: [640, 480],
            path: Box::new(path),
        })
    }

    pub fn terrain(work: &Path, data: &Path) -> Outcome<Self> {
        let (data, folder) = (
            std::path::absolute(data.join("terrain/puget-sound"))?,
            std::path::absolute(work.join("Terrain"))?,
        );
        fs::create_dir_all(&folder)?;
        fs::write(
            folder.join("texture.png"),
            fs::read(data.join("ps_texture_1k.png"))?,
        )?;
        let (model, mut options) = (data.join("ps_height_1k.png"), LoadOptions::default());
        (
            options.height_field.spacing,
            options.height_field.height_scale,
        ) = (Some(PIXEL_SIZE), Some(HEIGHT_SCALE));
        let loaded = Model::load(&[&model], &options)?;
        let bounds = loaded.bounds();
        Ok(Self {
            name: format!(
                "Puget Sound, {} triangles",
                readable::count(loaded.triangles())
            ),
            folder,
            model,
            flags: format!(
                "--texture texture.png --pixel-size {PIXEL_SIZE} --height-scale {HEIGHT_SCALE}"
            ),
            size: [512, 512],
            path: Box::new(move |frames| paths::roll_orbit_zoom(&bounds, frames)),
        })
    }

    /// Walks `source`, and keeps so many `pictures`, evenly [`spread`].
    pub fn film_of(
        &self,
        source: &Path,
        views: &[Viewpoint],
        flags: &str,
        pictures: usize,
    ) -> Outcome<Film> {
        self.shoot(source, views, flags, self.size, pictures)
    }

    /// Likewise, the model.
    pub fn film(&self, views: &[Viewpoint], flags: &str, pictures: usize) -> Outcome<Film> {
        self.film_of(&self.model, views, flags, pictures)
    }

    fn shoot(
        &self,
        source: &Path,
        views: &[Viewpoint],
        flags: &str,
        [width, height]: [u32; 2],
        pictures: usize,
    ) -> Outcome<Film> {
        let loading = if source == self.model {
            &self.flags
        } else {
            ""
        };
        let saving = if pictures > 0 { "--frames frames" } else { "" };
        let flags = format!("{flags} {loading} {saving} --size {width}x{height}");
        let walk = runner::walk(&self.folder, source, views, &flags)?;
        let open = |index: usize| {
            Ok(image::open(self.folder.join(format!("frames/{index:05}.png")))?.into_rgb8())
        };
        Ok(Film {
            walk,
            pictures: spread(views.len(), pictures)
                .map(open)
                .collect::<Outcome<_>>()?,
        })
    }

    /// A method that keeps nothing between frames, on `count` of the `views`. It is shown at its
    /// best: its mean is of the last of `passes` over them, and leaves out a first, extra frame.
    pub fn sampled(
        &self,
        views: &[Viewpoint],
        count: usize,
        passes: usize,
        flags: &str,
    ) -> Outcome<Film> {
        let sample: Vec<Viewpoint> = spread(views.len(), count)
            .map(|index| views[index])
            .collect();
        let all = [&views[..1], &sample.repeat(passes)].concat();
        let mut film = self.film(&all, flags, all.len())?;
        film.pictures.drain(..all.len() - count);
        film.walk.frames.drain(..all.len() - count);
        film.walk.mean_ms =
            film.walk.frames.iter().map(|frame| frame.ms).sum::<f64>() / count as f64;
        Ok(film)
    }

    /// So many pictures by `geometry` at twice the size, scaled down.
    pub fn reference(&self, views: &[Viewpoint], count: usize) -> Outcome<Vec<RgbImage>> {
        let (sample, [width, height]): (Vec<_>, _) = (
            spread(views.len(), count)
                .map(|index| views[index])
                .collect(),
            self.size,
        );
        let film = self.shoot(
            &self.model,
            &sample,
            "--method geometry",
            [2 * width, 2 * height],
            count,
        )?;
        Ok(film
            .pictures
            .iter()
            .map(|double| image::imageops::thumbnail(double, width, height))
            .collect())
    }
}

impl Film {
    /// Against the same frames of `reference`, which may be fewer by an odd factor.
    pub fn psnr(&self, reference: &[RgbImage]) -> f64 {
        let pictures =
            spread(self.pictures.len(), reference.len()).map(|index| &self.pictures[index]);
        reference
            .iter()
            .zip(pictures)
            .map(|(a, b)| Distortion::between(a, b))
            .sum::<Distortion>()
            .psnr_db()
    }

    pub fn images(&self) -> u32 {
        self.walk.frames.iter().map(|frame| frame.images).sum()
    }

    /// How many times faster than `other` it is.
    pub fn speed_up(&self, other: &Self) -> f64 {
        other.walk.mean_ms / self.walk.mean_ms
    }
}

impl std::fmt::Display for Film {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let frames = &self.walk.frames;
        let triangles =
            frames.iter().map(|frame| frame.triangles).sum::<f64>() / frames.len() as f64;
        write!(
            f,
            "{:.1} ms, {} triangles",
            self.walk.mean_ms,
            readable::count(triangles as u64)
        )
    }
}
