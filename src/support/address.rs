//! Web addresses, with any password kept apart so that it is never printed.

use std::{fmt, str::FromStr};

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::percent_decode_str;
use ureq::http::Uri;

use super::display::printable;

/// An `http` or `https` address.
#[derive(Clone)]
pub struct Address {
    /// Has a scheme and a host, and no user or password.
    uri: Uri,
    /// What came before the host, as an `Authorization` header.
    login: Option<String>,
}

impl Address {
    pub(super) fn uri(&self) -> &Uri {
        &self.uri
    }

    pub fn login(&self) -> Option<&str> {
        self.login.as_deref()
    }

    pub(super) fn is_https(&self) -> bool {
        self.uri.scheme_str() == Some("https")
    }

    pub(super) fn host(&self) -> &str {
        self.uri.host().unwrap_or_default()
    }

    fn port(&self) -> u16 {
        let usual = if self.is_https() { 443 } else { 80 };
        self.uri.port_u16().unwrap_or(usual)
    }

    /// Whether a secret meant for this address may go to `other`: the same origin, or the same host's
    /// usual HTTPS port in place of its usual HTTP port.
    pub(super) fn shares_secrets_with(&self, other: &Self) -> bool {
        let from = (self.is_https(), self.port());
        let to = (other.is_https(), other.port());
        self.host().eq_ignore_ascii_case(other.host())
            && (from == to || (from, to) == ((false, 80), (true, 443)))
    }

    /// The scheme, host and port. Unlike a path or a query, they hold no secret.
    pub fn origin(&self) -> String {
        let scheme = self.uri.scheme_str().unwrap_or_default();
        let host = self.uri.authority().map_or("", |it| it.as_str());
        format!("{scheme}://{host}")
    }

    /// A path within this folder, with no password. Whatever `path` holds, the origin is the same.
    pub fn below(&self, path: &str) -> Result<Self, String> {
        format!("{}{}{path}", self.origin(), self.uri.path()).parse()
    }

    /// Resolves a `Location` header against this address (RFC 3986, 5.2).
    pub(super) fn join(&self, reference: &str) -> Result<Self, String> {
        let scheme = self.uri.scheme_str().unwrap_or_default();
        let (path, query) = reference.split_at(reference.find('?').unwrap_or(reference.len()));
        if path.starts_with("//") {
            return format!("{scheme}:{reference}").parse();
        } else if path.contains("://") {
            return reference.parse();
        }
        let mut segments: Vec<_> = self.uri.path().split('/').skip(1).collect();
        if path.starts_with('/') {
            segments.clear();
        } else if !path.is_empty() {
            segments.pop();
        }
        for segment in path.split('/').filter(|_| !path.is_empty()) {
            match segment {
                "." => {}
                ".." => drop(segments.pop()),
                "" if segments.is_empty() => {}
                _ => segments.push(segment),
            }
        }
        format!("{}/{}{query}", self.origin(), segments.join("/")).parse()
    }
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        parse(text).ok_or_else(|| {
            let hint = match text.contains('@') {
                true => ". In a password, write / ? and # as %2F, %3F and %23",
                false => "",
            };
            format!(
                "{} is not a web address. Give one that starts with https:// or http://{hint}",
                without_password(text)
            )
        })
    }
}

fn parse(text: &str) -> Option<Address> {
    let (scheme, rest) = text.split_once("://")?;
    let scheme = scheme.to_ascii_lowercase();
    let (authority, path) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
    let (user, host) = authority.rsplit_once('@').unwrap_or(("", authority));
    let uri: Uri = format!("{scheme}://{host}{path}").parse().ok()?;
    let has_sound_port = uri.port().is_some() || uri.host() == Some(host);
    let login = (!user.is_empty()).then(|| {
        let colon = if user.contains(':') { "" } else { ":" };
        let pair: Vec<u8> = percent_decode_str(user).chain(colon.bytes()).collect();
        format!("Basic {}", BASE64_STANDARD.encode(pair))
    });
    (matches!(scheme.as_str(), "http" | "https") && has_sound_port && !host.is_empty())
        .then_some(Address { uri, login })
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&without_password(&self.uri.to_string()))
    }
}

/// In a mistyped address there is no telling where a password starts, so all before an `@` goes.
fn without_password(text: &str) -> String {
    match text.rsplit_once('@') {
        Some((_, rest)) => printable(&format!("…@{rest}")),
        None => printable(text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn address(text: &str) -> Address {
        text.parse().unwrap()
    }

    #[test]
    fn a_password_is_decoded_and_never_shown() {
        let it = address("HTTPS://me:p%40ss%2F@word@mirror.example/plnr");
        let pair = BASE64_STANDARD.encode("me:p@ss/@word");
        assert_eq!(it.login(), Some(format!("Basic {pair}").as_str()));
        assert_eq!(it.to_string(), "https://mirror.example/plnr");
        for mistyped in [
            "htps://me:secret@mirror.example",
            "https:/me:secret@mirror.example",
            "me:secret@mirror.example",
            "https://me:secret/more@mirror.example",
            "https://me:secret@",
        ] {
            let error = mistyped.parse::<Address>().err().unwrap();
            assert!(!error.contains("secret"), "{error}");
        }
    }

    #[test]
    fn references_resolve() {
        let base = address("http://a.example:81/b/c?q");
        for (reference, whole) in [
            ("d", "http://a.example:81/b/d"),
            ("./d/?to=http://e", "http://a.example:81/b/d/?to=http://e"),
            ("../../d", "http://a.example:81/d"),
            ("/d/e", "http://a.example:81/d/e"),
            ("?r", "http://a.example:81/b/c?r"),
            ("//f.example/d", "http://f.example/d"),
            ("https://f.example/d", "https://f.example/d"),
        ] {
            assert_eq!(base.join(reference).unwrap().to_string(), whole);
        }
        assert!(base.join("ftp://f.example/d").is_err());
    }

    #[test]
    fn secrets_stay_with_their_origin() {
        for (from, to, is_shared) in [
            ("https://a.example/x", "https://A.example:443/y", true),
            ("http://a.example", "https://a.example", true),
            ("https://a.example", "http://a.example", false),
            ("https://a.example", "https://a.example:8443", false),
            ("https://a.example", "https://b.a.example", false),
        ] {
            let shares = address(from).shares_secrets_with(&address(to));
            assert_eq!(shares, is_shared, "{from} to {to}");
        }
    }
}
