//! Tables as text: with commas, semicolons, tabs or pipes, or lined up with spaces.
//!
//! Rows are split here because the `csv` crate forgives an unclosed quote, which would swallow
//! the rows after it without a word.

use std::borrow::Cow;

use super::{
    aligned::Alignment,
    columns::Column,
    decoration::LineKind,
    foreign,
    search::{Found, HeaderSearch, SEPARATORS},
    table::{InputTable, Receiver},
    text::{Ending, Text, too_long},
};
use crate::{
    read::{
        limits,
        log::{Fault, Place, ReadLog, Stop},
        parse::values::{self, as_strs, is_blank},
    },
    support::display::quoted,
};

const SEND_WHOLE: &str = "Send the whole file again, with every separator in every row";
const QUOTE_IT: &str = "Put quotes around a cell that contains the separator";
/// How many lines a header may run over, where its names have line breaks.
const HEADER_LINES: usize = 30;
/// Rows of up to this many cells are split without allocating.
const NARROW: usize = 8;

enum Parting {
    Separator(char),
    Aligned(Alignment),
}

pub fn read(mut text: Text, receiver: &mut Receiver, log: &mut ReadLog) -> Result<(), Stop> {
    let foreign = foreign::text(text.ahead());
    let start = find_header(&mut text, receiver, log).map_err(|stop| match (stop, foreign) {
        (Stop::Unreadable(_), Some(fault)) => {
            log.place = Place::default();
            log.read_as.take();
            fault.into()
        }
        (stop, _) => stop,
    });
    let (parting, table, first_row) = start?;
    let mut rows = Rows {
        table,
        receiver,
        padded_width: 0,
    };
    if let Some((line, ending)) = first_row
        && let Taken::OpenQuote(_) = rows.take_line(&line, &parting, ending, log)?
    {
        log.bad(
            None,
            Fault::new(
                "a quote is not closed on its line",
                "Close it, or add a header",
            )
            .spoiling(),
        );
    }
    while let Some(line) = text.next_line(log)? {
        if let Taken::OpenQuote(separator) =
            rows.take_line(line.text, &parting, line.ending, log)?
        {
            let mut row = line.text.to_owned();
            let ending = close_quotes(&mut row, separator, &mut text, log)?;
            rows.take_line(&row, &parting, ending, log)?;
        }
    }
    Ok(rows.table.finish(log)?)
}

/// Adds lines to `row` for as long as a quoted cell runs on.
fn close_quotes(
    row: &mut String,
    separator: char,
    text: &mut Text,
    log: &mut ReadLog,
) -> Result<Ending, Stop> {
    let first_line = log.place.line;
    for _ in 1..limits::LINES_IN_A_ROW {
        let next = text.next_line(log)?;
        log.place.line = first_line;
        let Some(next) = next else {
            let cure = "Close it, or send the whole file again";
            return Err(Fault::new("a quote is never closed", cure).into());
        };
        row.extend(["\n", next.text]);
        if row.len() > limits::LINE_BYTES {
            return Err(too_long("row").into());
        }
        if !matches!(split(row, separator), Err(Quote::Open)) {
            return Ok(next.ending);
        }
    }
    let cause = format!(
        "a quote is not closed within the limit of {} lines for a row",
        limits::LINES_IN_A_ROW
    );
    Err(Fault::new(cause, "Close it, or shorten the cell").into())
}

/// How the table's cells are parted, the table, and its first row if it has no header.
type Start = (Parting, InputTable, Option<(String, Ending)>);

fn find_header(text: &mut Text, receiver: &mut Receiver, log: &mut ReadLog) -> Result<Start, Stop> {
    let mut search = HeaderSearch::default();
    let mut separators = SEPARATORS.to_vec();
    while let Some(line) = text.next_line(log)?.filter(|_| !search.is_hopeless()) {
        let ending = line.ending;
        let line = line.text.to_owned();
        let lower = line.trim_matches('"').to_ascii_lowercase();
        if let Some(declared) = lower.strip_prefix("sep=").and_then(|it| it.chars().next()) {
            separators = vec![declared];
            continue;
        } else if line.chars().all(is_blank) {
            continue;
        }
        let below = text.peek(limits::LINE_BYTES)?;
        let mut partings: Vec<_> = separators
            .iter()
            .map(|it| Parting::Separator(*it))
            .collect();
        let mut ways: Vec<_> = separators
            .iter()
            .map(|it| split_header(&line, below, *it, receiver))
            .collect();
        if ways
            .iter()
            .all(|(names, _)| names.len() == 1 || !receiver.wanted.is_header(&as_strs(names)))
            && let Some(alignment) = Alignment::of(&line, lines(below), receiver.wanted)
            && let Some(names) = alignment
                .split(&line)
                .filter(|it| receiver.wanted.count_known(it) > 0)
        {
            ways.push((names.into_iter().map(Cow::from).collect(), 0));
            partings.push(Parting::Aligned(alignment));
        }
        let rows: Vec<_> = ways.iter().map(|(names, _)| as_strs(names)).collect();
        if let Some(Found {
            way,
            table,
            is_first_row,
        }) = search.offer(&rows, receiver, log)?
        {
            for _ in 0..ways[way].1 {
                text.next_line(log)?;
            }
            let first_row = is_first_row.then(|| (line.clone(), ending));
            return Ok((partings.swap_remove(way), table, first_row));
        }
    }
    Err(search.failure(receiver.wanted, log).into())
}

/// A line's cells, and how many of the lines `below` they take up. A quote that a line leaves open
/// runs on only if that makes a header: in a title, it may never be closed.
fn split_header<'a>(
    line: &'a str,
    below: &str,
    separator: char,
    receiver: &Receiver,
) -> (Vec<Cow<'a, str>>, usize) {
    let mut joined = line.to_owned();
    let mut below = lines(below).take(HEADER_LINES);
    let mut taken = 0;
    while let Err(Quote::Open) = split(&joined, separator)
        && let Some(next) = below.next()
    {
        joined.extend(["\n", next]);
        taken += 1;
    }
    match split(&joined, separator) {
        Ok(names) if taken == 0 || receiver.wanted.is_header(&as_strs(&names)) => (
            names.into_iter().map(|it| it.into_owned().into()).collect(),
            taken,
        ),
        _ => (vec![line.into()], 0),
    }
}

/// With any kind of line end.
fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().flat_map(|line| line.split('\r'))
}

enum Taken {
    Done,
    /// The row goes on in the next line.
    OpenQuote(char),
}

struct Rows<'a, 'r> {
    table: InputTable,
    receiver: &'a mut Receiver<'r>,
    /// The width of zero-padded carrier codes, where they end the rows.
    padded_width: usize,
}

impl Rows<'_, '_> {
    fn take_line(
        &mut self,
        line: &str,
        parting: &Parting,
        ending: Ending,
        log: &mut ReadLog,
    ) -> Result<Taken, Stop> {
        let separator = match parting {
            Parting::Separator(separator) => *separator,
            Parting::Aligned(alignment) => {
                self.take_aligned(line, alignment, ending, log)?;
                return Ok(Taken::Done);
            }
        };
        let mut cells = [""; NARROW];
        if let Some(count) = split_narrow(line, separator, &mut cells) {
            self.take(&cells[..count], ending, log)?;
            return Ok(Taken::Done);
        }
        match split(line, separator) {
            Ok(cells) => self.take(&as_strs(&cells), ending, log)?,
            Err(_) if self.is_comment(line, separator) => self.take(&[line], ending, log)?,
            Err(Quote::Open) => return Ok(Taken::OpenQuote(separator)),
            Err(Quote::Stray) => {
                let cure = "Double each quote inside a quoted cell";
                let mut fault = Fault::new("there is text after a closing quote", cure);
                // Over several lines, it may have swallowed other rows.
                fault.spoils_file = line.contains('\n');
                log.bad(None, fault);
            }
        }
        Ok(Taken::Done)
    }

    /// A comment's quotes mean nothing.
    fn is_comment(&self, line: &str, separator: char) -> bool {
        let cells: Vec<_> = line.split(separator).collect();
        line.starts_with('#')
            && matches!(self.table.kind_of(&cells, self.receiver), LineKind::Comment)
    }

    fn take_aligned(
        &mut self,
        line: &str,
        alignment: &Alignment,
        ending: Ending,
        log: &mut ReadLog,
    ) -> Result<(), Stop> {
        if let Some(mut cells) = alignment.split(line) {
            if ending == Ending::Abrupt {
                cells.truncate(alignment.reach(line).max(1));
            }
            return self.take(&cells, ending, log);
        }
        if self.table.is_data(&[line], ending, self.receiver, log)? {
            let fault = Fault::new(
                "the row does not line up with the header",
                "Save the table as CSV",
            );
            log.bad(None, fault);
        }
        Ok(())
    }

    fn take(&mut self, row: &[&str], ending: Ending, log: &mut ReadLog) -> Result<(), Stop> {
        if !self.table.is_data(row, ending, self.receiver, log)? {
            return Ok(());
        }
        let count = row.len();
        let width = self.table.width;
        let mut beyond = row.iter().skip(self.table.header.roles.len());
        let fault = if count < width {
            let cure = match ending {
                Ending::Abrupt => SEND_WHOLE,
                Ending::Whole => {
                    "Send the whole file again. If the cells that it lacks are empty, add their separators"
                }
            };
            Fault::new(
                format!("the row is cut short: it has {count} of {width} cells"),
                cure,
            )
        } else if beyond.any(|cell| !values::clean(cell).is_empty()) {
            Fault::new(
                format!("the row has {count} cells, but the header has {width}"),
                QUOTE_IT,
            )
        } else if self.ends_inside_code(row, ending, log) {
            Fault::new(
                "the row is cut short in the middle of its carrier",
                SEND_WHOLE,
            )
        } else {
            return self.table.take(row, self.receiver, log);
        };
        log.bad(None, fault);
        Ok(())
    }

    /// A file that stops inside `022` would otherwise name carrier 2.
    fn ends_inside_code(&mut self, row: &[&str], ending: Ending, log: &mut ReadLog) -> bool {
        if self.table.header.index_of(Column::Carrier) != Some(row.len() - 1) {
            return false;
        }
        let code = row[row.len() - 1].trim();
        if ending == Ending::Whole {
            if code.starts_with('0') {
                self.padded_width = code.len();
            }
            return false;
        }
        if (1..3).contains(&code.len()) && self.padded_width == 0 {
            log.note(format!(
                "the file stops at carrier {} with no line end; check that it is whole",
                quoted(code)
            ));
        }
        (1..self.padded_width).contains(&code.len())
    }
}

/// Splits a short row that has no quotes, as nearly all are, and gives its count of cells.
fn split_narrow<'a>(
    line: &'a str,
    separator: char,
    cells: &mut [&'a str; NARROW],
) -> Option<usize> {
    let separator = u8::try_from(separator).ok().filter(u8::is_ascii)?;
    let mut count = 0;
    let mut start = 0;
    for (at, byte) in line.bytes().enumerate() {
        if byte == separator {
            *cells.get_mut(count)? = &line[start..at];
            count += 1;
            start = at + 1;
        } else if byte == b'"' {
            return None;
        }
    }
    *cells.get_mut(count)? = &line[start..];
    Some(count + 1)
}

enum Quote {
    Open,
    Stray,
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
        let cell = &inside[..end];
        cells.push(if cell.contains('"') {
            cell.replace("\"\"", "\"").into()
        } else {
            cell.into()
        });
        let after = inside[end + 1..].trim_start_matches(padding);
        rest = if after.is_empty() {
            None
        } else {
            Some(after.strip_prefix(separator).ok_or(Quote::Stray)?)
        };
    }
    Ok(cells)
}
