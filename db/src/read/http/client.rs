//! One range request: retried with back-off, timed out, and checked to be of the same file.

use std::{
    io::Read,
    net::IpAddr,
    ops::Range,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    thread,
    time::Duration,
};

use ureq::{
    Agent, Body,
    http::{Response, StatusCode, Uri},
    tls::{self, PemItem, RootCerts, TlsConfig},
};

use crate::{ErrorKind, OpenOptions};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

/// What a server says about the file as a whole.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Identity {
    pub len: u64,
    /// The entity tag or, failing that, the time of modification.
    version: Option<String>,
}

enum Failure {
    /// Worth another try.
    Passing(String),
    Final(ErrorKind),
}

pub(super) struct Client {
    agent: Agent,
    url: String,
    retries: u32,
    downloaded: AtomicU64,
}

impl Client {
    pub fn new(url: &str, options: &OpenOptions) -> Result<Self, ErrorKind> {
        // Its successor has post-quantum key exchange, but builds a large C library.
        #[allow(deprecated)]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let mut tls = TlsConfig::builder().unversioned_rustls_crypto_provider(provider);
        let secure = url
            .get(..6)
            .is_some_and(|scheme| scheme.eq_ignore_ascii_case("https:"));
        if let Some(file) = options.certificates.as_ref().filter(|_| secure) {
            tls = tls.root_certs(certificates(file)?);
        }
        // `Duration::MAX` would overflow the clock.
        let timeout = Some(options.timeout.min(Duration::from_secs(1 << 30)));
        let mut config = Agent::config_builder()
            .tls_config(tls.build())
            .user_agent(concat!("farfield/", env!("CARGO_PKG_VERSION")))
            // Ranges of a compressed reply would count other bytes.
            .accept_encoding("identity")
            .http_status_as_error(false)
            .max_idle_connections(16)
            .max_idle_connections_per_host(16)
            .timeout_resolve(timeout)
            .timeout_connect(timeout)
            .timeout_send_request(timeout)
            .timeout_recv_response(timeout)
            .timeout_per_read(timeout);
        if is_loopback(url) {
            config = config.proxy(None);
        }
        Ok(Self {
            agent: config.build().new_agent(),
            url: url.to_owned(),
            retries: options.retries,
            downloaded: AtomicU64::new(0),
        })
    }

    pub fn downloaded(&self) -> u64 {
        self.downloaded.load(Ordering::Relaxed)
    }

    /// The bytes of `range`, cut at the end of the file, which must be the `known` one if given.
    pub fn get(
        &self,
        range: Range<u64>,
        known: Option<&Identity>,
    ) -> Result<(Vec<u8>, Identity), ErrorKind> {
        let (mut tries, mut pause) = (0, FIRST_PAUSE);
        loop {
            tries += 1;
            match self.attempt(&range, known) {
                Ok(reply) => return Ok(reply),
                Err(Failure::Final(error)) => return Err(error),
                Err(Failure::Passing(cause)) if tries > self.retries => {
                    return Err(ErrorKind::Http(match tries {
                        1 => cause,
                        _ => format!("{cause} (tried {tries} times)"),
                    }));
                }
                Err(Failure::Passing(_)) => thread::sleep(pause),
            }
            pause = LONGEST_PAUSE.min(pause * 2);
        }
    }

    fn attempt(
        &self,
        range: &Range<u64>,
        known: Option<&Identity>,
    ) -> Result<(Vec<u8>, Identity), Failure> {
        let asked = format!("bytes={}-{}", range.start, range.end - 1);
        let request = self.agent.get(&self.url).header("Range", asked);
        let mut response = request.call().map_err(transport_failure)?;
        check_status(&response, known)?;

        let header = |name: &str| response.headers().get(name)?.to_str().ok();
        let (sent, len) = header("Content-Range")
            .and_then(content_range)
            .ok_or(Failure::Final(ErrorKind::NoRanges))?;
        let version = header("ETag").or(header("Last-Modified"));
        let identity = Identity {
            len,
            version: version.map(str::to_owned),
        };
        if known.is_some_and(|known| *known != identity) {
            return Err(Failure::Final(ErrorKind::Changed));
        }
        if sent != (range.start..range.end.min(len)) {
            return Err(Failure::Final(ErrorKind::NoRanges));
        }

        // Reading on to the end of the body lets the connection be used again.
        let expected = sent.end - sent.start;
        let mut bytes = Vec::with_capacity(expected as usize);
        let body = response.body_mut().as_reader();
        let read = body.take(expected + 1).read_to_end(&mut bytes);
        let count = bytes.len() as u64;
        self.downloaded.fetch_add(count, Ordering::Relaxed);
        read.map_err(|error| transport_failure(error.into()))?;
        if count != expected {
            return Err(Failure::Passing("the reply has the wrong length".into()));
        }
        Ok((bytes, identity))
    }
}

/// Whether a URL names this machine, which a proxy would take for itself.
fn is_loopback(url: &str) -> bool {
    let uri = url.parse::<Uri>().unwrap_or_default();
    let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
}

fn certificates(file: &Path) -> Result<RootCerts, ErrorKind> {
    let refusal = |why: String| ErrorKind::Http(format!("{} {why}", file.display()));
    let pem = std::fs::read(file).map_err(|cause| refusal(format!("cannot be read: {cause}")))?;
    let certificates = tls::parse_pem(&pem)
        .map_while(Result::ok)
        .filter_map(|item| match item {
            PemItem::Certificate(certificate) => Some(certificate),
            _ => None,
        });
    match Vec::from_iter(certificates) {
        none if none.is_empty() => Err(refusal("holds no certificates".into())),
        some => Ok(RootCerts::new_with_certs(&some)),
    }
}

fn check_status(response: &Response<Body>, known: Option<&Identity>) -> Result<(), Failure> {
    use StatusCode as Status;
    let status = response.status();
    let answer = format!("the server answered {status}");
    let empty = response.body().content_length() == Some(0);
    Err(Failure::Final(match status {
        Status::PARTIAL_CONTENT => return Ok(()),
        Status::REQUEST_TIMEOUT | Status::TOO_MANY_REQUESTS => {
            return Err(Failure::Passing(answer));
        }
        _ if status.is_server_error() => return Err(Failure::Passing(answer)),
        Status::OK if !empty => ErrorKind::NoRanges,
        // The file is empty, or has shrunk past what was asked for.
        Status::OK | Status::RANGE_NOT_SATISFIABLE => match known {
            Some(_) => ErrorKind::Changed,
            None => ErrorKind::NotADatabase,
        },
        _ => ErrorKind::Http(answer),
    }))
}

fn transport_failure(error: ureq::Error) -> Failure {
    use ureq::Error;
    let lasting = |message| Failure::Final(ErrorKind::Http(message));
    match error {
        Error::Timeout(_) => Failure::Passing("the server timed out".into()),
        // How rustls reports a certificate that it does not trust.
        Error::Io(cause) if cause.kind() == std::io::ErrorKind::InvalidData => {
            lasting(format!("the secure connection failed: {cause}"))
        }
        Error::Io(cause) => Failure::Passing(format!("the connection failed: {cause}")),
        Error::ConnectionFailed | Error::HostNotFound | Error::Protocol(_) => {
            Failure::Passing(format!("the connection failed: {error}"))
        }
        Error::BadUri(_) | Error::Http(_) => lasting("not a valid URL".into()),
        other => lasting(format!("the request failed: {other}")),
    }
}

/// The range and the file's length in `bytes 0-99/1234`.
fn content_range(value: &str) -> Option<(Range<u64>, u64)> {
    let (range, len) = value.strip_prefix("bytes ")?.split_once('/')?;
    let (first, last) = range.split_once('-')?;
    let [first, last, len] = [first, last, len].map(|number| number.trim().parse::<u64>().ok());
    let range = first?..last?.checked_add(1)?;
    (!range.is_empty()).then_some((range, len?))
}
