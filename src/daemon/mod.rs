//! What `plnr serve` does unasked.
//!
//! [`serve`] runs the web server, and beside it one thread for each of the `jobs`: the `scheduler`
//! starts the nightly run, the `alarm` tells of health checks that fail, and the `drop_folder` is
//! emptied into the journal.
//!
//! No job keeps a queue. Each is called every second or two, and asks the clock and the
//! database what is owed, so a restart loses nothing. A job that fails is logged and called again.

mod alarm;
mod drop_folder;
mod jobs;
mod scheduler;
#[cfg(test)]
mod tests;

pub use jobs::{Runs, serve};
