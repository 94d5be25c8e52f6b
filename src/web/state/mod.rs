//! What all requests share.
//!
//! The `app` holds a `view`: the live edition, its files, the settings and the tokens, in memory.
//! Downloads and polls are answered from that alone. Any process that publishes or changes a token
//! lengthens a small file in the data folder, and the view is loaded again when that file has grown.
//!
//! Other work goes to a blocking thread with a connection of its own. Single look-ups wait in the
//! `lookup_queue`, and the record of `fetches` is saved once a second, so neither waits for a writer.

pub mod app;
mod fetches;
mod lookup_queue;
pub mod notices;
mod reader;
mod uploads;
pub mod view;
