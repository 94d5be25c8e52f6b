//! The website and the API.
//!
//! A request passes from the `server`, which owns the sockets, through the `middleware`, which gives
//! it an id, a time limit and a log line, to `routes`, the one list of every path and the role that
//! it needs. [`auth`] turns away a caller without that role. A handler in [`api`], [`pages`] or
//! `downloads` then parses, makes one call, and renders.
//!
//! Handlers share the [`state`]. SQLite runs only on blocking threads, never on the executor. Every
//! failure becomes a `Problem`, which is sent as JSON to a program and as a page to a person.

mod api;
mod auth;
mod downloads;
mod middleware;
mod pages;
mod problem;
mod proxy;
mod resource;
mod routes;
mod server;
mod state;
#[cfg(test)]
mod tests;
mod tls;
mod upload;

use axum::http::{HeaderMap, HeaderName};
use serde::Serialize;
pub use server::Server;
pub use state::app::App;

use crate::support::locked;

/// The address of `path`, with the fields of `query`.
fn with_query(path: &str, query: impl Serialize) -> String {
    let query = serde_urlencoded::to_string(query).unwrap_or_default();
    format!("{path}?{query}")
}

/// For `Accept` and `Content-Type`, in which more may follow the type.
fn header_starts_with(headers: &HeaderMap, name: HeaderName, start: &str) -> bool {
    headers
        .get(name)
        .is_some_and(|it| it.as_bytes().starts_with(start.as_bytes()))
}
