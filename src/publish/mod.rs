//! From the journal to `public/`.
//!
//! The `timetable` says which date is owed. A `run` then takes the data folder's lock, and for that
//! date:
//!
//! 1. works out the edition from the events that wait (`plan`);
//! 2. writes its `files` into a staging folder, and commits the edition to the database;
//! 3. moves the files into `public/`, and swaps in a signed manifest (`live`), which joins the chain (`manifests`);
//! 4. removes the files that have expired (`prune`), and tells the `webhook`.
//!
//! A `preview` is step 1 alone. Before step 1, `continuity` checks that the database has lost no edition.
//!
//! Providers see nothing until the manifest is swapped. If a step fails or the process dies, the
//! next run starts with [`live::recover`], which discards or finishes what was left.

mod brake;
pub mod continuity;
pub mod files;
pub mod live;
pub mod manifests;
mod mark;
pub mod plan;
mod prepare;
mod preview;
pub mod prune;
mod replay;
mod run;
#[cfg(test)]
mod simulation;
mod summary;
#[cfg(test)]
mod tests;
mod timetable;
pub mod webhook;

pub use brake::Load;
pub use live::live_serial;
pub use mark::Mark;
pub use prepare::mark;
pub use preview::{Preview, Totals, preview};
pub use replay::replay;
pub use run::{Brake, RunOptions, publish};
pub use summary::RunReport;
pub use timetable::{Target, Timetable};
