//! What the construction views are worth: the pixels that a warp leaves empty, with and without.
//!
//! An image's first layer is its central view, so that layer alone is the image of one view.

use std::collections::BTreeMap;

use farfield::codec::Camera;
use farfield::ldi::{Image, MAX_LAYERS};
use farfield::render::{GeometryPass, GpuScene, Lens, Offscreen, Start, View};
use farfield::viewer::{Warp, WarpImage};
use glam::{DMat3, DVec2, DVec3};

use crate::Outcome;
use crate::case::{Case, SCREEN};
use crate::table::{self, Target};
use crate::views::random_views;

/// Each image's farthest eye is sought among these views.
const VIEWS: usize = 50_000;
const IMAGES: usize = 32;
/// The warp fills holes at a depth beyond this.
const BACKDROP: f32 = 1e12;

pub fn measure(case: &Case) -> Outcome {
    let screen = Offscreen::new(&case.gpu, SCREEN)?;
    let geometry = GeometryPass::new(
        &GpuScene::new(&case.gpu, case.scene.clone(), 1 << 30),
        Offscreen::FORMAT,
    );
    let mut warp = Warp::new(&case.gpu);
    let farthest = farthest_eyes(case)?;
    let (mut surface, mut holes, mut images) = (0, [0; 2], 0);
    for (image, camera, eye) in farthest
        .iter()
        .step_by(farthest.len().div_ceil(IMAGES).max(1))
    {
        let view = through_quad(image, camera, *eye);
        let truth = geometry.capture(&view, &screen, Some(0.25))?.depth;
        let replaced: Vec<usize> = (0..truth.len())
            .filter(|pixel| shows(camera, &view, *pixel, truth[*pixel]))
            .collect();
        for (holes, layers) in holes.iter_mut().zip([1, MAX_LAYERS]) {
            draw_alone(
                case,
                &mut warp,
                &view,
                &[&case.upload(image, layers)?],
                &screen,
            )?;
            let depth = screen.read_depth(view.lens.near)?;
            *holes += replaced
                .iter()
                .filter(|pixel| !(f32::MIN_POSITIVE..BACKDROP).contains(&depth[**pixel]))
                .count();
        }
        (surface, images) = (surface + replaced.len(), images + 1);
    }
    let [one, nine] = holes.map(|holes| 100.0 * holes as f64 / surface as f64);
    let from = format!("{one:.2}% of surface pixels against {nine:.2}%, over {images} images");
    table::row(
        "Holes with one view over holes with nine",
        one / nine,
        "×",
        Target::AtLeast(5.0),
        &from,
    );
    Ok(())
}

/// Warps `images` onto the background, and waits for that.
pub fn draw_alone(
    case: &Case,
    warp: &mut Warp,
    view: &View,
    images: &[&WarpImage],
    screen: &Offscreen,
) -> Outcome {
    case.gpu.submit(|encoder| {
        let warped = warp.splat(encoder, view, images, [1.0; 3]);
        warped.draw(&mut screen.target().begin(encoder, Start::Background));
    });
    Ok(case.gpu.wait()?)
}

fn farthest_eyes(case: &Case) -> Outcome<Vec<(Image, Camera, DVec3)>> {
    let mut users = BTreeMap::new();
    for viewpoint in random_views(&case.solution, 2).take(VIEWS) {
        for image in case.choose(&viewpoint)?.images() {
            users
                .entry(image.id)
                .or_insert((image, Vec::new()))
                .1
                .push(viewpoint.eye);
        }
    }
    let farthest = |(image, eyes): (Image, Vec<DVec3>)| {
        let camera = case.database.cell(image.id.cell())?.images[usize::from(image.id.shot)].camera;
        let distance = |eye: &DVec3| eye.distance(camera.pose().eye.into());
        let eye = eyes
            .into_iter()
            .max_by(|a, b| distance(a).total_cmp(&distance(b)));
        Ok((image, camera, eye.ok_or("an image has no user")?))
    };
    users.into_values().map(farthest).collect()
}

/// The view from `eye` whose near plane is the image's whole quadrilateral.
fn through_quad(image: &Image, camera: &Camera, eye: DVec3) -> View {
    let axes = DMat3::from_cols_array_2d(&camera.pose().axes);
    let corner = |pixel: [u32; 2]| {
        axes.transpose() * (DVec3::from(camera.unproject(pixel.map(f64::from), image.near)) - eye)
    };
    let (top_left, bottom_right) = (corner([0, 0]), corner([camera.width(), camera.height()]));
    let (near, sides) = (-top_left.z, (bottom_right - top_left).truncate().abs());
    let pixels_a_unit = DVec2::from(SCREEN.map(f64::from)) / sides;
    let principal = DVec2::new(-top_left.x, top_left.y) * pixels_a_unit;
    View {
        eye,
        axes,
        lens: Lens {
            size: SCREEN,
            focal: pixels_a_unit * near,
            principal,
            near,
        },
    }
}

/// Whether the surface at a pixel of `view` is among what the image replaces.
fn shows(camera: &Camera, view: &View, pixel: usize, depth: f32) -> bool {
    let width = SCREEN[0] as usize;
    let tangents = (DVec2::new((pixel % width) as f64, (pixel / width) as f64) + 0.5
        - view.lens.principal)
        / view.lens.focal;
    let point = view.eye + view.axes * DVec3::new(tangents.x, -tangents.y, -1.0) * f64::from(depth);
    let is_inside = |[x, y, _]: [f64; 3]| {
        (0.0..f64::from(camera.width())).contains(&x)
            && (0.0..f64::from(camera.height())).contains(&y)
    };
    depth > 0.0 && camera.project(point.into()).is_some_and(is_inside)
}
