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
use wgpu::BlendFactor;

use super::blend;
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
    /// If the layers are blended rather than stacked, the share of each.
    pub weights: Vec<f32>,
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
    weight: f32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Stage {
    /// Straight into the picture.
    Stacked,
    Fading,
    /// The two passes of a [blend](super::blend).
    Occluding,
    Weighted,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Variant {
    is_cut: bool,
    stage: Stage,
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
            stage: Stage::Stacked,
            is_tinted,
        };
        for stage in [Stage::Occluding, Stage::Weighted] {
            for (layer, weight) in composition.layers.iter().zip(&composition.weights) {
                for impostor in &layer.impostors {
                    self.add_surface(
                        view,
                        impostor,
                        Depth::Blended(blend::offset(stage, *weight), *weight),
                        Variant { stage, ..plain },
                    );
                }
            }
        }
        let stacked = composition.layers.iter().skip(composition.weights.len());
        for (layer, slice) in stacked.zip((BACKDROP_SLICE + 1..=FRONT_SLICE).rev()) {
            layer
                .impostors
                .iter()
                .for_each(|impostor| self.add_surface(view, impostor, Depth::Slice(slice), plain));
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
            stage: Stage::Fading,
            ..plain
        };
        if let Some((layer, weight)) = &composition.fading {
            layer.impostors.iter().for_each(|impostor| {
                self.add_surface(view, impostor, Depth::Slice(FADING_SLICE), blended)
            });
            self.fading_weight = f64::from(*weight);
        }
        // Drivers compile at the first draw. An empty one spares the first blend that hitch.
        if let Some(first) = self
            .calls
            .first()
            .filter(|_| composition.weights.is_empty())
        {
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

    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>, stages: [Stage; 2]) {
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
        } in self
            .calls
            .iter()
            .filter(|call| stages.contains(&call.variant.stage))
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

    fn add_surface(&mut self, view: &View, impostor: &Impostor, depth: Depth, variant: Variant) {
        match &impostor.surface {
            Surface::Flat(distance) => {
                // Half a pixel over each edge, so that rounding opens no seam between faces.
                let projector = Projector::new(view, &impostor.camera, 1, impostor.baseline);
                let (min, max) = (Vec2::splat(-0.5), projector.size() + 0.5);
                let corners = [min, min.with_x(max.x), min.with_y(max.y), max]
                    .map(|at| at.extend(projector.parallax(*distance)));
                let quad = Placement {
                    projector: &projector,
                    extent: projector.size(),
                    depth,
                }
                .quad(corners, 0, Vec2::ZERO);
                self.add_call(variant, &impostor.picture, [quad]);
            }
            Surface::Mesh { step, patches, .. } => {
                let projector = Projector::new(view, &impostor.camera, *step, impostor.baseline);
                let placement = Placement {
                    projector: &projector,
                    extent: projector.size(),
                    depth: match depth {
                        Depth::Slice(slice) if impostor.is_among_triangles => {
                            Depth::AmongTriangles(slice)
                        }
                        other => other,
                    },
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
                    depth: Depth::Slice(slice),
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

/// What a picture's quadrilaterals write to the depth buffer.
#[derive(Clone, Copy)]
enum Depth {
    Slice(u8),
    /// Their true depth besides.
    AmongTriangles(u8),
    /// Their true depth alone, with an offset in parallax; and a weight.
    Blended(f32, f32),
}

/// How the quadrilaterals of one picture become vertices.
struct Placement<'a> {
    projector: &'a Projector,
    /// The samples that the picture spans.
    extent: Vec2,
    depth: Depth,
}

impl Placement<'_> {
    fn quad(&self, corners: [Vec3; 4], bit: u8, mask_offset: Vec2) -> [Vertex; 4] {
        corners.map(|corner| {
            let clip = self.projector.clip(corner);
            // After the division by w, parallax is proportional to inverse depth in the view.
            let in_slice = |slice: u8| {
                ((f32::from(slice) + SLICE_ZERO) * clip.w + corner.z / SLICE_PARALLAX) * SLICE_DEPTH
            };
            let of_parallax = |parallax: f32| self.projector.clip(corner.with_z(parallax)).z;
            let (depth, weight) = match self.depth {
                Depth::Slice(slice) => (in_slice(slice), f32::from(slice >= FRONT_SLICE)),
                Depth::AmongTriangles(slice) => (
                    in_slice(slice)
                        + of_parallax((corner.z - SETBACK).max(corner.z / 2.0).max(0.0)),
                    1.0,
                ),
                Depth::Blended(offset, weight) => (of_parallax(corner.z + offset), weight),
            };
            let (picture, mask) = (corner.xy() / self.extent, corner.xy() + mask_offset);
            Vertex {
                clip: clip.with_z(depth).into(),
                places: [picture.x, picture.y, mask.x, mask.y],
                bit: bit.into(),
                weight,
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
    let mixed = |src_factor, dst_factor| {
        let both = wgpu::BlendComponent {
            src_factor,
            dst_factor,
            operation: wgpu::BlendOperation::Add,
        };
        Some(wgpu::BlendState {
            color: both,
            alpha: both,
        })
    };
    let (mut target, mut depth_test) = (
        wgpu::ColorTargetState::from(Offscreen::FORMAT),
        describe::depth_test(),
    );
    match variant.stage {
        Stage::Stacked => {}
        Stage::Fading => target.blend = mixed(BlendFactor::Constant, BlendFactor::OneMinusConstant),
        Stage::Occluding => {
            (target.format, target.write_mask) = (blend::SUM_FORMAT, wgpu::ColorWrites::empty());
        }
        Stage::Weighted => {
            (target.format, target.blend) =
                (blend::SUM_FORMAT, mixed(BlendFactor::One, BlendFactor::One));
            depth_test.depth_write_enabled = Some(false);
        }
    }
    let buffers = &[Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<Vertex>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4, 2 => Uint32, 3 => Float32],
    })];
    let fragment = wgpu::FragmentState {
        module,
        entry_point: Some(match (variant.is_cut, gpu.is_gl()) {
            _ if variant.stage == Stage::Occluding => "occluding",
            _ if variant.stage == Stage::Weighted => "weighted",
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
            depth_stencil: Some(depth_test),
            ..describe::pipeline("impostor", buffers, fragment)
        })
}
