//! Bytes to events and entries. An ordinary file is read; an ambiguous one is refused.

mod acma;
mod columns;
mod delimited;
mod drop_folder;
mod events;
mod formats;
mod import;
mod ingest;
mod json;
mod limits;
mod log;
mod numbers;
mod reading;
mod records;
mod source;
mod table;
mod terms;
#[cfg(test)]
mod tests;
mod text;
mod times;
mod values;
mod workbook;

pub use acma::read_ranges;
pub use drop_folder::{DropFolder, count_failed};
pub use import::import;
pub use ingest::ingest;
pub use log::Problem;
pub use numbers::{parse_number, parse_range};
pub use source::Source;
pub use terms::{Ingested, Intake};
pub use times::{parse_date, parse_moment};
pub use values::{flag as parse_flag, indicator as parse_indicator};
