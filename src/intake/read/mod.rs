//! File formats. Each is known by its content, and read as a stream of rows.
//!
//! A `source` unpacks the file and `text` decodes it. `formats` then picks the reader: `delimited`
//! text, `json` or a `workbook`. All three hand their rows to `table`, which finds the header and
//! tells data from titles and totals, and to `columns`, which knows what each header means.
//! G602.2's fixed-width `records` have no header, and become events directly.

pub mod columns;
mod delimited;
pub mod formats;
mod json;
pub mod records;
pub mod source;
mod table;
mod text;
mod workbook;
