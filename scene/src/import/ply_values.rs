//! The stream of numbers that a PLY header describes.

use super::ply_header::{Element, Encoding, Scalar};
use super::statements;
use crate::error::{Parsed, ensure, fault};

/// The numbers after the header.
pub(super) struct Values<'a> {
    pub rest: &'a [u8],
    pub encoding: Encoding,
    /// Whether a row ends where its line does, whatever else that holds.
    pub is_by_line: bool,
}

/// The values of one row, property by property.
pub(super) type Row = [Vec<f64>];

impl Values<'_> {
    /// Calls `visit` with each row of `element`.
    pub fn for_each_row(
        &mut self,
        element: &Element,
        mut visit: impl FnMut(&Row) -> Parsed<()>,
    ) -> Parsed<()> {
        if element.properties.is_empty() {
            return Ok(());
        }
        let mut row = vec![Vec::new(); element.properties.len()];
        for index in 0..element.count {
            let read = self.row(element, &mut row).and_then(|()| visit(&row));
            read.map_err(|fault| {
                fault.at(format_args!(
                    "{} {} of {}",
                    element.name,
                    index + 1,
                    element.count
                ))
            })?;
        }
        Ok(())
    }

    fn row(&mut self, element: &Element, row: &mut Row) -> Parsed<()> {
        for (property, values) in element.properties.iter().zip(row) {
            let length = property
                .length
                .map_or(Ok(1.0), |scalar| self.next(scalar))?;
            ensure!(
                length >= 0.0 && length.fract() == 0.0,
                "a list has length {length}"
            );
            values.clear();
            for _ in 0..length as usize {
                values.push(self.next(property.scalar)?);
            }
        }
        if self.is_by_line {
            let end = self
                .rest
                .iter()
                .position(|byte| matches!(byte, b'\n' | b'\r'));
            self.rest = &self.rest[end.unwrap_or(self.rest.len())..];
        }
        Ok(())
    }

    fn next(&mut self, scalar: Scalar) -> Parsed<f64> {
        if self.encoding == Encoding::Ascii {
            let text = self.rest.trim_ascii_start();
            let word;
            (word, self.rest) = text.split_at(
                text.iter()
                    .position(u8::is_ascii_whitespace)
                    .unwrap_or(text.len()),
            );
            ensure!(!word.is_empty(), "the file is cut short");
            return statements::number(&String::from_utf8_lossy(word));
        }
        Ok(match scalar {
            Scalar::I8 => i8::from_le_bytes(self.take()?).into(),
            Scalar::U8 => u8::from_le_bytes(self.take()?).into(),
            Scalar::I16 => i16::from_le_bytes(self.take()?).into(),
            Scalar::U16 => u16::from_le_bytes(self.take()?).into(),
            Scalar::I32 => i32::from_le_bytes(self.take()?).into(),
            Scalar::U32 => u32::from_le_bytes(self.take()?).into(),
            Scalar::I64 => i64::from_le_bytes(self.take()?) as f64,
            Scalar::U64 => u64::from_le_bytes(self.take()?) as f64,
            Scalar::F32 => f32::from_le_bytes(self.take()?).into(),
            Scalar::F64 => f64::from_le_bytes(self.take()?),
        })
    }

    /// The next bytes, least significant first.
    fn take<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        let (bytes, rest) = self
            .rest
            .split_first_chunk()
            .ok_or_else(|| fault!("the file is cut short"))?;
        let mut bytes = *bytes;
        if self.encoding == Encoding::BigEndian {
            bytes.reverse();
        }
        self.rest = rest;
        Ok(bytes)
    }
}
