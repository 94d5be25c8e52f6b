//! `/plnr/`: the `public/` tree, and editions by date. Only paths that the view lists are served.

use axum::{
    extract::{Path, Query, Request},
    http::{Method, StatusCode},
};
use chrono::NaiveDate;
use serde::Deserialize;
use tokio::task::spawn_blocking;

use super::{
    auth::caller::Caller,
    problem::{Answer, Problem},
    resource::{IMMUTABLE, JSON, Resource, TEXT},
    state::view::View,
};
use crate::{
    format::{Cursor, Manifest},
    register::Serial,
    support::disk,
};

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
pub struct WaitQuery {
    /// With If-None-Match: hold the request for up to this many seconds (at most 120) until it changes.
    wait: Option<u64>,
}

/// The signed manifest of the newest edition
#[utoipa::path(get, path = "/plnr/manifest.json", params(WaitQuery), responses(
    (status = 200, content_type = "application/json"),
    (status = 304),
))]
pub async fn manifest(
    mut caller: Caller,
    Query(query): Query<WaitQuery>,
    request: Request,
) -> Answer {
    let request = request.into_parts().0;
    let cursor = request
        .headers
        .get(Cursor::HEADER)
        .and_then(|it| it.to_str().ok()?.parse().ok());
    // The client finds out for itself, from what is signed.
    cursor.inspect(|it| _ = caller.has_fork(it));
    if let Some(seconds) = query.wait {
        let is_news = |view: &View| {
            view.downloads
                .get(Manifest::FILE)
                .is_some_and(|it| !it.resource.is_known(&request.headers))
        };
        caller.wait_for(seconds, is_news).await?;
    }
    download(&caller, Manifest::FILE, &request).await
}

/// An edition, or a file that a manifest names
#[utoipa::path(
    get, path = "/plnr/{*path}",
    params(("path" = String, Path,
        description = "latest.csv, latest.csv.gz, DATE.csv, DATE.csv.gz, plnr.pub, or a path from the manifest")),
    responses(
        (status = 200, content(("text/csv"), ("application/gzip"), ("text/plain"))),
        (status = 206, description = "A range. Resume only a path from the manifest, since the others change"),
        (status = 304),
        (status = 410, description = "No longer kept", body = Problem),
    ),
)]
pub async fn file(caller: Caller, Path(path): Path<String>, request: Request) -> Answer {
    download(&caller, &path, &request.into_parts().0).await
}

async fn download(caller: &Caller, path: &str, request: &axum::http::request::Parts) -> Answer {
    let Some(download) = caller.view.downloads.get(path) else {
        return kept_manifest(caller, path)
            .await?
            .respond(&request.method, &request.headers)
            .await;
    };
    let response = download
        .resource
        .respond(&request.method, &request.headers)
        .await?;
    let has_it = request.method == Method::GET && !response.status().is_client_error();
    if let Some((serial, kind)) = download.edition.filter(|_| has_it) {
        caller.app.fetches.note(caller.id(), serial, kind.as_str());
    }
    Ok(response)
}

/// A manifest that has been live in any epoch, or its signature.
async fn kept_manifest(caller: &Caller, path: &str) -> Answer<Resource> {
    let is_hex = |it: &str| hex::decode(it).is_ok_and(|it| (1..=16).contains(&it.len()));
    let content_type = || {
        let (epoch, rest) = path.split_once('/')?;
        let (serial, name) = rest.split_once("/manifest-")?;
        match name
            .split_once('.')
            .filter(|it| is_hex(it.0) && is_hex(epoch) && serial.parse::<Serial>().is_ok())?
        {
            (_, "json") => Some(JSON),
            (_, "minisig") => Some(TEXT),
            _ => None,
        }
    };
    let Some(content_type) = content_type() else {
        return Err(absent(&caller.view, path));
    };
    let place = caller.app.folder.public().join(path);
    let bytes = spawn_blocking(move || disk::read(&place))
        .await
        .map_err(Problem::internal)??;
    Ok(Resource::of_bytes(
        bytes.ok_or_else(|| absent(&caller.view, path))?,
        content_type,
        IMMUTABLE,
    ))
}

fn absent(view: &View, path: &str) -> Problem {
    let stem = path
        .strip_suffix(".csv")
        .or(path.strip_suffix(".csv.gz"))
        .unwrap_or_default();
    let date = stem
        .parse::<NaiveDate>()
        .ok()
        .filter(|date| date.to_string() == stem);
    match view.catalog.dated(date) {
        Err(refusal) => Problem::not_found(refusal),
        Ok(_) if date.is_some() => Problem::new(
            StatusCode::GONE,
            "That edition's file is no longer kept. The donor can still print it",
        ),
        Ok(_) => Problem::not_found(
            "There is no such file. /plnr/manifest.json lists those of the newest edition",
        ),
    }
}
