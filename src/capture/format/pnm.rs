//! PGM and PPM. Their numbers are taken as they are, since a depth file's "white" means nothing.

use super::{Encoding, Parsed, Raster, raster::checked_size};

const CUT_SHORT: &str = "the PGM or PPM file is damaged or cut short";

pub(super) fn is_pnm(bytes: &[u8]) -> bool {
    matches!(bytes, [b'P', b'2' | b'3' | b'5' | b'6', space, ..] if space.is_ascii_whitespace())
}

/// Takes a decimal number, after any spaces and comments, and the one space after it.
fn number(bytes: &mut &[u8]) -> Parsed<usize> {
    *bytes = bytes.trim_ascii_start();
    while bytes.starts_with(b"#") {
        let end = bytes
            .iter()
            .position(|byte| matches!(byte, b'\n' | b'\r'))
            .ok_or(CUT_SHORT)?;
        *bytes = bytes[end..].trim_ascii_start();
    }
    let (digits, rest) = bytes.split_at(
        bytes
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count(),
    );
    *bytes = rest.get(1..).unwrap_or_default();
    Ok(String::from_utf8_lossy(digits).parse().or(Err(CUT_SHORT))?)
}

pub(super) fn size(bytes: &[u8]) -> Parsed<[u32; 2]> {
    take_size(&mut &bytes[2..])
}

fn take_size(rest: &mut &[u8]) -> Parsed<[u32; 2]> {
    checked_size(number(rest)?, number(rest)?)
}

pub(super) fn decode(bytes: &[u8]) -> Parsed<Raster> {
    let mut rest = &bytes[2..];
    let size = take_size(&mut rest)?;
    let white = u16::try_from(number(&mut rest)?)
        .ok()
        .filter(|white| *white > 0)
        .ok_or(CUT_SHORT)?;
    let channels = if matches!(bytes[1], b'2' | b'5') {
        1
    } else {
        3
    };
    let count = size[0] as usize * size[1] as usize * channels;
    let samples: Vec<f32> = match (bytes[1], white) {
        (b'2' | b'3', _) => (0..count)
            .map(|_| Ok(number(&mut rest)? as f32))
            .collect::<Parsed<_>>()?,
        (_, ..=255) => rest
            .iter()
            .take(count)
            .map(|byte| f32::from(*byte))
            .collect(),
        _ => rest
            .as_chunks()
            .0
            .iter()
            .take(count)
            .map(|pair| u16::from_be_bytes(*pair).into())
            .collect(),
    };
    if samples.len() < count {
        return Err(CUT_SHORT.into());
    }
    Ok(Raster::interleaved(
        size,
        channels,
        Encoding::Whole(white),
        |at| samples[at],
    ))
}
