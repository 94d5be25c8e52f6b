//! The website and API. Handlers parse, call and render; SQLite runs only on blocking threads.

mod access;
mod api;
mod app;
mod desk;
mod downloads;
mod edge;
mod jobs;
mod pages;
mod problem;
mod resource;
mod routes;
mod server;
mod sessions;
#[cfg(test)]
mod tests;
mod upload;
mod view;

pub use server::Server;
