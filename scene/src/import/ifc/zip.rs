//! As much of the ZIP format as an `.ifczip` needs.

use miniz_oxide::inflate::decompress_to_vec_with_limit;

use crate::error::{Fault, Parsed, ensure, fault};
use crate::limits;

const END_MARK: &[u8] = b"PK\x05\x06";
const ENTRY_MARK: &[u8] = b"PK\x01\x02";
const STORED: usize = 0;
const DEFLATED: usize = 8;

fn damaged() -> Fault {
    fault!("the archive is damaged or cut short")
}

/// A little-endian number of `width` bytes.
fn number(bytes: &[u8], at: usize, width: usize) -> Parsed<usize> {
    let digits = bytes
        .get(at..)
        .and_then(|rest| rest.get(..width))
        .ok_or_else(damaged)?;
    Ok(digits
        .iter()
        .rev()
        .fold(0, |value, digit| value << 8 | usize::from(*digit)))
}

/// The first IFC file of an archive.
pub(super) fn unpack(archive: &[u8]) -> Parsed<Vec<u8>> {
    let end = archive
        .windows(4)
        .rposition(|it| it == END_MARK)
        .ok_or_else(damaged)?;
    let mut directory = archive
        .get(number(archive, end + 16, 4)?..)
        .ok_or_else(damaged)?;
    while directory.starts_with(ENTRY_MARK) {
        let field = |at, width| number(directory, at, width);
        let name_end = 46 + field(28, 2)?;
        let name = directory
            .get(46..name_end)
            .ok_or_else(damaged)?
            .to_ascii_lowercase();
        if name.ends_with(b".ifc") && !name.starts_with(b"__macosx/") {
            return extract(archive, directory);
        }
        directory = directory
            .get(name_end + field(30, 2)? + field(32, 2)?..)
            .ok_or_else(damaged)?;
    }
    Err(fault!("the archive holds no .ifc file"))
}

fn extract(archive: &[u8], entry: &[u8]) -> Parsed<Vec<u8>> {
    let field = |at, width| number(entry, at, width);
    let (packed_len, len, header) = (field(20, 4)?, field(24, 4)?, field(42, 4)?);
    ensure!(
        len as u64 <= limits::UNPACKED_BYTES,
        "it unpacks to {len} bytes or more, and the limit is {}; unpack it yourself if you trust it",
        limits::UNPACKED_BYTES
    );
    ensure!(
        field(8, 2)? & 1 == 0,
        "the archive is encrypted; unpack it first"
    );
    let local = archive.get(header..).ok_or_else(damaged)?;
    let start = 30 + number(local, 26, 2)? + number(local, 28, 2)?;
    let packed = local
        .get(start..)
        .and_then(|rest| rest.get(..packed_len))
        .ok_or_else(damaged)?;
    let bytes = match field(10, 2)? {
        STORED => packed.to_vec(),
        // One that lies about its size is stopped there.
        DEFLATED => decompress_to_vec_with_limit(packed, len).map_err(|_| damaged())?,
        method => {
            return Err(fault!(
                "the archive uses compression method {method}; unpack it first"
            ));
        }
    };
    (crc32fast::hash(&bytes) as usize == field(16, 4)?)
        .then_some(bytes)
        .ok_or_else(damaged)
}
