//! Keyframes: pictures of the full model with their depth, drawn a slice a frame.

use farfield_render::{Batch, Clip, DrawOptions, Gpu, Lens, Offscreen, Start, View};
use farfield_scene::Draw;
use glam::DVec2;

use super::metric::Sample;
use crate::geometry::StreamedGeometry;
use crate::method::Frame;
use crate::sprites::Pinhole;
use crate::{Error, Patience};

/// A keyframe reaches beyond its view on each side, by this part of the view's shorter side.
const BORDER: f64 = 0.125;
/// About how many pixels are sampled for the error metric.
const SAMPLES: f64 = 2500.0;

pub(super) struct Keyframe {
    /// The view that it was drawn for.
    pub intended: View,
    /// That view with its border.
    pub view: View,
    /// With premultiplied alpha.
    pub colour: wgpu::TextureView,
    pub depth: wgpu::TextureView,
    pub samples: Vec<Sample>,
}

impl Keyframe {
    pub fn bytes(&self) -> usize {
        8 * self.view.screen().area() as usize + size_of_val(&*self.samples)
    }
}

/// The view of a keyframe for `view`.
pub(super) fn with_border(view: &View) -> View {
    let largest = f64::from(wgpu::Limits::default().max_texture_dimension_2d);
    let (screen, size) = (view.screen(), view.screen().size());
    let room = ((largest - size.max_element()) / 2.0).max(0.0);
    view.window(&screen.padded((BORDER * size.min_element()).min(room).floor()))
}

/// A keyframe in the making.
pub(super) struct Draft {
    intended: View,
    pub view: View,
    gpu: Gpu,
    canvas: Offscreen,
    /// What is still to be drawn, the nearest last.
    draws: Vec<Draw>,
    /// The slices so far whose glass is still to be drawn.
    glazed: Vec<Batch>,
    start: Start,
    pub slices_left: u32,
}

impl Draft {
    pub fn new(geometry: &StreamedGeometry, intended: &View, slices: u32) -> Result<Self, Error> {
        let (gpu, scene, view) = (geometry.gpu(), geometry.scene(), with_border(intended));
        let (mut draws, eye) = (
            scene.select(&view.selection(scene, Clip::None, None)),
            scene.to_local(view.eye),
        );
        draws.sort_by_cached_key(|draw| !draw.bounds.distance(eye).to_bits());
        Ok(Self {
            intended: *intended,
            view,
            gpu: gpu.clone(),
            canvas: Offscreen::new(gpu, view.lens.size)?,
            draws,
            glazed: Vec::new(),
            start: Start::Transparent,
            slices_left: slices.max(1),
        })
    }

    /// Submits an even share of what is left, and returns its triangles.
    pub fn draw_slice(
        &mut self,
        geometry: &StreamedGeometry,
        frame: &Frame<'_>,
    ) -> Result<u64, Error> {
        let size = |draw: &Draw| u64::from(draw.triangles);
        let total: u64 = self.draws.iter().map(size).sum();
        let (mut slice, mut owed) = (Vec::new(), total.div_ceil(self.slices_left.into()));
        while let Some(draw) = self.draws.pop_if(|_| owed > 0) {
            owed = owed.saturating_sub(size(&draw));
            slice.push(draw);
        }
        self.slices_left -= 1;

        let batch = prepare(geometry, frame, &self.view, &slice)?;
        let (start, triangles) = (
            std::mem::replace(&mut self.start, Start::Keep),
            batch.triangles(),
        );
        self.gpu
            .submit(|encoder| batch.draw_opaque(&mut self.canvas.target().begin(encoder, start)));
        self.glazed.extend(batch.has_glass().then_some(batch));
        Ok(triangles)
    }

    /// Draws the glass, and compares the depth with that of the coarse mesh. Returns the keyframe,
    /// and the triangles that comparing took.
    pub fn finish(
        self,
        geometry: &StreamedGeometry,
        frame: &Frame<'_>,
        coarse_error: f32,
    ) -> Result<(Keyframe, u64), Error> {
        let (view, target, scene) = (self.view, self.canvas.target(), geometry.scene());
        self.gpu.submit(|encoder| {
            let mut pass = target.begin(encoder, Start::Keep);
            self.glazed
                .iter()
                .rev()
                .for_each(|slice| slice.draw_glass(&mut pass));
        });

        // Each pixel of this small picture lies exactly on a pixel of the keyframe.
        let size = view.screen().size();
        let step = (view.screen().area() / SAMPLES)
            .sqrt()
            .min(size.min_element())
            .floor()
            .max(1.0);
        let first = (step / 2.0).floor() + 0.5;
        let lens = Lens {
            size: (size / step).as_uvec2().into(),
            focal: view.lens.focal / step,
            principal: (view.lens.principal - first) / step + 0.5,
            ..view.lens
        };
        let coarse = scene.select(&view.selection(scene, Clip::None, Some(coarse_error)));
        let (coarse, grid) = (
            prepare(geometry, frame, &View { lens, ..view }, &coarse)?,
            Offscreen::new(&self.gpu, lens.size)?,
        );
        self.gpu.submit(|encoder| {
            coarse.draw_opaque(&mut grid.target().begin(encoder, Start::Transparent))
        });

        let full = self.canvas.read_depth(lens.near)?;
        let sample = |(index, coarse): (u32, f32)| {
            let pixel = DVec2::new((index % lens.size[0]).into(), (index / lens.size[0]).into())
                * step
                + first;
            let full = full[pixel.y as usize * view.lens.size[0] as usize + pixel.x as usize];
            Sample::new(&view, pixel, full.into(), coarse.into())
        };
        let samples = (0..)
            .zip(grid.read_depth(lens.near)?)
            .filter_map(sample)
            .collect();
        let keyframe = Keyframe {
            intended: self.intended,
            view,
            colour: target.colour.clone(),
            depth: target.depth.clone(),
            samples,
        };
        Ok((keyframe, coarse.triangles()))
    }
}

/// A keyframe lasts, so it waits for its chunks.
fn prepare(
    geometry: &StreamedGeometry,
    frame: &Frame<'_>,
    view: &View,
    draws: &[Draw],
) -> Result<Batch, Error> {
    let frame = Frame {
        view: *view,
        patience: Patience::Wait,
        ..*frame
    };
    Ok(geometry
        .prepare(&frame, draws, DrawOptions::default())?
        .batch)
}
