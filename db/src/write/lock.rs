//! Keeping writers off each other's files, and off their own inputs.

use std::{
    fs::{self, File, TryLockError},
    path::{Path, PathBuf},
};

use crate::{ErrorKind, Result};

/// Fails if writing the database `output` would destroy one of `inputs`, under whatever name.
pub fn refuse_overwrite(
    output: impl AsRef<Path>,
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<()> {
    let output = output.as_ref();
    let target = fs::canonicalize(output).unwrap_or(output.to_owned());
    let written = [
        sibling(&target, "partial"),
        sibling(&target, "lock"),
        target,
    ];
    let is_written = |input: &Path| written.iter().any(|path| same_file(path, input));
    if inputs.into_iter().any(|input| is_written(input.as_ref())) {
        return Err(ErrorKind::OverwritesInput.at(output.display()));
    }
    Ok(())
}

#[cfg(unix)]
fn identity(metadata: std::io::Result<fs::Metadata>) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    metadata.ok().map(|file| (file.dev(), file.ino()))
}

fn same_file(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    let [a, b] = [a, b].map(|path| identity(path.metadata()));
    #[cfg(not(unix))]
    let [a, b] = [a, b].map(|path| fs::canonicalize(path).ok());
    a.is_some() && a == b
}

/// `path` with a further extension.
pub(super) fn sibling(path: &Path, extension: &str) -> PathBuf {
    path.with_added_extension(extension)
}

pub(super) fn try_lock(file: &File) -> Result<(), ErrorKind> {
    file.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => ErrorKind::Locked,
        TryLockError::Error(cause) => ErrorKind::io("lock")(cause),
    })
}

/// The right to write a database. It is the system's lock on `NAME.lock`, so it covers a name
/// whose file is yet to come or is about to be replaced, and it ends with the process.
pub(super) struct WriteLock {
    target: PathBuf,
    _file: File,
}

impl WriteLock {
    pub fn acquire(path: &Path) -> Result<Self, ErrorKind> {
        if path.metadata().is_ok_and(|existing| !existing.is_file()) {
            return Err(ErrorKind::invalid("not a regular file"));
        }
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path));
        let target = target.map_err(ErrorKind::io("create"))?;
        let name = sibling(&target, "lock");
        loop {
            let mut options = File::options();
            let file = options.write(true).create(true).truncate(false).open(&name);
            let file = file.map_err(ErrorKind::io("create"))?;
            try_lock(&file)?;
            // The last holder may have removed the file between our opening and locking it.
            #[cfg(unix)]
            let current = identity(file.metadata()) == identity(name.metadata());
            #[cfg(not(unix))]
            let current = true;
            if current {
                return Ok(Self {
                    target,
                    _file: file,
                });
            }
        }
    }

    /// The database's path, with symbolic links resolved.
    pub fn target(&self) -> &Path {
        &self.target
    }
}

#[cfg(unix)]
impl Drop for WriteLock {
    fn drop(&mut self) {
        drop(fs::remove_file(sibling(&self.target, "lock")));
    }
}
