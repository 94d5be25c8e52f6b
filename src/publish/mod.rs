//! From the journal to `public/`: the run, its files, the manifest and the schedule.

mod alarm;
pub mod backup;
mod deflate;
mod files;
pub mod format;
mod gzip;
mod live;
mod manifest;
mod plan;
mod prune;
mod rotate;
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

pub use alarm::Alarm;
pub use live::live_serial;
pub use manifest::{Listed, ListedDelta, Manifest};
pub use rotate::rotate_key;
pub use run::{Order, preview, publish};
pub use scheduler::Scheduler;
pub use summary::Report;
pub use timetable::{Target, Timetable};
pub use verify::verify;
