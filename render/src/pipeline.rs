//! The variants of the geometry shader, each compiled when it is first needed.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use farfield_scene::{Alpha, DrawOrder, Material, Shading, Sides, Vertex};

use crate::uniforms::lights;
use crate::upload::texture_layout;
use crate::{DrawOptions, Gpu, GpuScene, describe};

/// Each layer of [`DrawOrder`] is set back by this share of its distance, and by the depth that it
/// changes across this share of a pixel. Together they cover rounding and the snapping of vertices.
const LAYER_SETBACK: f32 = 1.5e-4;
const LAYER_PIXELS: f32 = 1.0 / 96.0;

/// What a layer's stored depth is multiplied by.
pub(crate) fn setback(layer: u8) -> f32 {
    1.0 - LAYER_SETBACK * f32::from(layer)
}

/// What a draw does with depth and colour. The order is the order of drawing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Coverage {
    Opaque,
    /// Opaque with holes. It defeats early depth tests, so it follows what does not.
    Mask,
    /// Blends colour, and leaves depth alone.
    Glass,
    /// The depth of glass alone.
    GlassDepth,
    /// The depth of what is opaque, with no shading.
    Depth,
}

/// Which part of a chunk is kept. Only chunks that cross the clip box's faces need a cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Cut {
    Whole,
    KeepInside,
    KeepOutside,
}

/// The sides of triangles that are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Faces {
    Both,
    Front,
    Back,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Variant {
    pub coverage: Coverage,
    pub cut: Cut,
    pub faces: Faces,
    layer: u8,
    /// Whether it is the opaque texels of a blended material.
    is_solid_part: bool,
    /// Whether it writes an alpha of 0: see [`DrawOptions::marks_plain`].
    is_marked: bool,
    /// Whether vertices are lit rather than pixels. Not for textures.
    is_gouraud: bool,
    shading: Shading,
    texture: bool,
    emissive: bool,
    emissive_texture: bool,
}

impl Variant {
    pub fn new(material: &Material, cut: Cut, options: &DrawOptions) -> Self {
        Self {
            coverage: match material.alpha {
                Alpha::Mask(_) => Coverage::Mask,
                Alpha::Blend => Coverage::Glass,
                _ => Coverage::Opaque,
            },
            cut,
            is_gouraud: false,
            shading: material.shading,
            faces: if material.sides == Sides::Front {
                Faces::Front
            } else {
                Faces::Both
            },
            layer: material.order.layer.min(DrawOrder::LAST_LAYER),
            is_solid_part: false,
            is_marked: options.marks_plain && !material.is_textured(),
            texture: material.texture.is_some(),
            emissive: material.emissive != [0.0; 3],
            emissive_texture: material.emissive_texture.is_some(),
        }
    }

    /// The one or two variants that together draw a material in its `order`.
    pub fn passes(self, order: DrawOrder) -> (Self, Option<Self>) {
        if self.coverage == Coverage::Glass {
            let solid = Self {
                coverage: Coverage::Mask,
                is_solid_part: true,
                ..self
            };
            (self, order.has_solid_texels.then_some(solid))
        } else if order.front_first && self.faces == Faces::Both {
            let backs = Self {
                faces: Faces::Back,
                layer: self.layer + DrawOrder::LAST_LAYER + 1,
                ..self
            };
            (
                Self {
                    faces: Faces::Front,
                    ..self
                },
                Some(backs),
            )
        } else {
            (self, None)
        }
    }

    /// The same with its vertices lit. Those of a flat surface must have been given its normal.
    pub fn gouraud(self) -> Self {
        let shading = match self.shading {
            Shading::Flat => Shading::Smooth,
            other => other,
        };
        Self {
            is_gouraud: true,
            shading,
            ..self
        }
    }

    /// The cheapest variant that writes the same depth.
    pub fn for_depth(self) -> Self {
        match self.coverage {
            Coverage::Opaque => Self {
                coverage: Coverage::Depth,
                shading: Shading::Unlit,
                texture: false,
                emissive: false,
                emissive_texture: false,
                ..self
            },
            _ => self,
        }
    }

    pub fn has_uvs(&self) -> bool {
        self.texture || self.emissive_texture
    }
}

pub(crate) struct Pipelines {
    gpu: Gpu,
    format: wgpu::TextureFormat,
    lights: String,
    pub uniform_layout: wgpu::BindGroupLayout,
    compiled: Mutex<HashMap<Variant, wgpu::RenderPipeline>>,
}

impl Pipelines {
    pub fn new(scene: &GpuScene, format: wgpu::TextureFormat) -> Self {
        let gpu = scene.gpu();
        let uniform_layout =
            gpu.device()
                .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
                    label: Some("geometry uniforms"),
                    entries: &[wgpu::BindGroupLayoutEntry {
                        binding: 0,
                        visibility: wgpu::ShaderStages::VERTEX_FRAGMENT,
                        ty: wgpu::BindingType::Buffer {
                            ty: wgpu::BufferBindingType::Uniform,
                            has_dynamic_offset: true,
                            min_binding_size: None,
                        },
                        count: None,
                    }],
                });
        Self {
            gpu: gpu.clone(),
            format,
            lights: lights(scene.scene()),
            uniform_layout,
            compiled: Mutex::default(),
        }
    }

    pub fn get(&self, variant: Variant) -> wgpu::RenderPipeline {
        let mut compiled = self.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        compiled
            .entry(variant)
            .or_insert_with(|| self.compile(variant))
            .clone()
    }

    fn source(&self, variant: Variant) -> String {
        let has_clip_planes = self
            .gpu
            .device()
            .features()
            .contains(wgpu::Features::CLIP_DISTANCES);
        let flags = [
            ("SMOOTH", variant.shading == Shading::Smooth),
            ("GOURAUD", variant.is_gouraud),
            (
                "PIXEL_NORMAL",
                variant.shading == Shading::Smooth && !variant.is_gouraud,
            ),
            ("FLAT", variant.shading == Shading::Flat),
            ("TEXTURE", variant.texture),
            ("EMISSIVE", variant.emissive),
            ("EMISSIVE_TEXTURE", variant.emissive_texture),
            (
                "MASK",
                matches!(variant.coverage, Coverage::Mask | Coverage::GlassDepth)
                    && !variant.is_solid_part,
            ),
            ("SOLID_PART", variant.is_solid_part),
            ("SET_BACK", variant.layer > 0),
            ("BLEND", variant.coverage == Coverage::Glass),
            (
                "CLIP_PLANES",
                variant.cut == Cut::KeepInside && has_clip_planes,
            ),
            (
                "KEEP_INSIDE",
                variant.cut == Cut::KeepInside && !has_clip_planes,
            ),
            ("KEEP_OUTSIDE", variant.cut == Cut::KeepOutside),
            ("ENCODE_SRGB", !self.format.is_srgb()),
        ];
        let constants = [
            ("SETBACK", setback(variant.layer)),
            ("SOLID_ALPHA", DrawOrder::SOLID_ALPHA),
            ("OPAQUE_ALPHA", f32::from(!variant.is_marked)),
        ];
        let constants = constants.map(|(name, value)| format!("const {name} = {value:?}f;\n"));
        preprocess(include_str!("geometry.wgsl"), |name| {
            flags.contains(&(name, true))
        }) + &self.lights
            + &constants.concat()
    }

    fn compile(&self, variant: Variant) -> wgpu::RenderPipeline {
        let device = self.gpu.device();
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some("geometry"),
            source: wgpu::ShaderSource::Wgsl(self.source(variant).into()),
        });
        let texture = texture_layout(device);
        let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: Some("geometry"),
            bind_group_layouts: &[
                Some(&self.uniform_layout),
                variant.texture.then_some(&texture),
                variant.emissive_texture.then_some(&texture),
            ],
            immediate_size: 0,
        });
        let buffers = &VERTEX_BUFFERS[..if variant.has_uvs() { 3 } else { 2 }];
        let glass = variant.coverage == Coverage::Glass;
        let target = wgpu::ColorTargetState {
            format: self.format,
            blend: glass.then_some(wgpu::BlendState::ALPHA_BLENDING),
            write_mask: match variant.coverage {
                Coverage::GlassDepth | Coverage::Depth => wgpu::ColorWrites::empty(),
                _ => wgpu::ColorWrites::ALL,
            },
        };
        device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            layout: Some(&layout),
            primitive: wgpu::PrimitiveState {
                cull_mode: match variant.faces {
                    Faces::Both => None,
                    Faces::Front => Some(wgpu::Face::Back),
                    Faces::Back => Some(wgpu::Face::Front),
                },
                ..Default::default()
            },
            depth_stencil: Some(wgpu::DepthStencilState {
                depth_write_enabled: Some(!glass),
                bias: wgpu::DepthBiasState {
                    slope_scale: 0.0 - LAYER_PIXELS * f32::from(variant.layer),
                    ..Default::default()
                },
                ..describe::depth_test()
            }),
            ..describe::pipeline(
                "geometry",
                buffers,
                describe::fragment(&module, &[Some(target)]),
            )
        })
    }
}

pub(crate) const VERTEX_SLOT: u32 = 0;
pub(crate) const INSTANCE_SLOT: u32 = 1;
pub(crate) const UV_SLOT: u32 = 2;

const VERTEX_BUFFERS: [Option<wgpu::VertexBufferLayout<'static>>; 3] = [
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<Vertex>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Snorm8x4, 2 => Unorm16x4],
    }),
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<[glam::Vec4; 3]>() as u64,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![3 => Float32x4, 4 => Float32x4, 5 => Float32x4],
    }),
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<[f32; 4]>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![6 => Float32x4],
    }),
];

/// Keeps the lines after `#if A B` if any of the names is set, and those after `#else` if none is,
/// up to `#endif`. Blocks do not nest.
fn preprocess(source: &str, is_set: impl Fn(&str) -> bool) -> String {
    let (mut kept, mut keeping) = (String::new(), true);
    for line in source.lines() {
        let mut words = line.split_whitespace();
        match words.next() {
            Some("#if") => keeping = words.any(&is_set),
            Some("#else") => keeping = !keeping,
            Some("#endif") => keeping = true,
            _ if keeping => kept.push_str(line),
            _ => {}
        }
        // Line numbers in a compiler's message stay true.
        kept.push('\n');
    }
    kept
}
