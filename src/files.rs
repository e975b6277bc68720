//! Reading and writing whole files, with errors that name them.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::Path,
};

use crate::Error;

/// Reads a whole file.
pub fn read(path: &Path) -> Result<Vec<u8>, Error> {
    fs::read(path).map_err(|source| Error::Read {
        path: path.into(),
        source,
    })
}

/// Creates a folder and its parents, unless they exist.
pub fn create_folder(path: &Path) -> Result<(), Error> {
    fs::create_dir_all(path).map_err(|source| Error::Write {
        path: path.into(),
        source,
    })
}

/// As [`write_with`], for content that is at hand.
pub fn write(path: &Path, content: &[u8]) -> Result<(), Error> {
    write_with(path, |out| out.write_all(content))
}

/// Writes a file that appears under its name only when it is whole.
pub fn write_with(
    path: &Path,
    content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<(), Error> {
    let fill = |path: &Path| {
        let mut out = BufWriter::new(File::create(path)?);
        content(&mut out).and_then(|()| out.flush())
    };
    // A device, a pipe or a link is written through: renaming would replace it.
    let written = if fs::symlink_metadata(path).is_ok_and(|found| !found.is_file()) {
        fill(path)
    } else {
        let partial = path.with_added_extension(format!("{}.partial", std::process::id()));
        fill(&partial)
            .and_then(|()| fs::rename(&partial, path))
            .inspect_err(|_| {
                // The first failure is the one to report.
                let _ = fs::remove_file(&partial);
            })
    };
    written.map_err(|source| Error::Write {
        path: path.into(),
        source,
    })
}
