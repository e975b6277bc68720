//! Draws a scene by one method, and measures pictures against each other.

use std::sync::{Arc, LazyLock};

use farfield_render::{BACKGROUND, Gpu, Lens, Offscreen, View};
use farfield_scene::{Alpha, BuildOptions, Model, Primitive, Scene};
use farfield_viewer::{FrameStats, MethodKind, Patience, Source, Viewpoint, WalkOptions, Walker};
use glam::{DAffine3, DVec2, DVec3, Vec3};
use image::RgbImage;

use crate::meadow::{MEADOW, dots};

pub const SIZE: [u32; 2] = [400, 300];
const FOV: f64 = 60.0;

/// What sampling alone can move a dot's centre by, in pixels.
pub const SAMPLING: f64 = 0.5;

static GPU: LazyLock<Gpu> = LazyLock::new(|| Gpu::new().unwrap());

pub struct Stage {
    walker: Walker,
    pub screen: Offscreen,
    pub patience: Patience,
}

impl Stage {
    pub fn new(
        scene: &Arc<Scene>,
        method: MethodKind,
        adjust: impl FnOnce(&mut WalkOptions),
    ) -> Self {
        let mut options = WalkOptions::default();
        options.method = Some(method);
        adjust(&mut options);
        Self {
            walker: Walker::new(&GPU, Source::from_scene(scene.clone()), options).unwrap(),
            screen: Offscreen::new(&GPU, SIZE).unwrap(),
            patience: Patience::Wait,
        }
    }

    pub fn truth(scene: &Arc<Scene>) -> Self {
        Self::new(scene, MethodKind::Geometry, |_| {})
    }

    pub fn resize(&mut self, size: [u32; 2]) {
        self.screen = Offscreen::new(&GPU, size).unwrap();
    }

    pub fn draw(&mut self, view: &Viewpoint) -> FrameStats {
        self.walker
            .draw(view, FOV, self.screen.target(), self.patience)
            .unwrap()
    }

    pub fn walk(&mut self, views: &[Viewpoint]) -> Vec<FrameStats> {
        views.iter().map(|view| self.draw(view)).collect()
    }

    /// The last frame.
    pub fn picture(&self) -> RgbImage {
        let [width, height] = self.screen.size();
        RgbImage::from_raw(width, height, self.screen.read_rgb().unwrap()).unwrap()
    }

    pub fn shoot(&mut self, view: &Viewpoint) -> RgbImage {
        self.draw(view);
        self.picture()
    }

    /// Walks all `views`, and returns every `step`th with its picture.
    pub fn film(&mut self, views: &[Viewpoint], step: usize) -> Vec<(Viewpoint, RgbImage)> {
        let take = |run: &[Viewpoint]| {
            self.walk(run);
            (run[run.len() - 1], self.picture())
        };
        views.chunks(step).map(take).collect()
    }
}

/// The share of pixels that are clearly of another colour.
pub fn unlike(a: &RgbImage, b: &RgbImage) -> f64 {
    let differs = |(a, b): &(&image::Rgb<u8>, &image::Rgb<u8>)| {
        a.0.iter().zip(b.0).any(|(a, b)| a.abs_diff(b) > 3)
    };
    a.pixels().zip(b.pixels()).filter(differs).count() as f64 / a.pixels().len() as f64
}

fn around(
    picture: &RgbImage,
    x: u32,
    y: u32,
    radius: u32,
) -> impl Iterator<Item = (u32, u32)> + use<> {
    let span =
        |middle: u32, side: u32| middle.saturating_sub(radius)..side.min(middle + radius + 1);
    let columns = span(x, picture.width());
    span(y, picture.height()).flat_map(move |y| columns.clone().map(move |x| (x, y)))
}

/// The pixels of a film that are a quarter sky or more, with no true sky within `outline` pixels.
pub fn cracks(scene: &Arc<Scene>, film: &[(Viewpoint, RgbImage)], outline: u32) -> usize {
    let mut truth = Stage::truth(scene);
    let count = |(view, picture): &(Viewpoint, RgbImage)| {
        let truth = truth.shoot(view);
        let is_sky = |picture: &RgbImage, (x, y)| picture[(x, y)][2] > BACKGROUND[2] / 4;
        let is_crack = |&(x, y, _): &(u32, u32, _)| {
            is_sky(picture, (x, y)) && !around(&truth, x, y, outline).any(|at| is_sky(&truth, at))
        };
        picture.enumerate_pixels().filter(is_crack).count()
    };
    film.iter().map(count).sum()
}

/// How far each dot of the meadow is from where `geometry` shows it, in pixels, over a film. Dots
/// that are far, small or partly hidden are left out.
pub fn displacements(film: &[(Viewpoint, RgbImage)]) -> Vec<f64> {
    let (mut truth, mut found) = (Stage::truth(&MEADOW), Vec::new());
    let lens = Lens::centred(SIZE, FOV, 0.1);
    for (viewpoint, picture) in film {
        let (truth, view) = (
            truth.shoot(viewpoint),
            View::look_at(viewpoint.eye, viewpoint.target, DVec3::Y, lens),
        );
        for dot in dots().filter(|dot| (65.0..150.0).contains(&dot.distance(view.eye))) {
            let ndc = view
                .clip_from_local(dot)
                .project_point3(Vec3::ZERO)
                .as_dvec3();
            let known = DVec2::new(1.0 + ndc.x, 1.0 - ndc.y) * lens.principal;
            if ndc.z > 0.0
                && ndc.truncate().abs().max_element() < 0.88
                && let Some(real) =
                    red_centre(&truth, known).filter(|real| real.distance(known) < 0.7)
            {
                found.push(
                    red_centre(picture, known).map_or(f64::INFINITY, |shown| shown.distance(real)),
                );
            }
        }
    }
    assert!(
        found.len() > 10 * film.len(),
        "only {} dots were in view",
        found.len()
    );
    found
}

/// The centre of what is red near `pixel`, if that is a few pixels' worth.
fn red_centre(picture: &RgbImage, pixel: DVec2) -> Option<DVec2> {
    let (mut sum, mut weight) = (DVec2::ZERO, 0.0);
    for (x, y) in around(picture, pixel.x as u32, pixel.y as u32, 10) {
        let [r, g, b] = picture[(x, y)].0.map(f64::from);
        let redness = (r - b).max(0.0) / (r + g).max(1.0);
        sum += (DVec2::new(x.into(), y.into()) + 0.5) * redness;
        weight += redness;
    }
    (weight > 4.0).then(|| sum / weight)
}

pub fn worst(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn images(frames: &[FrameStats]) -> u32 {
    frames.iter().map(|frame| frame.images).sum()
}

pub fn triangles(frames: &[FrameStats]) -> u64 {
    frames.iter().map(|frame| frame.triangles).sum()
}

/// Scenes that no method should stumble on, each with a view of it: one triangle, and glass before
/// a box far from the origin.
pub fn oddities() -> Vec<(Arc<Scene>, Viewpoint)> {
    let mut glass = Primitive::cuboid(Vec3::new(-2.0, 0.0, 2.0), Vec3::new(0.5, 2.0, 2.1))
        .with_colour([0.9, 0.2, 0.2, 0.4]);
    glass.material.alpha = Alpha::Blend;
    let meshes = [
        (
            vec![Primitive::new(
                vec![Vec3::ZERO, Vec3::X, Vec3::Y],
                vec![[0, 1, 2]],
            )],
            DVec3::ZERO,
        ),
        (
            vec![Primitive::cuboid(Vec3::NEG_ONE, Vec3::ONE), glass],
            DVec3::splat(5e6),
        ),
    ];
    let build = |(primitives, at): (Vec<Primitive>, DVec3)| {
        let mut model = Model::default();
        let mesh = model.add_mesh(primitives);
        model.place(mesh, DAffine3::from_translation(at));
        (
            Scene::build(model, &BuildOptions::default())
                .unwrap()
                .into(),
            Viewpoint::new(at + DVec3::new(1.0, 2.0, 9.0), at),
        )
    };
    meshes.map(build).into()
}
