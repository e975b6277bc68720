//! Draws layers of impostors behind the near geometry.
//!
//! All that is inside a cull box is in front of all that is outside it, so the far field needs no
//! true depth. It is squeezed into the last sliver of the depth range, one slice a layer. A layer
//! then shows only through the holes of those before it, and hidden pixels cost one depth test.
//!
//! Where the visible set reaches past the box, depth meshes have their true depth besides.

use std::collections::HashMap;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use farfield_render::{Gpu, Offscreen, View, describe};
use glam::{Vec2, Vec3, Vec3Swizzles};

use super::cells::Layer;
use super::projector::Projector;
use crate::assets::{Binder, Impostor, Surface};

/// The depth-buffer range of one slice. Eight of them lie beyond a billion near planes.
const SLICE_DEPTH: f32 = 1.0 / (1_u64 << 33) as f32;
/// The parallax that a slice spans, and where in it 0 lies: a patch's corners may be negative.
const SLICE_PARALLAX: f32 = 4096.0;
const SLICE_ZERO: f32 = 0.125;

const FADING_SLICE: u8 = 7;
/// Further layers take the slices below it.
const FRONT_SLICE: u8 = 6;
const BACKDROP_SLICE: u8 = 1;
const RIM_SLICE: u8 = 0;

/// Among triangles, a depth mesh stands back by its own error in parallax, so that a surface that
/// both have is drawn as triangles.
const SETBACK: f32 = 1.5;

/// The most quadrilaterals that 16-bit indices reach.
const QUADS_A_CALL: u32 = 1 << 14;

/// What the far field of one frame is made of.
pub(super) struct Composition {
    /// Front to back. Behind them all is the first one's background layer.
    pub layers: Vec<Layer>,
    /// A cell that is being left, blended over the rest with this weight.
    pub fading: Option<(Layer, f32)>,
}

impl Composition {
    /// The layers that cover the picture, so that near geometry must supply what they leave out.
    pub fn foremost(&self) -> impl Iterator<Item = &Layer> {
        self.layers
            .first()
            .into_iter()
            .chain(self.fading.as_ref().map(|(layer, _)| layer))
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Vertex {
    clip: [f32; 4],
    places: [f32; 4],
    bit: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Variant {
    is_cut: bool,
    is_blended: bool,
    is_tinted: bool,
}

struct Call {
    variant: Variant,
    picture: wgpu::BindGroup,
    quads: Range<u32>,
}

pub(super) struct ImpostorPass {
    gpu: Gpu,
    binder: Binder,
    shader: wgpu::ShaderModule,
    pipelines: HashMap<Variant, wgpu::RenderPipeline>,
    indices: wgpu::Buffer,
    vertices: wgpu::Buffer,
    quads: Vec<[Vertex; 4]>,
    calls: Vec<Call>,
    fading_weight: f64,
}

impl ImpostorPass {
    pub fn new(gpu: &Gpu, binder: Binder) -> Self {
        let corners = (0..QUADS_A_CALL)
            .flat_map(|quad| [0, 1, 2, 2, 1, 3].map(|corner| (4 * quad + corner) as u16));
        let corners = Vec::from_iter(corners);
        let indices = gpu.buffer(wgpu::BufferUsages::INDEX, bytemuck::cast_slice(&corners));
        Self {
            gpu: gpu.clone(),
            binder,
            shader: gpu
                .device()
                .create_shader_module(wgpu::include_wgsl!("impostor.wgsl")),
            pipelines: HashMap::new(),
            indices,
            vertices: vertex_buffer(gpu, 1 << 20),
            quads: Vec::new(),
            calls: Vec::new(),
            fading_weight: 0.0,
        }
    }

    /// Culls and uploads the quadrilaterals of one frame.
    pub fn prepare(&mut self, view: &View, composition: &Composition, is_tinted: bool) -> &Self {
        self.quads.clear();
        self.calls.clear();
        let plain = Variant {
            is_cut: false,
            is_blended: false,
            is_tinted,
        };
        for (layer, slice) in composition
            .layers
            .iter()
            .zip((BACKDROP_SLICE + 1..=FRONT_SLICE).rev())
        {
            layer
                .impostors
                .iter()
                .for_each(|impostor| self.add_surface(view, impostor, slice, plain));
        }
        if let Some(front) = composition.layers.first() {
            // Only a cube map has a next face for the rim to reach.
            let with_rim = front.cell.is_cube_map;
            front
                .impostors
                .iter()
                .for_each(|impostor| self.add_backdrop(view, impostor, with_rim, plain));
        }
        let blended = Variant {
            is_blended: true,
            ..plain
        };
        if let Some((layer, weight)) = &composition.fading {
            layer
                .impostors
                .iter()
                .for_each(|impostor| self.add_surface(view, impostor, FADING_SLICE, blended));
            self.fading_weight = f64::from(*weight);
        }
        // Drivers compile at the first draw. An empty one spares the first blend that hitch.
        if let Some(first) = self.calls.first() {
            let (is_cut, picture) = (first.variant.is_cut, first.picture.clone());
            let variant = Variant { is_cut, ..blended };
            if !self.pipelines.contains_key(&variant) {
                self.add_call(variant, &picture, [Zeroable::zeroed()]);
            }
        }

        let bytes: &[u8] = bytemuck::cast_slice(&self.quads);
        if bytes.len() as u64 > self.vertices.size() {
            self.vertices = vertex_buffer(&self.gpu, bytes.len().next_power_of_two() as u64);
        }
        self.gpu.queue().write_buffer(&self.vertices, 0, bytes);
        self
    }

    pub fn triangles(&self) -> u64 {
        2 * self.quads.len() as u64
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        let weight = self.fading_weight;
        pass.set_blend_constant(wgpu::Color {
            r: weight,
            g: weight,
            b: weight,
            a: weight,
        });
        pass.set_index_buffer(self.indices.slice(..), wgpu::IndexFormat::Uint16);
        for Call {
            variant,
            picture,
            quads,
        } in &self.calls
        {
            pass.set_pipeline(&self.pipelines[variant]);
            pass.set_bind_group(0, picture, &[]);
            for first in quads.clone().step_by(QUADS_A_CALL as usize) {
                // WebGL has no base vertex.
                let offset = u64::from(first) * size_of::<[Vertex; 4]>() as u64;
                pass.set_vertex_buffer(0, self.vertices.slice(offset..));
                pass.draw_indexed(0..6 * (quads.end - first).min(QUADS_A_CALL), 0, 0..1);
            }
        }
    }

    fn add_surface(&mut self, view: &View, impostor: &Impostor, slice: u8, variant: Variant) {
        match &impostor.surface {
            Surface::Flat(depth) => {
                // Half a pixel over each edge, so that rounding opens no seam between faces.
                let projector = Projector::new(view, &impostor.camera, 1, impostor.baseline);
                let (min, max) = (Vec2::splat(-0.5), projector.size() + 0.5);
                let corners = [min, min.with_x(max.x), min.with_y(max.y), max]
                    .map(|at| at.extend(projector.parallax(*depth)));
                let quad = Placement {
                    projector: &projector,
                    extent: projector.size(),
                    slice,
                    has_depth: false,
                }
                .quad(corners, 0, Vec2::ZERO);
                self.add_call(variant, &impostor.picture, [quad]);
            }
            Surface::Mesh { step, patches, .. } => {
                let projector = Projector::new(view, &impostor.camera, *step, impostor.baseline);
                let placement = Placement {
                    projector: &projector,
                    extent: projector.size(),
                    slice,
                    has_depth: impostor.is_among_triangles,
                };
                let in_view = patches
                    .iter()
                    .filter(|patch| projector.may_see_patch(patch));
                let quads = in_view
                    .map(|patch| placement.quad(patch.corners(), patch.bit, patch.mask_offset));
                self.add_call(
                    Variant {
                        is_cut: true,
                        ..variant
                    },
                    &impostor.picture,
                    quads,
                );
            }
        }
    }

    fn add_backdrop(&mut self, view: &View, impostor: &Impostor, with_rim: bool, variant: Variant) {
        if let Surface::Mesh {
            step,
            backdrop,
            backdrop_picture,
            ..
        } = &impostor.surface
        {
            let projector = Projector::new(view, &impostor.camera, *step, impostor.baseline);
            let in_view = backdrop.quads().filter(|quad| {
                (with_rim && !impostor.is_among_triangles || !quad.on_rim)
                    && projector.may_see(&quad.corners)
            });
            let quads = in_view.map(|quad| {
                let slice = if quad.on_rim {
                    RIM_SLICE
                } else {
                    BACKDROP_SLICE
                };
                Placement {
                    projector: &projector,
                    extent: backdrop.extent(),
                    slice,
                    has_depth: false,
                }
                .quad(quad.corners, 0, Vec2::ZERO)
            });
            self.add_call(variant, backdrop_picture, quads);
        }
    }

    fn add_call(
        &mut self,
        variant: Variant,
        picture: &wgpu::BindGroup,
        quads: impl IntoIterator<Item = [Vertex; 4]>,
    ) {
        let first = self.quads.len() as u32;
        self.quads.extend(quads);
        self.calls.push(Call {
            variant,
            picture: picture.clone(),
            quads: first..self.quads.len() as u32,
        });
        self.pipelines
            .entry(variant)
            .or_insert_with(|| pipeline(&self.gpu, &self.shader, &self.binder, variant));
    }
}

/// How the quadrilaterals of one picture become vertices.
struct Placement<'a> {
    projector: &'a Projector,
    /// The samples that the picture spans.
    extent: Vec2,
    slice: u8,
    has_depth: bool,
}

impl Placement<'_> {
    fn quad(&self, corners: [Vec3; 4], bit: u8, mask_offset: Vec2) -> [Vertex; 4] {
        corners.map(|corner| {
            let clip = self.projector.clip(corner);
            // After the division by w, parallax is proportional to inverse depth in the view.
            let depth = (f32::from(self.slice) + SLICE_ZERO) * clip.w + corner.z / SLICE_PARALLAX;
            let set_back = corner.with_z((corner.z - SETBACK).max(corner.z / 2.0).max(0.0));
            let true_depth = if self.has_depth {
                self.projector.clip(set_back).z
            } else {
                0.0
            };
            let (picture, mask) = (corner.xy() / self.extent, corner.xy() + mask_offset);
            Vertex {
                clip: clip.with_z(depth * SLICE_DEPTH + true_depth).into(),
                places: [picture.x, picture.y, mask.x, mask.y],
                bit: bit.into(),
            }
        })
    }
}

fn vertex_buffer(gpu: &Gpu, size: u64) -> wgpu::Buffer {
    gpu.device().create_buffer(&wgpu::BufferDescriptor {
        label: Some("impostor"),
        size,
        usage: wgpu::BufferUsages::VERTEX | wgpu::BufferUsages::COPY_DST,
        mapped_at_creation: false,
    })
}

fn pipeline(
    gpu: &Gpu,
    module: &wgpu::ShaderModule,
    binder: &Binder,
    variant: Variant,
) -> wgpu::RenderPipeline {
    let layout = gpu
        .device()
        .create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&binder.layout)],
            ..Default::default()
        });
    let weighted = wgpu::BlendComponent {
        src_factor: wgpu::BlendFactor::Constant,
        dst_factor: wgpu::BlendFactor::OneMinusConstant,
        operation: wgpu::BlendOperation::Add,
    };
    let target = wgpu::ColorTargetState {
        blend: variant.is_blended.then_some(wgpu::BlendState {
            color: weighted,
            alpha: weighted,
        }),
        ..Offscreen::FORMAT.into()
    };
    let buffers = &[Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<Vertex>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4, 2 => Uint32],
    })];
    let fragment = wgpu::FragmentState {
        module,
        entry_point: Some(match (variant.is_cut, gpu.is_gl()) {
            (true, false) => "cut",
            (false, false) => "whole",
            (true, true) => "cut_with_depth",
            (false, true) => "whole_with_depth",
        }),
        compilation_options: wgpu::PipelineCompilationOptions {
            constants: &[("TINTED", f64::from(variant.is_tinted))],
            ..Default::default()
        },
        targets: &[Some(target)],
    };
    gpu.device()
        .create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            layout: Some(&layout),
            ..describe::pipeline("impostor", buffers, fragment)
        })
}
