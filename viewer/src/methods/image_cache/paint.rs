//! Draws geometry and cached images, back to front, on the screen or into a new image.

use std::rc::Rc;

use farfield_render::{Batch, Clip, DrawOptions, Gpu, Offscreen, Start, View};
use farfield_scene::{Aabb, Bounds, Draw, Scene, Selection};

use super::overlap::Region;
use super::store::Image;
use crate::geometry::StreamedGeometry;
use crate::method::{Frame, NEAR_TINT};
use crate::sprites::{Quad, QuadPass, SPRITE_TINT};
use crate::{Error, Patience};

/// One node's part of a picture.
pub(super) enum Layer {
    Geometry(Region),
    Image(Rc<Image>),
}

/// What a run of layers becomes.
enum Stroke {
    Geometry(Vec<Batch>),
    Images(std::ops::Range<u32>),
}

pub(super) struct Painter {
    pub gpu: Gpu,
    pub geometry: StreamedGeometry,
    pub quads: QuadPass,
    /// In pixels; `None` for full detail.
    pub lod_error: Option<f32>,
}

impl Painter {
    pub fn new(gpu: &Gpu, geometry: StreamedGeometry, lod_error: Option<f32>) -> Self {
        Self {
            gpu: gpu.clone(),
            geometry,
            quads: QuadPass::new(
                gpu,
                include_str!("image.wgsl"),
                Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
            ),
            lod_error,
        }
    }

    pub fn scene(&self) -> &Scene {
        self.geometry.scene()
    }

    /// What `view` needs of the geometry in `bounds`.
    pub fn selection(&self, view: &View, bounds: Aabb) -> Selection {
        view.selection(self.scene(), Clip::None, self.lod_error)
            .within(bounds)
    }

    pub fn bind(&self, texture: &wgpu::TextureView) -> wgpu::BindGroup {
        self.quads
            .bind([wgpu::BindingResource::TextureView(texture)])
    }

    /// Submits a picture of `layers` from `view`, and returns it with the triangles submitted.
    pub fn photograph(
        &self,
        frame: &Frame<'_>,
        view: &View,
        layers: &[Layer],
    ) -> Result<(wgpu::BindGroup, u64), Error> {
        let canvas = Offscreen::new(&self.gpu, view.lens.size)?;
        let frame = Frame {
            view: *view,
            target: canvas.target(),
            debug_view: None,
            ..*frame
        };
        let triangles = self.paint(&frame, Start::Transparent, layers)?;
        Ok((self.bind(canvas.target().colour), triangles))
    }

    /// Submits `layers`, and returns the triangles submitted.
    pub fn paint(&self, frame: &Frame<'_>, start: Start, layers: &[Layer]) -> Result<u64, Error> {
        let (mut strokes, mut quads, mut triangles) = (Vec::new(), Vec::new(), 0);
        for layer in layers {
            match layer {
                Layer::Geometry(region) => {
                    let batches = self.batches(frame, region)?;
                    triangles += batches.iter().map(Batch::triangles).sum::<u64>();
                    strokes.push(Stroke::Geometry(batches));
                }
                Layer::Image(image) => {
                    let index = quads.len() as u32;
                    match strokes.last_mut() {
                        Some(Stroke::Images(run)) => run.end += 1,
                        _ => strokes.push(Stroke::Images(index..index + 1)),
                    }
                    let tint = frame.debug_view.map_or([1.0; 3], |_| SPRITE_TINT);
                    quads.push(Quad {
                        corners: image.corners,
                        picture: &image.picture,
                        tint,
                    });
                    triangles += 2;
                }
            }
        }
        let quads = self.quads.prepare(&frame.view, quads);
        self.gpu.submit(|encoder| {
            let mut pass = frame.target.begin(encoder, start);
            for stroke in &strokes {
                match stroke {
                    Stroke::Geometry(batches) => {
                        batches
                            .iter()
                            .for_each(|batch| batch.draw_opaque(&mut pass));
                        batches.iter().for_each(|batch| batch.draw_glass(&mut pass));
                    }
                    Stroke::Images(run) => quads.draw(&mut pass, run.clone()),
                }
            }
        });
        Ok(triangles)
    }

    fn batches(&self, frame: &Frame<'_>, region: &Region) -> Result<Vec<Batch>, Error> {
        let draws = self
            .scene()
            .select(&self.selection(&frame.view, region.level));
        region
            .share_out(draws)
            .map(|(clip, draws)| self.batch(frame, &draws, &clip))
            .collect()
    }

    /// An image lasts, so it waits for its chunks.
    pub fn batch(&self, frame: &Frame<'_>, draws: &[Draw], clip: &Aabb) -> Result<Batch, Error> {
        let [min, max] = [clip.min, clip.max].map(|corner| self.scene().to_model(corner));
        let mut options = DrawOptions::default();
        options.clip = Clip::Inside(Bounds { min, max });
        options.tint = frame.debug_view.map_or(options.tint, |_| NEAR_TINT);
        let frame = Frame {
            patience: Patience::Wait,
            ..*frame
        };
        Ok(self.geometry.prepare(&frame, draws, options)?.batch)
    }
}
