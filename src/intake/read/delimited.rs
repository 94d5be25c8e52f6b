//! Tables as text, with commas, semicolons, tabs or pipes.
//!
//! Rows are split here because the `csv` crate forgives an unclosed quote, which would swallow
//! the rows after it without a word.

use std::borrow::Cow;

use super::{
    columns::{Column, Shape},
    table::{HeaderSearch, InputTable, Sink},
    text::{Text, too_long},
};
use crate::{
    intake::{
        limits,
        log::{Fault, ReadLog, Stop},
        parse::{
            numbers::is_number,
            values::{self, is_blank},
        },
    },
    support::display::quoted,
};

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
const SEND_WHOLE: &str = "Send the whole file again, with every separator in every row";
const QUOTE_IT: &str = "Put quotes around a cell that contains the separator";

pub fn read(mut text: Text, shape: &Shape, log: &mut ReadLog, sink: Sink) -> Result<(), Stop> {
    let (separator, table) = find_header(&mut text, shape, log)?;
    let mut rows = Rows {
        table,
        sink,
        padded_width: 0,
    };
    while let Some(line) = text.next_line(log)? {
        if line.text.starts_with('#') && !line.text.split(separator).any(is_number) {
            log.note(format!("{} is a comment, and was skipped", log.place));
        } else if line.text.contains('"') {
            let mut row = line.text.to_owned();
            let mut ended = line.ended;
            close_quotes(&mut row, &mut ended, separator, &mut text, log)?;
            rows.take_quoted(&row, separator, ended, log)?;
        } else {
            let mut cells = Vec::with_capacity(rows.table.width());
            cells.extend(line.text.split([separator]));
            rows.take(&cells, line.ended, log)?;
        }
    }
    Ok(())
}

/// Adds lines to `row` for as long as a quoted cell runs on.
fn close_quotes(
    row: &mut String,
    ended: &mut bool,
    separator: char,
    text: &mut Text,
    log: &mut ReadLog,
) -> Result<(), Stop> {
    let first_line = log.place.line;
    for _ in 0..limits::LINES_IN_A_ROW {
        if !matches!(split(row, separator), Err(Quote::Open)) {
            return Ok(());
        }
        let next = text.next_line(log)?;
        log.place.line = first_line;
        let Some(next) = next else { break };
        *ended = next.ended;
        row.extend(["\n", next.text]);
        if row.len() > limits::LINE_BYTES {
            return Err(too_long("row").into());
        }
    }
    Err(Fault::new(
        "a quote is never closed",
        "Close it, or send the whole file again",
    )
    .into())
}

fn find_header(
    text: &mut Text,
    shape: &Shape,
    log: &mut ReadLog,
) -> Result<(char, InputTable), Stop> {
    let mut search = HeaderSearch::new(shape);
    let mut separators = SEPARATORS.to_vec();
    while let Some(line) = text.next_line(log)?.filter(|_| !search.is_hopeless()) {
        let lower = line.text.trim_matches('"').to_ascii_lowercase();
        if let Some(declared) = lower
            .strip_prefix("sep=")
            .and_then(|rest| rest.chars().next())
        {
            separators = vec![declared];
        } else if !line.text.chars().all(is_blank) {
            let ways: Vec<_> = separators
                .iter()
                .map(|it| split(line.text, *it).unwrap_or_else(|_| vec![line.text.into()]))
                .collect();
            if let Some((way, table)) =
                search.offer(&ways.iter().map(|it| borrow(it)).collect::<Vec<_>>(), log)?
            {
                return Ok((separators[way], table));
            }
        }
    }
    Err(search.failure(log).into())
}

struct Rows<'a> {
    table: InputTable,
    sink: Sink<'a>,
    /// The width of zero-padded carrier codes, where they end the rows.
    padded_width: usize,
}

impl Rows<'_> {
    fn take_quoted(
        &mut self,
        row: &str,
        separator: char,
        ended: bool,
        log: &mut ReadLog,
    ) -> Result<(), Stop> {
        let Ok(cells) = split(row, separator) else {
            let fault = Fault::new(
                "there is text after a closing quote",
                "Double each quote inside a quoted cell",
            );
            // Over several lines, it may have swallowed other rows.
            log.bad(
                None,
                Fault {
                    spoils_file: row.contains('\n'),
                    ..fault
                },
            );
            return Ok(());
        };
        self.take(&borrow(&cells), ended, log)
    }

    fn take(&mut self, row: &[&str], ended: bool, log: &mut ReadLog) -> Result<(), Stop> {
        if !self.table.is_data(row, log) {
            return Ok(());
        }
        let count = row.len();
        let width = self.table.width();
        let mut beyond = row.iter().skip(self.table.header.columns.len());
        let (cause, cure) = if count < width {
            (
                format!("the row is cut short: it has {count} of {width} cells"),
                SEND_WHOLE,
            )
        } else if beyond.any(|cell| !values::clean(cell).is_empty()) {
            (
                format!("the row has {count} cells, but the header has {width}"),
                QUOTE_IT,
            )
        } else if self.ends_inside_code(row, ended, log) {
            (
                "the row is cut short in the middle of its carrier".into(),
                SEND_WHOLE,
            )
        } else {
            return (self.sink)(&self.table.header.cells(row.iter().copied()), log);
        };
        log.bad(None, Fault::new(cause, cure));
        Ok(())
    }

    /// A file that stops inside `022` would otherwise name carrier 2.
    fn ends_inside_code(&mut self, row: &[&str], ended: bool, log: &mut ReadLog) -> bool {
        let Some((code, Some(Column::Carrier))) =
            row.iter().zip(&self.table.header.columns).next_back()
        else {
            return false;
        };
        let code = code.trim();
        if ended && code.starts_with('0') {
            self.padded_width = code.len();
        }
        if !ended && (1..3).contains(&code.len()) && self.padded_width == 0 {
            log.note(format!(
                "the file stops at carrier {} with no line end; check that it is whole",
                quoted(code)
            ));
        }
        !ended && row.len() == self.table.width() && (1..self.padded_width).contains(&code.len())
    }
}

enum Quote {
    Open,
    Stray,
}

fn borrow<'a>(cells: &'a [Cow<str>]) -> Vec<&'a str> {
    cells.iter().map(Cow::as_ref).collect()
}

/// RFC 4180, with spaces allowed around a quoted cell.
fn split(row: &str, separator: char) -> Result<Vec<Cow<'_, str>>, Quote> {
    let padding = |c: char| c != separator && is_blank(c);
    let mut cells = Vec::new();
    let mut rest = Some(row);
    while let Some(text) = rest {
        let Some(inside) = text.trim_start_matches(padding).strip_prefix('"') else {
            let (cell, after) = text.split_once(separator).unzip();
            cells.push(cell.unwrap_or(text).into());
            rest = after;
            continue;
        };
        let mut end = inside.find('"').ok_or(Quote::Open)?;
        while inside[end..].starts_with("\"\"") {
            end += 2 + inside[end + 2..].find('"').ok_or(Quote::Open)?;
        }
        cells.push(inside[..end].replace("\"\"", "\"").into());
        let after = inside[end + 1..].trim_start_matches(padding);
        rest = if after.is_empty() {
            None
        } else {
            Some(after.strip_prefix(separator).ok_or(Quote::Stray)?)
        };
    }
    Ok(cells)
}
