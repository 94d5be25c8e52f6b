//! What text tables and worksheets share: finding the header, and telling data from decoration.

use super::columns::{Cells, Column, Header, Shape};
use crate::{
    intake::{
        limits,
        log::{Fault, ReadLog, Stop},
        parse::{numbers::is_number, values},
    },
    support::display::quoted,
};

/// Takes each row of data.
pub type Sink<'a> = &'a mut dyn FnMut(&Cells, &mut ReadLog) -> Result<(), Stop>;

/// The search for a header among a table's first rows.
pub struct HeaderSearch<'a> {
    shape: &'a Shape,
    rows: usize,
    /// The line that came closest, and what it lacked.
    closest: Option<(u64, Vec<Column>)>,
    /// The first line that looked like data.
    pub data: Option<u64>,
}

impl<'a> HeaderSearch<'a> {
    pub fn new(shape: &'a Shape) -> Self {
        Self {
            shape,
            rows: 0,
            closest: None,
            data: None,
        }
    }

    /// Tries the present row, in each of the ways that it might be split. Gives the way that fits.
    pub fn offer(
        &mut self,
        ways: &[Vec<&str>],
        log: &mut ReadLog,
    ) -> Result<Option<(usize, InputTable)>, Fault> {
        self.rows += usize::from(!ways.iter().any(|names| is_empty(names)));
        for (way, names) in ways.iter().enumerate() {
            let missing = self.shape.missing(names);
            if missing.is_empty() {
                return self.accept(names, log).map(|table| Some((way, table)));
            }
            if missing.len()
                < self
                    .closest
                    .as_ref()
                    .map_or(self.shape.needs.len(), |it| it.1.len())
            {
                self.closest = Some((log.place.line, missing));
            }
            self.data = self
                .data
                .or(looks_like_data(names).then_some(log.place.line));
        }
        Ok(None)
    }

    fn accept(&self, names: &[&str], log: &mut ReadLog) -> Result<InputTable, Fault> {
        if let Some(line) = self.data {
            return Err(Fault::new(
                format!("line {line} looks like data, but is above this header"),
                "Move the header to the top",
            ));
        }
        if has_number(names) {
            let cure = "Keep the file's line ends; with curl, send it with --data-binary";
            return Err(Fault::new("the header runs on into the data", cure));
        }
        let header = self.shape.header(names)?;
        header
            .unread(names)
            .into_iter()
            .for_each(|note| log.note(note));
        let width = names
            .iter()
            .rposition(|name| !values::clean(name).is_empty())
            .map_or(0, |last| last + 1);
        Ok(InputTable {
            header,
            names: names[..width]
                .iter()
                .map(|name| values::key(name))
                .collect(),
        })
    }

    pub fn is_hopeless(&self) -> bool {
        self.rows > limits::TITLE_ROWS
    }

    pub fn failure(self, log: &mut ReadLog) -> Fault {
        log.place.line = self
            .closest
            .as_ref()
            .map(|it| it.0)
            .or(self.data)
            .unwrap_or(0);
        let cause = match self.closest {
            Some((_, missing)) => {
                let missing: Vec<_> = missing
                    .iter()
                    .map(|column| quoted(column.as_str()))
                    .collect();
                format!("the header has no column {}", missing.join(" or "))
            }
            None if self.data.is_some() => {
                "this looks like data, but has no header above it".into()
            }
            None if self.rows == 0 => "it is empty".into(),
            None => format!(
                "no header was found in its first {} rows",
                limits::TITLE_ROWS
            ),
        };
        Fault::new(cause, self.shape.cure)
    }
}

pub struct InputTable {
    pub header: Header,
    /// The header's cells as keys, up to the last that has a name.
    names: Vec<String>,
}

impl InputTable {
    pub fn width(&self) -> usize {
        self.names.len()
    }

    /// False for an empty row, a rule, a total, and the header again where two files were joined.
    pub fn is_data(&self, row: &[&str], log: &mut ReadLog) -> bool {
        let Some(first) = row
            .iter()
            .map(|cell| values::clean(cell))
            .find(|cell| !cell.is_empty())
        else {
            return false;
        };
        let mut unnamed = row
            .iter()
            .enumerate()
            .filter(|(at, _)| self.names.get(*at).is_none_or(String::is_empty));
        if unnamed.any(|(_, cell)| is_number(cell)) {
            let cause = "a telephone number is in a column without a header";
            log.bad(
                None,
                Fault::new(cause, "Name the column, or move the cells"),
            );
            return false;
        }
        if first.starts_with(|c: char| c.is_ascii_digit()) || has_number(row) {
            return true;
        }
        if row
            .iter()
            .all(|cell| cell.chars().all(|c| "-+= ".contains(c)))
        {
            return false;
        }
        // Such as "Total: 12", or a database's "(12 rows)".
        let words = values::key(first).replace(|c: char| c.is_ascii_digit(), "");
        if [
            "total",
            "totals",
            "grandtotal",
            "row",
            "rows",
            "rowsaffected",
        ]
        .contains(&words.as_str())
        {
            log.note(format!("{} is a total, and was skipped", log.place));
            return false;
        }
        !row.iter()
            .map(|cell| values::key(cell))
            .take(self.width())
            .eq(self.names.iter().map(String::as_str))
    }
}

fn is_empty(row: &[&str]) -> bool {
    row.iter().all(|cell| values::clean(cell).is_empty())
}

fn has_number(row: &[&str]) -> bool {
    row.iter().any(|cell| is_number(cell))
}

/// A number with a carrier or an event. A number alone may be the sender's own, in a title.
fn looks_like_data(row: &[&str]) -> bool {
    let mut cells = row.iter().map(|cell| values::clean(cell));
    has_number(row) && cells.any(|cell| values::carrier(cell).is_ok() || values::name(cell).is_ok())
}
