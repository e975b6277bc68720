//! Turns a list of chunks into as few draw calls as will still go roughly front to back.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::convert::identity;
use std::ops::Range;
use std::sync::Arc;

use farfield_scene::{ChunkId, Draw, InstanceId, MaterialId, Part, Scene};

use crate::merged::Bin;
use crate::pipeline::{Coverage, Cut, INSTANCE_SLOT, Pipelines, UV_SLOT, VERTEX_SLOT, Variant};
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
    /// Takes the place of the chunks' own indices.
    own_indices: Option<wgpu::Buffer>,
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

/// One part of one chunk, at one or more placements.
struct Call {
    variant: Variant,
    material: usize,
    chunk: Arc<GpuChunk>,
    indices: Range<u32>,
    placements: Range<u32>,
}

/// The order of drawing. Opaque parts go front to back in bands an octave deep; within a band
/// they are grouped by state, and instances by chunk. Glass goes strictly back to front.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Order {
    coverage: Coverage,
    band: u32,
    cut: Cut,
    material: MaterialId,
    /// `None` for all that is not instanced.
    prototype: Option<ChunkId>,
    distance: u32,
}

impl Order {
    /// For a bin of a merged mesh, which is the `place`-th from the front.
    fn of_bin(bin: &Bin, place: u32, variant: Variant, eye: glam::Vec3) -> Self {
        Self {
            coverage: variant.coverage,
            band: match variant.coverage {
                Coverage::Glass => !bin.bounds.centre().distance(eye).to_bits(),
                _ => place,
            },
            cut: variant.cut,
            material: bin.material,
            prototype: None,
            distance: 0,
        }
    }

    fn new(draw: &Draw, variant: Variant, material: MaterialId, eye: glam::Vec3) -> Self {
        // The bits of a positive float order as it does, and its exponent is its octave.
        let distance = draw.bounds.distance(eye).to_bits();
        let band = match variant.coverage {
            Coverage::Glass => !draw.bounds.centre().distance(eye).to_bits(),
            _ => distance >> (f32::MANTISSA_DIGITS - 1),
        };
        let prototype = draw.instance.map(|_| draw.chunk);
        Self {
            coverage: variant.coverage,
            band,
            cut: variant.cut,
            material,
            prototype,
            distance,
        }
    }
}

/// Finds each chunk and material once, however often it is drawn.
struct Gatherer<'a> {
    scene: &'a Scene,
    residency: &'a dyn Residency,
    chunks: HashMap<ChunkId, Option<Arc<GpuChunk>>>,
    material_places: HashMap<MaterialId, Option<usize>>,
    materials: Vec<BoundMaterial>,
    calls: Vec<(Order, Option<InstanceId>, Call)>,
}

impl<'a> Gatherer<'a> {
    fn new(scene: &'a Scene, residency: &'a dyn Residency) -> Self {
        Self {
            scene,
            residency,
            chunks: HashMap::new(),
            material_places: HashMap::new(),
            materials: Vec::new(),
            calls: Vec::new(),
        }
    }

    /// The call that draws `part` once, unless its images are missing.
    fn call(
        &mut self,
        chunk: &Arc<GpuChunk>,
        part: &Part,
        cut: Cut,
    ) -> Result<Option<Call>, Error> {
        let materials = self.scene.materials();
        Ok(self.material(part.material)?.map(|material| Call {
            variant: Variant::new(&materials[part.material.0 as usize], cut),
            material,
            chunk: chunk.clone(),
            indices: part.indices.clone(),
            placements: 0..1,
        }))
    }

    fn chunk(&mut self, id: ChunkId) -> Result<Option<Arc<GpuChunk>>, Error> {
        Ok(match self.chunks.entry(id) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(entry) => entry.insert(self.residency.chunk(id)?).clone(),
        })
    }

    fn material(&mut self, id: MaterialId) -> Result<Option<usize>, Error> {
        if let Some(&known) = self.material_places.get(&id) {
            return Ok(known);
        }
        let material = &self.scene.materials()[id.0 as usize];
        let (mut textures, mut whole) = ([None, None], true);
        for (bound, texture) in textures
            .iter_mut()
            .zip([material.texture, material.emissive_texture])
        {
            if let Some(texture) = texture {
                let image = self.residency.image(texture.image)?;
                *bound = image.and_then(|image| image.binding(&texture).cloned());
                whole &= bound.is_some();
            }
        }
        let place = whole.then_some(self.materials.len());
        self.materials
            .extend(whole.then_some(BoundMaterial { id, textures }));
        self.material_places.insert(id, place);
        Ok(place)
    }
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
        let (parts, options) = (Some(unoccluded.parts.as_slice()), DrawOptions::default());
        let batch = Self::gather(
            pass,
            &(&pass.scene, options.missing),
            view,
            &unoccluded.draws,
            parts,
            &options,
        )?;
        Ok(batch.with_indices(pass, &unoccluded.indices))
    }

    fn with_indices(self, pass: &GeometryPass, indices: &[u16]) -> Self {
        let (gpu, bytes) = (pass.scene.gpu(), bytemuck::cast_slice(indices));
        Self {
            own_indices: Some(gpu.buffer(wgpu::BufferUsages::INDEX, bytes)),
            ..self
        }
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
        for (place, (bin, buffer)) in (0..).zip(bins) {
            let start = indices.len() as u32;
            bin.select(&in_view, &mut indices);
            let part = Part {
                material: bin.material,
                indices: start..indices.len() as u32,
            };
            let cut = options.clip.cut(scene, &bin.bounds);
            if !part.indices.is_empty()
                && let Some(mut call) = gatherer.call(buffer, &part, cut)?
            {
                if bin.is_gouraud {
                    call.variant = call.variant.gouraud();
                }
                (gatherer.calls).push((Order::of_bin(bin, place, call.variant, eye), None, call));
            }
        }
        Ok(Self::assemble(pass, view, gatherer, options).with_indices(pass, &indices))
    }

    fn gather(
        pass: &GeometryPass,
        residency: &dyn Residency,
        view: &View,
        draws: &[Draw],
        kept_parts: Option<&[Vec<Part>]>,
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
            for part in kept_parts.map_or(&chunk.parts, |parts| &parts[index]) {
                let Some(call) = gatherer.call(&chunk, part, cut)? else {
                    whole = false;
                    continue;
                };
                let order = Order::new(draw, call.variant, part.material, eye);
                gatherer.calls.push((order, draw.instance, call));
            }
            missing.extend((!whole).then_some(*draw));
        }
        Ok(Self {
            missing,
            ..Self::assemble(pass, view, gatherer, options)
        })
    }

    /// Sorts the calls, joins instances, and uploads what is particular to the view.
    fn assemble(
        pass: &GeometryPass,
        view: &View,
        mut gatherer: Gatherer<'_>,
        options: &DrawOptions,
    ) -> Self {
        let scene = pass.scene.scene();
        let eye = scene.to_local(view.eye);
        gatherer.calls.sort_by_key(|(order, ..)| *order);

        // The first placement serves all that is not instanced.
        let mut placements = vec![placement(scene, None, eye)];
        let mut calls: Vec<Call> = Vec::new();
        for (_, instance, mut call) in gatherer.calls {
            if instance.is_some() {
                call.placements = placements.len() as u32..placements.len() as u32 + 1;
                placements.push(placement(scene, instance, eye));
            }
            match calls.last_mut() {
                Some(last) if last.continues_with(&call) => {
                    last.placements.end = call.placements.end
                }
                Some(last) if last.adjoins(&call) => last.indices.end = call.indices.end,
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
            own_indices: None,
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
            .map(|call| call.indices.len() as u64 / 3 * call.placements.len() as u64)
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
            for calls in run.chunk_by(|a, b| Arc::ptr_eq(&a.chunk, &b.chunk)) {
                let chunk = &calls[0].chunk;
                pass.set_vertex_buffer(VERTEX_SLOT, chunk.vertices());
                if variant.has_uvs() {
                    pass.set_vertex_buffer(UV_SLOT, chunk.uvs());
                }
                let indices = match &self.own_indices {
                    Some(indices) => indices.slice(..),
                    None => chunk.indices(),
                };
                pass.set_index_buffer(indices, wgpu::IndexFormat::Uint16);
                for call in calls {
                    pass.draw_indexed(call.indices.clone(), 0, call.placements.clone());
                }
            }
        }
    }
}

impl Call {
    fn adjoins(&self, next: &Self) -> bool {
        Arc::ptr_eq(&self.chunk, &next.chunk)
            && (self.variant, self.material) == (next.variant, next.material)
            && (self.indices.end, &self.placements) == (next.indices.start, &next.placements)
    }

    fn continues_with(&self, next: &Self) -> bool {
        Arc::ptr_eq(&self.chunk, &next.chunk)
            && (self.variant, &self.indices) == (next.variant, &next.indices)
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
