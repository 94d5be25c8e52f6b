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

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use server::Server;
pub use state::app::App;

/// No invariant here spans a panic, so a poisoned lock is still good.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
