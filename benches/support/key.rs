//! Names for kept results, which change with whatever made them.

use std::{fmt, fs::File, io::Read, path::Path};

use crate::Outcome;

/// A checksum of everything that a kept file depends on. It is part of the file's name.
#[derive(Clone, Copy, Default)]
pub struct Key(u32);

impl Key {
    pub fn and(self, bytes: impl AsRef<[u8]>) -> Self {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.0);
        hasher.update(bytes.as_ref());
        Self(hasher.finalize())
    }

    pub fn and_file(mut self, path: &Path) -> Outcome<Self> {
        let mut file = File::open(path).map_err(|error| format!("{}: {error}", path.display()))?;
        let mut buffer = vec![0; 1 << 20];
        loop {
            match file.read(&mut buffer)? {
                0 => return Ok(self),
                length => self = self.and(&buffer[..length]),
            }
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08x}", self.0)
    }
}
