//! Draws the coarse mesh with a keyframe projected on it: the CPU's half of projection.wgsl.
//!
//! The mesh is drawn for its depth, then the keyframe, then the mesh again. Its own material is so
//! only shaded in the few pixels that the keyframe leaves.

use farfield_render::{BACKGROUND, Batch, Gpu, Offscreen, Start, View};
use glam::{DMat3, DVec3, Vec3, Vec4};
use wgpu::BindingResource::TextureView;

use super::keyframe::Keyframe;
use crate::Error;
use crate::method::Frame;
use crate::sprites::{Pinhole, Quad, QuadPass, SPRITE_TINT};

/// `Projection` in projection.wgsl.
type Uniforms = [Vec4; 5];

pub(super) struct Projection {
    gpu: Gpu,
    pass: QuadPass,
    uniforms: wgpu::Buffer,
    /// For the coarse mesh's depth.
    scratch: Offscreen,
    /// The corners of the model's bounds.
    model: [DVec3; 8],
    /// In pixels.
    pub threshold: f32,
    pub coarse_error: f32,
}

impl Projection {
    pub fn new(
        gpu: &Gpu,
        model: [DVec3; 8],
        threshold: f32,
        coarse_error: f32,
    ) -> Result<Self, Error> {
        let uniforms = gpu.device().create_buffer(&wgpu::BufferDescriptor {
            label: Some("projection"),
            usage: wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
            size: size_of::<Uniforms>() as u64,
            mapped_at_creation: false,
        });
        let pass = QuadPass::new(gpu, include_str!("projection.wgsl"), None);
        Ok(Self {
            gpu: gpu.clone(),
            pass,
            uniforms,
            scratch: Offscreen::new(gpu, [1, 1])?,
            model,
            threshold,
            coarse_error,
        })
    }

    /// Submits the whole picture, and returns the triangles submitted.
    pub fn draw(
        &mut self,
        frame: &Frame<'_>,
        coarse: &Batch,
        key: Option<&Keyframe>,
    ) -> Result<u64, Error> {
        let view = &frame.view;
        if self.scratch.size() != view.lens.size {
            self.scratch = Offscreen::new(&self.gpu, view.lens.size)?;
        }
        let picture = key.map(|key| self.bind(view, key));
        let (cover, tint) = (
            view.cover(&self.model).padded(1.0),
            frame.debug_view.map_or([1.0; 3], |_| SPRITE_TINT),
        );
        let quads = self.pass.prepare(
            view,
            picture.iter().map(|picture| Quad {
                tint,
                ..Quad::flat(view, &cover, picture)
            }),
        );
        self.gpu.submit(|encoder| {
            coarse.draw_depth(&mut self.scratch.target().begin(encoder, Start::KeepColour));
            let mut pass = frame.target.begin(encoder, Start::Background);
            quads.draw(&mut pass, 0..picture.is_some().into());
            coarse.draw_opaque(&mut pass);
            coarse.draw_glass(&mut pass);
        });
        Ok(2 * coarse.triangles() + key.map_or(0, |_| 2))
    }

    fn bind(&self, view: &View, key: &Keyframe) -> wgpu::BindGroup {
        let key_from_model = pixels_from_model(&key.view);
        let turn = (key_from_model * pixels_from_model(view).inverse()).as_mat3();
        let shift = key_from_model * (view.eye - key.view.eye) / view.lens.near;
        let uniforms: Uniforms = [
            turn.x_axis.extend(0.0),
            turn.y_axis.extend(0.0),
            turn.z_axis.extend(0.0),
            shift.as_vec3().extend(self.threshold),
            (Vec3::from(BACKGROUND.map(f32::from)) / 255.0).extend(self.coarse_error),
        ];
        self.gpu
            .queue()
            .write_buffer(&self.uniforms, 0, bytemuck::bytes_of(&uniforms));
        let coarse_depth = self.scratch.target().depth;
        self.pass.bind([
            self.uniforms.as_entire_binding(),
            TextureView(coarse_depth),
            TextureView(&key.depth),
            TextureView(&key.colour),
        ])
    }
}

/// From an offset from the eye to its pixel times its depth, and its depth.
fn pixels_from_model(view: &View) -> DMat3 {
    let (focal, principal) = (view.lens.focal, view.lens.principal);
    DMat3::from_cols(
        DVec3::X * focal.x,
        DVec3::NEG_Y * focal.y,
        -principal.extend(1.0),
    ) * view.axes.transpose()
}
