//! The passes of effects.wgsl, and the textures between them.

use bytemuck::{Pod, Zeroable};
use farfield_render::{DEPTH_FORMAT, Gpu, Lens, Offscreen, Target, describe};
use wgpu::{TextureFormat, TextureUsages, TextureView};

/// In metres: how far a surface darkens another, and where crease lines have faded out.
const OCCLUSION_RADIUS: f64 = 0.8;
const CREASE_REACH: f64 = 60.0;

const OCCLUSION_FORMAT: TextureFormat = TextureFormat::R8Unorm;

/// In model units: how far from the eye the depth buffer is true.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reach(pub f64);

impl Reach {
    pub const NOWHERE: Self = Self(0.0);
    pub const EVERYWHERE: Self = Self(1e30);
}

/// `Uniforms` in effects.wgsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Uniforms {
    principal: [f32; 2],
    pixel: [f32; 2],
    focal: f32,
    near: f32,
    radius: f32,
    occlusion_reach: f32,
    crease_reach: f32,
    padding: [f32; 3],
}

struct Textures {
    size: [u32; 2],
    /// What the method draws into.
    colour: TextureView,
    depth: TextureView,
    /// At half the size: noisy, and then smooth.
    occlusion: [TextureView; 2],
    shaded: TextureView,
}

pub(crate) struct EffectsPass {
    gpu: Gpu,
    layout: wgpu::BindGroupLayout,
    occlude: wgpu::RenderPipeline,
    smooth: wgpu::RenderPipeline,
    shade: wgpu::RenderPipeline,
    antialias: wgpu::RenderPipeline,
    /// Bilinear, and nearest.
    samplers: [wgpu::Sampler; 2],
    textures: Textures,
}

impl Textures {
    fn new(gpu: &Gpu, size: [u32; 2]) -> Self {
        let texture = |size, format| {
            let descriptor = wgpu::TextureDescriptor {
                usage: TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING,
                ..describe::texture("effects", size, format)
            };
            gpu.device()
                .create_texture(&descriptor)
                .create_view(&Default::default())
        };
        Self {
            size,
            colour: texture(size, Offscreen::FORMAT),
            depth: texture(size, DEPTH_FORMAT),
            occlusion: [(); 2]
                .map(|()| texture(size.map(|side| side.div_ceil(2)), OCCLUSION_FORMAT)),
            shaded: texture(size, Offscreen::FORMAT),
        }
    }
}

impl EffectsPass {
    pub fn new(gpu: &Gpu, size: [u32; 2]) -> Self {
        let device = gpu.device();
        let texture = |filterable| wgpu::BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Float { filterable },
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let uniforms = wgpu::BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let [bilinear, nearest] = [
            wgpu::SamplerBindingType::Filtering,
            wgpu::SamplerBindingType::NonFiltering,
        ]
        .map(wgpu::BindingType::Sampler);
        // Depth is bound as plain numbers, since WebGL can only compare with a depth texture.
        let kinds = [
            uniforms,
            texture(false),
            texture(true),
            texture(true),
            bilinear,
            nearest,
        ];
        let entry = |(binding, ty)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::FRAGMENT,
            ty,
            count: None,
        };
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: Some("effects"),
            entries: &Vec::from_iter((0..).zip(kinds).map(entry)),
        });
        let pipeline_layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&layout)],
            ..Default::default()
        });
        let module = device.create_shader_module(wgpu::include_wgsl!("effects.wgsl"));
        let pipeline = |name, format: TextureFormat| {
            let targets = [Some(format.into())];
            let fragment = wgpu::FragmentState {
                entry_point: Some(name),
                ..describe::fragment(&module, &targets)
            };
            device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                layout: Some(&pipeline_layout),
                depth_stencil: None,
                ..describe::pipeline(name, &[], fragment)
            })
        };
        Self {
            gpu: gpu.clone(),
            occlude: pipeline("occlude", OCCLUSION_FORMAT),
            smooth: pipeline("smoothen", OCCLUSION_FORMAT),
            shade: pipeline("shade", Offscreen::FORMAT),
            antialias: pipeline("antialias", Offscreen::FORMAT),
            layout,
            samplers: [describe::bilinear(), Default::default()]
                .map(|it| device.create_sampler(&it)),
            textures: Textures::new(gpu, size),
        }
    }

    pub fn resize(&mut self, size: [u32; 2]) {
        if self.textures.size != size {
            self.textures = Textures::new(&self.gpu, size);
        }
    }

    /// What to draw into in place of `target`. Its depth buffer is kept if a shader can read it.
    pub fn stand_in<'a>(&'a self, target: Target<'a>) -> Target<'a> {
        let is_readable = target
            .depth
            .texture()
            .usage()
            .contains(TextureUsages::TEXTURE_BINDING);
        Target {
            colour: &self.textures.colour,
            depth: if is_readable {
                target.depth
            } else {
                &self.textures.depth
            },
        }
    }

    /// Takes what was drawn into the [stand-in](Self::stand_in) to `target`.
    pub fn apply(&self, target: Target<'_>, lens: &Lens, reach: Reach, metre: f64) {
        let uniforms = Uniforms {
            principal: lens.principal.as_vec2().into(),
            pixel: lens.size.map(|side| (side as f32).recip()),
            focal: lens.focal.y as f32,
            near: lens.near as f32,
            radius: (OCCLUSION_RADIUS * metre) as f32,
            occlusion_reach: reach.0 as f32,
            crease_reach: reach.0.min(CREASE_REACH * metre) as f32,
            padding: [0.0; 3],
        };
        let uniforms = self
            .gpu
            .buffer(wgpu::BufferUsages::UNIFORM, bytemuck::bytes_of(&uniforms));
        let Textures {
            colour,
            occlusion: [noisy, smooth],
            shaded,
            ..
        } = &self.textures;
        // Each has its pipeline, the colour and occlusion that it may read, and its output.
        let steps = if reach == Reach::NOWHERE {
            &[(&self.antialias, colour, smooth, target.colour)][..]
        } else {
            &[
                (&self.occlude, colour, smooth, noisy),
                (&self.smooth, colour, noisy, smooth),
                (&self.shade, colour, smooth, shaded),
                (&self.antialias, shaded, smooth, target.colour),
            ]
        };
        self.gpu.submit(|encoder| {
            for &(pipeline, colour, occlusion, output) in steps {
                let [depth, colour, occlusion] = [self.stand_in(target).depth, colour, occlusion]
                    .map(wgpu::BindingResource::TextureView);
                let resources = [
                    uniforms.as_entire_binding(),
                    depth,
                    colour,
                    occlusion,
                    wgpu::BindingResource::Sampler(&self.samplers[0]),
                    wgpu::BindingResource::Sampler(&self.samplers[1]),
                ];
                let entries = (0..)
                    .zip(resources)
                    .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource });
                let bound = self
                    .gpu
                    .device()
                    .create_bind_group(&wgpu::BindGroupDescriptor {
                        label: Some("effects"),
                        layout: &self.layout,
                        entries: &Vec::from_iter(entries),
                    });
                let mut pass =
                    describe::colour_pass(encoder, output, wgpu::LoadOp::Clear(wgpu::Color::BLACK));
                pass.set_pipeline(pipeline);
                pass.set_bind_group(0, &bound, &[]);
                pass.draw(0..3, 0..1);
            }
        });
    }
}
