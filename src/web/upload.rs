//! Taking a request's file onto disk, within the limit.

use std::{fmt::Display, io::Write, pin::pin};

use axum::{
    extract::{FromRequest, Multipart, Request},
    http::{StatusCode, header},
};
use bytes::Bytes;
use futures_util::{Stream, StreamExt};
use headers::{ContentLength, HeaderMapExt};
use tokio::task::block_in_place;

use super::{
    app::App,
    problem::{Answer, Problem},
};
use crate::{error::Doing, intake::Source};

/// The body itself, under `name`, or the one file of a multipart form.
pub async fn receive(app: &App, request: Request, name: &str) -> Answer<Source> {
    check_size(app, request.headers().typed_get::<ContentLength>().map_or(0, |it| it.0))?;
    if !request
        .headers()
        .get(header::CONTENT_TYPE)
        .is_some_and(|it| it.as_bytes().starts_with(b"multipart/form-data"))
    {
        return spool(app, request.into_body().into_data_stream(), name).await;
    }
    let (mut form, mut source) =
        (Multipart::from_request(request, &()).await.map_err(Problem::bad_request)?, None);
    while let Some(field) =
        form.next_field().await.map_err(|error| Problem::new(error.status(), error.body_text()))?
    {
        if let Some(name) = field.file_name().filter(|it| !it.is_empty()).map(String::from)
            && source.replace(spool(app, field, &name).await?).is_some()
        {
            return Err(Problem::bad_request("The form has more than one file. Send each by itself"));
        }
    }
    source.ok_or_else(|| Problem::bad_request("The form has no file. Choose one"))
}

async fn spool(
    app: &App,
    chunks: impl Stream<Item = Result<Bytes, impl Display>>,
    name: &str,
) -> Answer<Source> {
    let (root, mut chunks, mut size) = (app.folder.root(), pin!(chunks), 0);
    let mut file = block_in_place(|| tempfile::tempfile_in(root)).on("write into", root)?;
    while let Some(chunk) = chunks.next().await {
        let chunk = chunk.map_err(|cause| {
            Problem::bad_request(format!("The upload broke off ({cause}). Nothing was stored"))
        })?;
        size += chunk.len() as u64;
        check_size(app, size)?;
        block_in_place(|| file.write_all(&chunk)).on("write into", root)?;
    }
    Ok(Source::new(name, file))
}

fn check_size(app: &App, bytes: u64) -> Answer<()> {
    let limit = app.limits.max_body_mb;
    if bytes > u64::from(limit.get()) << 20 {
        return Err(Problem::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("The file is over the limit of {limit} MB. Gzip it, or split it"),
        ));
    }
    Ok(())
}
