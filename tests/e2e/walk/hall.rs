//! A closed hall to walk in, and ways to judge pictures of it.
//!
//! Nothing in it has the background's colour, so any of that in a picture is a hole. Under its
//! floor and behind its walls is magenta, which shows if the cull box leaks.

use std::sync::LazyLock;

use farfield::{
    fidelity::Distortion,
    render::BACKGROUND,
    scene::{Model, Primitive},
    viewer::{Viewpoint, WalkPath},
};
use glam::{DAffine3, DVec3, Vec3};
use image::RgbImage;

use crate::support::Sandbox;

/// Three by two cells, of which [`CENTRE`] is one's centre.
pub const BAKE: &str = "--region 0,1,0,3,2,2 --spacing 1 --cull-box 4 --size 192 --quality 85";
pub const CENTRE: DVec3 = DVec3::new(1.5, 1.5, 0.5);

/// The hall as a GLB file, moved by `placement`.
pub fn glb(placement: DAffine3) -> Vec<u8> {
    let block = |min: [f32; 3], max: [f32; 3], [r, g, b]: [f32; 3]| {
        Primitive::cuboid(Vec3::from(min), Vec3::from(max)).with_colour([r, g, b, 1.0])
    };
    let mut parts = vec![
        block([-9.0, 0.0, -9.0], [11.0, 4.5, 10.0], [0.35, 0.3, 0.2]),
        block([-40.0, -6.0, -40.0], [40.0, 30.0, 40.0], [1.0, 0.0, 1.0]),
    ];
    for i in 0..22 {
        let (sin, cos) = (i as f32 * 0.9).sin_cos();
        let distance = 2.6 + (i % 4) as f32 * 1.2;
        let (x, z) = (1.5 + distance * cos, 1.0 + distance * sin);
        let colour = [[0.8, 0.1, 0.05], [0.1, 0.5, 0.1], [0.9, 0.7, 0.1]][i % 3];
        parts.push(block(
            [x - 0.2, 0.0, z - 0.2],
            [x + 0.2, 3.0 + (i % 2) as f32, z + 0.2],
            colour,
        ));
    }
    // A beam that runs out through the cull box.
    parts.push(block([-9.0, 2.6, 1.4], [11.0, 2.9, 1.7], [0.05, 0.1, 0.5]));
    let mut model = Model::default();
    let mesh = model.add_mesh(parts);
    model.place(mesh, placement);
    let mut bytes = Vec::new();
    model.write_glb(&mut bytes).unwrap();
    bytes
}

/// A sandbox that holds `hall.glb` and `hall.ffdb`. The bake is done once.
pub fn baked() -> Sandbox {
    static DATABASE: LazyLock<Vec<u8>> = LazyLock::new(|| {
        let sandbox = Sandbox::new();
        sandbox.write("hall.glb", glb(DAffine3::IDENTITY));
        sandbox.ok(&format!("bake hall.glb -o hall.ffdb {BAKE}"));
        sandbox.read("hall.ffdb")
    });
    let sandbox = Sandbox::new();
    sandbox.write("hall.glb", glb(DAffine3::IDENTITY));
    sandbox.write("hall.ffdb", &*DATABASE);
    sandbox
}

pub fn look(eye: DVec3, direction: [f64; 3]) -> Viewpoint {
    Viewpoint::new(eye, eye + DVec3::from(direction))
}

/// `count` views in a line, all looking one way.
pub fn line(from: [f64; 3], to: [f64; 3], direction: [f64; 3], count: u32) -> Vec<Viewpoint> {
    let eye = |i| DVec3::from(from).lerp(to.into(), f64::from(i) / f64::from(count - 1));
    (0..count).map(|i| look(eye(i), direction)).collect()
}

/// What one run of `farfield walk` gave.
pub struct Walk {
    pub pictures: Vec<RgbImage>,
    pub json: serde_json::Value,
    pub stderr: String,
}

/// Plays `views` at 160 by 120; `words` name the source and any flags.
#[track_caller]
pub fn walk(sandbox: &Sandbox, words: &str, views: &[Viewpoint]) -> Walk {
    sandbox.write(
        "path.json",
        WalkPath::new(60.0, views.to_vec()).unwrap().to_json(),
    );
    let printed = sandbox.ok(&format!(
        "walk {words} --headless --path path.json --size 160x120 --frames out --json"
    ));
    let pictures = (0..views.len())
        .map(|i| picture(sandbox, &format!("out/{i:05}.png")))
        .collect();
    Walk {
        pictures,
        json: serde_json::from_str(&printed.stdout).unwrap(),
        stderr: printed.stderr,
    }
}

pub fn picture(sandbox: &Sandbox, name: &str) -> RgbImage {
    image::load_from_memory(&sandbox.read(name))
        .unwrap()
        .into_rgb8()
}

pub fn psnr(a: &[RgbImage], b: &[RgbImage]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter()
        .zip(b)
        .map(|(a, b)| Distortion::between(a, b))
        .sum::<Distortion>()
        .psnr_db()
}

/// The pixels whose colour no mixture of the true pixels within two of them explains. Filtering
/// makes none; a seam, a leak or a misplaced edge makes many.
pub fn stray_pixels(picture: &RgbImage, truth: &RgbImage) -> usize {
    const SLACK: u8 = 14;
    let around = |at: u32, size: u32| at.saturating_sub(2)..(at + 3).min(size);
    let is_stray = |x, y, channel: usize| {
        let near = || {
            around(y, truth.height())
                .flat_map(|y| around(x, truth.width()).map(move |x| truth[(x, y)][channel]))
        };
        let value = picture[(x, y)][channel];
        near().all(|other| other > value.saturating_add(SLACK))
            || near().all(|other| other < value.saturating_sub(SLACK))
    };
    // At the border, what explains a pixel may lie just outside.
    let inner = (2..truth.height() - 2).flat_map(|y| (2..truth.width() - 2).map(move |x| (x, y)));
    inner
        .filter(|(x, y)| (0..3).any(|channel| is_stray(*x, *y, channel)))
        .count()
}

pub fn holes(pictures: &[RgbImage]) -> usize {
    let pixels = pictures.iter().flat_map(RgbImage::pixels);
    pixels.filter(|pixel| pixel.0 == BACKGROUND).count()
}
