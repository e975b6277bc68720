//! Small scenes, and ways to look at them.

use std::io::Write;
use std::sync::LazyLock;

use farfield_render::{DrawOptions, GeometryPass, Gpu, GpuScene, Lens, Offscreen, Picture, View};
use farfield_scene::{BuildOptions, Draw, Model, Primitive, Scene, Selection};
use glam::{DAffine3, DVec3, Vec3};

pub const SIDE: u32 = 64;

pub fn gpu() -> Option<&'static Gpu> {
    static GPU: LazyLock<Result<Gpu, farfield_render::Error>> = LazyLock::new(Gpu::new);
    let say_skipped = |error| {
        // Past the harness, which hides what a passing test prints.
        let test = std::thread::current();
        let line = format!("SKIPPED {}: {error}\n", test.name().unwrap());
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    };
    GPU.as_ref().map_err(say_skipped).ok()
}

/// A square facing +z, `half` from its middle to each side, with texture coordinates from 0 to 1.
pub fn square(centre: Vec3, half: f32) -> Primitive {
    let corners = [[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]];
    let position = |[u, v]: [f32; 2]| centre + Vec3::new(2.0 * u - 1.0, 1.0 - 2.0 * v, 0.0) * half;
    let mut square = Primitive::new(corners.map(position).into(), vec![[0, 1, 2], [0, 2, 3]]);
    square.uvs = corners.map(|[u, v]| [u, v, u, v]).into();
    square
}

pub fn model(primitives: Vec<Primitive>) -> Model {
    let mut model = Model::default();
    let mesh = model.add_mesh(primitives);
    model.place(mesh, DAffine3::IDENTITY);
    model
}

pub fn view(eye: [f64; 3], target: [f64; 3]) -> View {
    View::look_at(
        eye.into(),
        target.into(),
        DVec3::Y,
        Lens::centred([SIDE; 2], 90.0, 0.05),
    )
}

/// From the origin, down -z.
pub fn ahead() -> View {
    view([0.0; 3], [0.0, 0.0, -1.0])
}

/// The colour at a column and row, and its depth.
pub fn pixel(picture: &Picture, [x, y]: [u32; 2]) -> ([u8; 3], f32) {
    let place = (y * picture.size[0] + x) as usize;
    (picture.rgb.as_chunks().0[place], picture.depth[place])
}

#[track_caller]
pub fn assert_near(found: [u8; 3], expected: [u8; 3]) {
    assert!(
        found.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 1),
        "{found:?} is not {expected:?}"
    );
}

pub struct Stage {
    pub pass: GeometryPass,
}

impl Stage {
    pub fn new(gpu: &Gpu, model: Model) -> Self {
        Self::of(gpu, Scene::build(model, &BuildOptions::default()).unwrap())
    }

    pub fn of(gpu: &Gpu, scene: Scene) -> Self {
        Self {
            pass: GeometryPass::new(
                &GpuScene::new(gpu, scene.into(), usize::MAX),
                Offscreen::FORMAT,
            ),
        }
    }

    pub fn scene(&self) -> &Scene {
        self.pass.scene().scene()
    }

    pub fn everything(&self) -> Vec<Draw> {
        self.scene().select(&Selection::default())
    }

    pub fn capture(&self, view: &View, lod_error: Option<f32>) -> Picture {
        self.pass
            .capture(view, &self.offscreen(view), lod_error)
            .unwrap()
    }

    pub fn middle(&self, view: &View) -> [u8; 3] {
        pixel(&self.capture(view, None), [SIDE / 2; 2]).0
    }

    /// Colour, depth and triangles from drawing just `draws`.
    pub fn render(
        &self,
        view: &View,
        draws: &[Draw],
        options: &DrawOptions,
    ) -> (Vec<u8>, Vec<f32>, u64) {
        let offscreen = self.offscreen(view);
        let triangles = self
            .pass
            .render(view, draws, options, offscreen.target())
            .unwrap();
        (
            offscreen.read_rgb().unwrap(),
            offscreen.read_depth(view.lens.near).unwrap(),
            triangles,
        )
    }

    fn offscreen(&self, view: &View) -> Offscreen {
        Offscreen::new(self.pass.scene().gpu(), view.lens.size).unwrap()
    }
}
