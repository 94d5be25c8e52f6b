//! The website and API. Handlers parse, call and render; SQLite runs only on blocking threads.

mod api;
mod app;
mod caller;
mod csrf;
mod desk;
mod downloads;
mod edge;
mod fetches;
mod gate;
mod jobs;
mod pages;
mod problem;
mod resource;
mod routes;
mod server;
mod sessions;
#[cfg(test)]
mod tests;
mod tls;
mod upload;
mod view;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use server::Server;

/// No invariant here spans a panic, so a poisoned lock is still good.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
