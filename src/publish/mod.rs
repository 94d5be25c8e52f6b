//! From the journal to `public/`: the run, its files, the manifest and the schedule.

pub mod backup;
mod deflate;
mod files;
pub mod format;
mod gzip;
mod live;
mod manifest;
mod plan;
mod prune;
mod run;
mod scheduler;
#[cfg(test)]
mod simulation;
mod summary;
#[cfg(test)]
mod tests;
mod timetable;
mod verify;
mod webhook;

pub use live::{live_serial, rotate_key};
pub use manifest::{Listed, ListedDelta, Manifest};
pub use run::{Order, preview, publish};
pub use scheduler::{Alarm, Scheduler};
pub use summary::Report;
pub use timetable::{Target, Timetable};
pub use verify::verify;
