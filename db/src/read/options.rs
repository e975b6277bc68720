//! What a reader can be told as it opens.

use std::{path::PathBuf, time::Duration};

/// How to open a database.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OpenOptions {
    /// The most memory that cached decoded frames may hold. 256 MiB by default.
    pub cache_bytes: usize,
    /// The most memory that the frames of one query may hold at once, references included. A few
    /// bytes can describe a huge frame, so a query that needs more is refused before it begins.
    /// By default the megabytes in `FARFIELD_DECODE_LIMIT`, or else 4 GiB.
    pub decode_limit: u64,
    /// For a URL: how long the server may stay silent before a request fails. 10 s by default.
    pub timeout: Duration,
    /// For a URL: how often a failed request is repeated, after pauses that double from 100 ms,
    /// or as long as the server's `Retry-After` says. 4 by default.
    pub retries: u32,
    /// For an https URL: a PEM file of the certificates to trust, in place of the public
    /// authorities. By default, the file that `SSL_CERT_FILE` names, if it is set.
    pub certificates: Option<PathBuf>,
}

pub(super) fn default_decode_limit() -> u64 {
    let megabytes = std::env::var("FARFIELD_DECODE_LIMIT").ok();
    let megabytes = megabytes.and_then(|text| text.trim().parse::<u64>().ok());
    megabytes.map_or(4 << 30, |megabytes| megabytes.saturating_mul(1_000_000))
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self {
            cache_bytes: 256 << 20,
            decode_limit: default_decode_limit(),
            timeout: Duration::from_secs(10),
            retries: 4,
            certificates: std::env::var_os("SSL_CERT_FILE")
                .filter(|file| !file.is_empty())
                .map(PathBuf::from),
        }
    }
}
