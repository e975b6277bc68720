//! The start of the file: what it is, and which root is current.
//!
//! The two commit records are the only bytes that are ever overwritten. They are written one after
//! the other and are equal at rest, so a torn or damaged copy never brings back an older state.

use super::{
    Extent, VERSION,
    wire::{Input, Output},
};
use crate::{ErrorKind, Part};

pub const MAGIC: [u8; 8] = *b"\x89FFDB\r\n\x1a";
const SIGNATURE_BYTES: usize = 16;
const COMMIT_BYTES: usize = 28;
pub const COMMIT_OFFSETS: [usize; 2] = [SIGNATURE_BYTES, SIGNATURE_BYTES + COMMIT_BYTES];
pub const BYTES: usize = SIGNATURE_BYTES + 2 * COMMIT_BYTES;

/// A state of the database.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Commit {
    /// 0 while the file is unfinished, then 1, and one more with each append.
    pub generation: u64,
    /// The root, with which this state's bytes end.
    pub root: Extent,
}

impl Commit {
    pub fn file_len(&self) -> u64 {
        self.root.range().end
    }

    pub fn to_bytes(self) -> Vec<u8> {
        let mut out = self.generation.to_le_bytes().to_vec();
        self.root.write(&mut out);
        out.seal();
        out
    }

    /// Each copy in a header, if it is sound.
    pub fn copies(header: &[u8]) -> [Option<Self>; 2] {
        COMMIT_OFFSETS.map(|at| {
            let mut input = Input::unseal(header.get(at..at + COMMIT_BYTES)?)?;
            Some(Self {
                generation: input.u64()?,
                root: Extent::read(&mut input)?,
            })
        })
    }
}

/// The magic number and a version.
fn signature(version: u32) -> Vec<u8> {
    let mut out = MAGIC.to_vec();
    out.extend(version.to_le_bytes());
    out.seal();
    out
}

/// The header of an unfinished file.
pub fn blank(version: u32) -> Vec<u8> {
    let commit = Commit::default().to_bytes();
    [signature(version), commit.clone(), commit].concat()
}

/// The version in a header whose signature is sound.
pub fn version(header: &[u8]) -> Option<u32> {
    let mut fields = Input::unseal(header.get(..SIGNATURE_BYTES)?)?;
    fields.array().filter(|magic| *magic == MAGIC)?;
    fields.u32()
}

/// The current commit of a file of `file_len` bytes that starts with `header`.
pub fn read(header: &[u8], file_len: u64) -> Result<Commit, ErrorKind> {
    let newest = Commit::copies(header)
        .into_iter()
        .flatten()
        .max_by_key(|commit| commit.generation);
    let start = &header[..header.len().min(MAGIC.len())];
    if !MAGIC.starts_with(start) && newest.is_none() {
        return Err(ErrorKind::NotADatabase);
    }
    let truncated = |expected| ErrorKind::Truncated {
        expected,
        found: file_len,
    };
    let sealed = header.get(..SIGNATURE_BYTES);
    let sealed = sealed.ok_or(truncated(BYTES as u64))?;
    let mut fields = Input::new(sealed);
    let version = fields
        .array()
        .filter(|magic| *magic == MAGIC)
        .and(fields.u32());
    match (version, Input::unseal(sealed).is_some()) {
        (Some(1..=VERSION), true) => {}
        (Some(newer), true) if newer > VERSION => return Err(ErrorKind::NewerVersion(newer)),
        (Some(newer), false) if newer > VERSION => return Err(ErrorKind::DoubtfulVersion(newer)),
        _ => return Err(ErrorKind::Damaged(Part::Header)),
    }
    match newest {
        _ if header.len() < BYTES => Err(truncated(BYTES as u64)),
        None => Err(ErrorKind::Damaged(Part::Header)),
        Some(commit) if commit.generation == 0 => Err(ErrorKind::Unfinished),
        Some(commit) if commit.root.offset < BYTES as u64 => Err(ErrorKind::Damaged(Part::Header)),
        Some(commit) if commit.file_len() > file_len => Err(truncated(commit.file_len())),
        Some(commit) => Ok(commit),
    }
}
