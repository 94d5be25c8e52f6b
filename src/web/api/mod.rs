//! The routes for programs, one file to a subject.
//!
//! A handler's `#[utoipa::path]` gives its route and describes it, so `/api/openapi.json` cannot
//! name a route that is not served. Routes and fields are a public contract, which a snapshot of
//! that description guards.

pub mod changes;
pub mod editions;
pub mod entries;
pub mod events;
pub mod health;
pub mod metrics;
pub mod numbers;

use std::{fmt::Display, sync::OnceLock};

use axum::http::{HeaderMap, Method};

use super::{
    problem::{Answer, Problem},
    resource::{JSON, Resource},
};

static DESCRIPTION: OnceLock<Resource> = OnceLock::new();

/// Keeps the description that was made from the routes.
pub fn describe(description: utoipa::openapi::OpenApi) {
    // OpenAPI has no mark for a parameter that spans slashes.
    let text = || format!("{:#}\n", serde_json::json!(description)).replace("{*", "{");
    DESCRIPTION.get_or_init(|| Resource::of_bytes(text().into(), JSON, "no-cache"));
}

/// This description
#[utoipa::path(get, path = "/api/openapi.json", responses((status = 200, content_type = "application/json")))]
pub async fn description(method: Method, headers: HeaderMap) -> Answer {
    DESCRIPTION
        .get()
        .ok_or_else(|| Problem::internal("the API has no description"))?
        .respond(&method, &headers)
        .await
}

/// Reads a parameter, of which an empty one is none.
pub fn parameter<T, E: Display>(
    name: &str,
    text: Option<&str>,
    parse: impl FnOnce(&str) -> Result<T, E>,
) -> Answer<Option<T>> {
    let text = text.map(str::trim).filter(|it| !it.is_empty());
    text.map(parse)
        .transpose()
        .map_err(|cause| Problem::bad_request(format!("{name}: {cause}")))
}
