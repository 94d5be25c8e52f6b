//! Bytes to events and entries. An ordinary file is read, and an ambiguous one is refused.
//!
//! There are three jobs: [`ingest`] takes events into the journal, [`import`] loads the donor's
//! existing register, and [`read_ranges`] finds the donor's ranges in the ACMA's register. Each says
//! which columns it wants. `read` then finds them in a file of any format, and `parse` gives each
//! cell its type.
//!
//! A bad cell does not stop the reading. It goes into the `log` with its line, cause and cure, so
//! that one pass names every bad row. A file with a bad row stores nothing, unless the sender asks
//! for the good rows alone. Files are read as streams, within `limits`.

mod events;
mod import;
mod ingest;
mod limits;
mod log;
mod options;
mod parse;
mod ranges;
mod read;
mod reading;
#[cfg(test)]
mod tests;

pub use import::import;
pub use ingest::ingest;
pub use log::InputError;
pub use options::{IngestOptions, Ingested};
pub use parse::{
    numbers::{parse_number, parse_range},
    times::{parse_date, parse_moment},
    values::{flag as parse_flag, indicator as parse_indicator},
};
pub use ranges::read_ranges;
pub use read::source::Source;
