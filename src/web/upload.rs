//! Taking a request's file onto disk, within the limit.

use std::{collections::HashMap, fmt::Display, io::Write, path::Path, pin::pin};

use axum::{
    extract::{FromRequest, Multipart, Request, multipart::MultipartError},
    http::{StatusCode, header},
};
use bytes::Bytes;
use futures_util::{Stream, StreamExt};
use headers::{ContentLength, HeaderMapExt};
use tokio::task::block_in_place;

use super::{
    header_starts_with,
    problem::{Answer, Problem},
};
use crate::{read::Source, support::error::IoContext};

/// What a form may have beside its file.
const FIELDS: usize = 20;
const FIELD_BYTES: usize = 64 << 10;

/// Where uploads are kept, and how large one may be.
pub struct UploadArea<'a> {
    pub folder: &'a Path,
    pub megabytes: u16,
}

impl UploadArea<'_> {
    /// The body itself, under `name`, or the one file of a multipart form.
    pub async fn receive(&self, request: Request, name: &str) -> Answer<Source> {
        if header_starts_with(
            request.headers(),
            header::CONTENT_TYPE,
            "multipart/form-data",
        ) {
            return Ok(self.receive_form(request).await?.0);
        }
        self.check_stated_size(&request)?;
        self.spool(request.into_body().into_data_stream(), name)
            .await
    }

    /// The one file of a multipart form, and its other fields by name.
    pub async fn receive_form(
        &self,
        request: Request,
    ) -> Answer<(Source, HashMap<String, String>)> {
        self.check_stated_size(&request)?;
        let mut form = Multipart::from_request(request, &())
            .await
            .map_err(Problem::bad_request)?;
        let broken = |it: MultipartError| Problem::new(it.status(), it.body_text());
        let mut source = None;
        let mut fields = HashMap::new();
        while let Some(mut field) = form.next_field().await.map_err(broken)? {
            if let Some(name) = field
                .file_name()
                .filter(|it| !it.is_empty())
                .map(String::from)
            {
                if source.replace(self.spool(field, &name).await?).is_some() {
                    return Err(Problem::bad_request(
                        "The form has more than one file. Send each by itself",
                    ));
                }
                continue;
            }
            let mut text = Vec::new();
            while let Some(chunk) = field.chunk().await.map_err(broken)? {
                text.extend(chunk);
                if text.len() > FIELD_BYTES || fields.len() == FIELDS {
                    let detail = "Besides its file, a form may have 20 fields of 64 KB each. Send a file with a file name";
                    return Err(Problem::bad_request(detail));
                }
            }
            if !text.is_empty() {
                let name = field.name().unwrap_or_default();
                fields.insert(name.into(), String::from_utf8_lossy(&text).into());
            }
        }
        let source =
            source.ok_or_else(|| Problem::bad_request("The form has no file. Choose one"))?;
        Ok((source, fields))
    }

    fn check_stated_size(&self, request: &Request) -> Answer<()> {
        let length = request.headers().typed_get::<ContentLength>();
        self.check_size(length.map_or(0, |it| it.0))
    }

    async fn spool(
        &self,
        chunks: impl Stream<Item = Result<Bytes, impl Display>>,
        name: &str,
    ) -> Answer<Source> {
        let mut chunks = pin!(chunks);
        let mut size = 0;
        let mut file = block_in_place(|| tempfile::tempfile_in(self.folder))
            .path_context("write into", self.folder)?;
        while let Some(chunk) = chunks.next().await {
            let chunk = chunk.map_err(|cause| {
                Problem::bad_request(format!(
                    "The upload broke off ({cause}). Nothing was stored"
                ))
            })?;
            size += chunk.len() as u64;
            self.check_size(size)?;
            block_in_place(|| file.write_all(&chunk)).path_context("write into", self.folder)?;
        }
        Ok(Source::new(name, file))
    }

    fn check_size(&self, bytes: u64) -> Answer<()> {
        if bytes > u64::from(self.megabytes) << 20 {
            let detail = format!(
                "The file is over the limit of {} MB. Gzip it, or split it",
                self.megabytes
            );
            return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail));
        }
        Ok(())
    }
}
