//! Any file to rows and values, with no store. An ordinary file is read, and an ambiguous one is refused.
//!
//! An [`EventFile`] has a file's events, and a [`RegisterFile`] the donor's entries. [`read_list`], [`read_holders`] and [`read_carriers`] read
//! anyone's register, the ACMA's register and the carrier table. Each says which columns it wants.
//! `formats` then finds them in a file of any format, and `parse` gives each cell its type.
//!
//! A bad cell does not stop the reading. It goes into the `log` with its line, cause and cure, so
//! that one pass names every bad row. Some faults show only when the file ends, so nothing that a
//! reader hands on can be trusted until its log is clean. Files are read as streams, within `limits`.

mod carriers;
mod event_file;
mod events;
mod formats;
mod interpretation;
pub mod limits;
mod list;
mod log;
mod parse;
mod ranges;
mod register_file;
#[cfg(test)]
mod tests;

pub use carriers::read_carriers;
pub use event_file::{EventFacts, EventFile, EventOptions, EventRow};
pub use formats::{
    choices::{Channel, ColumnChoice, ColumnChoices},
    source::Source,
};
pub use list::{ListOptions, read_list};
pub use log::{Fault, InputError, Place, ReadLog};
pub use parse::{
    numbers::{parse_number, parse_range},
    times::{parse_date, parse_moment},
    values::{flag as parse_flag, indicator as parse_indicator},
};
pub use ranges::{read_holders, read_ranges};
pub use register_file::RegisterFile;
