//! Where a database's bytes come from.

use std::{borrow::Cow, fs::File, io::Read, ops::Range, path::Path};

use super::{MappedFile, OpenOptions};
use crate::{ErrorKind, format::header};

/// Whether a location is a URL, or a file that starts as a database does.
pub fn is_database(location: impl AsRef<Path>) -> bool {
    let location = location.as_ref();
    let mut magic = [0; header::MAGIC.len()];
    let mut read = || File::open(location)?.read_exact(&mut magic);
    url(location).is_some() || location.is_file() && read().is_ok() && magic == header::MAGIC
}

/// A location as messages give it. A URL loses its query, which may be a signature, and any
/// password.
pub fn shown_name(location: impl AsRef<Path>) -> String {
    let Some((scheme, rest)) = url(location.as_ref()).and_then(|url| url.split_once("://")) else {
        return location.as_ref().display().to_string();
    };
    let rest = &rest[..rest.find(['?', '#']).unwrap_or(rest.len())];
    let authority = &rest[..rest.find('/').unwrap_or(rest.len())];
    let host = authority.rfind('@').map_or(0, |at| at + 1);
    format!("{scheme}://{}", &rest[host..])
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
