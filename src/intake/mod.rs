//! Bytes to events and entries. An ordinary file is read, and an ambiguous one is refused.
//!
//! [`ingest`] takes events into the journal, and [`import`] loads the donor's existing register.
//! [`read_list`], [`read_holders`] and [`read_carriers`] read anyone's register, the ACMA's
//! register and the carrier table, and store nothing. Each says which columns it wants. `read`
//! then finds them in a file of any format, and `parse` gives each cell its type.
//!
//! The journal is mended from here too: [`retract`] takes events back, and `review` deals with
//! those that were set aside.
//!
//! A bad cell does not stop the reading. It goes into the `log` with its line, cause and cure, so
//! that one pass names every bad row. A file with a bad row stores nothing, unless the sender asks
//! for the good rows alone. Some faults show only when the file ends, so nothing that a reader
//! hands on can be trusted until its log is clean. Files are read as streams, within `limits`.

mod carriers;
mod events;
mod import;
mod ingest;
mod interpretation;
pub mod limits;
mod list;
mod log;
mod options;
mod parse;
mod ranges;
mod read;
mod reading;
mod retract;
mod review;
#[cfg(test)]
mod tests;

pub use carriers::read_carriers;
pub use import::{check_import, import};
pub use ingest::ingest;
pub use list::{ListOptions, read_list};
pub use log::{Fault, InputError, ReadLog};
pub use options::{IngestOptions, Ingested};
pub use parse::{
    numbers::{parse_number, parse_range},
    times::{parse_date, parse_moment},
    values::{flag as parse_flag, indicator as parse_indicator},
};
pub use ranges::{read_holders, read_ranges};
pub use read::{
    choices::{Channel, ColumnChoice, ColumnChoices},
    source::Source,
};
#[cfg(any(test, fuzzing))]
pub use reading::read_events;
pub use retract::{Events, Retracted, retract, try_retracting};
pub use review::{dismiss, retry, retry_misjudged};
