//! The bytes behind a glTF file: buffers, data URIs and buffer views.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::schema::Document;
use super::{compressed, get};
use crate::decode_text;
use crate::error::{Fault, Parsed, fault};
use crate::import::Import;
use crate::import::folder::Folder;

/// Accessors without a buffer view cost their file nothing, so their total size needs a limit.
const MOST_ZERO_BYTES: usize = 64 << 20;

pub(super) struct Buffers<'a> {
    pub document: &'a Document,
    /// A buffer that cannot be read matters only if it is used.
    buffers: Vec<Parsed<Cow<'a, [u8]>>>,
    decompressed: Vec<OnceLock<Parsed<Vec<u8>>>>,
    zeros_left: AtomicUsize,
}

impl<'a> Buffers<'a> {
    pub fn load(document: &'a Document, binary: Option<&'a [u8]>, import: &mut Import<'_>) -> Self {
        let load = |(index, buffer): (usize, &super::schema::Buffer)| {
            let Some(uri) = &buffer.uri else {
                return binary
                    .filter(|_| index == 0)
                    .map(Cow::Borrowed)
                    .ok_or_else(|| fault!("buffer {index} has no data"));
            };
            let bytes = data_uri(uri).unwrap_or_else(|| {
                let path = find(uri, &import.folder)
                    .ok_or_else(|| fault!("its buffer file {uri:?} is missing"))?;
                import
                    .read_file(&path)
                    .map_err(|cause| fault!("cannot read its buffer file {uri:?}: {cause}"))
            });
            bytes.map(Cow::Owned)
        };
        Self {
            document,
            buffers: document.buffers.iter().enumerate().map(load).collect(),
            decompressed: document
                .buffer_views
                .iter()
                .map(|_| OnceLock::new())
                .collect(),
            zeros_left: MOST_ZERO_BYTES.into(),
        }
    }

    /// Whether an accessor may make up so many `bytes`, which then count against the file.
    pub fn allow_zeros(&self, bytes: usize) -> bool {
        let take = |left: usize| left.checked_sub(bytes);
        self.zeros_left.fetch_update(Relaxed, Relaxed, take).is_ok()
    }

    /// The bytes of a buffer view, decompressed.
    pub fn view(&self, index: usize) -> Parsed<&[u8]> {
        let view = get(&self.document.buffer_views, index, "buffer view")?;
        let Some(packed) = &view.extensions.meshopt else {
            return self.range(view.buffer, view.byte_offset, view.byte_length);
        };
        let decompress = || {
            let bytes = self.range(packed.buffer, packed.byte_offset, packed.byte_length)?;
            compressed::meshopt(bytes, packed)
                .map_err(|fault| fault.at(format_args!("buffer view {index}")))
        };
        self.decompressed[index]
            .get_or_init(decompress)
            .as_deref()
            .map_err(Fault::clone)
    }

    fn range(&self, buffer: usize, offset: usize, length: usize) -> Parsed<&[u8]> {
        let bytes = get(&self.buffers, buffer, "buffer")?
            .as_deref()
            .map_err(Fault::clone)?;
        let range = bytes.get(offset..).and_then(|rest| rest.get(..length));
        range.ok_or_else(|| fault!("buffer {buffer} is cut short: it has {} bytes, and {length} are wanted from {offset}", bytes.len()))
    }
}

/// The file that a URI names. Exporters do not always escape names, so both readings are tried.
pub(super) fn find(uri: &str, folder: &Folder) -> Option<PathBuf> {
    let name = uri.strip_prefix("file://").unwrap_or(uri);
    folder
        .find(&decode_text(&percent_decode(name)))
        .or_else(|| folder.find(name))
}

/// The content of a URI, if it is a data URI.
pub(super) fn data_uri(uri: &str) -> Option<Parsed<Vec<u8>>> {
    const LENIENT: GeneralPurpose = GeneralPurpose::new(
        &base64::alphabet::STANDARD,
        GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
    );
    let (kind, content) = uri.strip_prefix("data:")?.split_once(',')?;
    let mut bytes = percent_decode(content);
    if !kind.ends_with("base64") {
        return Some(Ok(bytes));
    }
    bytes.retain(|byte| !byte.is_ascii_whitespace());
    Some(
        LENIENT
            .decode(bytes)
            .map_err(|cause| fault!("a data URI is damaged: {cause}")),
    )
}

fn percent_decode(text: &str) -> Vec<u8> {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or("").as_bytes().to_vec();
    for piece in pieces {
        let digits = piece
            .get(..2)
            .filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        let escaped = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(escaped.unwrap_or(b'%'));
        bytes.extend(&piece.as_bytes()[if escaped.is_some() { 2 } else { 0 }..]);
    }
    bytes
}
