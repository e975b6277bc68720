//! The elements that blobs are made of, each written and read side by side.

use bytemuck::{Pod, cast_slice_mut};
use meshoptimizer_rs::codec::{decode_index_buffer_into, decode_vertex_buffer_into};
use meshoptimizer_rs::{Limits, Workspace};
use serde::{Serialize, de::DeserializeOwned};

use crate::error::{Parsed, ensure, fault};

#[derive(Default)]
pub(super) struct Writer(pub Vec<u8>);

pub(super) struct Reader<'a>(pub &'a [u8]);

/// meshopt shrinks records by at most this factor, however alike they are.
const BEST_RATIO: usize = 1024;

fn bincode_config() -> impl bincode::config::Config {
    bincode::config::standard().with_limit::<{ 64 << 20 }>()
}

impl Writer {
    pub fn word(&mut self, word: u32) {
        self.0.extend(word.to_le_bytes());
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.word(bytes.len() as u32);
        self.0.extend(bytes);
    }

    /// Small numbers, and structures of them.
    pub fn numbers(&mut self, value: &impl Serialize) {
        let bytes = bincode::serde::encode_to_vec(value, bincode_config());
        self.bytes(&bytes.expect("plain data encodes to memory"));
    }

    /// Fixed-size records, through meshopt's vertex codec.
    #[cfg(feature = "import")]
    pub fn records<T: Pod>(&mut self, records: &[T]) {
        self.word(records.len() as u32);
        if !records.is_empty() {
            let encoded = meshopt::encode_vertex_buffer_level(records, 2, Some(1));
            self.bytes(&encoded.expect("meshopt sizes its own output"));
        }
    }

    /// A list of triangles, through meshopt's index codec.
    #[cfg(feature = "import")]
    pub fn triangles(&mut self, indices: &[u16], vertices: usize) {
        let indices: Vec<u32> = indices.iter().copied().map(u32::from).collect();
        let encoded = meshopt::encode_index_buffer(&indices, vertices);
        self.bytes(&encoded.expect("meshopt sizes its own output"));
    }
}

impl<'a> Reader<'a> {
    pub fn word(&mut self) -> Parsed<u32> {
        let (word, rest) = self
            .0
            .split_first_chunk()
            .ok_or_else(|| fault!("it ends early"))?;
        self.0 = rest;
        Ok(u32::from_le_bytes(*word))
    }

    pub fn bytes(&mut self) -> Parsed<&'a [u8]> {
        let length = self.word()? as usize;
        self.0
            .split_off(..length)
            .ok_or_else(|| fault!("it ends early"))
    }

    pub fn numbers<T: DeserializeOwned>(&mut self) -> Parsed<T> {
        let decoded = bincode::serde::decode_from_slice(self.bytes()?, bincode_config());
        Ok(decoded
            .map_err(|cause| fault!("its header does not decode ({cause})"))?
            .0)
    }

    pub fn records<T: Pod + Default>(&mut self, most: usize) -> Parsed<Vec<T>> {
        let count = self.word()? as usize;
        if count == 0 {
            return Ok(Vec::new());
        }
        let bytes = self.bytes()?;
        ensure!(
            count <= most && count.saturating_mul(size_of::<T>()) / BEST_RATIO <= bytes.len(),
            "a count of {count} is too large"
        );
        let mut records = vec![T::default(); count];
        let out = cast_slice_mut(&mut records);
        decode_vertex_buffer_into(out, count, size_of::<T>(), bytes, &mut workspace())
            .map_err(|_| fault!("its records do not decode"))?;
        Ok(records)
    }

    /// So many `indices` of a list of triangles.
    pub fn triangles(&mut self, indices: usize) -> Parsed<Vec<u16>> {
        let mut list = vec![0; indices];
        let out = cast_slice_mut(&mut list);
        decode_index_buffer_into(out, indices, 2, self.bytes()?, &mut workspace())
            .map_err(|_| fault!("a chunk's indices do not decode"))?;
        Ok(list)
    }
}

/// Counts are checked here, so the decoder needs no limits of its own.
fn workspace() -> Workspace {
    Workspace::new(Limits {
        max_bytes: usize::MAX,
        max_work: u64::MAX,
    })
}

#[cfg(all(test, feature = "import"))]
mod tests {
    use super::*;
    use crate::{BuildOptions, ChunkId, Scene, Vertex, generate};

    /// Whole, and with each of some bytes changed.
    fn variants(bytes: &[u8]) -> impl Iterator<Item = Vec<u8>> {
        let changed = (8..bytes.len()).step_by(97).map(|at| {
            let mut changed = bytes.to_vec();
            changed[at] ^= 1 << (at % 8);
            changed
        });
        std::iter::once(bytes.to_vec()).chain(changed)
    }

    #[test]
    fn the_decoders_in_rust_agree_with_those_in_cpp() {
        let plant = generate::plant(60_000, 3).unwrap();
        let scene = Scene::build(plant, &BuildOptions::default()).unwrap();
        for id in 0..scene.chunk_count() {
            let chunk = scene.chunk(ChunkId(id)).unwrap();
            let (vertices, indices) = (chunk.vertices.len(), chunk.indices.len());
            let (mut records, mut triangles) = (Writer::default(), Writer::default());
            records.records(&chunk.vertices);
            triangles.triangles(&chunk.indices, vertices);
            assert!(Reader(&records.0).records::<Vertex>(vertices).unwrap() == chunk.vertices);
            for bytes in variants(&records.0) {
                let theirs = meshopt::decode_vertex_buffer::<[u32; 6]>(&bytes[8..], vertices);
                assert!(Reader(&bytes).records(vertices).ok() == theirs.ok());
            }
            for bytes in variants(&triangles.0) {
                let theirs = meshopt::decode_index_buffer::<u16>(&bytes[4..], indices);
                assert!(Reader(&bytes).triangles(indices).ok() == theirs.ok());
            }
        }
    }
}
