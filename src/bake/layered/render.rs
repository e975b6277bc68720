//! Renders the views of a shot, and gathers them into layers.

use std::sync::Arc;

use farfield_codec::Frame;
use farfield_ldi::{ConstructionView, Layers, Shot};
use farfield_render::{GeometryPass, Gpu, GpuScene, Offscreen};
use farfield_scene::Scene;

use super::LdiOptions;
use crate::Error;
use crate::bake::impostors::{BAKE_GPU_BYTES, view_of};
use crate::bake::target_pool::TargetPool;

pub(super) struct ShotRenderer {
    pass: GeometryPass,
    /// The central view is most of what is seen, so it is rendered at twice the size and scaled
    /// down. Further layers are smoothed by averaging the views that saw them.
    central: Offscreen,
    construction: TargetPool,
    size: [u32; 2],
    layers: usize,
    lod_error: f32,
}

impl ShotRenderer {
    pub fn new(gpu: &Gpu, scene: &Arc<Scene>, options: &LdiOptions) -> Result<Self, Error> {
        Ok(Self {
            pass: GeometryPass::new(
                &GpuScene::new(gpu, scene.clone(), BAKE_GPU_BYTES),
                Offscreen::FORMAT,
            ),
            central: Offscreen::new(gpu, options.image_size().map(|side| 2 * side))?,
            construction: TargetPool::new(gpu, options.image_size(), usize::MAX)?,
            size: options.image_size(),
            layers: options.layers,
            lod_error: options.lod_error,
        })
    }

    pub fn layers(&self, shot: &Shot) -> Result<Vec<Frame>, Error> {
        let views = shot.views(self.size)?;
        let mut layers = Layers::new(self.render(&views[0], &self.central)?, shot.radius());
        if self.layers > 1 {
            let render = |view: &_, screen: &_| self.render(view, screen);
            for frame in self.construction.map(&views[1..], render)? {
                layers.add(&frame);
            }
        }
        Ok(layers.finish(self.layers)?)
    }

    fn render(
        &self,
        construction: &ConstructionView,
        offscreen: &Offscreen,
    ) -> Result<Frame, Error> {
        let scale = offscreen.size()[0] / construction.camera.width();
        let mut view = view_of(&construction.camera, construction.near);
        view.lens = view.lens.scaled(scale);
        // The pixels are not square, and a view takes the error in its smaller ones.
        let stretch = view.lens.focal.max_element() / view.lens.focal.min_element();
        let lod_error =
            Some(self.lod_error * scale as f32 * stretch as f32).filter(|pixels| *pixels > 0.0);
        let picture = self.pass.capture(&view, offscreen, lod_error)?;
        let picture = if scale > 1 { picture.halved() } else { picture };
        Ok(Frame::new(construction.camera, picture.rgb, picture.depth)?)
    }
}
