//! Writing rows as they come, since a list can have millions.

use std::io::{self, Write};

use super::{Cell, Table, table::object};
use crate::support::{
    display::printable,
    error::{IoContext, Result},
};

const WRITE: &str = "write the list";

pub type TakeRow<'a> = &'a mut dyn FnMut(Vec<Cell>) -> Result<()>;

pub fn write_csv<T>(
    columns: &[&str],
    rows: impl FnOnce(TakeRow) -> Result<T>,
    out: impl Write,
) -> Result<T> {
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(columns).map_err(cause).context(WRITE)?;
    let done = rows(&mut |row| {
        csv.write_record(row.iter().map(defused))
            .map_err(cause)
            .context(WRITE)
    })?;
    csv.flush().context(WRITE).map(|()| done)
}

impl Table {
    pub fn write_csv(self, out: impl Write) -> Result<()> {
        write_csv(
            &self.columns,
            |take| self.rows.into_iter().try_for_each(take),
            out,
        )
    }
}

/// One line: a list of objects.
pub fn write_json<T>(
    columns: &[&str],
    rows: impl FnOnce(TakeRow) -> Result<T>,
    mut out: impl Write,
) -> Result<T> {
    let mut separator = "";
    write!(out, "[").context(WRITE)?;
    let done = rows(&mut |row| {
        write!(out, "{}", std::mem::replace(&mut separator, ",")).context(WRITE)?;
        serde_json::to_writer(&mut out, &object(columns, &row))
            .map_err(io::Error::from)
            .context(WRITE)
    })?;
    writeln!(out, "]").context(WRITE).map(|()| done)
}

/// The crate's own conversion hides a full disk or a closed pipe.
fn cause(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => error.into(),
    }
}

/// A spreadsheet would run text that starts like a formula, here or after a separator of its own.
fn defused(cell: &Cell) -> String {
    let part = |part: &str| {
        if part
            .trim_start_matches([' ', '"', '\''])
            .starts_with(['=', '+', '-', '@'])
        {
            format!("'{part}")
        } else {
            part.into()
        }
    };
    printable(&cell.to_string())
        .split(';')
        .map(part)
        .collect::<Vec<_>>()
        .join(";")
}
