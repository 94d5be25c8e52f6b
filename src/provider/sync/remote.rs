//! Fetching from a donor's server, or from any mirror of its `public/` folder.

use std::{
    io::{self, Read, Write},
    path::Path,
    time::Duration,
};

use ureq::{Agent, Body, http::Response};

use crate::{
    format::{Listed, Manifest},
    support::{
        digest::Hashing,
        display::printable,
        error::{Error, IoContext, Result, refuse},
        http_client, progress,
    },
};

const TIMEOUT: Duration = Duration::from_secs(60);
/// Less than `PATIENCE`, and than the minute that proxies usually allow.
const WAIT: &str = "?wait=45";
/// A manifest, a signature or a key.
const SMALL_FILE_BYTES: u64 = 16 << 20;

pub struct Remote {
    agent: Agent,
    /// Ends with a slash.
    base: String,
    token: Option<String>,
}

/// What to ask with, to be sent a manifest only if it has changed.
pub(super) struct Validator {
    etag: String,
    /// A plnr server can hold the request until it has. A plain mirror answers at once.
    pub can_wait: bool,
}

impl Remote {
    pub fn new(url: &str, token: Option<String>, authorities: Option<&Path>) -> Result<Self> {
        if !url.starts_with("https://") && !url.starts_with("http://") {
            refuse!(
                "{} is not a web address. Give one such as https://plnr.example/plnr",
                printable(url)
            );
        }
        if token
            .iter()
            .any(|token| !token.bytes().all(|byte| byte.is_ascii_graphic()))
        {
            refuse!("the token has a space or another character that no token has. Copy it again");
        }
        let base = format!(
            "{}/",
            url.trim_end_matches(Manifest::FILE).trim_end_matches('/')
        );
        Ok(Self {
            agent: http_client::agent(TIMEOUT, authorities)?,
            base,
            token,
        })
    }

    /// The manifest, unless it is still the `known` one.
    pub(super) fn manifest(
        &self,
        known: Option<&Validator>,
    ) -> Result<Option<(Vec<u8>, Option<Validator>)>> {
        let query = if known.is_some_and(|it| it.can_wait) {
            WAIT
        } else {
            ""
        };
        let response = self.get(
            &format!("{}{query}", Manifest::FILE),
            known.map(|it| it.etag.as_str()),
        )?;
        if response.status() == 304 && known.is_some() {
            return Ok(None);
        }
        let can_wait = response.headers().contains_key("plnr-epoch");
        let etag = response
            .headers()
            .get("etag")
            .and_then(|it| it.to_str().ok());
        let validator = etag.map(|etag| Validator {
            etag: etag.into(),
            can_wait,
        });
        Ok(Some((self.whole(Manifest::FILE, response)?, validator)))
    }

    pub(super) fn small_file(&self, path: &str) -> Result<Vec<u8>> {
        self.whole(path, self.get(path, None)?)
    }

    /// Streams a file into `out`, and fails unless it is the one that the manifest lists.
    pub(super) fn download(&self, file: &Listed, out: impl Write) -> Result<()> {
        let bar = progress::bar("downloading", file.digest.bytes);
        let body = self.get(&file.path, None)?.into_body().into_reader();
        let mut body = bar.wrap_read(body.take(file.digest.bytes.saturating_add(1)));
        let mut out = Hashing::new(out);
        let mut chunk = vec![0; 1 << 16];
        let damaged = "it does not match the manifest's hash";
        loop {
            let count = body
                .read(&mut chunk)
                .map_err(|cause| self.failed(&file.path, format!("it was cut off: {cause}")))?;
            match out.write_all(&chunk[..count]) {
                Ok(()) if count == 0 => break,
                Ok(()) => {}
                Err(error) if error.raw_os_error().is_some() => {
                    return Err(error).context("write the copy");
                }
                Err(_) => return Err(self.failed(&file.path, damaged)),
            }
        }
        if out.finish().1 == file.digest {
            Ok(())
        } else {
            Err(self.failed(&file.path, damaged))
        }
    }

    fn get(&self, path: &str, etag: Option<&str>) -> Result<Response<Body>> {
        let mut request = self.agent.get(format!("{}{path}", self.base));
        if let Some(token) = &self.token {
            request = request.header("authorization", format!("Bearer {token}"));
        }
        if let Some(etag) = etag {
            request = request.header("if-none-match", etag);
        }
        let response = request.call().map_err(|cause| {
            if is_bad_certificate(&cause) {
                self.failed(path, format!("{cause}. For a private authority, give --ca"))
            } else {
                self.failed(path, cause)
            }
        })?;
        match response.status().as_u16() {
            200 | 304 => Ok(response),
            401 if self.token.is_none() => {
                refuse!("the server needs a token. Give --token, --token-file or PLNR_TOKEN")
            }
            401 => {
                refuse!(
                    "the server does not know this token, or it was revoked. Ask the donor for a new one"
                )
            }
            403 => refuse!(
                "this token may not read the register. Ask the donor for a provider's token"
            ),
            404 if path.starts_with(Manifest::FILE) => {
                let cause = "there is none. Nothing is published yet, \
                             or the address is not that of its folder, which ends in /plnr";
                Err(self.failed(path, cause))
            }
            _ => Err(self.failed(path, format!("the server answered {}", response.status()))),
        }
    }

    fn whole(&self, path: &str, response: Response<Body>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let read = response
            .into_body()
            .into_reader()
            .take(SMALL_FILE_BYTES)
            .read_to_end(&mut bytes);
        read.map(|_| bytes)
            .map_err(|cause: io::Error| self.failed(path, format!("it was cut off: {cause}")))
    }

    pub(super) fn failed(&self, path: &str, cause: impl ToString) -> Error {
        // An address may carry a password before its host.
        let base = self.base.rsplit('@').next().unwrap_or_default();
        Error::Failed(printable(&format!(
            "cannot fetch {base}{path}: {}",
            cause.to_string()
        )))
    }
}

fn is_bad_certificate(error: &ureq::Error) -> bool {
    let tls = match error {
        ureq::Error::Rustls(tls) => Some(tls),
        ureq::Error::Io(io) => io.get_ref().and_then(|inner| inner.downcast_ref()),
        _ => None,
    };
    matches!(tls, Some(rustls::Error::InvalidCertificate(_)))
}
