//! Serving fixed content properly: validators, ranges and gzip (RFC 9110).
//!
//! A general file server would not know that a file's ETag is its hash in the manifest.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    ops::Range,
    path::PathBuf,
    time::{Duration, SystemTime},
};

use axum::{
    body::Body,
    http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header},
    response::IntoResponse,
};
use bytes::Bytes;
use flate2::{Compression, write::GzEncoder};
use headers::{
    ContentRange, ETag, HeaderMapExt, IfMatch, IfModifiedSince, IfNoneMatch, IfRange,
    IfUnmodifiedSince, LastModified,
};
use tokio::task::spawn_blocking;

use super::problem::{Answer, Problem};
use crate::support::digest::Digest;

pub const IMMUTABLE: &str = "private, max-age=31536000, immutable";
pub const REVALIDATE: &str = "private, no-cache";
pub const CSV: &str = "text/csv; charset=utf-8";
pub const JSON: &str = "application/json";
pub const TEXT: &str = "text/plain; charset=utf-8";

/// Each download holds one or two of these.
const CHUNK: u64 = 256 << 10;

#[derive(Clone)]
pub struct Resource {
    plain: Variant,
    gzip: Option<Variant>,
    modified: Option<SystemTime>,
    /// Sent with a 304 too.
    headers: HeaderMap,
    content_type: &'static str,
}

#[derive(Clone)]
pub struct Variant {
    etag: Option<ETag>,
    length: u64,
    content: Storage,
}

#[derive(Clone)]
enum Storage {
    Memory(Bytes),
    File(PathBuf),
}

impl Variant {
    pub fn file(path: PathBuf, digest: &Digest) -> Self {
        Self::new(Storage::File(path), digest)
    }

    fn memory(bytes: Vec<u8>) -> Self {
        let digest = Digest::of(&bytes);
        Self::new(Storage::Memory(bytes.into()), &digest)
    }

    fn new(content: Storage, digest: &Digest) -> Self {
        Self {
            etag: format!("\"{}\"", digest.sha256).parse().ok(),
            length: digest.bytes,
            content,
        }
    }
}

impl Resource {
    pub fn new(
        plain: Variant,
        gzip: Option<Variant>,
        content_type: &'static str,
        cache: &'static str,
    ) -> Self {
        let mut headers =
            HeaderMap::from_iter([(header::CACHE_CONTROL, HeaderValue::from_static(cache))]);
        if gzip.is_some() {
            headers.insert(header::VARY, HeaderValue::from_static("accept-encoding"));
        }
        Self {
            plain,
            gzip,
            modified: None,
            headers,
            content_type,
        }
    }

    /// Hashes and compresses, so keep large content off the executor.
    pub fn of_bytes(bytes: Vec<u8>, content_type: &'static str, cache: &'static str) -> Self {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::new(2));
        let gzip = encoder
            .write_all(&bytes)
            .and_then(|()| encoder.finish())
            .ok()
            .map(Variant::memory);
        Self::new(Variant::memory(bytes), gzip, content_type, cache)
    }

    pub fn modified(self, at: SystemTime) -> Self {
        Self {
            modified: Some(at),
            ..self
        }
    }

    pub fn header(mut self, name: &'static str, value: impl ToString) -> Self {
        if let Ok(value) = HeaderValue::try_from(value.to_string()) {
            self.headers.append(name, value);
        }
        self
    }

    /// Whether the client already has it. An ETag outranks a date.
    pub fn is_known(&self, request: &HeaderMap) -> bool {
        match request.typed_get::<IfNoneMatch>() {
            Some(known) => self
                .variant(request)
                .0
                .etag
                .iter()
                .any(|etag| !known.precondition_passes(etag)),
            None => request
                .typed_get::<IfModifiedSince>()
                // A date that a wrong clock gave would hide every edition until it came.
                .filter(|since| !is_in_the_future((*since).into()))
                .zip(self.modified)
                .is_some_and(|(since, at)| !since.is_modified(at)),
        }
    }

    fn fails_precondition(&self, request: &HeaderMap) -> bool {
        match request.typed_get::<IfMatch>() {
            Some(wanted) => self
                .variant(request)
                .0
                .etag
                .iter()
                .any(|etag| !wanted.precondition_passes(etag)),
            None => (request.typed_get::<IfUnmodifiedSince>().zip(self.modified))
                .is_some_and(|(since, at)| !since.precondition_passes(at)),
        }
    }

    /// A range is always of the plain bytes, which is what a resumed download has on disk.
    fn variant(&self, request: &HeaderMap) -> (&Variant, bool) {
        let gzip = self
            .gzip
            .as_ref()
            .filter(|_| accepts_gzip(request) && !request.contains_key(header::RANGE));
        (gzip.unwrap_or(&self.plain), gzip.is_some())
    }

    /// The part that was asked for, unless the content has changed since the client's first part.
    fn part(&self, request: &HeaderMap) -> Option<Range<u64>> {
        let wanted = range(
            request.get(header::RANGE)?.to_str().ok()?,
            self.plain.length,
        )?;
        if !request.contains_key(header::IF_RANGE) {
            return Some(wanted);
        }
        // A date must match exactly (13.1.5), as an ETag must.
        let given = request.typed_get::<IfRange>()?;
        let is_same = !given.is_modified(self.plain.etag.as_ref(), None)
            || self.modified.is_some_and(|at| given == IfRange::date(at));
        is_same.then_some(wanted)
    }

    pub async fn respond(&self, method: &Method, request: &HeaderMap) -> Answer {
        let (variant, gzipped) = self.variant(request);
        let mut headers = self.headers.clone();
        if let Some(etag) = &variant.etag {
            headers.typed_insert(etag.clone());
        }
        if self.fails_precondition(request) {
            let detail = "The content has changed. Fetch it from the start";
            return Err(Problem::new(StatusCode::PRECONDITION_FAILED, detail));
        }
        if self.is_known(request) {
            return Ok((StatusCode::NOT_MODIFIED, headers).into_response());
        }
        let length = variant.length;
        let (status, bytes) = match self.part(request).filter(|_| method == Method::GET) {
            None => (StatusCode::OK, 0..length),
            Some(part) if part.is_empty() => {
                let problem = Problem::new(
                    StatusCode::RANGE_NOT_SATISFIABLE,
                    format!("It has {length} bytes"),
                );
                return Ok((
                    [(header::CONTENT_RANGE, format!("bytes */{length}"))],
                    problem,
                )
                    .into_response());
            }
            Some(part) => {
                headers.typed_insert(
                    ContentRange::bytes(part.clone(), length).map_err(Problem::internal)?,
                );
                (StatusCode::PARTIAL_CONTENT, part)
            }
        };
        if let Some(at) = self.modified {
            headers.typed_insert(LastModified::from(at));
        }
        headers.typed_insert(headers::ContentLength(bytes.end - bytes.start));
        headers.typed_insert(headers::AcceptRanges::bytes());
        headers.insert(
            header::CONTENT_TYPE,
            HeaderValue::from_static(self.content_type),
        );
        if gzipped {
            headers.insert(header::CONTENT_ENCODING, HeaderValue::from_static("gzip"));
        }
        let body = match &variant.content {
            _ if method == Method::HEAD => Body::empty(),
            Storage::Memory(content) => content
                .slice(bytes.start as usize..bytes.end as usize)
                .into(),
            Storage::File(path) => stream(open(path.clone(), variant.length).await?, bytes),
        };
        Ok((status, headers, body).into_response())
    }
}

/// The headers that make a browser save a response as `NAME.csv`.
pub fn csv_attachment(name: &str) -> [(HeaderName, String); 2] {
    let attachment = format!("attachment; filename=\"{name}.csv\"");
    [
        (header::CONTENT_TYPE, CSV.into()),
        (header::CONTENT_DISPOSITION, attachment),
    ]
}

/// Dates here are those of files, so they are held to the system's clock.
pub fn is_in_the_future(time: SystemTime) -> bool {
    time > SystemTime::now() + Duration::from_secs(600)
}

fn accepts_gzip(request: &HeaderMap) -> bool {
    let lists = request
        .get_all(header::ACCEPT_ENCODING)
        .iter()
        .filter_map(|it| it.to_str().ok());
    lists.flat_map(|list| list.split(',')).any(|coding| {
        let (name, weight) = coding.split_once(';').unwrap_or((coding, "q=1"));
        let weight = weight
            .trim()
            .strip_prefix("q=")
            .and_then(|it| it.parse::<f32>().ok());
        name.trim().eq_ignore_ascii_case("gzip") && weight.is_some_and(|it| it > 0.0)
    })
}

/// One range of bytes: empty if it lies beyond the end, and nothing if the header is to be ignored.
fn range(header: &str, length: u64) -> Option<Range<u64>> {
    match header.strip_prefix("bytes=")?.trim().split_once('-')? {
        ("", suffix) => Some(length.saturating_sub(suffix.parse().ok()?)..length),
        (first, "") => Some(first.parse().ok()?..length),
        (first, last) => {
            let first: u64 = first.parse().ok()?;
            let last: u64 = last.parse().ok()?;
            (first <= last).then(|| first..length.min(last.saturating_add(1)))
        }
    }
}

async fn open(path: PathBuf, length: u64) -> Answer<File> {
    let open = move || {
        let cause = match File::open(&path).and_then(|file| Ok((file.metadata()?.len(), file))) {
            Ok((found, file)) if found == length => return Ok(file),
            Ok(_) => "it is damaged".into(),
            Err(error) => error.to_string(),
        };
        Err(Problem::internal(format!(
            "cannot serve {}: {cause}. Run `plnr verify --repair`",
            path.display()
        )))
    };
    spawn_blocking(open).await.map_err(Problem::internal)?
}

/// The open file outlives its name, so a download survives pruning.
pub fn stream(file: File, bytes: Range<u64>) -> Body {
    let read = |file: File, rest: Range<u64>| {
        let mut chunk = Vec::with_capacity(CHUNK.min(rest.end - rest.start) as usize);
        (&file).seek(SeekFrom::Start(rest.start))?;
        let count = (&file)
            .take(CHUNK.min(rest.end - rest.start))
            .read_to_end(&mut chunk)? as u64;
        io::Result::Ok((count > 0).then_some((chunk, (file, rest.start + count..rest.end))))
    };
    let next = move |(file, rest)| async move { spawn_blocking(move || read(file, rest)).await? };
    Body::from_stream(futures_util::stream::try_unfold((file, bytes), next))
}
