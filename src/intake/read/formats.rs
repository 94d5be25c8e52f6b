//! Reading a table in any format.

use super::{columns::Shape, delimited, json, source::Content, table::Sink, workbook};
use crate::intake::log::{ReadLog, Stop};

pub fn read(content: Content, shape: &Shape, log: &mut ReadLog, sink: Sink) -> Result<(), Stop> {
    match content {
        Content::Workbook(file) => workbook::read(file, shape, log, sink),
        Content::Text(text) if json::starts(text.ahead()) => json::read(text, shape, log, sink),
        Content::Text(text) => delimited::read(text, shape, log, sink),
    }
}
