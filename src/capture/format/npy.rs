//! NumPy's `.npy` arrays: a header that is a Python dictionary, then the raw values.

use exr::prelude::f16;

use super::{Encoding, Parsed, Raster, raster::checked_size};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// A `float32` array of shape (height, width).
pub fn encode([width, height]: [u32; 2], values: &[f32]) -> Vec<u8> {
    let dictionary =
        format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({height}, {width}), }}");
    // Padded so that the values begin at byte 128.
    let header = format!("{dictionary:117}\n");
    let mut bytes = [
        MAGIC,
        &[1, 0],
        &(header.len() as u16).to_le_bytes(),
        header.as_bytes(),
    ]
    .concat();
    bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    bytes
}

pub(super) fn size(bytes: &[u8]) -> Parsed<[u32; 2]> {
    Ok(Array::parse(bytes)?.size)
}

pub(super) fn decode(bytes: &[u8]) -> Parsed<Raster> {
    let Array {
        size,
        channels,
        element,
        column_major,
        values,
    } = Array::parse(bytes)?;
    let [width, height] = size.map(|side| side as usize);
    let needed = width * height * channels * element.bytes;
    if values.len() < needed {
        return Err(format!(
            "it is cut short: its shape needs {needed} bytes, and it has {}",
            values.len()
        ));
    }
    Ok(Raster::interleaved(
        size,
        channels,
        element.encoding,
        |mut at| {
            if column_major {
                let (pixel, channel) = (at / channels, at % channels);
                at = (channel * width + pixel % width) * height + pixel / width;
            }
            element.read(&values[at * element.bytes..][..element.bytes])
        },
    ))
}

struct Array<'a> {
    size: [u32; 2],
    channels: usize,
    element: Element,
    column_major: bool,
    values: &'a [u8],
}

impl<'a> Array<'a> {
    fn parse(bytes: &'a [u8]) -> Parsed<Self> {
        let (length, rest) = match bytes.strip_prefix(MAGIC) {
            Some([1, _, a, b, rest @ ..]) => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
            Some([2 | 3, _, a, b, c, d, rest @ ..]) => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
            _ => return Err("its .npy header is cut short or of an unknown version".into()),
        };
        let (header, values) = rest
            .split_at_checked(length as usize)
            .ok_or("its .npy header is cut short")?;
        let header = String::from_utf8_lossy(header)
            .replace('"', "'")
            .replace(char::is_whitespace, "");
        let field = |key: &str, opening: &str, closing: &[char]| {
            let value = header
                .split_once(&format!("'{key}':{opening}"))
                .and_then(|(_, rest)| rest.split(closing).next());
            value.ok_or_else(|| format!("its .npy header has no plain '{key}'"))
        };

        let shape = field("shape", "(", &[')'])?;
        let sides = shape
            .split_terminator(',')
            .map(|side| side.trim_end_matches('L').parse::<usize>());
        let (height, width, channels) = match sides.collect::<Result<Vec<_>, _>>().as_deref() {
            Ok(&[height, width, channels @ (1 | 3 | 4)]) => (height, width, channels),
            Ok(&[height, width] | &[1, height, width]) => (height, width, 1),
            _ => {
                return Err(format!(
                    "its shape is ({shape}), not (height, width) or (height, width, channels)"
                ));
            }
        };
        Ok(Self {
            size: checked_size(width, height)?,
            channels,
            element: Element::parse(field("descr", "'", &['\''])?)?,
            column_major: match field("fortran_order", "", &[',', '}'])? {
                "True" => true,
                "False" => false,
                other => return Err(format!("its fortran_order is {other}, not True or False")),
            },
            values,
        })
    }
}

/// A NumPy data type.
struct Element {
    bytes: usize,
    big_endian: bool,
    value_of_bits: fn(u64) -> f32,
    encoding: Encoding,
}

impl Element {
    fn parse(descr: &str) -> Parsed<Self> {
        let (bytes, value_of_bits, encoding): (_, fn(u64) -> f32, _) =
            match descr.trim_start_matches(['<', '>', '|', '=']) {
                "f2" => (
                    2,
                    |bits| f16::from_bits(bits as u16).to_f32(),
                    Encoding::Other,
                ),
                "f4" => (4, |bits| f32::from_bits(bits as u32), Encoding::Other),
                "f8" => (8, |bits| f64::from_bits(bits) as f32, Encoding::Other),
                "u1" => (1, |bits| bits as f32, Encoding::Whole(255)),
                "u2" => (2, |bits| bits as f32, Encoding::Whole(u16::MAX)),
                "u4" => (4, |bits| bits as f32, Encoding::Other),
                "u8" => (8, |bits| bits as f32, Encoding::Other),
                "i2" => (2, |bits| (bits as i16).into(), Encoding::Other),
                "i4" => (4, |bits| bits as i32 as f32, Encoding::Other),
                "i8" => (8, |bits| bits as i64 as f32, Encoding::Other),
                _ => {
                    return Err(format!(
                        "its data type '{descr}' is not supported; save it as float32"
                    ));
                }
            };
        Ok(Self {
            bytes,
            big_endian: descr.starts_with('>'),
            value_of_bits,
            encoding,
        })
    }

    fn read(&self, bytes: &[u8]) -> f32 {
        let push = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = if self.big_endian {
            bytes.iter().fold(0, push)
        } else {
            bytes.iter().rfold(0, push)
        };
        (self.value_of_bits)(bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn array(header: &str, values: impl IntoIterator<Item = u8>) -> Parsed<Raster> {
        let start = [MAGIC, &[1, 0, header.len() as u8, 0], header.as_bytes()].concat();
        decode(&start.into_iter().chain(values).collect::<Vec<_>>())
    }

    #[test]
    fn every_layout_gives_the_same_rows() {
        let rows = [1u16, 2, 3, 4, 5, 600];
        let columns = [1u16, 3, 5, 2, 4, 600];
        let arrays = [
            decode(&encode([2, 3], &rows.map(f32::from))),
            array(
                "{'descr': '>u2', 'fortran_order': False, 'shape': (3, 2, 1)}",
                rows.map(u16::to_be_bytes).concat(),
            ),
            array(
                "{\"shape\":(1,3L,2L),\"descr\":\"<i4\",\"fortran_order\":False}",
                rows.map(|v| i32::from(v).to_le_bytes()).concat(),
            ),
            array(
                "{'descr': '<f8', 'fortran_order': True, 'shape': (3, 2), }",
                columns.map(|v| f64::from(v).to_le_bytes()).concat(),
            ),
            array(
                "{'descr': '<f2', 'fortran_order': False, 'shape': (3, 2), }",
                rows.map(|v| f16::from_f32(v.into()).to_le_bytes()).concat(),
            ),
        ];
        for raster in arrays.map(Result::unwrap) {
            assert_eq!((raster.width, raster.height), (2, 3));
            assert_eq!(raster.planes[0].1, rows.map(f32::from));
        }
    }

    #[test]
    fn every_truncated_prefix_is_refused() {
        let bytes = encode([3, 2], &[1.0; 6]);
        assert!((0..bytes.len()).all(|length| decode(&bytes[..length]).is_err()));
    }

    #[test]
    fn a_huge_shape_is_refused_before_allocating() {
        let refusal = array(
            "{'descr': '<f4', 'fortran_order': False, 'shape': (9999999999, 9999999999)}",
            [],
        );
        assert!(refusal.unwrap_err().contains("out of range"));
    }
}
