//! As much of an HTTP/1.1 request as a static site needs.

use std::io::{self, BufRead, Read};
use std::ops::Range;

/// Browsers send far less.
const MOST_HEAD_BYTES: u64 = 32 << 10;

pub(super) struct Request {
    pub method: String,
    /// Without the query.
    pub path: String,
    is_old: bool,
    /// Names are in lower case.
    headers: Vec<(String, String)>,
}

/// What a request's `Range` comes to.
#[derive(Debug, PartialEq)]
pub(super) enum Extent {
    Whole,
    Part(Range<u64>),
    Unsatisfiable,
}

impl Request {
    /// `None` if it is malformed or too long. The end of the connection is an error.
    pub fn read(input: &mut impl BufRead) -> io::Result<Option<Self>> {
        let (mut input, mut lines) = (input.take(MOST_HEAD_BYTES), Vec::new());
        loop {
            let mut line = Vec::new();
            if input.read_until(b'\n', &mut line)? == 0 {
                return if input.limit() == 0 {
                    Ok(None)
                } else {
                    Err(io::ErrorKind::UnexpectedEof.into())
                };
            }
            match String::from_utf8_lossy(&line).trim() {
                "" if lines.is_empty() => {}
                "" => return Ok(Self::parse(&lines)),
                line => lines.push(line.to_owned()),
            }
        }
    }

    fn parse(lines: &[String]) -> Option<Self> {
        let [method, target, version] = Vec::from_iter(lines[0].split(' '))[..] else {
            return None;
        };
        let header = |line: &String| {
            let (name, value) = line.split_once(':')?;
            Some((name.to_ascii_lowercase(), value.trim().to_owned()))
        };
        Some(Self {
            method: method.into(),
            path: target.split('?').next()?.into(),
            is_old: version.strip_prefix("HTTP/1.")? == "0",
            headers: lines[1..].iter().map(header).collect::<Option<_>>()?,
        })
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        Some(&self.headers.iter().find(|(key, _)| key == name)?.1)
    }

    /// Whether another request can follow. A body is never read, so none can follow one.
    pub fn keeps_alive(&self) -> bool {
        let has_body = self.header("transfer-encoding").is_some()
            || self.header("content-length").is_some_and(|it| it != "0");
        !self.is_old
            && !has_body
            && !self
                .header("connection")
                .is_some_and(|it| it.eq_ignore_ascii_case("close"))
    }

    pub fn extent(&self, len: u64) -> Extent {
        self.header("range")
            .and_then(|range| extent(range, len))
            .unwrap_or(Extent::Whole)
    }
}

/// `None` for several ranges, or what is no range. Those may be ignored.
fn extent(range: &str, len: u64) -> Option<Extent> {
    let range = match range.strip_prefix("bytes=")?.split_once('-')? {
        ("", suffix) => len.saturating_sub(suffix.parse().ok()?)..len,
        (first, "") => first.parse().ok()?..len,
        (first, last) => {
            let (first, last): (u64, u64) = (first.parse().ok()?, last.parse().ok()?);
            (first <= last).then(|| first..len.min(last.saturating_add(1)))?
        }
    };
    Some(if range.is_empty() {
        Extent::Unsatisfiable
    } else {
        Extent::Part(range)
    })
}

#[cfg(test)]
mod tests {
    use super::Extent::*;
    use super::*;

    #[test]
    fn every_form_of_range_is_understood() {
        for (range, expected) in [
            ("bytes=0-9", Some(Part(0..10))),
            ("bytes=90-18446744073709551615", Some(Part(90..100))),
            ("bytes=95-", Some(Part(95..100))),
            ("bytes=-10", Some(Part(90..100))),
            ("bytes=-500", Some(Part(0..100))),
            ("bytes=100-", Some(Unsatisfiable)),
            ("bytes=-0", Some(Unsatisfiable)),
            ("bytes=9-0", None),
            ("bytes=0-1,5-6", None),
            ("lines=0-1", None),
        ] {
            assert_eq!(extent(range, 100), expected, "{range}");
        }
    }
}
