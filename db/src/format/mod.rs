//! The bytes of a database file, as `docs/format.md` specifies them.
//!
//! Each structure is written and read side by side. Nothing here does I/O, and a reader gives
//! `None` for bytes that make no sense: its caller knows which part to name as damaged.

pub mod block;
pub mod bucket;
mod camera;
mod description;
pub mod directory;
pub mod header;
pub mod record;
mod root;
mod totals;
mod wire;

pub use description::Description;
pub use root::{PAGE_ENTRIES, Root, Table};
pub use totals::Totals;

use std::ops::Range;

use serde::{Deserialize, Serialize, de::DeserializeOwned};

/// The format version that this release writes. It covers the container and the bitstream.
/// Every earlier one is read, and stays as it is when cells are appended.
pub const VERSION: u32 = 2;

/// A pointer to some bytes of the file, with the checksum that they must have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Extent {
    pub offset: u64,
    pub len: u32,
    pub checksum: u32,
}

impl Extent {
    pub const BYTES: usize = 16;

    /// Points to `bytes`, which the caller has checked against its limit, lying at `offset`.
    pub fn of(bytes: &[u8], offset: u64) -> Self {
        Self {
            offset,
            len: bytes.len() as u32,
            checksum: crc32fast::hash(bytes),
        }
    }

    pub fn range(self) -> Range<u64> {
        self.offset..self.offset.saturating_add(self.len.into())
    }

    pub fn write(self, out: &mut Vec<u8>) {
        out.extend(self.offset.to_le_bytes());
        out.extend(self.len.to_le_bytes());
        out.extend(self.checksum.to_le_bytes());
    }

    fn read(input: &mut wire::Input) -> Option<Self> {
        Some(Self {
            offset: input.u64()?,
            len: input.u32()?,
            checksum: input.u32()?,
        })
    }

    /// The extents that make up a page of a [`Table`].
    pub fn page(bytes: &[u8]) -> impl Iterator<Item = Self> {
        let mut input = wire::Input::new(bytes);
        std::iter::from_fn(move || Self::read(&mut input))
    }

    /// One extent of such a page.
    pub fn in_page(bytes: &[u8], position: usize) -> Option<Self> {
        Self::page(bytes.get(position * Self::BYTES..)?).next()
    }
}

/// Whether bytes have their checksum. A fuzzer is let past, or it would reach nothing behind.
#[allow(unexpected_cfgs)]
pub fn is_intact(bytes: &[u8], checksum: u32) -> bool {
    cfg!(fuzzing) || crc32fast::hash(bytes) == checksum
}

/// Little-endian fields of fixed width, in order, with room for the root at the limits.
fn bincode_config() -> impl bincode::config::Config {
    bincode::config::legacy().with_limit::<{ 1 << 25 }>()
}

fn serialise(value: &impl Serialize) -> Vec<u8> {
    bincode::serde::encode_to_vec(value, bincode_config()).expect("plain structs always serialise")
}

/// A value from the start of `bytes`, and the bytes that it took.
fn deserialise<T: DeserializeOwned>(bytes: &[u8]) -> Option<(T, usize)> {
    bincode::serde::decode_from_slice(bytes, bincode_config()).ok()
}

/// Folds a word into a running hash. Its results are in files, so it can never change.
pub fn mix(hash: u64, word: u64) -> u64 {
    let product = (hash ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    product ^ product >> 32
}
