//! Text as people's tools save it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes a text file, without its byte-order mark.
///
/// UTF-8, UTF-16 and UTF-32 are recognised with or without a mark. Anything else is read as
/// Windows-1252, which keeps ASCII as it is and different names different, whatever the code page.
///
/// ```
/// assert_eq!(farfield_scene::decode_text(b"\xff\xfeo\0k\0"), "ok");
/// assert_eq!(farfield_scene::decode_text(b"caf\xe9"), "café");
/// ```
pub fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    let decode = |encoding: &'static Encoding, bytes| encoding.decode_without_bom_handling(bytes).0;
    // Without a mark, the zeros around a first character in ASCII give the encoding away.
    match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] | rest @ [1..=255, 0, 0, 0, ..] => {
            utf32(rest, u32::from_le_bytes)
        }
        [0, 0, 0xfe, 0xff, rest @ ..] | rest @ [0, 0, 0, 1..=255, ..] => {
            utf32(rest, u32::from_be_bytes)
        }
        [0xff, 0xfe, rest @ ..] | rest @ [1..=255, 0, ..] => decode(UTF_16LE, rest),
        [0xfe, 0xff, rest @ ..] | rest @ [0, 1..=255, ..] => decode(UTF_16BE, rest),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => {
            std::str::from_utf8(rest).map_or_else(|_| decode(WINDOWS_1252, rest), Cow::Borrowed)
        }
    }
}

fn utf32(bytes: &[u8], read: fn([u8; 4]) -> u32) -> Cow<'static, str> {
    let character =
        |unit: &[u8; 4]| char::from_u32(read(*unit)).unwrap_or(char::REPLACEMENT_CHARACTER);
    bytes.as_chunks().0.iter().map(character).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_encoding_gives_the_same_text() {
        let text = "# Küche ♻ 🏭\r\nv 1 2 3";
        for marked in [text.to_owned(), format!("\u{feff}{text}")] {
            let encodings: [Vec<u8>; 5] = [
                marked.bytes().collect(),
                marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                marked
                    .chars()
                    .flat_map(|c| u32::from(c).to_le_bytes())
                    .collect(),
                marked
                    .chars()
                    .flat_map(|c| u32::from(c).to_be_bytes())
                    .collect(),
            ];
            for bytes in encodings {
                assert_eq!(decode_text(&bytes), text);
            }
        }
    }
}
