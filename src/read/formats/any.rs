//! Reading a table in any format.

use super::{
    choices::ColumnChoices,
    columns::Shape,
    delimited,
    header::Wanted,
    json,
    source::{Content, Source},
    table::{Receiver, Sink},
    workbook,
};
use crate::{
    read::log::{ReadLog, Stop},
    support::error::Result,
};

/// Reads a kind of file whose columns the user cannot choose.
pub fn read_without_choices(source: &Source, shape: &Shape, sink: Sink) -> Result<ReadLog> {
    ReadLog::collect(&source.name, |log| {
        let content = source.content("reading")?;
        read(content, shape, &ColumnChoices::NONE, log, sink)
    })
}

pub fn read(
    content: Content,
    shape: &Shape,
    choices: &ColumnChoices,
    log: &mut ReadLog,
    sink: Sink,
) -> Result<(), Stop> {
    let mut receiver = Receiver::new(Wanted::new(shape, choices)?, sink);
    let outcome = match content {
        Content::Workbook(file) => workbook::read(file, &mut receiver, log),
        Content::Text(text) if json::starts(text.ahead()) => json::read(text, &mut receiver, log),
        Content::Text(text) => delimited::read(text, &mut receiver, log),
    };
    // Even of a file that was stopped: a misspelt choice may be why.
    receiver.finish(log);
    outcome
}
