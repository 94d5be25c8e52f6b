//! Fetching from a donor's server, or from any mirror of its `public/` folder.

use std::{
    io::{self, BufRead, BufReader, Read, Write},
    path::Path,
    sync::Mutex,
    time::Duration,
};

use ureq::{Body, http::Response};

use super::token::Token;
use crate::{
    format::{Cursor, Listed, Manifest},
    support::{
        address::Address,
        digest::Hashing,
        display::printable,
        error::{Error, IoContext, Result, refuse},
        http_client::{self, Client, Fetched, Unreachable},
        progress,
    },
};

const TIMEOUT: Duration = Duration::from_secs(60);
/// Less than `TIMEOUT`, and than the minute that proxies usually allow.
const WAIT: &str = "?wait=45";
/// A manifest, a signature or a key.
const SMALL_FILE_BYTES: u64 = 16 << 20;
const GZIP_FIRST_BYTE: u8 = 0x1f;

pub struct Remote {
    client: Client,
    /// Ends with a slash.
    base: Address,
    /// Sent in place of any password in `base`.
    token: Option<Token>,
    /// The last `Retry-After` that nobody has yet heeded.
    asked_pause: Mutex<Option<Duration>>,
}

/// What to ask with, to be sent a manifest only if it has changed.
pub(super) struct Validator {
    etag: String,
    /// A plnr server can hold the request until it has. A plain mirror answers at once.
    pub can_wait: bool,
}

impl Remote {
    /// The folder that a user means by `url`, which may also name the manifest.
    pub fn folder(url: &str) -> Result<Address> {
        let folder = url.trim_end_matches(Manifest::FILE).trim_end_matches('/');
        format!("{folder}/").parse().map_err(Error::Refused)
    }

    pub fn new(folder: Address, token: Option<Token>, authorities: Option<&Path>) -> Result<Self> {
        let remote = Self {
            client: Client::new(TIMEOUT, authorities),
            base: folder,
            token,
            asked_pause: Mutex::default(),
        };
        remote.client.check(&remote.base)?;
        remote.bearer()?;
        Ok(remote)
    }

    /// The manifest, unless it is still the `known` one. The `cursor` of the copy lets the donor
    /// notice that it has lost that edition.
    pub(super) fn manifest(
        &self,
        known: Option<&Validator>,
        cursor: Option<Cursor>,
    ) -> Result<Option<(Vec<u8>, Option<Validator>)>> {
        let query = if known.is_some_and(|it| it.can_wait) {
            WAIT
        } else {
            ""
        };
        let cursor = cursor.map(|it| it.to_string());
        let etag = known.map(|it| ("if-none-match", it.etag.as_str()));
        let headers = Vec::from_iter(
            etag.into_iter()
                .chain(cursor.as_deref().map(|it| (Cursor::HEADER, it))),
        );
        let response = self.get(&format!("{}{query}", Manifest::FILE), &headers)?;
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
        self.whole(path, self.get(path, &[])?)
    }

    pub(super) fn open(&self, file: &Listed) -> Result<impl Read> {
        Ok(self.get(&file.path, &[])?.into_body().into_reader())
    }

    /// `None` if a mirror has left the file out, or serves it unpacked.
    pub(super) fn open_gzip(&self, file: &Listed) -> Result<Option<impl Read>> {
        let fetched = self.request(&file.path, &[])?;
        // An object store answers 403 for a file that it does not have.
        if matches!(fetched.response.status().as_u16(), 403 | 404 | 410) {
            return Ok(None);
        }
        let response = self.successful(&file.path, fetched)?;
        let mut body = BufReader::new(response.into_body().into_reader());
        let start = body.fill_buf();
        let start = start.map_err(|cause| self.cut_off(&file.path, &cause))?;
        Ok((start.first() == Some(&GZIP_FIRST_BYTE)).then_some(body))
    }

    /// Streams an opened file into `out`, and fails unless it is the one that the manifest lists.
    pub(super) fn download(&self, file: &Listed, body: impl Read, out: impl Write) -> Result<()> {
        let bar = progress::bar("downloading", file.digest.bytes);
        let mut body = bar.wrap_read(body.take(file.digest.bytes.saturating_add(1)));
        let mut out = Hashing::new(out);
        let mut chunk = vec![0; 1 << 16];
        let damaged = "it does not match the manifest's hash";
        loop {
            let count = body
                .read(&mut chunk)
                .map_err(|cause| self.cut_off(&file.path, &cause))?;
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

    /// How long the server last asked to be left alone. Each request is told of once.
    pub(super) fn take_asked_pause(&self) -> Option<Duration> {
        self.asked_pause.lock().ok()?.take()
    }

    pub(super) fn failed(&self, path: &str, cause: impl ToString) -> Error {
        let Self { base, .. } = self;
        let cause = cause.to_string();
        Error::Failed(printable(&format!("cannot fetch {base}{path}: {cause}")))
    }

    fn get(&self, path: &str, headers: &[(&str, &str)]) -> Result<Response<Body>> {
        self.successful(path, self.request(path, headers)?)
    }

    fn bearer(&self) -> Result<Option<String>> {
        let token = self.token.as_ref().map(Token::read).transpose()?;
        Ok(token.flatten().map(|token| format!("Bearer {token}")))
    }

    fn request(&self, path: &str, headers: &[(&str, &str)]) -> Result<Fetched> {
        // A manifest names its signature before it is trusted, so a path must not name a host.
        let address = self.base.below(path);
        let address = address.map_err(|cause| self.failed(path, cause))?;
        let bearer = self.bearer()?;
        let authorization = bearer.as_deref().or(self.base.login());
        let fetched = self.client.get(&address, authorization, headers);
        fetched.map_err(|cause| match cause {
            Unreachable::Setup(cause) => Error::Refused(cause),
            Unreachable::UnknownAuthority => self.failed(
                path,
                format!("{cause}. For a private authority, give --ca, or ca in a settings file"),
            ),
            Unreachable::Connection(cause) => self.failed(path, cause),
        })
    }

    fn successful(&self, path: &str, fetched: Fetched) -> Result<Response<Body>> {
        let Fetched {
            response,
            elsewhere,
        } = fetched;
        let has_token = self.bearer()?.is_some();
        match (response.status().as_u16(), elsewhere) {
            (200 | 304, _) => Ok(response),
            (401 | 403, Some(elsewhere)) => refuse!(
                "the server redirects to {}, which refuses. A token or password goes only to the \
                 origin that you gave. If you trust that one, give its address instead",
                elsewhere.origin()
            ),
            (401 | 403, None) if !has_token && self.base.login().is_some() => {
                refuse!("the server does not accept the user and password in the address")
            }
            (401, None) if !has_token => refuse!(
                "the server needs a token. Give --token, --token-file or PLNR_TOKEN, \
                 or token_file in a settings file"
            ),
            (401, None) => refuse!(
                "the server does not know this token, or it was revoked. Ask the donor for a new one"
            ),
            (403, None) => refuse!(
                "this token may not read the register. Ask the donor for a provider's token"
            ),
            (404, _) if path.starts_with(Manifest::FILE) => {
                let cause = "there is none. Nothing is published yet, \
                             or the address is not that of its folder, which ends in /plnr";
                Err(self.failed(path, cause))
            }
            _ => {
                let pause = http_client::retry_after(&response);
                if let Ok(mut asked) = self.asked_pause.lock() {
                    *asked = pause;
                }
                let asks = pause.map_or(String::new(), |pause| {
                    format!(", and asks for a pause of {} s", pause.as_secs())
                });
                let status = response.status();
                Err(self.failed(path, format!("the server answered {status}{asks}")))
            }
        }
    }

    fn whole(&self, path: &str, response: Response<Body>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut body = response.into_body().into_reader().take(SMALL_FILE_BYTES);
        match body.read_to_end(&mut bytes) {
            Ok(_) => Ok(bytes),
            Err(cause) => Err(self.cut_off(path, &cause)),
        }
    }

    fn cut_off(&self, path: &str, cause: &io::Error) -> Error {
        self.failed(path, format!("it was cut off: {cause}"))
    }
}
