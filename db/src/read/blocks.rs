//! A walk over a file's blocks from front to back, with no help from the index.

use std::{borrow::Cow, ops::Range};

use crate::{
    ErrorKind, Part,
    format::{self, block, header},
};

pub(crate) struct Blocks<R> {
    read: R,
    /// Where the next block starts.
    pub position: u64,
    end: u64,
}

impl<'a, R: FnMut(Range<u64>) -> Result<Cow<'a, [u8]>, ErrorKind>> Blocks<R> {
    pub fn new(read: R, end: u64) -> Self {
        Self {
            read,
            position: header::BYTES as u64,
            end,
        }
    }

    /// Steps over the next block, giving its header and the place of its payload.
    pub fn skip(&mut self) -> Result<Option<(block::Header, Range<u64>)>, ErrorKind> {
        if self.position == self.end {
            return Ok(None);
        }
        let damaged = ErrorKind::Damaged(Part::Block(self.position));
        let start = self.position + block::HEADER_BYTES as u64;
        if start > self.end {
            return Err(damaged);
        }
        let header = block::Header::read(&(self.read)(self.position..start)?);
        let header = header.filter(|h| h.len <= self.end - start);
        let header = header.ok_or(damaged)?;
        self.position = start + header.len;
        Ok(Some((header, start..self.position)))
    }

    /// The checked payload of a block that was stepped over.
    pub fn payload(
        &mut self,
        header: block::Header,
        range: Range<u64>,
    ) -> Result<Cow<'a, [u8]>, ErrorKind> {
        let block = Part::Block(range.start - block::HEADER_BYTES as u64);
        let payload = (self.read)(range)?;
        if !format::is_intact(&payload, header.checksum) {
            return Err(ErrorKind::Damaged(block));
        }
        Ok(payload)
    }

    /// The payload of the next block, if it has this tag. Otherwise the walk stays where it is.
    pub fn take(&mut self, tag: block::Tag) -> Result<Option<Cow<'a, [u8]>>, ErrorKind> {
        let before = self.position;
        match self.skip()? {
            Some((header, range)) if header.tag == tag => self.payload(header, range).map(Some),
            _ => {
                self.position = before;
                Ok(None)
            }
        }
    }
}
