//! Turns a list of chunks into as few draw calls as will still go roughly front to back.

mod gather;
mod glass;

use std::convert::identity;
use std::ops::Range;
use std::sync::Arc;

use farfield_scene::{Draw, MaterialId, Part};

use self::gather::{Gatherer, Piece, Place};
use crate::pipeline::{Coverage, INSTANCE_SLOT, Pipelines, UV_SLOT, VERTEX_SLOT, Variant};
use crate::residency::Residency;
use crate::uniforms::{Uniforms, placement};
use crate::upload::GpuChunk;
use crate::{DrawOptions, Error, GeometryPass, Gpu, MergedMesh, View};

/// Chunks ready to be drawn from one view. Draw the opaque ones, then anything of your own, then
/// the glass. The render pass's pipeline and bindings are changed.
pub struct Batch {
    pipelines: Arc<Pipelines>,
    uniforms: wgpu::BindGroup,
    placements: wgpu::Buffer,
    /// There is one if any call needs it.
    view_indices: Option<wgpu::Buffer>,
    materials: Vec<BoundMaterial>,
    /// Those from `first_glass` on are glass.
    calls: Vec<Call>,
    first_glass: usize,
    missing: Vec<Draw>,
}

/// Some of the triangles of some chunks.
#[derive(Default)]
pub(crate) struct Unoccluded {
    pub draws: Vec<Draw>,
    /// For each of `draws`, ranges of `indices`.
    pub parts: Vec<Vec<Part>>,
    pub indices: Vec<u16>,
}

/// A material whose images are resident. Its place in the batch is that of its uniforms too.
struct BoundMaterial {
    id: MaterialId,
    /// The base colour's and the emissive one.
    textures: [Option<wgpu::BindGroup>; 2],
}

/// A range of a chunk's own indices, or of those that were chosen for the view.
#[derive(Clone, PartialEq)]
struct Indices {
    range: Range<u32>,
    are_the_views: bool,
}

impl Indices {
    /// Those that `add` appends to the view's.
    fn appended(indices: &mut Vec<u16>, add: impl FnOnce(&mut Vec<u16>)) -> Self {
        let start = indices.len() as u32;
        add(indices);
        Self {
            range: start..indices.len() as u32,
            are_the_views: true,
        }
    }
}

/// One part of one chunk, at one or more placements.
#[derive(Clone)]
struct Call {
    variant: Variant,
    material: usize,
    chunk: Arc<GpuChunk>,
    indices: Indices,
    placements: Range<u32>,
    /// Whether another call draws other sides or texels of the same triangles.
    is_repeat: bool,
}

impl Batch {
    pub(crate) fn new(
        pass: &GeometryPass,
        residency: &dyn Residency,
        view: &View,
        draws: &[Draw],
        options: &DrawOptions,
    ) -> Result<Self, Error> {
        Self::gather(pass, residency, view, draws, None, options)
    }

    pub(crate) fn of_unoccluded(
        pass: &GeometryPass,
        view: &View,
        unoccluded: &Unoccluded,
    ) -> Result<Self, Error> {
        let options = DrawOptions::default();
        let residency = (&pass.scene, options.missing);
        Self::gather(
            pass,
            &residency,
            view,
            &unoccluded.draws,
            Some(unoccluded),
            &options,
        )
    }

    pub(crate) fn of_merged(
        pass: &GeometryPass,
        residency: &dyn Residency,
        view: &View,
        meshes: &[&MergedMesh],
        options: &DrawOptions,
    ) -> Result<Self, Error> {
        let scene = pass.scene.scene();
        let (eye, in_view) = (
            scene.to_local(view.eye),
            view.selection(scene, options.clip, None),
        );
        let (mut gatherer, mut indices) = (Gatherer::new(scene, residency), Vec::new());
        let bins = meshes.iter().flat_map(|mesh| &mesh.bins);
        let mut bins = Vec::from_iter(bins.filter(|(bin, _)| in_view.keeps(&bin.bounds)));
        bins.sort_by_key(|(bin, _)| bin.band);
        for (rank, (bin, chunk)) in (0..).zip(bins) {
            let material = &scene.materials()[bin.material.0 as usize];
            let variant = Variant::new(material, options.clip.cut(scene, &bin.bounds), options);
            let piece = Piece {
                chunk,
                material: bin.material,
                variant: if bin.is_gouraud {
                    variant.gouraud()
                } else {
                    variant
                },
                indices: Indices::appended(&mut indices, |indices| bin.select(&in_view, indices)),
                panes: bin.panes,
            };
            if !piece.indices.range.is_empty() {
                gatherer.add(piece, Place::of_bin(bin, rank, eye))?;
            }
        }
        Ok(Self::assemble(pass, view, gatherer, indices, options))
    }

    fn gather(
        pass: &GeometryPass,
        residency: &dyn Residency,
        view: &View,
        draws: &[Draw],
        kept: Option<&Unoccluded>,
        options: &DrawOptions,
    ) -> Result<Self, Error> {
        let scene = pass.scene.scene();
        let eye = scene.to_local(view.eye);
        let mut gatherer = Gatherer::new(scene, residency);
        let mut missing = Vec::new();
        for (index, draw) in draws.iter().enumerate() {
            let Some(chunk) = gatherer.chunk(draw.chunk)? else {
                missing.push(*draw);
                continue;
            };
            let cut = options.clip.cut(scene, &draw.bounds);
            let mut whole = true;
            for part in kept.map_or(&chunk.parts, |kept| &kept.parts[index]) {
                let material = part.material;
                let piece = Piece {
                    chunk: &chunk,
                    material,
                    variant: Variant::new(&scene.materials()[material.0 as usize], cut, options),
                    indices: Indices {
                        range: part.indices.clone(),
                        are_the_views: kept.is_some(),
                    },
                    panes: chunk
                        .panes
                        .iter()
                        .position(|panes| panes.material == material),
                };
                whole &= gatherer.add(piece, Place::of_draw(draw, eye))?;
            }
            missing.extend((!whole).then_some(*draw));
        }
        let indices = kept.map(|kept| kept.indices.clone()).unwrap_or_default();
        Ok(Self {
            missing,
            ..Self::assemble(pass, view, gatherer, indices, options)
        })
    }

    /// Sorts the calls, joins instances, and uploads what is particular to the view.
    fn assemble(
        pass: &GeometryPass,
        view: &View,
        mut gatherer: Gatherer<'_>,
        mut indices: Vec<u16>,
        options: &DrawOptions,
    ) -> Self {
        let scene = pass.scene.scene();
        let eye = scene.to_local(view.eye);
        gatherer.calls.sort_by_key(|gathered| gathered.order);
        let first_glass =
            (gatherer.calls).partition_point(|it| it.call.variant.coverage < Coverage::Glass);
        let glass = glass::sort(
            scene,
            eye,
            &gatherer.calls.split_off(first_glass),
            &mut indices,
        );
        let opaque = gatherer.calls.into_iter().map(|it| (it.instance, it.call));

        // The first placement serves all that is not instanced.
        let mut placements = vec![placement(scene, None, eye)];
        let mut calls: Vec<Call> = Vec::new();
        for (instance, mut call) in opaque.chain(glass) {
            if instance.is_some() {
                call.placements = placements.len() as u32..placements.len() as u32 + 1;
                placements.push(placement(scene, instance, eye));
            }
            match calls.last_mut() {
                Some(last) if last.continues_with(&call) => {
                    last.placements.end = call.placements.end
                }
                Some(last) if last.adjoins(&call) => {
                    last.indices.range.end = call.indices.range.end
                }
                _ => calls.push(call),
            }
        }

        let gpu = pass.scene.gpu();
        let common = Uniforms::new(scene, view, options);
        let of_material =
            |bound: &BoundMaterial| common.with_material(&scene.materials()[bound.id.0 as usize]);
        // A binding cannot be empty, hence the spare one.
        let uniforms: Vec<_> = gatherer
            .materials
            .iter()
            .map(of_material)
            .chain([common])
            .collect();
        Self {
            pipelines: pass.pipelines.clone(),
            uniforms: bind_uniforms(gpu, &pass.pipelines, &uniforms),
            placements: gpu.buffer(
                wgpu::BufferUsages::VERTEX,
                bytemuck::cast_slice(&placements),
            ),
            view_indices: (!indices.is_empty())
                .then(|| gpu.buffer(wgpu::BufferUsages::INDEX, bytemuck::cast_slice(&indices))),
            materials: gatherer.materials,
            first_glass: calls.partition_point(|call| call.variant.coverage < Coverage::Glass),
            calls,
            missing: Vec::new(),
        }
    }

    /// Draws all but glass, testing and writing depth.
    pub fn draw_opaque(&self, pass: &mut wgpu::RenderPass<'_>) {
        self.draw(pass, &self.calls[..self.first_glass], identity);
    }

    /// Writes the depth that [`draw_opaque`](Self::draw_opaque) would, at less cost. The colour
    /// that it leaves is of no use.
    pub fn draw_depth(&self, pass: &mut wgpu::RenderPass<'_>) {
        self.draw(pass, &self.calls[..self.first_glass], Variant::for_depth);
    }

    /// Blends the glass over what is there, testing depth but not writing it.
    pub fn draw_glass(&self, pass: &mut wgpu::RenderPass<'_>) {
        self.draw(pass, &self.calls[self.first_glass..], identity);
    }

    pub(crate) fn draw_glass_depth(&self, pass: &mut wgpu::RenderPass<'_>) {
        self.draw(pass, &self.calls[self.first_glass..], |mut variant| {
            variant.coverage = Coverage::GlassDepth;
            variant
        });
    }

    /// Whether [`draw_glass`](Self::draw_glass) draws anything.
    pub fn has_glass(&self) -> bool {
        self.first_glass < self.calls.len()
    }

    /// The triangles that drawing both the opaque parts and the glass submits.
    pub fn triangles(&self) -> u64 {
        self.calls
            .iter()
            .filter(|call| !call.is_repeat)
            .map(|call| call.indices.range.len() as u64 / 3 * call.placements.len() as u64)
            .sum()
    }

    /// What [`Missing::Skip`](crate::Missing::Skip) left out, wholly or in part. Hand it to
    /// [`GpuScene::load`](crate::GpuScene::load).
    pub fn missing(&self) -> &[Draw] {
        &self.missing
    }

    fn draw(&self, pass: &mut wgpu::RenderPass<'_>, calls: &[Call], adapt: fn(Variant) -> Variant) {
        pass.set_vertex_buffer(INSTANCE_SLOT, self.placements.slice(..));
        for run in calls.chunk_by(|a, b| (a.variant, a.material) == (b.variant, b.material)) {
            let (variant, material) = (adapt(run[0].variant), run[0].material);
            pass.set_pipeline(&self.pipelines.get(variant));
            pass.set_bind_group(
                0,
                &self.uniforms,
                &[(material * size_of::<Uniforms>()) as u32],
            );
            for (group, texture) in (1..).zip(&self.materials[material].textures) {
                if let Some(texture) = texture {
                    pass.set_bind_group(group, texture, &[]);
                }
            }
            for calls in run.chunk_by(Call::shares_buffers) {
                let chunk = &calls[0].chunk;
                pass.set_vertex_buffer(VERTEX_SLOT, chunk.vertices());
                if variant.has_uvs() {
                    pass.set_vertex_buffer(UV_SLOT, chunk.uvs());
                }
                let indices = match &self.view_indices {
                    Some(indices) if calls[0].indices.are_the_views => indices.slice(..),
                    _ => chunk.indices(),
                };
                pass.set_index_buffer(indices, wgpu::IndexFormat::Uint16);
                for call in calls {
                    pass.draw_indexed(call.indices.range.clone(), 0, call.placements.clone());
                }
            }
        }
    }
}

impl Call {
    fn shares_buffers(&self, next: &Self) -> bool {
        Arc::ptr_eq(&self.chunk, &next.chunk)
            && self.indices.are_the_views == next.indices.are_the_views
    }

    fn adjoins(&self, next: &Self) -> bool {
        self.shares_buffers(next)
            && (self.variant, self.material) == (next.variant, next.material)
            && (self.indices.range.end, &self.placements)
                == (next.indices.range.start, &next.placements)
    }

    fn continues_with(&self, next: &Self) -> bool {
        Arc::ptr_eq(&self.chunk, &next.chunk)
            && (self.variant, self.material, &self.indices)
                == (next.variant, next.material, &next.indices)
            && self.placements.end == next.placements.start
    }
}

impl std::fmt::Debug for Batch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Batch")
            .field("calls", &self.calls.len())
            .field("triangles", &self.triangles())
            .finish_non_exhaustive()
    }
}

fn bind_uniforms(gpu: &Gpu, pipelines: &Pipelines, uniforms: &[Uniforms]) -> wgpu::BindGroup {
    let binding = wgpu::BufferBinding {
        buffer: &gpu.buffer(wgpu::BufferUsages::UNIFORM, bytemuck::cast_slice(uniforms)),
        offset: 0,
        size: wgpu::BufferSize::new(size_of::<Uniforms>() as u64),
    };
    gpu.device().create_bind_group(&wgpu::BindGroupDescriptor {
        label: Some("batch"),
        layout: &pipelines.uniform_layout,
        entries: &[wgpu::BindGroupEntry {
            binding: 0,
            resource: wgpu::BindingResource::Buffer(binding),
        }],
    })
}
