//! Where a database's bytes come from.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, Read, Seek},
    ops::Range,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
    time::Duration,
};

use memmap2::{Mmap, MmapOptions};

use crate::{
    ErrorKind, Part,
    format::{self, block, header},
    lock,
};

/// How to open a database.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OpenOptions {
    /// The most memory that cached decoded frames may hold. 256 MiB by default.
    pub cache_bytes: usize,
    /// For a URL: how long the server may stay silent before a request fails. 10 s by default.
    pub timeout: Duration,
    /// For a URL: how often a failed request is repeated, after pauses that double from 100 ms.
    /// 4 by default.
    pub retries: u32,
    /// For an https URL: a PEM file of the certificates to trust, in place of the public
    /// authorities. By default, the file that `SSL_CERT_FILE` names, if it is set.
    pub certificates: Option<PathBuf>,
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self {
            cache_bytes: 256 << 20,
            timeout: Duration::from_secs(10),
            retries: 4,
            certificates: std::env::var_os("SSL_CERT_FILE")
                .filter(|file| !file.is_empty())
                .map(PathBuf::from),
        }
    }
}

/// Whether a location is a URL, or a file that starts as a database does.
pub fn is_database(location: impl AsRef<Path>) -> bool {
    let location = location.as_ref();
    let mut magic = [0; header::MAGIC.len()];
    let mut read = || File::open(location)?.read_exact(&mut magic);
    url(location).is_some() || location.is_file() && read().is_ok() && magic == header::MAGIC
}

fn url(location: &Path) -> Option<&str> {
    let text = location.to_str()?;
    let (scheme, _) = text.split_once("://")?;
    let known = ["http", "https"].map(|known| scheme.eq_ignore_ascii_case(known));
    known.contains(&true).then_some(text)
}

/// The bytes of one state of a file.
pub(crate) trait Source: Send + Sync {
    /// The first bytes, up to a header's worth, as they were on opening.
    fn header(&self) -> &[u8];

    /// The file's length on opening.
    fn len(&self) -> u64;

    /// Some bytes after the header, which the caller has checked to be committed.
    fn read(&self, range: Range<u64>) -> Result<Cow<'_, [u8]>, ErrorKind>;

    /// Says what is about to be read, so that a slow source can get it all at once.
    fn expect(&self, _ranges: &[Range<u64>]) -> Result<(), ErrorKind> {
        Ok(())
    }

    /// Fails if the bytes are known to be gone.
    fn check(&self) -> Result<(), ErrorKind> {
        Ok(())
    }

    /// After a checksum has failed: whether that is because another file has taken this one's place.
    fn was_replaced(&self) -> bool {
        false
    }

    /// The file as it is now, unless nothing can have changed.
    fn reopen(&self) -> Result<Option<Box<dyn Source>>, ErrorKind> {
        Ok(None)
    }

    /// The bytes that have crossed a network, if they do.
    fn downloaded(&self) -> Option<u64> {
        None
    }
}

pub(super) fn open(location: &Path, options: &OpenOptions) -> Result<Box<dyn Source>, ErrorKind> {
    match url(location) {
        Some(url) => remote(url, options),
        None => Ok(Box::new(MappedFile::open(location)?)),
    }
}

#[cfg(feature = "http")]
fn remote(url: &str, options: &OpenOptions) -> Result<Box<dyn Source>, ErrorKind> {
    Ok(Box::new(super::http::RemoteFile::open(url, options)?))
}

#[cfg(not(feature = "http"))]
fn remote(_: &str, _: &OpenOptions) -> Result<Box<dyn Source>, ErrorKind> {
    let message = "this build cannot open URLs: enable the `http` feature";
    Err(ErrorKind::invalid(message))
}

impl Source for Vec<u8> {
    fn header(&self) -> &[u8] {
        self.get(..header::BYTES).unwrap_or(self)
    }

    fn len(&self) -> u64 {
        self.as_slice().len() as u64
    }

    fn read(&self, range: Range<u64>) -> Result<Cow<'_, [u8]>, ErrorKind> {
        Ok(self[range.start as usize..range.end as usize].into())
    }
}

/// A local file, mapped into memory.
pub(crate) struct MappedFile {
    file: Arc<Mutex<File>>,
    header: Vec<u8>,
    len: u64,
    /// From the end of the header to the end of the commit.
    body: Mmap,
}

impl MappedFile {
    pub fn open(path: &Path) -> Result<Self, ErrorKind> {
        // Asked first, since opening a pipe would wait for ever.
        if !path.metadata().map_err(ErrorKind::io("open"))?.is_file() {
            return Err(ErrorKind::NotADatabase);
        }
        let file = File::open(path).map_err(ErrorKind::io("open"))?;
        Self::map(Arc::new(Mutex::new(file)))
    }

    fn map(file: Arc<Mutex<File>>) -> Result<Self, ErrorKind> {
        let handle = lock(&file);
        let (header, len) = header_and_len(&handle).map_err(ErrorKind::io("read"))?;
        let body_len = header::read(&header, len)?.file_len() - header::BYTES as u64;
        let body_len = usize::try_from(body_len).map_err(io::Error::other);
        let mut options = MmapOptions::new();
        options.offset(header::BYTES as u64);
        options.len(body_len.map_err(ErrorKind::io("map"))?);
        #[allow(unsafe_code)]
        // SAFETY: the mapped bytes must not change. Writers only add bytes after the commit and
        // rewrite the header, and the map covers neither; a new database arrives by rename, which
        // leaves this file alone. Against other programs there are `check` and the checksums.
        let body = unsafe { options.map(&*handle) }.map_err(ErrorKind::io("map"))?;
        drop(handle);
        Ok(Self {
            file,
            header,
            len,
            body,
        })
    }
}

/// The length is taken second, so that it covers whatever commit the header names.
fn header_and_len(mut file: &File) -> io::Result<(Vec<u8>, u64)> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(header::BYTES as u64).read_to_end(&mut bytes)?;
    Ok((bytes, file.metadata()?.len()))
}

impl Source for MappedFile {
    fn header(&self) -> &[u8] {
        &self.header
    }

    fn len(&self) -> u64 {
        self.len
    }

    fn read(&self, range: Range<u64>) -> Result<Cow<'_, [u8]>, ErrorKind> {
        let [start, end] = [range.start, range.end].map(|at| at as usize - header::BYTES);
        Ok(self.body[start..end].into())
    }

    /// Copying another file over this one shortens it first, and touching a mapped page past the
    /// end would kill the process.
    fn check(&self) -> Result<(), ErrorKind> {
        let len = lock(&self.file).seek(io::SeekFrom::End(0));
        if len.map_err(ErrorKind::io("read"))? < (header::BYTES + self.body.len()) as u64 {
            return Err(ErrorKind::Changed);
        }
        Ok(())
    }

    fn reopen(&self) -> Result<Option<Box<dyn Source>>, ErrorKind> {
        Ok(Some(Box::new(Self::map(self.file.clone())?)))
    }
}

/// A walk over a file's blocks from front to back, with no help from the index.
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
