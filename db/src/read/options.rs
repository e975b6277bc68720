//! What a reader can be told as it opens.

use std::{path::PathBuf, time::Duration};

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
