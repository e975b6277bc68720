//! Single triangles of chunks, drawn from the chunks' own vertices through one index buffer.

use farfield_scene::{Draw, Part, Subset};

use crate::upload::filled_buffer;
use crate::{Error, Gpu, GpuScene, Missing};

/// Some of the triangles of some chunks, ready for [`GeometryPass::prepare_subsets`].
///
/// [`GeometryPass::prepare_subsets`]: crate::GeometryPass::prepare_subsets
#[derive(Debug)]
pub struct Subsets {
    pub(crate) draws: Vec<Draw>,
    /// For each of `draws`, ranges of `indices`.
    pub(crate) parts: Vec<Vec<Part>>,
    pub(crate) indices: wgpu::Buffer,
}

impl Subsets {
    /// Reads the chunks that are not resident. What `scene` does not have is left out.
    pub fn new(scene: &GpuScene, subsets: &[Subset]) -> Result<Self, Error> {
        let draw = |subset: &Subset| scene.scene().node(subset.node())?.draw();
        scene.load(&Vec::from_iter(subsets.iter().filter_map(draw)))?;
        let mut builder = SubsetsBuilder::default();
        for subset in subsets {
            if let Some(draw) = draw(subset)
                && let Some(chunk) = scene.chunk(draw.chunk, Missing::Load)?
            {
                builder.add(draw, &chunk.parts, &chunk.indices, subset.triangles());
            }
        }
        let subsets = builder.finish(scene.gpu());
        scene.gpu().check()?;
        Ok(subsets)
    }

    /// The chunks that the triangles are of.
    pub fn draws(&self) -> &[Draw] {
        &self.draws
    }
}

#[derive(Default)]
pub(crate) struct SubsetsBuilder {
    draws: Vec<Draw>,
    parts: Vec<Vec<Part>>,
    indices: Vec<u16>,
}

impl SubsetsBuilder {
    /// Adds `triangles`, which ascend, of the chunk that has these `parts` and `indices`.
    pub fn add(
        &mut self,
        draw: Draw,
        parts: &[Part],
        indices: &[u16],
        triangles: impl Iterator<Item = usize>,
    ) {
        let (mut firsts, mut kept) = (triangles.map(|n| 3 * n).peekable(), Vec::new());
        for part in parts {
            let start = self.indices.len() as u32;
            while let Some(first) = firsts.next_if(|first| *first < part.indices.end as usize) {
                self.indices.extend(&indices[first..first + 3]);
            }
            let (material, indices) = (part.material, start..self.indices.len() as u32);
            kept.extend((!indices.is_empty()).then_some(Part { material, indices }));
        }
        if !kept.is_empty() {
            self.draws.push(draw);
            self.parts.push(kept);
        }
    }

    pub fn finish(self, gpu: &Gpu) -> Subsets {
        let bytes = bytemuck::cast_slice(&self.indices).to_vec();
        Subsets {
            draws: self.draws,
            parts: self.parts,
            indices: filled_buffer(gpu, wgpu::BufferUsages::INDEX, bytes),
        }
    }
}
