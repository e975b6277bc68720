//! What drawing costs: measured on a GPU as the walk begins, and known for a software driver.

use std::time::Instant;

use farfield_render::{Lens, Offscreen, Start, View};
use farfield_scene::{Aabb, Draw, Selection};
use glam::{DVec2, DVec3};

use super::bsp::Node;
use super::paint::Painter;
use crate::Error;
use crate::method::Frame;
use crate::sprites::{Pinhole, Quad, Rect};

/// The side of the picture that is drawn into.
const SIDE: u32 = 256;
/// Each trial is this much work, so that it outweighs the wait for the GPU.
const TRIANGLES: u32 = 40_000;
const IMAGES: u32 = 8;
const SMALL_QUADS: u32 = 128;
const LARGE_QUADS: u32 = 8;
/// The first run compiles shaders, and other programs may slow any; the quickest counts.
const RUNS: usize = 4;

/// In seconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Costs {
    triangle: f64,
    /// Of an empty image.
    image: f64,
    /// Of a call, however little it draws.
    call: f64,
    /// Of a quadrilateral.
    pixel: f64,
}

impl Costs {
    /// Typical of Mesa's software driver on a building and a plant; only their ratios matter.
    /// Such a driver shares its cores with other programs, so a trial would time those too.
    const SOFTWARE: Self = Self {
        triangle: 150e-9,
        image: 80e-6,
        call: 2.4e-6,
        pixel: 7e-9,
    };

    pub fn new(painter: &Painter, root: &Node, frame: &Frame<'_>) -> Result<Self, Error> {
        if painter.gpu.is_software() {
            return Ok(Self::SOFTWARE);
        }
        Self::measure(painter, root, frame)
    }

    /// Geometry in a box that covers `area`. It fills about half of it.
    pub fn geometry(&self, triangles: u64, area: f64) -> f64 {
        self.quadrilateral(area / 2.0) + triangles as f64 * self.triangle
    }

    pub fn quadrilateral(&self, area: f64) -> f64 {
        self.call + area * self.pixel
    }

    /// Making an image of what costs `contents` to draw.
    pub fn creation(&self, contents: f64) -> f64 {
        self.image + contents
    }

    pub fn describe(&self) -> String {
        format!(
            "{:.0} ns a triangle, {:.0} µs an image",
            self.triangle * 1e9,
            self.image * 1e6
        )
    }

    /// Times each kind of work, with the scene's own triangles.
    fn measure(painter: &Painter, root: &Node, frame: &Frame<'_>) -> Result<Self, Error> {
        let (gpu, scene) = (&painter.gpu, painter.scene());
        let (draws, bounds) = typical_chunks(painter, root);
        let (centre, size) = (
            scene.to_model(bounds.centre()),
            f64::from(bounds.size().length()),
        );
        let lens = Lens::centred([SIDE; 2], 60.0, frame.view.lens.near);
        let view = View::look_at(
            centre + DVec3::splat(2.0 * size + lens.near),
            centre,
            scene.up().vector(),
            lens,
        );
        let (canvas, blank) = (
            Offscreen::new(gpu, lens.size)?,
            Offscreen::new(gpu, lens.size)?,
        );
        let frame = Frame {
            view,
            target: canvas.target(),
            ..*frame
        };
        let picture = painter.bind(blank.target().colour);
        let square = |side: u32| Rect {
            min: DVec2::ZERO,
            max: DVec2::splat(side.into()),
        };

        let time = |work: &dyn Fn() -> Result<(), Error>| {
            (0..RUNS).try_fold(f64::MAX, |least, _| {
                let began = Instant::now();
                work()?;
                gpu.wait()?;
                Ok::<_, Error>(least.min(began.elapsed().as_secs_f64()))
            })
        };
        let quads = |count: u32, side: u32| {
            time(&|| {
                let quads = painter.quads.prepare(
                    &view,
                    (0..count).map(|_| Quad::flat(&view, &square(side), &picture)),
                );
                gpu.submit(|encoder| {
                    quads.draw(
                        &mut frame.target.begin(encoder, Start::Transparent),
                        0..count,
                    )
                });
                Ok(())
            })
        };
        let geometry = time(&|| {
            let batch = painter.batch(&frame, &draws, &bounds)?;
            gpu.submit(|encoder| {
                let mut pass = frame.target.begin(encoder, Start::Transparent);
                batch.draw_opaque(&mut pass);
                batch.draw_glass(&mut pass);
            });
            Ok(())
        })?;
        let images = time(&|| {
            (0..IMAGES).try_for_each(|_| {
                painter
                    .photograph(&frame, &view.window(&square(32)), &[])
                    .map(drop)
            })
        })?;

        // Noise must not make anything seem free.
        let idle = quads(0, 0)?;
        let each = |seconds: f64, count: u32| {
            (seconds - idle).max(seconds / 8.0) / f64::from(count.max(1))
        };
        Ok(Self {
            triangle: each(geometry, draws.iter().map(|draw| draw.triangles).sum()),
            image: each(images, IMAGES),
            call: each(quads(SMALL_QUADS, 2)?, SMALL_QUADS),
            pixel: each(quads(LARGE_QUADS, SIDE)?, LARGE_QUADS * SIDE * SIDE),
        })
    }
}

/// Chunks from where the scene is dense, repeated if they are few, and a box around them.
fn typical_chunks(painter: &Painter, root: &Node) -> (Vec<Draw>, Aabb) {
    let mut leaf = root;
    while let Some(heavier) = leaf.children().iter().max_by_key(|child| child.triangles) {
        leaf = heavier;
    }
    let chunks = painter
        .scene()
        .select(&Selection::default().within(leaf.bounds));
    let mut triangles = 0;
    let draws = chunks
        .into_iter()
        .cycle()
        .take(SMALL_QUADS as usize)
        .take_while(|draw| {
            triangles += draw.triangles;
            triangles - draw.triangles < TRIANGLES
        });
    (draws.collect(), leaf.bounds)
}
