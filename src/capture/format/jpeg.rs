//! JPEG files for which the decoder would give wrong pixels rather than an error.

use super::Parsed;

pub(super) const MAGIC: &[u8] = &[0xff, 0xd8];

const SEQUENTIAL_FRAME: std::ops::RangeInclusive<u8> = 0xc0..=0xc1;
const START_OF_SCAN: u8 = 0xda;
const END_OF_IMAGE: [u8; 2] = [0xff, 0xd9];

/// Walks the segments up to the first scan. Other faults are left to the decoder.
pub(super) fn check(file: &[u8]) -> Parsed<()> {
    let mut rest = &file[MAGIC.len()..];
    let mut is_subsampled = false;
    while let [0xff, marker, high, low, body @ ..] = rest {
        match (*marker, body) {
            (0xff, _) => {
                rest = &rest[1..];
                continue;
            }
            (START_OF_SCAN, _) if !body.array_windows().any(|pair| *pair == END_OF_IMAGE) => {
                return Err("the JPEG is cut short".into());
            }
            (START_OF_SCAN, [1, ..]) if is_subsampled => {
                return Err(
                    "a subsampled JPEG with a scan for each component is not supported; \
                            convert it to PNG, or rewrite it with jpegtran"
                        .into(),
                );
            }
            (START_OF_SCAN, _) => break,
            (_, [_, _, _, _, _, 2..=4, _, luma_sampling, ..])
                if SEQUENTIAL_FRAME.contains(marker) =>
            {
                is_subsampled = *luma_sampling != 0x11;
            }
            _ => {}
        }
        rest = rest
            .get(2 + usize::from(u16::from_be_bytes([*high, *low]))..)
            .unwrap_or_default();
    }
    Ok(())
}
