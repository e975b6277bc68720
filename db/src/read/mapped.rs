//! A local file, mapped into memory.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, Read, Seek},
    ops::Range,
    path::Path,
    sync::{Arc, Mutex},
};

use memmap2::{Mmap, MmapOptions};

use super::Source;
use crate::{ErrorKind, format::header, lock};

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
    const READS: usize = 3;
    let mut bytes = Vec::new();
    for _ in 0..READS {
        bytes.clear();
        file.rewind()?;
        file.take(header::BYTES as u64).read_to_end(&mut bytes)?;
        // A copy that an append is writing at this moment looks damaged.
        if header::Commit::copies(&bytes).iter().all(Option::is_some) {
            break;
        }
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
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
