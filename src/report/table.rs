//! Rows for a page, a terminal or a spreadsheet.

use std::{collections::BTreeMap, fmt};

use chrono::NaiveDate;
use serde::Serialize;

use crate::{
    register::{CarrierTable, Code, Indicator, Moment, Number},
    support::{display::printable, terminal},
};

#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
pub enum Cell {
    Empty,
    Text(String),
    Count(u64),
    Number(Number),
    /// A page shows its name too. CSV and JSON have the code alone.
    Carrier(Code),
    Batch(String),
    /// Text that a page shows as a link.
    #[serde(serialize_with = "text_alone")]
    Link {
        text: String,
        href: String,
    },
    Indicator(Indicator),
    Date(NaiveDate),
    Time(Moment),
    /// The journal's number for an event that can be marked as dealt with.
    Problem(i64),
    /// The journal's number for an event that can be taken back.
    Event(i64),
    Delivery(i64),
}

fn text_alone<S: serde::Serializer>(text: &str, _href: &str, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(text)
}

macro_rules! cell_from {
    ($($type:ty => $make:expr,)+) => {
        $(impl From<$type> for Cell {
            fn from(value: $type) -> Self {
                $make(value)
            }
        })+
    };
}

cell_from! {
    String => Cell::Text,
    &str => |text: &str| Cell::Text(text.into()),
    Code => Cell::Carrier,
    u64 => Cell::Count,
    u32 => |count: u32| Cell::Count(count.into()),
    Number => Cell::Number,
    Indicator => Cell::Indicator,
    NaiveDate => Cell::Date,
    Moment => Cell::Time,
}

impl<T: Into<Self>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Text(text) | Self::Batch(text) | Self::Link { text, .. } => text.fmt(f),
            Self::Carrier(code) => code.fmt(f),
            Self::Count(count) => count.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Indicator(indicator) => indicator.fmt(f),
            Self::Date(date) => date.fmt(f),
            Self::Time(time) => time.wall().format("%Y-%m-%d %H:%M:%S").fmt(f),
            Self::Problem(id) | Self::Event(id) | Self::Delivery(id) => id.fmt(f),
        }
    }
}

/// A list of cells from values of any of their types.
macro_rules! row {
    ($($value:expr),+ $(,)?) => { vec![$($crate::report::Cell::from($value)),+] };
}
pub(crate) use row;

#[derive(Debug, Clone, Default)]
pub struct Table {
    pub columns: Vec<&'static str>,
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(columns: &[&'static str], rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
        Self {
            columns: columns.into(),
            rows: rows.into_iter().collect(),
        }
    }

    /// For a terminal: the same table, with each carrier's name beside its code.
    pub fn named(&self, carriers: &CarrierTable) -> Self {
        let mut table = self.clone();
        for cell in table.rows.iter_mut().flatten() {
            if let Cell::Carrier(code) = cell {
                *cell = carriers.named(*code).into();
            }
        }
        table
    }

    pub fn without(mut self, column: &str) -> Self {
        if let Some(at) = self.columns.iter().position(|it| *it == column) {
            self.columns.remove(at);
            self.rows.iter_mut().for_each(|row| drop(row.remove(at)));
        }
        self
    }
}

/// A row as JSON has it.
pub(super) fn object<'a>(columns: &[&str], row: &'a [Cell]) -> BTreeMap<String, &'a Cell> {
    columns
        .iter()
        .map(|name| name.replace(' ', "_"))
        .zip(row)
        .collect()
}

impl Serialize for Table {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(self.rows.iter().map(|row| object(&self.columns, row)))
    }
}

/// Aligned columns, less those that are empty throughout.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = vec![String::new(); self.rows.len() + 1];
        for (at, name) in self.columns.iter().enumerate() {
            let mut cells: Vec<_> = self
                .rows
                .iter()
                .map(|row| printable(&row[at].to_string()))
                .collect();
            if cells.iter().any(|cell| !cell.is_empty()) {
                cells.insert(0, name.to_uppercase());
                let width = cells
                    .iter()
                    .map(|cell| cell.chars().count())
                    .max()
                    .unwrap_or_default();
                lines
                    .iter_mut()
                    .zip(cells)
                    .for_each(|(line, cell)| *line += &format!("{cell:width$}  "));
            }
        }
        let fits = |line: &String| {
            terminal::width().is_none_or(|it| line.trim_end().chars().count() <= it)
        };
        match lines.iter().all(fits) {
            true => (lines.iter()).try_for_each(|line| writeln!(f, "{}", line.trim_end())),
            false => self.write_down_the_page(f),
        }
    }
}

impl Table {
    /// For a narrow terminal: each row as a paragraph, with a line for each cell.
    fn write_down_the_page(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.columns.iter().map(|it| it.len()).max().unwrap_or(0);
        for row in &self.rows {
            for (name, cell) in self.columns.iter().zip(row) {
                let cell = printable(&cell.to_string());
                if !cell.is_empty() {
                    writeln!(f, "{:width$}  {cell}", name.to_uppercase())?;
                }
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
