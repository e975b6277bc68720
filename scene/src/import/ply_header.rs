//! The header of a PLY file.

use super::statements;
use crate::error::{Parsed, fault};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Ascii,
    LittleEndian,
    BigEndian,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Scalar {
    fn parse(name: &str) -> Parsed<Self> {
        Ok(match name {
            "char" | "int8" => Self::I8,
            "uchar" | "uint8" => Self::U8,
            "short" | "int16" => Self::I16,
            "ushort" | "uint16" => Self::U16,
            "int" | "int32" => Self::I32,
            "uint" | "uint32" => Self::U32,
            "int64" => Self::I64,
            "uint64" => Self::U64,
            "float" | "float32" => Self::F32,
            "double" | "float64" => Self::F64,
            _ => return Err(fault!("{name:?} is not a PLY type")),
        })
    }

    /// The value of a colour channel at its brightest.
    pub fn full_scale(self) -> f64 {
        match self {
            Self::F32 | Self::F64 => 1.0,
            Self::U16 => 65535.0,
            _ => 255.0,
        }
    }
}

pub(super) struct Property {
    /// In lower case.
    pub name: String,
    pub scalar: Scalar,
    /// The type of its length, if it is a list.
    pub length: Option<Scalar>,
}

pub(super) struct Element {
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
}

impl Element {
    /// The place of the first property with one of these names.
    pub fn find(&self, names: &[&str]) -> Option<usize> {
        self.properties
            .iter()
            .position(|property| names.contains(&property.name.as_str()))
    }
}

pub(super) struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    pub texture_files: Vec<String>,
}

impl Header {
    /// Whether `body` is text in which no line holds several rows.
    pub fn has_a_line_a_row(&self, body: &[u8]) -> bool {
        let rows = self
            .elements
            .iter()
            .filter(|it| !it.properties.is_empty())
            .map(|it| it.count as u64);
        let lines = || {
            body.split(|byte| matches!(byte, b'\n' | b'\r'))
                .filter(|line| !line.trim_ascii().is_empty())
        };
        self.encoding == Encoding::Ascii
            && lines().count() as u64 >= rows.fold(0, u64::saturating_add)
    }

    /// Also returns what follows the header.
    pub fn split(bytes: &[u8]) -> Parsed<(Self, &[u8])> {
        const END: &[u8] = b"end_header";
        let starts_line = |at: usize| {
            bytes[..at]
                .iter()
                .rev()
                .find(|byte| !b" \t".contains(byte))
                .is_some_and(|byte| b"\r\n".contains(byte))
        };
        let end = (0..bytes.len()).find(|&at| bytes[at..].starts_with(END) && starts_line(at));
        let end =
            end.ok_or_else(|| fault!("it is not PLY, or is cut short: there is no end_header"))?;
        let header = Self::parse(&crate::decode_text(&bytes[..end]))?;
        let mut body = &bytes[end + END.len()..];
        while let [b' ' | b'\t', rest @ ..] = body {
            body = rest;
        }
        // Binary data may itself begin with a line feed, so only one line ending is taken.
        let is_classic_mac = !bytes[..end].contains(&b'\n');
        let body = match body {
            [b'\r', b'\n', rest @ ..] if !is_classic_mac => rest,
            [b'\r' | b'\n', rest @ ..] | rest => rest,
        };
        Ok((header, body))
    }

    fn parse(text: &str) -> Parsed<Self> {
        let (mut encoding, mut elements, mut texture_files) =
            (None, Vec::<Element>::new(), Vec::new());
        for (number, line) in statements::lines(text) {
            let lower = line.to_ascii_lowercase();
            let at_line = |fault: crate::error::Fault| fault.at(format_args!("line {number}"));
            match lower.split_whitespace().collect::<Vec<_>>()[..] {
                ["format", "ascii", ..] => encoding = Some(Encoding::Ascii),
                ["format", "binary_little_endian", ..] => encoding = Some(Encoding::LittleEndian),
                ["format", "binary_big_endian", ..] => encoding = Some(Encoding::BigEndian),
                ["comment", "texturefile", ..] => {
                    let after_comment = statements::first_word(line.trim()).1;
                    texture_files.push(statements::first_word(after_comment).1.to_owned());
                }
                ["element", name, count] => {
                    let count = count
                        .parse()
                        .map_err(|_| at_line(fault!("{count:?} is not a count")))?;
                    elements.push(Element {
                        name: name.into(),
                        count,
                        properties: Vec::new(),
                    });
                }
                ["property", ref words @ ..] => {
                    let element = elements
                        .last_mut()
                        .ok_or_else(|| at_line(fault!("a property belongs to no element")))?;
                    element
                        .properties
                        .push(Property::parse(words).map_err(at_line)?);
                }
                ["element" | "format", ..] => {
                    return Err(at_line(fault!("{line:?} is not understood")));
                }
                // Some exporters write remarks without "comment".
                _ => {}
            }
        }
        Ok(Self {
            encoding: encoding.ok_or_else(|| fault!("its header gives no format"))?,
            elements,
            texture_files,
        })
    }
}

impl Property {
    fn parse(words: &[&str]) -> Parsed<Self> {
        let (length, scalar, name) = match *words {
            ["list", length, scalar, name, ..] => (Some(Scalar::parse(length)?), scalar, name),
            [scalar, name, ..] => (None, scalar, name),
            _ => return Err(fault!("a property needs a type and a name")),
        };
        Ok(Self {
            name: name.into(),
            scalar: Scalar::parse(scalar)?,
            length,
        })
    }
}
