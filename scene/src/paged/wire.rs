//! The elements that blobs are made of, each written and read side by side.

use bytemuck::Pod;

use crate::error::{Parsed, ensure, fault};

#[derive(Default)]
pub(super) struct Writer(pub Vec<u8>);

pub(super) struct Reader<'a>(pub &'a [u8]);

/// meshopt shrinks records by at most this factor, however alike they are.
const BEST_RATIO: usize = 1024;

impl Writer {
    pub fn word(&mut self, word: u32) {
        self.0.extend(word.to_le_bytes());
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.word(bytes.len() as u32);
        self.0.extend(bytes);
    }

    /// Fixed-size records, through meshopt's vertex codec.
    pub fn records<T: Pod>(&mut self, records: &[T]) {
        self.word(records.len() as u32);
        if !records.is_empty() {
            let encoded = meshopt::encode_vertex_buffer_level(records, 2, Some(1));
            self.bytes(&encoded.expect("meshopt sizes its own output"));
        }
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
        meshopt::decode_vertex_buffer(bytes, count).map_err(|_| fault!("its records do not decode"))
    }
}
