//! One range request: retried with back-off, timed out, and checked to be of the same file.

use std::{
    io::Read,
    ops::Range,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    thread,
    time::{Duration, SystemTime},
};

use ureq::{
    Agent, Body,
    http::{Response, StatusCode, Uri},
    tls::{self, PemItem, RootCerts, TlsConfig},
};

use super::route;
use crate::{ErrorKind, OpenOptions};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// A server that asks for a longer wait is given up on.
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(60);
const MOST_REDIRECTS: usize = 10;

enum Failure {
    /// Worth another try.
    Passing(String),
    /// Worth another, but only after this long.
    Busy(String, Duration),
    /// The whole file, as a cache may send while it fills.
    Whole,
    Final(ErrorKind),
}

pub(super) struct Client {
    agent: Agent,
    uri: Uri,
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
        let config = Agent::config_builder()
            .tls_config(tls.build())
            .user_agent(concat!("farfield/", env!("CARGO_PKG_VERSION")))
            // Ranges of a compressed reply would count other bytes.
            .accept_encoding("identity")
            .http_status_as_error(false)
            // Each hop has a proxy of its own.
            .max_redirects(0)
            .max_idle_connections(16)
            .max_idle_connections_per_host(16)
            .timeout_resolve(timeout)
            .timeout_connect(timeout)
            .timeout_send_request(timeout)
            .timeout_recv_response(timeout)
            .timeout_per_read(timeout);
        Ok(Self {
            agent: config.build().new_agent(),
            uri: (url.parse()).map_err(|_| ErrorKind::Http("not a valid URL".into()))?,
            retries: options.retries,
            downloaded: AtomicU64::new(0),
        })
    }

    pub fn downloaded(&self) -> u64 {
        self.downloaded.load(Ordering::Relaxed)
    }

    /// The bytes of `range`, cut at the end of the file, and the file's length, which must be the
    /// `known` one if that is given.
    pub fn get(&self, range: Range<u64>, known: Option<u64>) -> Result<(Vec<u8>, u64), ErrorKind> {
        let (mut tries, mut pause, mut was_whole) = (0, FIRST_PAUSE, false);
        loop {
            tries += 1;
            let (cause, wait) = match self.attempt(&range, known) {
                Ok(reply) => return Ok(reply),
                Err(Failure::Final(error)) => return Err(error),
                Err(Failure::Whole) if was_whole || tries > self.retries => {
                    return Err(ErrorKind::NoRanges);
                }
                Err(Failure::Whole) => {
                    was_whole = true;
                    (String::new(), pause)
                }
                Err(Failure::Passing(cause)) => (cause, pause),
                Err(Failure::Busy(cause, wait)) if wait > LONGEST_RETRY_AFTER => {
                    let message = format!("{cause}, and asks to be left for {} s", wait.as_secs());
                    return Err(ErrorKind::Http(message));
                }
                Err(Failure::Busy(cause, wait)) => (cause, wait.max(pause)),
            };
            if tries > self.retries {
                return Err(ErrorKind::Http(match tries {
                    1 => cause,
                    _ => format!("{cause} (tried {tries} times)"),
                }));
            }
            thread::sleep(wait);
            pause = LONGEST_PAUSE.min(pause * 2);
        }
    }

    /// The reply at the end of any redirects.
    fn request(&self, range: &Range<u64>) -> Result<Response<Body>, Failure> {
        let lasting = |message| Failure::Final(ErrorKind::Http(message));
        let mut uri = self.uri.clone();
        for _ in 0..=MOST_REDIRECTS {
            let proxy = route::proxy(&uri, |name| std::env::var(name).ok()).map_err(lasting)?;
            let asked = format!("bytes={}-{}", range.start, range.end - 1);
            let request = self.agent.get(&uri).header("Range", asked);
            let response = request.config().proxy(proxy).build().call();
            let response = response.map_err(transport_failure)?;
            match header(&response, "Location").filter(|_| response.status().is_redirection()) {
                Some(location) => {
                    let next = route::redirected(&uri, location);
                    uri =
                        next.ok_or_else(|| lasting("the server redirects to no valid URL".into()))?;
                }
                None => return Ok(response),
            }
        }
        Err(lasting("the server redirects too often".into()))
    }

    fn attempt(&self, range: &Range<u64>, known: Option<u64>) -> Result<(Vec<u8>, u64), Failure> {
        let mut response = self.request(range)?;
        check_status(&response, known)?;
        let (sent, len) = header(&response, "Content-Range")
            .and_then(content_range)
            .ok_or(Failure::Final(ErrorKind::NoRanges))?;
        if known.is_some_and(|known| known != len) {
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
        Ok((bytes, len))
    }
}

fn header<'a>(response: &'a Response<Body>, name: &str) -> Option<&'a str> {
    response.headers().get(name)?.to_str().ok()
}

/// It is seconds or a date. A date is by the server's clock, if that is given.
fn retry_after(response: &Response<Body>) -> Option<Duration> {
    let date = |name| httpdate::parse_http_date(header(response, name)?).ok();
    match header(response, "Retry-After")?.trim().parse() {
        Ok(seconds) => Some(Duration::from_secs(seconds)),
        Err(_) => (date("Retry-After")?)
            .duration_since(date("Date").unwrap_or_else(SystemTime::now))
            .ok(),
    }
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

fn check_status(response: &Response<Body>, known: Option<u64>) -> Result<(), Failure> {
    use StatusCode as Status;
    let status = response.status();
    let answer = format!("the server answered {status}");
    let is_busy = status.is_server_error()
        || matches!(status, Status::REQUEST_TIMEOUT | Status::TOO_MANY_REQUESTS);
    let empty = response.body().content_length() == Some(0);
    Err(Failure::Final(match status {
        Status::PARTIAL_CONTENT => return Ok(()),
        _ if is_busy => {
            return Err(Failure::Busy(
                answer,
                retry_after(response).unwrap_or_default(),
            ));
        }
        Status::OK if !empty => return Err(Failure::Whole),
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
