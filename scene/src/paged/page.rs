//! Pages: runs of neighbouring chunks, each compressed by itself.

use bytemuck::{Pod, Zeroable};
use glam::IVec3;

use super::wire::{Reader, Writer};
use crate::error::{Parsed, ensure};
use crate::{Chunk, Material, MaterialId, Part, Vertex};

/// A page is closed once it is this large: worth a request over a network, yet little is read
/// that is not wanted.
const PAGE_BYTES: usize = 48 << 10;

/// Even with no vertex shared, this many triangles fit 16-bit indices.
pub(crate) const MOST_TRIANGLES: usize = u16::MAX as usize / 3;

/// The step of a chunk that lies too far out to count in steps. Its positions are bits of `f32`.
const NO_GRID: f32 = 0.0;

/// A vertex with its position in steps of the grid, from the chunk's minimum corner.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct StoredVertex {
    position: IVec3,
    normal: [i8; 4],
    colour: [u16; 4],
}

/// Compresses a chunk, without loss if its positions are multiples of `step`, a power of two.
#[cfg(feature = "import")]
pub(crate) fn encode_chunk(chunk: &Chunk, step: f32) -> Vec<u8> {
    let fits = |vertex: &Vertex| (vertex.position / step).abs().max_element() < i32::MAX as f32;
    let step = if chunk.vertices.iter().all(fits) {
        step
    } else {
        NO_GRID
    };
    let on_grid = |vertex: &Vertex| match step {
        NO_GRID => bytemuck::cast(vertex.position),
        _ => (vertex.position / step).as_ivec3(),
    };
    let base = chunk
        .vertices
        .iter()
        .map(on_grid)
        .fold(IVec3::MAX, IVec3::min);
    let store = |vertex: &Vertex| StoredVertex {
        position: on_grid(vertex).wrapping_sub(base),
        normal: vertex.normal,
        colour: vertex.colour,
    };
    let mut out = Writer::default();
    out.word(step.to_bits());
    base.to_array()
        .into_iter()
        .for_each(|coordinate| out.word(coordinate as u32));
    out.records(&chunk.vertices.iter().map(store).collect::<Vec<_>>());
    out.records(&chunk.uvs);
    out.word(chunk.parts.len() as u32);
    for part in &chunk.parts {
        out.word(part.material.0);
        out.word(part.indices.len() as u32 / 3);
    }
    out.triangles(&chunk.indices, chunk.vertices.len());
    if !chunk.objects.is_empty() {
        out.numbers(&chunk.objects);
    }
    out.0
}

/// Decodes the chunk at position `slot` of a page.
pub(crate) fn decode_chunk(page: &[u8], slot: u32, materials: &[Material]) -> Parsed<Chunk> {
    let mut chunks = Reader(page);
    for _ in 0..slot {
        chunks.bytes()?;
    }
    let mut input = Reader(chunks.bytes()?);
    let step = f32::from_bits(input.word()?);
    let base = IVec3::new(
        input.word()? as i32,
        input.word()? as i32,
        input.word()? as i32,
    );
    let restore = |stored: StoredVertex| Vertex {
        position: match step {
            NO_GRID => bytemuck::cast(stored.position.wrapping_add(base)),
            _ => stored.position.wrapping_add(base).as_vec3() * step,
        },
        normal: stored.normal,
        colour: stored.colour,
    };
    let vertices: Vec<Vertex> = input
        .records(MOST_TRIANGLES * 3)?
        .into_iter()
        .map(restore)
        .collect();
    ensure!(
        vertices.iter().all(|vertex| vertex.position.is_finite()),
        "a vertex is not finite"
    );
    let uvs = input.records(vertices.len())?;
    ensure!(
        uvs.is_empty() || uvs.len() == vertices.len(),
        "a chunk lacks texture coordinates"
    );

    let (mut parts, mut end) = (Vec::new(), 0);
    for _ in 0..input.word()? {
        let (material, triangles) = (input.word()?, input.word()?);
        let is_textured = materials.get(material as usize).map(Material::is_textured);
        ensure!(
            is_textured.is_some_and(|textured| !textured || !uvs.is_empty()),
            "a chunk cannot use material {material}"
        );
        ensure!(
            (1..=MOST_TRIANGLES as u32 - end / 3).contains(&triangles),
            "a chunk's triangle count is out of range"
        );
        parts.push(Part {
            material: MaterialId(material),
            indices: end..end + triangles * 3,
        });
        end += triangles * 3;
    }
    let indices = input.triangles(end as usize)?;
    let highest = indices.iter().copied().max();
    ensure!(
        highest.is_some_and(|index| usize::from(index) < vertices.len()),
        "a chunk's indices are out of range"
    );
    let objects = if input.0.is_empty() {
        Vec::new()
    } else {
        input.numbers()?
    };
    Ok(Chunk {
        objects,
        vertices,
        uvs,
        indices,
        parts,
    })
}

/// Gathers encoded chunks into pages, and numbers them.
#[derive(Default)]
pub(crate) struct Pages {
    pub blobs: Vec<Vec<u8>>,
    /// For each page, the number of the chunk after its last.
    pub ends: Vec<u32>,
    open: Writer,
    chunk_count: u32,
}

impl Pages {
    pub fn push(&mut self, chunk: &[u8]) -> u32 {
        self.open.bytes(chunk);
        self.chunk_count += 1;
        if self.open.0.len() >= PAGE_BYTES {
            self.close();
        }
        self.chunk_count - 1
    }

    /// Ends the page being filled.
    pub fn close(&mut self) {
        if !self.open.0.is_empty() {
            self.blobs.push(self.open.0.clone());
            self.ends.push(self.chunk_count);
            self.open.0.clear();
        }
    }
}
