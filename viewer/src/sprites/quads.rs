//! Draws quadrilaterals over whatever is there, with no depth test.

use farfield_render::{Gpu, Offscreen, View, describe};
use glam::{DVec3, Vec3, Vec4Swizzles};

use super::{Pinhole, Rect};

/// A quadrilateral, and what it shows.
pub(crate) struct Quad<'a> {
    /// Top left, top right, bottom left and bottom right, in the model's coordinates.
    pub corners: [DVec3; 4],
    /// From [`QuadPass::bind`].
    pub picture: &'a wgpu::BindGroup,
    pub tint: [f32; 3],
}

impl<'a> Quad<'a> {
    /// One that covers `rect` of `view`.
    pub fn flat(view: &View, rect: &Rect, picture: &'a wgpu::BindGroup) -> Self {
        // Any depth would do that is not lost beside the eye's coordinates.
        let depth = view.lens.near + view.eye.length();
        Self {
            corners: rect
                .corners()
                .map(|pixel| view.eye + view.ray(pixel) * depth),
            picture,
            tint: [1.0; 3],
        }
    }
}

/// A pipeline for quadrilaterals.
pub(crate) struct QuadPass {
    gpu: Gpu,
    pipeline: wgpu::RenderPipeline,
    layout: wgpu::BindGroupLayout,
    bilinear: wgpu::Sampler,
}

/// Quadrilaterals ready to be drawn from one view.
pub(crate) struct Quads<'a> {
    pipeline: &'a wgpu::RenderPipeline,
    vertices: wgpu::Buffer,
    pictures: Vec<&'a wgpu::BindGroup>,
}

impl QuadPass {
    /// `fragment` is the shader's second half: see quads.wgsl.
    pub fn new(gpu: &Gpu, fragment: &str, blend: Option<wgpu::BlendState>) -> Self {
        let device = gpu.device();
        let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some("quads"),
            source: wgpu::ShaderSource::Wgsl(
                [include_str!("quads.wgsl"), fragment].concat().into(),
            ),
        });
        let vertices = wgpu::VertexBufferLayout {
            array_stride: size_of::<[Vec3; 2]>() as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3],
        };
        let target = wgpu::ColorTargetState {
            blend,
            ..Offscreen::FORMAT.into()
        };
        let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            primitive: wgpu::PrimitiveState {
                topology: wgpu::PrimitiveTopology::TriangleStrip,
                ..Default::default()
            },
            depth_stencil: Some(wgpu::DepthStencilState {
                depth_compare: Some(wgpu::CompareFunction::Always),
                ..describe::depth_test()
            }),
            ..describe::pipeline(
                "quads",
                &[Some(vertices)],
                describe::fragment(module, &[Some(target)]),
            )
        });
        Self {
            gpu: gpu.clone(),
            layout: pipeline.get_bind_group_layout(0),
            pipeline,
            bilinear: device.create_sampler(&describe::bilinear()),
        }
    }

    /// Binds the fragment stage's own resources, which are numbered from 1.
    pub fn bind<const N: usize>(
        &self,
        resources: [wgpu::BindingResource<'_>; N],
    ) -> wgpu::BindGroup {
        let all = [wgpu::BindingResource::Sampler(&self.bilinear)]
            .into_iter()
            .chain(resources);
        let entries: Vec<_> = (0..)
            .zip(all)
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
            .collect();
        self.gpu
            .device()
            .create_bind_group(&wgpu::BindGroupDescriptor {
                label: Some("quads"),
                layout: &self.layout,
                entries: &entries,
            })
    }

    pub fn prepare<'a>(
        &'a self,
        view: &View,
        quads: impl IntoIterator<Item = Quad<'a>>,
    ) -> Quads<'a> {
        let clip_from_relative = view.clip_from_local(view.eye);
        let clip =
            |corner: DVec3| (clip_from_relative * (corner - view.eye).as_vec3().extend(1.0)).xyw();
        let (vertices, pictures): (Vec<_>, Vec<_>) = quads
            .into_iter()
            .map(|quad| {
                (
                    quad.corners.map(|corner| [clip(corner), quad.tint.into()]),
                    quad.picture,
                )
            })
            .unzip();
        let vertices =
            (self.gpu).buffer(wgpu::BufferUsages::VERTEX, bytemuck::cast_slice(&vertices));
        Quads {
            pipeline: &self.pipeline,
            vertices,
            pictures,
        }
    }
}

impl Quads<'_> {
    /// Draws those of `range`, in order.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>, range: std::ops::Range<u32>) {
        if range.is_empty() {
            return;
        }
        pass.set_pipeline(self.pipeline);
        pass.set_vertex_buffer(0, self.vertices.slice(..));
        for index in range {
            pass.set_bind_group(0, self.pictures[index as usize], &[]);
            pass.draw(4 * index..4 * index + 4, 0..1);
        }
    }
}
