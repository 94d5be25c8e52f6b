//! The routes for programs, one file to a subject.
//!
//! A handler's `#[utoipa::path]` gives its route and describes it, so `/api/openapi.json` cannot
//! name a route that is not served. Routes and fields are a public contract, which a snapshot of
//! that description guards.

pub mod changes;
pub mod description;
pub mod editions;
pub mod entries;
pub mod events;
pub mod health;
pub mod metrics;
pub mod numbers;
pub mod retractions;

use std::fmt::Display;

use axum::http::{HeaderMap, header};

use super::{
    header_starts_with,
    problem::{Answer, Problem},
};
use crate::register::string_enum;

string_enum! {
    Format {
        Json = "json",
        Csv = "csv",
    }
}

impl Format {
    /// For a request whose query names none.
    fn accepted(headers: &HeaderMap) -> Self {
        match header_starts_with(headers, header::ACCEPT, "text/csv") {
            true => Self::Csv,
            false => Self::Json,
        }
    }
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
