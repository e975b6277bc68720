//! Where a writer's bytes go. Tests put a storage that fails in between.

use std::{
    fs::{self, File},
    io::{self, Seek, Write},
    path::{Path, PathBuf},
};

use super::lock::{WriteLock, sibling};
use crate::{Database, ErrorKind, Result};

pub(super) trait Storage: Send {
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()>;

    fn set_len(&mut self, len: u64) -> io::Result<()>;

    /// Returns when everything written so far would survive a power cut.
    fn sync(&mut self) -> io::Result<()>;

    /// Gives a finished file its final name.
    fn publish(&mut self) -> io::Result<()>;

    /// Removes an unfinished file.
    fn discard(&mut self);

    /// Opens what has been published.
    fn open(&mut self) -> Result<Database>;
}

impl Storage for Vec<u8> {
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let range = offset as usize..offset as usize + bytes.len();
        self.resize(self.len().max(range.end), 0);
        self[range].copy_from_slice(bytes);
        Ok(())
    }

    fn set_len(&mut self, len: u64) -> io::Result<()> {
        self.resize(len as usize, 0);
        Ok(())
    }

    fn sync(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn publish(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn discard(&mut self) {}

    fn open(&mut self) -> Result<Database> {
        Database::from_bytes(std::mem::take(self))
    }
}

/// A file that this process alone is writing.
pub(super) struct LockedFile {
    pub file: File,
    /// The path as the caller gave it.
    name: PathBuf,
    /// Where a new database lies until it is finished.
    partial: Option<PathBuf>,
    lock: WriteLock,
}

impl LockedFile {
    /// Opens the unfinished file of a new database, keeping whatever is in it.
    pub fn create(path: &Path) -> Result<Self, ErrorKind> {
        let lock = WriteLock::acquire(path)?;
        let partial = sibling(lock.target(), "partial");
        let mut options = File::options();
        options.read(true).write(true).create(true).truncate(false);
        Ok(Self {
            file: options.open(&partial).map_err(ErrorKind::io("create"))?,
            name: path.to_owned(),
            partial: Some(partial),
            lock,
        })
    }

    /// Opens a finished database.
    pub fn existing(path: &Path) -> Result<Self, ErrorKind> {
        path.metadata().map_err(ErrorKind::io("open"))?;
        let lock = WriteLock::acquire(path)?;
        let file = File::options().read(true).write(true).open(lock.target());
        let file = file.map_err(ErrorKind::io("open for writing"))?;
        // Hard links give one file several names. Elsewhere this lock would shut readers out.
        #[cfg(unix)]
        super::lock::try_lock(&file)?;
        Ok(Self {
            file,
            name: path.to_owned(),
            partial: None,
            lock,
        })
    }
}

impl Drop for LockedFile {
    /// Closing is not enough while a child process that is being started shares the descriptor.
    fn drop(&mut self) {
        drop(self.file.unlock());
    }
}

impl Storage for LockedFile {
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.file.seek(io::SeekFrom::Start(offset))?;
        self.file.write_all(bytes)
    }

    fn set_len(&mut self, len: u64) -> io::Result<()> {
        self.file.set_len(len)
    }

    fn sync(&mut self) -> io::Result<()> {
        self.file.sync_all()
    }

    fn publish(&mut self) -> io::Result<()> {
        if let Some(partial) = &self.partial {
            fs::rename(partial, self.lock.target())?;
            self.partial = None;
            // Some systems cannot sync a folder. There, a power cut may bring back the old file.
            let folder = self.lock.target().parent().map(File::open);
            drop(folder.map(|folder| folder?.sync_all()));
        }
        Ok(())
    }

    fn discard(&mut self) {
        drop(self.partial.take().map(fs::remove_file));
    }

    fn open(&mut self) -> Result<Database> {
        Database::open(&self.name)
    }
}
