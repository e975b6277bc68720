//! The framing of everything after the header.
//!
//! Look-ups follow extents and never see it. It puts every byte under a checksum, superseded
//! index pages included, and lets a file with no index yet be read from front to back.

use super::wire::{Input, Output};

pub const HEADER_BYTES: usize = 17;

/// What a block's payload is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tag {
    Description = 1,
    Metadata,
    Blob,
    /// The totals and cell records of a reference group.
    Directory,
    /// The visible sets and frames of the directory before it.
    Frames,
    /// Buckets and table pages.
    Index,
    Root,
}

const TAGS: [Tag; 7] = [
    Tag::Description,
    Tag::Metadata,
    Tag::Blob,
    Tag::Directory,
    Tag::Frames,
    Tag::Index,
    Tag::Root,
];

/// The bytes before a payload.
#[derive(Clone, Copy, Debug)]
pub struct Header {
    pub tag: Tag,
    pub len: u64,
    pub checksum: u32,
}

impl Header {
    pub fn of(tag: Tag, payload: &[u8]) -> Self {
        Self {
            tag,
            len: payload.len() as u64,
            checksum: crc32fast::hash(payload),
        }
    }

    pub fn to_bytes(self) -> Vec<u8> {
        let mut out = vec![self.tag as u8];
        out.extend(self.len.to_le_bytes());
        out.extend(self.checksum.to_le_bytes());
        out.seal();
        out
    }

    pub fn read(bytes: &[u8]) -> Option<Self> {
        let mut input = Input::unseal(bytes)?;
        let number = input.u8()?;
        Some(Self {
            tag: TAGS.into_iter().find(|tag| *tag as u8 == number)?,
            len: input.u64()?,
            checksum: input.u32()?,
        })
    }
}
