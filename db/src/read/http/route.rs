//! Where a request goes: through which proxy, and to where after a redirect.

use std::net::IpAddr;

use ureq::{Proxy, ProxyProtocol, http::Uri};

/// The proxy for `uri`, by the `variables` that curl reads. One that cannot be used is an error,
/// since going direct would defeat whatever it was set for.
pub(super) fn proxy(
    uri: &Uri,
    variables: impl Fn(&str) -> Option<String>,
) -> Result<Option<Proxy>, String> {
    let setting = |stem: &str| {
        let names = [
            format!("{stem}_proxy"),
            format!("{stem}_proxy").to_uppercase(),
        ];
        names.into_iter().find_map(|name| {
            let value = variables(&name).filter(|value| !value.is_empty())?;
            Some((name, value))
        })
    };
    let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
    let host = host.to_ascii_lowercase();
    // A proxy would take this machine's name for its own.
    let is_loopback = host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
    if is_loopback || setting("no").is_some_and(|(_, list)| is_listed(&host, &list)) {
        return Ok(None);
    }
    let scheme = uri.scheme_str().unwrap_or_default().to_ascii_lowercase();
    let Some((name, value)) = setting(&scheme).or_else(|| setting("all")) else {
        return Ok(None);
    };
    // The value stays out of messages: it may hold a password.
    match Proxy::new(&value) {
        Ok(proxy) if matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) => {
            Ok(Some(proxy))
        }
        Ok(_) => Err(format!(
            "{name} names a SOCKS proxy, and only HTTP ones can be used"
        )),
        Err(_) => Err(format!("{name} is not the URL of a proxy")),
    }
}

/// Whether `host` is, or lies under, one of the names of a `no_proxy` list.
fn is_listed(host: &str, list: &str) -> bool {
    let names = list.split([',', ' ']).filter(|name| !name.is_empty());
    names.map(str::to_ascii_lowercase).any(|name| {
        let domain = name.trim_start_matches(['*', '.']);
        let below = host.strip_suffix(domain);
        name == "*" || below.is_some_and(|below| below.is_empty() || below.ends_with('.'))
    })
}

/// Where a `Location` header leads from `base`.
pub(super) fn redirected(base: &Uri, location: &str) -> Option<Uri> {
    let (scheme, authority, path) = (base.scheme_str()?, base.authority()?, base.path());
    let has_scheme = location
        .split_once("://")
        .is_some_and(|(scheme, _)| scheme.bytes().all(|byte| byte.is_ascii_alphabetic()));
    let start = match location.as_bytes() {
        _ if has_scheme => String::new(),
        [b'/', b'/', ..] => format!("{scheme}:"),
        [b'/', ..] => format!("{scheme}://{authority}"),
        [b'?', ..] => format!("{scheme}://{authority}{path}"),
        _ => format!("{scheme}://{authority}{}", &path[..=path.rfind('/')?]),
    };
    (start + location).parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(url: &str, variables: &str) -> Result<Option<String>, String> {
        let lookup = |name: &str| {
            let mut pairs = variables.split(';').filter_map(|pair| pair.split_once('='));
            Some(pairs.find(|(key, _)| *key == name)?.1.to_owned())
        };
        Ok(proxy(&url.parse().unwrap(), lookup)?.map(|proxy| proxy.host().to_owned()))
    }

    #[test]
    fn the_proxy_follows_the_scheme_and_the_list_of_exceptions() {
        let all = "http_proxy=plain:1;HTTPS_PROXY=http://secure:2;ALL_PROXY=any:3;no_proxy=a.test, .b.test";
        for (url, variables, host) in [
            ("http://x.test/f", all, Some("plain")),
            ("https://x.test/f", all, Some("secure")),
            ("https://x.test/f", "http_proxy=plain:1", None),
            (
                "https://x.test/f",
                "https_proxy=;all_proxy=any:3",
                Some("any"),
            ),
            ("http://www.A.test/f", all, None),
            ("http://b.test/f", all, None),
            ("http://aa.test/f", all, Some("plain")),
            ("http://[::1]:80/f", all, None),
        ] {
            assert_eq!(chosen(url, variables).unwrap().as_deref(), host, "{url}");
        }
    }

    #[test]
    fn a_proxy_that_cannot_be_used_is_an_error_that_keeps_its_secret() {
        for value in [
            "socks5://me:secret@host:1",
            "http://me:secret@ho st",
            "ftp://secret",
        ] {
            let error = chosen("https://x.test/", &format!("ALL_PROXY={value}")).unwrap_err();
            assert!(error.contains("ALL_PROXY") && !error.contains("secret"));
        }
    }

    #[test]
    fn a_redirect_may_be_relative() {
        let base = "https://x.test/a/b.ffdb?old".parse().unwrap();
        for (location, url) in [
            ("http://y.test/c", "http://y.test/c"),
            ("//y.test/c", "https://y.test/c"),
            ("/c?to=http://z", "https://x.test/c?to=http://z"),
            ("c", "https://x.test/a/c"),
            ("?new", "https://x.test/a/b.ffdb?new"),
        ] {
            assert_eq!(redirected(&base, location).unwrap(), url);
        }
    }
}
