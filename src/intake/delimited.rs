//! Tables as text, with commas, semicolons, tabs or pipes.
//!
//! Rows are split here because the `csv` crate forgives an unclosed quote, which would swallow
//! the rows after it without a word.

use std::{borrow::Cow, mem};

use super::{
    columns::{Column, Shape},
    limits,
    log::{Fault, Log, Stop},
    table::{Search, Sink, Table},
    text::{Text, too_long},
    values::{self, is_blank},
};
use crate::words::quoted;

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
const SEND_WHOLE: &str = "Send the whole file again, with every separator in every row";

pub fn read(mut text: Text, shape: &Shape, log: &mut Log, sink: Sink) -> Result<(), Stop> {
    let (separator, table) = find_header(&mut text, shape, log)?;
    let mut rows = Rows { table, sink, padded_width: 0 };
    let mut spare: Vec<&str> = Vec::new();
    while let Some(line) = text.next_line(log)? {
        if line.text.starts_with('#') && (line.text.starts_with("# ") || !line.text.contains(separator)) {
            log.note(format!("{} is a comment, and was skipped", log.place));
        } else if !line.text.contains('"') {
            // Collecting an emptied list keeps its memory: a register has millions of these rows.
            let mut cells: Vec<&str> = mem::take(&mut spare).into_iter().map(|_| "").collect();
            cells.extend(line.text.split([separator]));
            rows.take(&cells, line.ended, log)?;
            cells.clear();
            spare = cells.into_iter().map(|_| "").collect();
        } else {
            let (mut row, mut ended, first_line) = (line.text.to_owned(), line.ended, log.place.line);
            while let Err(Quote::Open) = split(&row, separator) {
                let next = text.next_line(log)?;
                log.place.line = first_line;
                let next = next.ok_or_else(|| {
                    Fault::new("a quote is never closed", "Close it, or send the whole file again")
                })?;
                ended = next.ended;
                row.extend(["\n", next.text]);
                if row.len() > limits::LINE_BYTES {
                    return Err(too_long("row").into());
                }
            }
            match split(&row, separator) {
                Ok(cells) => rows.take(&borrow(&cells), ended, log)?,
                Err(_) => {
                    let fault = Fault::new(
                        "there is text after a closing quote",
                        "Double each quote inside a quoted cell",
                    );
                    log.bad(None, Fault { spoils_file: row.contains('\n'), ..fault });
                }
            }
        }
    }
    Ok(())
}

fn find_header(text: &mut Text, shape: &Shape, log: &mut Log) -> Result<(char, Table), Stop> {
    let (mut search, mut separators) = (Search::new(shape), SEPARATORS.to_vec());
    while let Some(line) = text.next_line(log)?.filter(|_| !search.is_hopeless()) {
        let lower = line.text.trim_matches('"').to_ascii_lowercase();
        if let Some(declared) = lower.strip_prefix("sep=").and_then(|rest| rest.chars().next()) {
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
    table: Table,
    sink: Sink<'a>,
    /// The width of zero-padded carrier codes, where they end the rows.
    padded_width: usize,
}

impl Rows<'_> {
    fn take(&mut self, row: &[&str], ended: bool, log: &mut Log) -> Result<(), Stop> {
        let width = self.table.width();
        if !self.table.is_data(row, log) {
            return Ok(());
        }
        if row.len() < width {
            log.bad(
                None,
                Fault::new(
                    format!("the row is cut short: it has {} of {width} cells", row.len()),
                    SEND_WHOLE,
                ),
            );
        } else if row.iter().skip(self.table.header.columns.len()).any(|cell| !values::clean(cell).is_empty())
        {
            let cause = format!("the row has {} cells, but the header has {width}", row.len());
            log.bad(None, Fault::new(cause, "Put quotes around a cell that contains the separator"));
        } else if self.ends_inside_code(row, ended, log) {
            log.bad(
                Some(Column::Carrier.as_str()),
                Fault::new("the row is cut short in the middle of this code", SEND_WHOLE),
            );
        } else {
            (self.sink)(&self.table.header.cells(row.iter().copied()), log)?;
        }
        Ok(())
    }

    /// A file that stops inside `022` would otherwise name carrier 2.
    fn ends_inside_code(&mut self, row: &[&str], ended: bool, log: &mut Log) -> bool {
        let Some((code, Some(Column::Carrier))) = row.iter().zip(&self.table.header.columns).next_back()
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
    let (mut cells, mut rest) = (Vec::new(), Some(row));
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
        rest = if after.is_empty() { None } else { Some(after.strip_prefix(separator).ok_or(Quote::Stray)?) };
    }
    Ok(cells)
}
