//! File formats. Each is known by its content, and read as a stream of rows.
//!
//! A `source` unpacks the file and `text` decodes it. `any` then picks the reader: `delimited`
//! or `aligned` text, `json` or a `workbook`. What none can read, `foreign` names. G602.2's
//! fixed-width `records` have no header, and become events directly.
//!
//! Every reader's rows then go one way. `search` finds the `header`, whose names `columns` knows
//! and the user's `choices` overrule. A `table` hands on each row as `cells`.
//!
//! Nothing is passed over on trust. A line is skipped only if `decoration` finds no sign of data
//! in it, and a note says so. A column is left unread only if `suspects` finds no `likeness` in
//! it to a part of the rows. A time zone that the file states anywhere goes to `stated_zone`.

mod aligned;
pub mod any;
mod archive;
pub mod cells;
pub mod choices;
pub mod columns;
mod decoration;
mod delimited;
pub mod foreign;
mod header;
mod json;
mod json_text;
mod likeness;
pub mod records;
mod search;
pub mod source;
mod stated_zone;
mod suspects;
mod table;
mod text;
mod workbook;
